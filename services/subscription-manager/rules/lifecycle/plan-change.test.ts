import { expect, it } from "vitest";
import { DAY_MS } from "../../../../packages/domain/index.ts";
import { START, subscribed } from "../scene.fixture.ts";

const WEEK_MS = 7 * DAY_MS;
const euros = (minorUnits: number) => ({ minorUnits, currency: "EUR" });

it("first charges the new plan when the old one's paid period ends", () => {
  const scene = subscribed();
  const moved = scene.command("TRANSFER", {
    plan: "arrears",
    evidence: { priceShown: euros(400) },
  });
  expect([moved.changes, moved.charges]).toEqual([["TRANSFERRED"], []]);
  expect(scene.wait(WEEK_MS - 1).charges).toEqual([]);
  expect(scene.wait(1).charges).toEqual([400]);
});

it.each([
  ["evidence_required", { plan: "arrears" }],
  ["price_mismatch", { plan: "arrears", evidence: { priceShown: euros(100) } }],
  ["same_plan", { plan: "weekly" }],
  ["unknown_plan", { plan: "gold" }],
])("refuses a transfer with %s, and changes nothing", (reason, body) => {
  const scene = subscribed();
  const before = structuredClone(scene.subscription);
  expect(scene.command("TRANSFER", body).result).toBe(reason);
  expect(scene.subscription).toEqual(before);
});

it("refuses a transfer or a new day while a payment is open", () => {
  const scene = subscribed();
  scene.wait(WEEK_MS);
  expect(scene.command("TRANSFER", { plan: "arrears", evidence: {} }).result).toBe(
    "payment_in_progress",
  );
  expect(scene.command("REALIGN", { alignment: { dayOfWeek: 4 } }).result).toBe(
    "payment_in_progress",
  );
});

it("gives the days up to a new billing day free", () => {
  const scene = subscribed();
  expect(scene.command("REALIGN", { alignment: { dayOfWeek: 4 } }).changes).toEqual(["REALIGNED"]);
  const dueAt = scene.subscription!.nextChargeAt!;
  expect(dueAt).toBeGreaterThan(START + WEEK_MS);
  expect(dueAt).toBeLessThan(START + 2 * WEEK_MS);
  expect(scene.wait(dueAt - scene.now).charges).toEqual([700]);
});

it("does not charge someone who comes back for the short period of an earlier realignment", () => {
  const scene = subscribed();
  scene.command("REALIGN", { alignment: { dayOfWeek: 3 }, charge: true });
  scene.text("STOP");
  scene.wait(DAY_MS);
  scene.text("JOIN");
  expect(scene.wait(WEEK_MS - DAY_MS).charges).toEqual([700]);
  scene.payment("SUCCEEDED");
  expect(scene.subscription!.paidUntil).toBe(START + 2 * WEEK_MS);
});
