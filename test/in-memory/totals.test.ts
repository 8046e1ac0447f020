// What the figures mean, from the services' own rules to the reports.
import { describe, expect, it } from "vitest";
import { bareHistory } from "../../packages/collections/index.ts";
import { Mentions } from "../../packages/domain/index.ts";
import {
  historyContributions,
  type HistoryEntry,
  type PaymentDoc,
} from "../../packages/rules/index.ts";
import { filledPayments } from "../../packages/totals/backfill.ts";
import { MAX_CAMPAIGNS, moneyTotals } from "../../packages/totals/index.ts";
import type { Sources } from "../../services/merchant-api/api.ts";
import { overviewFigures } from "../../services/merchant-api/console/overview/figures.ts";
import * as queries from "../../services/merchant-api/queries/index.ts";
import { catalogueOf, type Setup } from "../golden/catalogue.ts";
import { DAY, eur, HOUR, NO_FUNDS, NUMBER, QUIZ, TIMEOUT, TOKEN, WEEK } from "../golden/values.ts";
import { SECOND_NUMBER, THIRD_NUMBER } from "../golden/values.ts";
import { ON_RED, routed } from "./routed-catalogue.ts";
import { SECRET } from "./runtime.ts";
import { scenario } from "./scenario.ts";
import { storeOver } from "./store.ts";
import { wrongTotals } from "./totals.ts";

const YEAR = { from: "2030-01-01", to: "2030-12-31" };
const FIRST_DAY = "2030-01-07";

async function trading(setup: Setup = {}) {
  const { driver } = await scenario(setup);
  const sources = (now = setup) =>
    ({
      store: storeOver(driver.system.database),
      secret: SECRET,
      clock: { now: () => driver.now },
      catalogue: catalogueOf(now),
    }) as Sources;
  function report<Row>(read: queries.Report<Row>, query = {}, now = setup) {
    expect(wrongTotals(driver.system.database)).toEqual([]);
    return queries.withTotals(sources(now), {}, (context) => read(context, { ...YEAR, ...query }));
  }
  return { driver, sources, report };
}

describe("success by billing period", () => {
  const plan = { retry: ["1h", "1h"], grace: "20d", stepDown: [{ price: "1 EUR", period: "P2D" }] };

  async function withRetries() {
    const all = await trading({ plan });
    await all.driver.join();
    all.driver.answer("charge", NO_FUNDS, NO_FUNDS, NO_FUNDS);
    await all.driver.wait(WEEK, HOUR);
    return all;
  }

  it("counts a period once, however many retries and step-downs it takes", async () => {
    const { driver, report } = await withRetries();
    expect(driver.ids("payments")).toHaveLength(5);
    const row = { product: "quiz", plan: "weekly", periods: 1, periodsPaid: 1 };
    expect(await report(queries.periodSuccess)).toEqual([
      { day: FIRST_DAY, ...row },
      { day: "2030-01-14", ...row },
    ]);
  });

  it("is worked out the same for payments that an earlier version stored", async () => {
    const { driver } = await withRetries();
    const stored = driver.system.documents<PaymentDoc>("payments");
    const old = stored.map((doc) => ({
      ...doc,
      order: { ...doc.order, cohort: undefined, billingPeriod: undefined },
    }));
    const [beginning] = driver.system.documents<HistoryEntry>("history");
    const filled = filledPayments(old, () => ({ ...beginning!, cohort: undefined }));
    const paidOrTried = ({ order, status }: PaymentDoc) => [
      order.cohort,
      status === "SUCCEEDED" && order.billingPeriod,
    ];
    expect(filled.map(({ after }) => paidOrTried(after))).toEqual(stored.map(paidOrTried));
    expect(filled.filter(({ after }) => after.order.billingPeriod?.firstTry)).toHaveLength(2);
  });

  it("counts a carrier's failed fees for one period as one, and sets networks apart", async () => {
    const { driver, report } = await trading({ ...routed, plan: { renewedBy: "carrier" } });
    const fee = (status: "SUCCEEDED" | "DECLINED", providerReference: string, first = false) => ({
      fee: { status, first, providerReference, amount: eur(400) },
    });
    await driver.carrier("SUBSCRIBED", fee("SUCCEEDED", "a", true));
    await driver.wait(WEEK);
    for (const [status, reference] of [
      ["DECLINED", "b"],
      ["DECLINED", "c"],
      ["SUCCEEDED", "d"],
    ] as const) {
      await driver.carrier("NONE", fee(status, reference));
      await driver.wait(HOUR);
    }
    expect(driver.ids("payments")).toHaveLength(4);
    const rows = await report(queries.periodSuccess, { groupBy: "network" });
    expect(rows.map((row) => [row.network, row.periods, row.periodsPaid])).toEqual([
      ["green", 1, 1],
      ["green", 1, 1],
    ]);
    expect(await report(queries.periodSuccess, { network: "red" })).toEqual([]);
  });
});

