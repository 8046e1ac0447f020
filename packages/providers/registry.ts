import type { Adapter } from "./adapter.ts";
import { dizlee } from "./dizlee/index.ts";

const ADAPTERS: Adapter[] = [dizlee];

export const adapters: ReadonlyMap<string, Adapter> = new Map(
  ADAPTERS.map((adapter) => [adapter.name, adapter]),
);

/** The adapter of a provider from a checked catalogue. */
export function adapterOf(provider: { adapter: string }): Adapter {
  const adapter = adapters.get(provider.adapter);
  if (!adapter) throw new Error(`There is no adapter named ${provider.adapter}.`);
  return adapter;
}
