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
    only: ["merchant refuses", "proxy 302", "carrier drop-reply"].flatMap((one) => [one, one]),
    without: ["redirectRefusal", "retrySchedule", "statusRequests", "numberSpellings"],
  });
  expect(findings.violations).toContain("A proxy's redirect was followed");
  expect(findings.stuck).toEqual([expect.stringContaining("callbacks to the merchant")]);
  expect(findings.unknownButSettleable).not.toEqual([]);
  expect(findings.deadLetters).not.toEqual([]);
  expect(findings.lost).not.toEqual([]);
});
