import { describe, expect, it } from "vitest";
import { topics } from "../packages/contracts/index.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { startSystem } from "./support/system.ts";
import type { Carrier } from "../packages/simulator/index.ts";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const weekly = { price: "7 EUR", every: "P1W" };

const catalogue =
  (own: object = {}) =>
  ({ net }: { net: Carrier }) => ({
    markets: { gr: GREECE },
    providers: { net: dizleeProvider(net, { maxRenewalsInFlight: 4 }) },
    merchants: { acme: { name: "Acme" } },
    products: {
      quiz: {
        name: "Quiz",
        merchant: "acme",
        provider: "net",
        shortCode: "54321",
        optIn: ["merchant"],
        plans: {
          weekly: { ...weekly, retry: ["1d", "2d"], grace: "4d" },
          trial: { ...weekly, trial: "P3D", remindBefore: "1d" },
          stepped: {
            ...weekly,
            stepDown: [
              { price: "3 EUR", period: "P3D" },
              { price: "1 EUR", period: "P1D" },
            ],
          },
          parts: { ...weekly, instalments: ["4 EUR", "2 EUR"], retry: ["1d"] },
          late: { ...weekly, backBill: { maxPeriods: 2, spacing: "1d" } },
          monthly: { price: "9 EUR", every: "P1M", prorate: true, allowReferenceDate: true },
          daily: { price: "1 EUR", every: "P1D", firstCharge: "never" },
          custom: { price: "5 EUR", every: "P10D", firstCharge: "always" },
          told: { ...weekly, priceRiseNotice: "10d" },
          silent: weekly,
          cheaper: weekly,
          ...own,
        },
      },
    },
  });

const system = await startSystem({
  startAt: "2041-04-21T09:00:00Z",
  carriers: { net: DIZLEE },
  catalogue: catalogue(),
});
const { upstream } = system;
const { net } = system.carriers;

const subscribe = (subscriber: string, plan: string, own = {}) =>
  upstream.consent({
    subscribe: { subscriber, product: "quiz", plan, method: "MERCHANT", evidence: {}, ...own },
  });
const change = (kind: string, subscriber: string, own = {}) =>
  upstream.consent({ [kind]: { subscriber, product: "quiz", ...own } });
const charged = (number: string) => net.books.chargesOf(number).map(({ minorUnits }) => minorUnits);
const tries = (number: string) => upstream.payments(number).length;
const state = (number: string) => upstream.subscriptions(number).at(-1)!;

async function join(plan: string, own = {}) {
  const number = newNumber();
  await subscribe(number, plan, own);
  await upstream.subscription(number, { status: plan === "trial" ? "TRIAL" : "ACTIVE" });
  return number;
}

async function pass(days: number) {
  for (let day = 0; day < days; day++) await system.advance(DAY + 1000);
}

it("pro-rates 9.00 a month, aligned to the 1st and joined on April 21, to 3.00", async () => {
  const alignment = { dayOfMonth: 1 };
  const [share, whole, free] = await Promise.all([
    join("monthly", { alignment }),
    join("monthly", { alignment, prorate: false }),
    join("monthly", { alignment, firstCharge: false }),
  ]);
  expect([share, whole, free].map(charged)).toEqual([[300], [900], []]);
  expect(state(share).nextChargeAt).toBe(Date.parse("2041-05-01T00:00:00+03:00"));
  await system.advance(10 * DAY);
  expect([share, whole, free].map(charged)).toEqual([[300, 900], [900, 900], [900]]);
});

