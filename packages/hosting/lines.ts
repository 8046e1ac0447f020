import type { Catalogue, Provider } from "../config/index.ts";
import { adapterOf, can, type Connection, type OperationName } from "../providers/index.ts";
import type { LaneOptions, Runtime } from "../runtime/index.ts";
import { publishNotices } from "./notices.ts";
import { sharedValue } from "./shared-values.ts";

/** A service's connections to its providers, and a lane for each. */
export interface Lines {
  connections: Map<string, Connection>;
  lanes: LaneOptions[];
}

export function connectProvider(
  runtime: Pick<Runtime, "log" | "clock" | "store" | "bus">,
  provider: Provider,
): Connection {
  return adapterOf(provider).connect(provider, {
    log: runtime.log.child({ provider: provider.id }),
    now: () => runtime.clock.now(),
    shared: (name) => sharedValue(runtime.store, `${provider.id}/${name}`),
    notify: (notices) => publishNotices(runtime, provider.id, notices),
  });
}

/** Connects to each provider that has any of the operations, until the service stops. */
export function openLines(
  runtime: Runtime,
  catalogue: Catalogue,
  operations: OperationName[],
): Lines {
  const providers = [...catalogue.providers.values()].filter((provider) =>
    operations.some((operation) => can(provider, operation)),
  );
  const connections = new Map(providers.map((one) => [one.id, connectProvider(runtime, one)]));
  for (const connection of connections.values()) {
    runtime.onStop("connections", async () => connection.close?.());
  }
  return { connections, lanes: providers.map(({ id, lane }) => ({ name: id, ...lane })) };
}
