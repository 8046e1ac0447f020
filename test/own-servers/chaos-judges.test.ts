// These judges object only after long waits, so this run is not part of `npm test`.
import { expect, it, onTestFinished } from "vitest";
import { PACKED } from "../chaos/fleet.ts";
import { runChaos } from "../chaos/run.ts";
import { startDisposableStack } from "../support/own-stack.ts";

it("reports work that never ends when safeguards are taken out", { timeout: 900_000 }, async () => {
  const stack = await startDisposableStack();
  onTestFinished(() => stack.stop());
  const { findings } = await runChaos({
    seed: 3,
    operations: 600,
    layout: PACKED,
    patienceMs: 2000,
    onProgress: (line) => process.env.TEST_LOGS && process.stderr.write(`${line}\n`),
    only: ["merchant refuses", "proxy 302", "carrier drop-reply"].flatMap((one) => [one, one]),
    without: [
      "redirectRefusal",
      "retrySchedule",
      "statusRequests",
      "numberSpellings",
      "patienceInDoubt",
      "clockTolerance",
    ],
  });
  expect.soft(findings.violations).toContain("A proxy's redirect was followed");
  expect.soft(findings.stuck).toEqual([expect.stringContaining("callbacks to the merchant")]);
  expect.soft(findings.unknownButSettleable).not.toEqual([]);
  expect.soft(findings.deadLetters).not.toEqual([]);
  expect.soft(findings.lost).not.toEqual([]);
  expect.soft(findings.wronglyEnded).not.toEqual([]);
  expect.soft(findings.falseAlarms).not.toEqual([]);
});
