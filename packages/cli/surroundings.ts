// Where a command finds its catalogue and its servers.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { loadCatalogue, type Catalogue, type Provider } from "../config/index.ts";
import { UsageError } from "./running.ts";

export interface ConfigOption {
  config?: string;
}

/** What a running `airtoll dev` leaves for the commands beside it. */
export interface DevState {
  pid: number;
  env: Record<string, string>;
}

export const EXAMPLE_CATALOGUE = join(
  dirname(createRequire(import.meta.url).resolve("airtoll/package.json")),
  "airtoll.example.yaml",
);

export function dataFolder(given?: string): string {
  return resolve(given ?? (process.env.AIRTOLL_DATA_DIR || ".airtoll"));
}

export function devStateFile(folder: string): string {
  return join(folder, "dev.json");
}

/** The variables of this process, over those of a running `airtoll dev` on the same servers. */
export function environment(): NodeJS.ProcessEnv {
  const dev = runningDev(dataFolder())?.env;
  const brokers = process.env.AIRTOLL_KAFKA_BROKERS;
  return dev && (!brokers || brokers === dev.AIRTOLL_KAFKA_BROKERS)
    ? { ...dev, ...process.env }
    : process.env;
}

export function runningDev(folder: string): DevState | undefined {
  try {
    const state = JSON.parse(readFileSync(devStateFile(folder), "utf8")) as DevState;
    process.kill(state.pid, 0); // Sends nothing, and throws if the process is gone.
    return state;
  } catch {
    return undefined;
  }
}

export function cataloguePath(
  { config }: ConfigOption,
  env: NodeJS.ProcessEnv,
  fallback?: string,
): string {
  const path =
    config ?? (env.AIRTOLL_CONFIG || (existsSync("airtoll.yaml") ? "airtoll.yaml" : fallback));
  if (path !== undefined) return path;
  throw new UsageError(
    `There is no airtoll.yaml here. Name a catalogue with --config or AIRTOLL_CONFIG, or start from ${EXAMPLE_CATALOGUE}.`,
  );
}

export function findCatalogue(options: ConfigOption, fallback?: string): Catalogue {
  const env = environment();
  return loadCatalogue(cataloguePath(options, env, fallback), env);
}

export function providerNamed({ providers }: Catalogue, id: string): Provider {
  const provider = providers.get(id);
  if (provider) return provider;
  throw new UsageError(
    `The catalogue has no provider ${id}. It has ${[...providers.keys()].join(", ")}.`,
  );
}
