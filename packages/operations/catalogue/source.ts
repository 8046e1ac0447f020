// Decides which catalogue a process runs: its own file, or the one that has been applied.
import { APPLIED, appliedCatalogue, productHistory } from "../../collections/index.ts";
import type { AppliedCatalogue } from "../../collections/index.ts";
import { CatalogueError, type Catalogue } from "../../config/index.ts";
import { differsSeveralfold } from "../../domain/index.ts";
import type { ConfigSource, Connections, Logger, Store } from "../../runtime/index.ts";
import {
  appliedForm,
  isKnownText,
  noteFileInUse,
  openApplied,
  readApplied,
  replaceApplied,
  versionOf,
} from "./applied.ts";
import { priceJumpText } from "./effects.ts";
import { planChange } from "./plan.ts";

export interface StartingFile {
  path: string;
  /** The file as it was read, or why it cannot be. */
  catalogue: Catalogue | CatalogueError;
  /** Changes each catalogue before the services get it. */
  prepare?(catalogue: Catalogue): Promise<void> | void;
}

/**
 * Until a catalogue has been applied, each process runs its own file. After that all run the applied
 * one, and a file that was edited since is applied as the process starts, unless it needs confirming.
 */
export async function catalogueSource(
  connections: Connections,
  file: StartingFile,
  log: Logger,
): Promise<ConfigSource<Catalogue>> {
  const { store, secret } = connections;
  const { catalogue: own, path } = file;
  const applied = await readApplied(connections);
  if (own instanceof CatalogueError) {
    if (!applied) throw own;
    log.error({ problem: own.message }, "The catalogue file is broken, so the applied one is used");
  } else if (applied) {
    await applyIfEdited(connections, applied, own, log);
  } else {
    await noteFileInUse(connections, own);
    for (const warning of await priceJumps(store, own))
      log.warn({ warning }, "The catalogue has a warning");
  }
  const prepared = async (catalogue: Catalogue | CatalogueError): Promise<Catalogue> => {
    if (catalogue instanceof CatalogueError) throw catalogue;
    await file.prepare?.(catalogue);
    return catalogue;
  };
  const loadApplied = async (): Promise<Catalogue> =>
    prepared((await appliedIfAny(connections, path)) ?? own);
  return {
    own: {
      version: own instanceof CatalogueError ? "broken" : versionOf(secret, own),
      load: () => prepared(own),
    },
    async published() {
      const options = { projection: { catalogueVersion: 1 } };
      const found = await store.of(appliedCatalogue).findOne({ _id: APPLIED }, options);
      return found ? { version: found.catalogueVersion, load: loadApplied } : undefined;
    },
  };
}

/** What every service goes by. Until one has been applied, each runs its own file. */
export async function appliedIfAny(
  connections: Connections,
  path: string,
): Promise<Catalogue | undefined> {
  const applied = await readApplied(connections);
  return applied && openApplied(connections.secret, applied, path);
}

/** The applied catalogue if there is one, or else the file. */
export async function catalogueInUse(
  connections: Connections,
  file: Catalogue,
): Promise<Catalogue> {
  return (await appliedIfAny(connections, file.source.file)) ?? file;
}

async function applyIfEdited(
  connections: Connections,
  applied: AppliedCatalogue,
  own: Catalogue,
  log: Logger,
): Promise<void> {
  const { secret } = connections;
  const version = applied.catalogueVersion;
  if (version === versionOf(secret, own)) return;
  const isEdited = !(await isKnownText(connections, own));
  if (
    isEdited &&
    !(await planChange(connections, own)).effects.some(({ needsConfirming }) => needsConfirming)
  ) {
    await replaceApplied(connections, applied, appliedForm(connections, own, applied));
    return log.info({ version: versionOf(secret, own) }, "Applied the edited catalogue file");
  }
  log.warn(
    { version },
    "The applied catalogue is used, not this file. To change that, run: airtoll catalogue apply",
  );
}

/** The prices that are severalfold higher or lower than when a service last started. */
export async function priceJumps(store: Store, { products }: Catalogue): Promise<string[]> {
  const records = await store.of(productHistory).find().toArray();
  return records.flatMap(({ _id, prices }) =>
    prices.flatMap(({ plan, price: was }) => {
      const price = products.get(_id)?.plans.get(plan)?.price;
      return price && differsSeveralfold(was, price)
        ? priceJumpText(`${_id}/${plan}`, was, price)
        : [];
    }),
  );
}
