// These judges object only after long waits, so these runs are not part of `npm test`.
import { afterAll, expect, it } from "vitest";
import { PACKED } from "../chaos/fleet.ts";
import { runChaos } from "../chaos/run.ts";
import { startDisposableStack } from "../support/own-stack.ts";

const PATIENT = { timeout: 900_000 };
const SMALL = {
  seed: 3,
  layout: PACKED,
  patienceMs: 2000,
  onProgress: (line: string) => process.env.TEST_LOGS && process.stderr.write(`${line}\n`),
};

const stack = await startDisposableStack();
afterAll(() => stack.stop());

it("reports work that never ends when safeguards are taken out", PATIENT, async () => {
  const { findings } = await runChaos({
    ...SMALL,
    operations: 1000,
    only: ["merchant refuses", "proxy 302", "carrier drop-reply"].flatMap((one) => [one, one]),
    without: ["redirectRefusal", "retrySchedule", "settling", "numberSpellings", "patienceInDoubt"],
  });
  expect.soft(findings.violations).toContain("A proxy's redirect was followed");
  expect.soft(findings.stuck).toEqual([expect.stringContaining("callbacks to the merchant")]);
  expect.soft(findings.unknownButSettleable).not.toEqual([]);
  expect.soft(findings.deadLetters).not.toEqual([]);
  expect.soft(findings.lost).not.toEqual([]);
  expect.soft(findings.wronglyEnded).not.toEqual([]);
});

// It has a run of its own, because a process that doubts its clock makes no calls.
it("reports false alarms when the check of the clock allows for nothing", PATIENT, async () => {
  const { findings } = await runChaos({
    ...SMALL,
    operations: 200,
    only: ["merchant refuses"],
    without: ["clockTolerance"],
  });
  expect(findings.falseAlarms).not.toEqual([]);
});