describe.concurrent("each of NCC's refusals has its own code", () => {
  it.each([
    ["charge_not_allowed", "daily", { firstCharge: true }],
    ["charge_required", "custom", { firstCharge: false }],
    ["prorate_without_charge", "monthly", { firstCharge: false, prorate: true }],
    ["prorate_not_allowed", "weekly", { prorate: true }],
    ["reference_date_not_allowed", "weekly", { alignment: { referenceDate: "2041-01-01" } }],
    ["alignment_not_for_daily", "daily", { alignment: { dayOfWeek: 1 } }],
    ["monthly_alignment_for_weekly", "weekly", { alignment: { dayOfMonth: 1 } }],
    ["weekly_alignment_for_monthly", "monthly", { alignment: { dayOfWeek: 1 } }],
    ["repetition_not_for_custom", "custom", { alignment: { dayOfWeek: 1 } }],
    ["invalid_day_of_week", "weekly", { alignment: { dayOfWeek: 8 } }],
    ["invalid_day_of_month", "monthly", { alignment: { dayOfMonth: 32 } }],
    ["invalid_month_of_year", "monthly", { alignment: { monthOfYear: 13 } }],
    ["invalid_reference_date", "monthly", { alignment: { referenceDate: "2041-02-30" } }],
    ["alignment_missing", "weekly", { alignment: {} }],
  ])("%s", async (reason, plan, own) => {
    expect((await subscribe(newNumber(), plan, own)).rejection?.failure.reason).toBe(reason);
  });

  it("already_subscribed, not_subscribed, not_active, same_plan and evidence_required", async () => {
    const [number, onTrial] = await Promise.all([join("weekly"), join("trial")]);
    const answers = [
      await subscribe(number, "monthly"),
      await change("terminate", newNumber()),
      await change("transfer", onTrial, { plan: "weekly" }),
      await change("transfer", number, { plan: "weekly" }),
      await change("transfer", number, { plan: "monthly" }),
    ];
    expect(answers.map(({ rejection }) => rejection?.failure.reason)).toEqual([
      "already_subscribed",
      "not_subscribed",
      "not_active",
      "same_plan",
      "evidence_required",
    ]);
  });
});

it("treats each failed renewal by its reason", async () => {
  const [broke, topsUp, barred, stops, removed, unsure] = await Promise.all(
    Array.from({ length: 6 }, () => join("weekly")),
  );
  for (const number of [broke!, topsUp!, stops!]) net.books.setBalance(number, 0);
  net.faults.add({ kind: "decline", code: "-325", operation: "charge", number: barred!, times: 1 });
  net.faults.add({
    kind: "decline",
    code: "-306",
    operation: "charge",
    number: removed!,
    times: 1,
  });
  net.faults.add({ kind: "error", operation: "charge", number: unsure!, times: 1 });
  await system.advance(7 * DAY + 1000);
  const all = [broke!, topsUp!, barred!, stops!, removed!, unsure!];
  expect(all.map((number) => state(number).status)).toEqual([
    "GRACE",
    "GRACE",
    "GRACE",
    "GRACE",
    "TERMINATED",
    "ACTIVE",
  ]);

  for (const number of [topsUp!, stops!]) net.books.setBalance(number, 10_000);
  await net.text({ from: stops!, to: "54321", text: "STOP" });
  await system.settle();
  await pass(5);
  expect(all.map(tries)).toEqual([4, 3, 2, 2, 2, 2]);
  expect(all.map((number) => state(number).status)).toEqual([
    "TERMINATED",
    "ACTIVE",
    "TERMINATED",
    "UNSUBSCRIBED",
    "TERMINATED",
    "ACTIVE",
  ]);
  expect(state(broke!).failure?.reason).toBe("grace_ended");

  // Nothing was tried while the last try was unknown. Once it proves to have failed, retries resume.
  const { paymentId } = await upstream.payment(unsure!, { status: "UNKNOWN" });
  await upstream.money({
    settle: { paymentId, succeeded: false, evidence: "Not on the statement" },
  });
  await system.settle();
  await pass(1);
  expect(charged(unsure!)).toEqual([700, 700]);
});

it("steps down to a shorter period, or collects a bill in parts and never more than its price", async () => {
  const [stepped, parts] = await Promise.all([join("stepped"), join("parts")]);
  net.books.setBalance(stepped, 150);
  net.books.setBalance(parts, 650);
  await system.advance(7 * DAY + 1000);
  expect([charged(stepped), charged(parts)]).toEqual([
    [700, 100],
    [700, 400],
  ]);
  expect(state(stepped).paidUntil! - system.clock.now()).toBeCloseTo(DAY, -5);
  expect(state(parts).change).toBe("PARTLY_PAID");
  net.books.setBalance(stepped, 10_000);
  await pass(1);
  net.books.setBalance(parts, 10_000);
  await pass(3);
  expect([charged(stepped), charged(parts)]).toEqual([
    [700, 100, 700],
    [700, 400, 200, 100],
  ]);
});

