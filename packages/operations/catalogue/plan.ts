// Works out what applying a catalogue would change, and changes nothing.
import type { AppliedCatalogue } from "../../collections/index.ts";
import { CatalogueError, type Catalogue } from "../../config/index.ts";
import type { Connections } from "../../runtime/index.ts";
import { openApplied, readApplied, versionOf } from "./applied.ts";
import { differences, type KeyChange } from "./differences.ts";
import { effectsOf, type Effect } from "./effects.ts";
import { rateChanges } from "./rate-changes.ts";
import { usageOf } from "./usage.ts";

export interface CataloguePlan {
  version: string;
  applied?: AppliedCatalogue;
  /** Empty if nothing has been applied yet, since there is then nothing to compare with. */
  keys: KeyChange[];
  effects: Effect[];
}

export async function planChange(
  connections: Connections,
  catalogue: Catalogue,
): Promise<CataloguePlan> {
  const { store, secret, clock } = connections;
  const applied = await readApplied(connections);
  const before = applied && openIfValid(secret, applied, catalogue.source.file);
  return {
    version: versionOf(secret, catalogue),
    applied,
    keys: before ? differences(before.source.data, catalogue.source.data) : [],
    effects: [
      ...effectsOf(before, catalogue, await usageOf(store)),
      ...(before ? rateChanges(before, catalogue, clock.now()) : []),
    ],
  };
}

/** A catalogue that a later version of Airtoll refuses must not stand in the way of its mend. */
function openIfValid(
  secret: string,
  applied: AppliedCatalogue,
  file: string,
): Catalogue | undefined {
  try {
    return openApplied(secret, applied, file);
  } catch (error) {
    if (error instanceof CatalogueError) return undefined;
    throw error;
  }
}
