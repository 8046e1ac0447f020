import { expect, it } from "vitest";
import { judge, type Evidence } from "./chaos/judge.ts";
import { runChaos } from "./chaos/run.ts";

const PATIENT = { timeout: 360_000 };
let clean: Evidence;

// The shared servers stay up here. `npm run chaos` restarts them too.
it("keeps the promises through kills, freezes and carriers' faults", PATIENT, async () => {
  const { findings, evidence } = await runChaos({ seed: 1, operations: 2000, faults: 8 });
  const { unknown, ...damage } = findings;
  expect(Object.values(damage).flat()).toEqual([]);
  for (const { charges } of Object.values(evidence.books))
    expect(charges.length).toBeGreaterThan(10);
  expect(evidence.optedOutAt.size).toBeGreaterThan(10);
  clean = evidence;
});

it("finds an answer that is missing and a payment that is booked wrongly", () => {
  const [paid, ...rest] = clean.payments.toSorted(
    (a, b) =>
      Number(b.provider === "modern" && b.status === "SUCCEEDED") -
      Number(a.provider === "modern" && a.status === "SUCCEEDED"),
  );
  expect(
    judge({
      ...clean,
      answered: new Set([...clean.answered].slice(1)),
      heard: new Set([...clean.heard].slice(1)),
    }).lost,
  ).toHaveLength(2);
  expect(
    judge({ ...clean, payments: [{ ...paid!, status: "DECLINED" }, ...rest] }).misbooked,
  ).toHaveLength(1);
  expect(
    judge({ ...clean, payments: [{ ...paid!, status: "UNKNOWN" }, ...rest] }).unknownButSettleable,
  ).toHaveLength(1);
});

it("reports the damage when safeguards are taken out", PATIENT, async () => {
  const without = { resends: true, caps: true, ratio: true, consent: true };
  const { findings } = await runChaos({ seed: 2, operations: 2000, faults: 9, without });
  const { doubleCharges, capBreaches, ratioBreaches, afterOptOut, misbooked } = findings;
  for (const found of [doubleCharges, capBreaches, ratioBreaches, afterOptOut, misbooked])
    expect(found).not.toEqual([]);
});