it("gives one trial, with a reminder before the first charge", async () => {
  const number = await join("trial");
  await pass(2);
  expect([charged(number), upstream.messages(number).map(({ purpose }) => purpose)]).toEqual([
    [],
    ["WELCOME", "REMINDER"],
  ]);
  await change("unsubscribe", number);
  await system.advance(1000);
  await subscribe(number, "trial");
  await upstream.subscription(number, { status: "ACTIVE" });
  expect(charged(number)).toEqual([700]);
});

it("gives nobody a burst after downtime, and bills missed periods only where the plan says so", async () => {
  const [plain, late] = await Promise.all([join("weekly"), join("late")]);
  // An hour before the sixth week begins.
  await system.advance(35 * DAY - HOUR);
  expect([charged(plain).length, charged(late).length]).toEqual([2, 2]);
  await system.advance(2 * HOUR);
  expect([charged(plain).length, charged(late).length]).toEqual([2, 2]);
  await pass(4);
  expect([charged(plain).length, charged(late).length]).toEqual([3, 5]);
});

it("pauses, resumes, realigns, transfers, moves to grace and terminates", async () => {
  const [paused, realigned, moved, graced, ended] = await Promise.all(
    Array.from({ length: 5 }, () => join("weekly")),
  );
  const { paidUntil } = state(realigned!);
  await change("pause", paused!);
  const dayOfWeek = ((new Date(paidUntil! + 3 * HOUR).getUTCDay() + 2) % 7) + 1;
  const { subscription } = await change("realign", realigned!, { alignment: { dayOfWeek } });
  expect(Math.ceil((subscription!.nextChargeAt! - paidUntil!) / DAY)).toBe(3);
  await change("transfer", moved!, { plan: "monthly", evidence: { priceShown: eur(900) } });
  expect((await change("moveToGrace", graced!)).subscription?.status).toBe("GRACE");
  await change("terminate", ended!);

  await system.advance(7 * DAY + 1000);
  expect([paused!, realigned!, moved!, graced!, ended!].map(charged)).toEqual([
    [700],
    [700],
    [700, 900],
    [700, 700],
    [700],
  ]);
  expect(state(graced!).status).toBe("ACTIVE");
  await system.advance(3 * DAY);
  await change("resume", paused!);
  await system.settle();
  expect([charged(paused!), charged(realigned!)]).toEqual([
    [700, 700],
    [700, 700],
  ]);
  expect(state(paused!).paidUntil! - system.clock.now()).toBeCloseTo(7 * DAY, -5);
});

it("lets a higher price reach a subscriber only after notice, and a lower one at once", async () => {
  const numbers = await Promise.all(["told", "silent", "cheaper"].map((plan) => join(plan)));
  const dearer = { ...weekly, price: "8 EUR" };
  const prices = {
    told: { ...dearer, priceRiseNotice: "10d" },
    silent: dearer,
    cheaper: { ...weekly, price: "6 EUR" },
  };
  await system.restart({ catalogue: catalogue(prices) });
  for (let week = 0; week < 3; week++) await system.advance(7 * DAY + 1000);
  expect(numbers.map(charged)).toEqual([
    [700, 700, 700, 800],
    [700, 700, 700, 700],
    [700, 600, 600, 600],
  ]);
  const notices = upstream.messages(numbers[0]).filter(({ purpose }) => purpose === "NOTICE");
  expect(notices.map(({ text }) => text)).toEqual([
    expect.stringMatching(/7.00 EUR.*8.00 EUR|8.00 EUR.*7.00 EUR/),
  ]);
  expect(net.violations).toEqual([]);
  expect(upstream.events(topics.deadLetters)).toEqual([]);
});
