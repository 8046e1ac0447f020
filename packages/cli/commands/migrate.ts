import { existsSync } from "node:fs";
import { CatalogueError, type Catalogue } from "../../config/index.ts";
import { openApplied, readApplied } from "../../operations/index.ts";
import {
  migrate,
  openInstallation,
  readSettings,
  Store,
  type Connections,
} from "../../runtime/index.ts";
import {
  createTotals,
  earlierVersionRuns,
  hasTotals,
  rebuildIfWanted,
} from "../../totals/index.ts";
import { commandLog } from "../connected.ts";
import { print, warn } from "../running.ts";
import { collections } from "../services.ts";
import { cataloguePath, environment, findCatalogue, type ConfigOption } from "../surroundings.ts";
import { reportedRebuild } from "../totals-report.ts";

type Database = Pick<Connections, "store" | "secret">;

export async function main(options: ConfigOption): Promise<void> {
  const env = environment();
  const settings = readSettings(env);
  await migrate({ settings, log: commandLog(env), collections, onStep: print });
  const store = new Store(settings);
  try {
    const { secret } = await openInstallation(store, settings.AIRTOLL_SECRET);
    await buildTotals({ store, secret }, options);
  } finally {
    await store.close();
  }
}

async function buildTotals(database: Database, options: ConfigOption): Promise<void> {
  const { store } = database;
  if (!(await hasTotals(store))) {
    const catalogue = await catalogueFor(database, options);
    if (!catalogue) return print("Totals: left to charging-worker, as there is no catalogue here");
    await createTotals(store, catalogue);
  }
  if (await earlierVersionRuns(store))
    return print("Totals: left to charging-worker, once the earlier version has stopped");
  await reportedRebuild((counted) => rebuildIfWanted(database, { waitMs: Infinity, counted }));
}

/** Only the totals need it, for the markets' time zones, so a migration does not fail without it. */
async function catalogueFor(
  database: Database,
  options: ConfigOption,
): Promise<Catalogue | undefined> {
  const path = cataloguePath(options, environment(), "airtoll.yaml");
  const applied = await readApplied(database);
  try {
    if (applied) return openApplied(database.secret, applied, path);
    return options.config !== undefined || existsSync(path) ? findCatalogue(options) : undefined;
  } catch (error) {
    if (!(error instanceof CatalogueError) || options.config !== undefined) throw error;
    warn(`The catalogue cannot be read here: ${error.message}`);
    return undefined;
  }
}
