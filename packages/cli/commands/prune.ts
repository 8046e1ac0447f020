import { prune } from "../../operations/index.ts";
import { connected } from "../connected.ts";
import { print } from "../running.ts";

export function main(options: { dryRun?: boolean }): Promise<void> {
  const outcome = options.dryRun ? "would be pruned" : "pruned";
  return connected(async (connections) => {
    for await (const { setting, days, count } of prune(
      connections,
      connections.settings,
      options,
    )) {
      print(
        days ? `${setting}=${days}: ${count} ${outcome}` : `${setting} is not set: all is kept`,
      );
    }
  });
}