it("keeps imports in the base, and out of sign-ups and cohorts", async () => {
  const { driver, report } = await trading({ product: { optIn: ["merchant", "import"] } });
  await driver.join();
  const takeover = { nextChargeAt: driver.now + DAY };
  await driver.join({
    subscriber: SECOND_NUMBER,
    method: "IMPORT",
    takeover,
    evidence: { givenAt: driver.now - WEEK },
  });
  await driver.wait(DAY);
  await driver.subscription({ unsubscribe: { ...QUIZ, subscriber: SECOND_NUMBER } });
  expect(await report(queries.dailyCounts)).toMatchObject([
    { day: FIRST_DAY, subscribed: 1, imported: 1, unsubscribed: 0 },
    { subscribed: 0, imported: undefined, unsubscribed: 1 },
  ]);
  expect((await report(queries.activeBase)).map(({ count }) => count)).toEqual([2, 1]);
  expect(await report(queries.cohorts)).toMatchObject([
    { signUps: 1, stillSubscribed: 1, revenue: [eur(400)] },
  ]);
});

it("gives trial conversion, churn, retention and revenue per sign-up", async () => {
  const product = { shortCode: "54321" };
  const { driver, report } = await trading({
    can: { operations: ["charge", "sendSms", "refund"], partialRefunds: true },
    product,
    plan: { trial: "P3D", every: "P30D" },
  });
  for (const subscriber of [NUMBER, SECOND_NUMBER, THIRD_NUMBER])
    await driver.join({ subscriber, evidence: { channel: "WEB", campaign: "spring" } });
  await driver.wait(2 * DAY);
  await driver.text("STOP");
  await driver.wait(DAY, 7 * DAY);
  await driver.subscription({ terminate: { ...QUIZ, subscriber: SECOND_NUMBER } });
  await driver.charging({ refund: { paymentId: driver.ids("payments")[0]!, amount: eur(100) } });
  await driver.wait(23 * DAY);

  expect(await report(queries.trialConversion)).toEqual([
    { day: FIRST_DAY, product: "quiz", trials: 3, converted: 2 },
  ]);
  expect((await report(queries.churn)).map(({ day, cause }) => [day, cause])).toEqual([
    ["2030-01-09", "opted_out_by_text"],
    ["2030-01-17", "terminated_by_merchant"],
  ]);
  expect(await report(queries.cohorts)).toEqual([
    {
      ...{ month: "2030-01", product: "quiz", campaign: "spring", signUps: 3, stillSubscribed: 1 },
      retained: [
        { days: 1, count: 3 },
        { days: 7, count: 2 },
      ],
      revenue: [eur(1100)],
      revenuePerSignUp: [eur(367)],
    },
  ]);
  expect(
    (await report(queries.activeBase, { from: "2030-02-08" })).map(({ day, count }) => [
      day,
      count,
    ]),
  ).toEqual([
    ["2030-02-08", 1],
    ["2030-02-09", 1],
  ]);
  for (const entry of driver.system.documents<HistoryEntry>("history"))
    expect(historyContributions(bareHistory(entry, new Mentions([NUMBER])))).toEqual(
      historyContributions(entry),
    );
});

it("counts the campaigns beyond the limit together", async () => {
  const { driver, report } = await trading();
  driver.running = false;
  for (let i = 0; i < MAX_CAMPAIGNS + 3; i++)
    await driver.join({
      subscriber: `+3069100000${10 + i}`,
      evidence: { channel: "WEB", campaign: `c${i}` },
    });
  await driver.catchUp();
  const rows = await report(queries.cohorts);
  expect(rows).toHaveLength(MAX_CAMPAIGNS + 1);
  expect(rows.filter((row) => row.otherCampaigns)).toMatchObject([
    { signUps: 3, revenue: [eur(1200)] },
  ]);
});

