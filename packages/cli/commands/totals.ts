import { rebuildTotals } from "../../totals/index.ts";
import { connected } from "../connected.ts";
import { wholeNumber } from "../running.ts";
import { reportedRebuild } from "../totals-report.ts";

export async function main(options: { wait: string }): Promise<void> {
  const waitMs = 1000 * wholeNumber("--wait", options.wait, 1, 86_400);
  const { complete } = await connected((connections) =>
    reportedRebuild((counted) => rebuildTotals(connections, { waitMs, counted })),
  );
  if (!complete) process.exitCode = 1;
}
