import type { Catalogue } from "../../config/index.ts";
import { catalogueInUse, FieldError, pauseOf, resumeProvider } from "../../operations/index.ts";
import type { PauseRequest } from "../../operations/index.ts";
import { describeSuspension, listSuspensions, startSuspension } from "../../runtime/index.ts";
import { connected } from "../connected.ts";
import { print, UsageError, warn } from "../running.ts";
import { findCatalogue, providerNamed, type ConfigOption } from "../surroundings.ts";

export async function pause(id: string, options: ConfigOption & PauseRequest): Promise<void> {
  const provider = providerNamed(findCatalogue(options), id);
  const suspension = await connected((sources) =>
    startSuspension(sources, pauseOf(provider, options, sources.clock.now())),
  ).catch((error: unknown) => {
    throw error instanceof FieldError ? new UsageError(`--${error.field} ${error.message}`) : error;
  });
  print(describeSuspension(suspension));
}

/** It reads the catalogue only to explain a failure, so that it also works for a removed provider. */
export async function resume(id: string, options: ConfigOption): Promise<void> {
  await connected(async (sources) => {
    if (!(await resumeProvider(sources, id))) {
      const file = catalogueIfAny(options);
      if (file) providerNamed(await catalogueInUse(sources, file), id);
      throw new UsageError(`${id} is not paused. Run: airtoll provider list`);
    }
    print(`The pause of ${id} has ended.`);
    for (const other of await listSuspensions(sources))
      if ((other.provider ?? id) === id) warn(describeSuspension(other));
  });
}

function catalogueIfAny(options: ConfigOption): Catalogue | undefined {
  try {
    return findCatalogue(options);
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

export async function list(options: { json?: boolean }): Promise<void> {
  const suspensions = await connected(listSuspensions);
  for (const one of suspensions)
    print(options.json ? JSON.stringify(one) : describeSuspension(one));
  if (suspensions.length === 0) warn("Nothing is suspended.");
}