it("follows a merge of products, and keeps the money of those that have left", async () => {
  const old = {
    merchant: "acme",
    provider: "tel",
    optIn: ["merchant"],
    plans: { weekly: { price: "4 EUR", every: "P1W" } },
  };
  const { driver, report, sources } = await trading({ products: { old } });
  await driver.join();
  await driver.join({ product: "old" });
  await driver.join({ product: "old", subscriber: ON_RED });
  const merged = { product: { mergedFrom: ["old"] } };
  await driver.wait(DAY);
  await driver.restart(merged);
  for (const subscriber of [NUMBER, ON_RED]) await driver.notify({ line: { subscriber } });
  const active = await report(queries.activeBase, { product: "quiz" }, merged);
  expect(active.map(({ count }) => count)).toEqual([3, 2]);
  expect(await report(queries.subscriberBase, {}, merged)).toEqual([
    { product: "quiz", status: "ACTIVE", count: 2 },
  ]);
  expect(await moneyTotals(sources(merged), { ...YEAR, product: "old" })).toMatchObject({
    complete: true,
    rows: [{ day: FIRST_DAY, market: "gr", payments: 2, charged: 800 }],
  });
});

it("counts a person once after their token proves to be their number", async () => {
  const { driver, report } = await trading({ product: { optIn: ["merchant", "carrier"] } });
  await driver.join();
  await driver.carrier("SUBSCRIBED", { subscriber: TOKEN });
  expect((await report(queries.activeBase)).map(({ count }) => count)).toEqual([2]);
  await driver.carrier("NONE", { subscriber: TOKEN, revealedNumber: NUMBER });
  expect((await report(queries.activeBase)).map(({ count }) => count)).toEqual([1]);
  expect(await report(queries.subscriberBase)).toMatchObject([{ count: 1 }]);
});

it("counts a payment in doubt once it is settled, with the day and amount that prove true", async () => {
  const { driver, sources } = await trading({ product: { purchases: true } });
  driver.answer("charge", TIMEOUT);
  await driver.buy("a", 500);
  driver.answer("charge", TIMEOUT);
  await driver.buy("b", 300);
  const chargedAt = driver.now;
  expect((await moneyTotals(sources(), YEAR)).rows).toEqual([]);
  await driver.wait(2 * DAY);
  const [reference, paymentId = ""] = driver.ids("payments");
  await driver.notify({ payment: { reference, status: "SUCCEEDED", amount: eur(450) } });
  await driver.charging({ settle: { paymentId, succeeded: true, evidence: "Row 7", chargedAt } });
  expect((await moneyTotals(sources(), YEAR)).rows).toMatchObject([
    { day: FIRST_DAY, payments: 1, charged: 300 },
    { day: "2030-01-09", payments: 1, charged: 450 },
  ]);
});

it("moves no past day when a market's time zone changes", async () => {
  const { driver, sources } = await trading({ product: { purchases: true } });
  await driver.buy("a", 100);
  await driver.restart({ product: { purchases: true }, market: { timeZone: "Pacific/Honolulu" } });
  await driver.wait(HOUR / 2);
  await driver.buy("b", 200);
  const { rows } = await moneyTotals(sources(), YEAR);
  expect(rows.map(({ day, charged }) => [day, charged])).toEqual([
    ["2030-01-06", 200],
    [FIRST_DAY, 100],
  ]);
});

it("ends the overview's range on each market's own today", async () => {
  const markets = { lk: { country: "LK", timeZone: "Asia/Colombo", currency: "LKR" } };
  const { driver, sources } = await trading({ markets });
  await driver.join();
  // It is 22:00 in Athens, and tomorrow in Colombo.
  await driver.wait(11 * HOUR);
  const today = await overviewFigures(sources(), {}, 1);
  expect([today.daysFor(today.money), today.money[0]?.charged]).toEqual([[FIRST_DAY], 400]);
  await driver.wait(3 * HOUR);
  expect((await overviewFigures(sources(), {}, 1)).money).toEqual([]);
});
