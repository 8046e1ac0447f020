import { describe, expect, it } from "vitest";
import { topics } from "../packages/contracts/index.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { startSystem, until } from "./support/system.ts";

const HOUR = 3_600_000;
const shop = { merchant: "acme", provider: "net", optIn: ["merchant"], purchases: true };
const quiet = { texts: { en: { welcome: false } } };

const system = await startSystem({
  // 12:00 in Athens, on a Monday.
  startAt: "2041-06-03T09:00:00Z",
  carriers: { net: DIZLEE, paid: DIZLEE },
  catalogue: ({ net, paid }) => ({
    markets: {
      gr: {
        ...GREECE,
        transactionCap: "25 EUR",
        caps: [{ name: "everything", amount: "60 EUR", per: "month" }],
        velocity: { charges: [{ name: "hasty", count: 5, within: "1h" }] },
        quietHours: { from: "20:00", until: "08:00" },
      },
    },
    providers: {
      net: dizleeProvider(net, {
        shortCodes: {
          1001: { ratio: "1:2", ratioPerSubscriber: true, moPrice: "0.50 EUR" },
          1002: { ratio: "1:1", paidRoute: { provider: "paid", sender: "Acme" } },
        },
      }),
      paid: dizleeProvider(paid),
      taxed: dizleeProvider(paid, { addedTax: "24%" }),
    },
    merchants: {
      acme: { name: "Acme", caps: [{ name: "acme", amount: "40 EUR", rolling: "7d" }] },
      rival: { name: "Rival" },
    },
    products: {
      gems: {
        ...shop,
        ...quiet,
        name: "Gems",
        senders: ["Gems"],
        caps: [{ name: "gems", amount: "30 EUR", per: "day", remindAt: [80] }],
      },
      coins: { ...shop, name: "Coins" },
      stars: { ...shop, name: "Stars", merchant: "rival" },
      taxed: { ...shop, name: "Taxed", provider: "taxed" },
      fixed: {
        ...shop,
        name: "Fixed",
        senders: ["1003"],
        prices: [{ amount: "2 EUR", sender: "1003" }],
        texts: { en: { receipt: "Paid {amount} on {date}" } },
      },
      chat: {
        ...shop,
        ...quiet,
        name: "Chat",
        shortCode: "1001",
        senders: ["1001", "Chat"],
        optIn: ["sms"],
        keywords: ["CHAT"],
      },
      tips: {
        ...shop,
        ...quiet,
        name: "Tips",
        shortCode: "1002",
        optIn: ["sms"],
        keywords: ["TIPS"],
      },
    },
  }),
});
const { upstream } = system;
const { net, paid } = system.carriers;

const buy = (subscriber: string, product: string, minorUnits: number, own = {}) =>
  upstream.money({
    merchant: product === "stars" ? "rival" : "acme",
    charge: { subscriber, product, amount: eur(minorUnits), consent: {}, ...own },
  });
const failureOf = async (answer: ReturnType<typeof buy>) => (await answer).payment?.failure;
const send = async (subscriber: string, product: string, text: string, own = {}) =>
  (await upstream.sms({ send: { subscriber, product, text, ...own } })).message!;
const limitEvent = (
  kind: string,
  field: "refused" | "capBreached" | "thresholdReached" | "ratioOverdrawn",
  number: string,
) =>
  until(
    () =>
      upstream
        .events(topics.limitEvents)
        .find((e) => e.kind === kind && e[field]?.subscriber === number)?.[field],
  );

describe.concurrent("caps", () => {
  it("hold several at once, and a refusal names the rule, its use and when it frees up", async () => {
    const number = newNumber();
    expect((await failureOf(buy(number, "gems", 2501)))?.reason).toBe("transaction_cap_exceeded");
    await buy(number, "gems", 2000);
    await limitEvent("REFUSED", "refused", number);
    await buy(number, "coins", 500);
    expect((await failureOf(buy(number, "gems", 1001)))?.limit).toEqual({
      rule: "gems",
      used: 2000,
      allowed: 3000,
      currency: "EUR",
      freesAt: Date.parse("2041-06-03T21:00:00Z"),
    });
    expect((await failureOf(buy(number, "coins", 1501)))?.limit).toMatchObject({
      rule: "acme",
      used: 2500,
    });
    await buy(number, "stars", 2500);
    expect((await failureOf(buy(number, "stars", 1001)))?.limit).toMatchObject({
      rule: "everything",
      used: 5000,
    });
    expect(await failureOf(buy(number, "stars", 1000))).toBeUndefined();
  });

  it("count the gross where the provider adds tax", async () => {
    const number = newNumber();
    expect((await buy(number, "taxed", 2000)).payment).toMatchObject({
      amount: eur(2000),
      gross: eur(2480),
    });
    expect((await failureOf(buy(number, "taxed", 1300)))?.limit).toMatchObject({
      rule: "acme",
      used: 2480,
    });
  });

  it("remind the person at a threshold, once", async () => {
    const number = newNumber();
    for (const minorUnits of [2000, 500, 100]) await buy(number, "gems", minorUnits);
    expect((await limitEvent("THRESHOLD_REACHED", "thresholdReached", number)).limit.used).toBe(
      2500,
    );
    expect((await upstream.message(number, { purpose: "REMINDER", status: "SENT" })).text).toMatch(
      /25.00 EUR.*30.00 EUR/,
    );
    expect(upstream.messages(number)).toHaveLength(1);
  });

  it("count a premium text that could not be refused, and report the breach", async () => {
    const number = newNumber();
    await buy(number, "coins", 2000);
    await buy(number, "coins", 2000);
    await net.text({ from: number, to: "1001", text: "hello" });
    expect(await upstream.payment(number, { method: "PREMIUM_MO" })).toMatchObject({
      amount: eur(50),
      unheld: true,
    });
    expect((await limitEvent("CAP_BREACHED", "capBreached", number)).limit).toMatchObject({
      rule: "acme",
      used: 4050,
    });
  });

  it("stand beside a velocity limit and a list of prices", async () => {
    const number = newNumber();
    expect((await buy(number, "fixed", 300)).rejection?.failure.reason).toBe("price_not_allowed");
    expect((await buy(number, "fixed", 200, { sender: "9999" })).rejection?.failure.reason).toBe(
      "price_not_allowed",
    );
    for (let i = 0; i < 5; i++) await buy(number, "fixed", 200);
    expect(await failureOf(buy(number, "fixed", 200))).toMatchObject({
      reason: "velocity_exceeded",
      limit: { rule: "hasty" },
    });
    await until(() => net.books.inbox(number).length === 5);
    expect(net.books.inbox(number)[0]?.text).toBe("Paid 2.00 EUR on 2041-06-03");
  });
});

describe.concurrent("the free ratio", () => {
  it("gives two parts for each text, to its sender alone, and only a goodbye may overdraw it", async () => {
    const [number, other] = [newNumber(), newNumber()];
    await net.text({ from: other, to: "1001", text: "CHAT" });
    await net.text({ from: number, to: "1001", text: "CHAT" });
    await upstream.subscription(number, { status: "ACTIVE" });
    const inReplyTo = (
      await until(() =>
        upstream.events(topics.smsEvents).find((e) => e.inbound?.subscriber === number),
      )
    ).inbound!.moId;
    expect((await send(number, "chat", "x".repeat(307), { inReplyTo })).failure?.reason).toBe(
      "ratio_exceeded",
    );
    expect(await send(number, "chat", `${"a".repeat(159)}€`, { inReplyTo })).toMatchObject({
      status: "SENT",
      parts: 2,
    });
    const refused = await send(number, "chat", "One more", { inReplyTo, sender: "Chat" });
    expect(refused.failure).toMatchObject({
      reason: "ratio_exceeded",
      limit: { used: 2, allowed: 2 },
    });

    await upstream.consent({ unsubscribe: { subscriber: number, product: "chat" } });
    await upstream.message(number, { purpose: "GOODBYE", status: "SENT" });
    expect((await limitEvent("RATIO_OVERDRAWN", "ratioOverdrawn", number)).limit).toMatchObject({
      used: 3,
      allowed: 2,
    });
  });

  it("sends what it does not cover on the merchant-paid route", async () => {
    const number = newNumber();
    await net.text({ from: number, to: "1002", text: "TIPS" });
    const { inbound } = await until(() =>
      upstream.events(topics.smsEvents).find((e) => e.inbound?.subscriber === number),
    );
    expect(await send(number, "tips", "Free", { inReplyTo: inbound!.moId })).toMatchObject({
      provider: "net",
      sender: "1002",
    });
    expect(await send(number, "tips", "Paid")).toMatchObject({
      provider: "paid",
      sender: "Acme",
      merchantPaid: true,
    });
    expect([net, paid].map(({ books }) => books.inbox(number).map(({ text }) => text))).toEqual([
      ["Free"],
      ["Paid"],
    ]);
  });
});

it("defers marketing through quiet hours and drops nothing, unless the person has left by then", async () => {
  const [stays, leaves] = [newNumber(), newNumber()];
  for (const subscriber of [stays, leaves]) {
    await upstream.consent({
      subscribe: { subscriber, product: "gems", method: "MERCHANT", evidence: {} },
    });
  }
  await system.advance(9 * HOUR);
  for (const number of [stays, leaves]) {
    const deferred = await send(number, "gems", "Sale", { marketing: true });
    expect(deferred).toMatchObject({
      status: "DEFERRED",
      deferredUntil: Date.parse("2041-06-04T05:00:00Z"),
    });
  }
  expect((await send(stays, "gems", "Your code")).status).toBe("SENT");
  await upstream.consent({ unsubscribe: { subscriber: leaves, product: "gems" } });
  await system.advance(11.5 * HOUR);
  const marketing = (number: string) =>
    upstream.messages(number).find(({ purpose }) => purpose === "MARKETING")?.status;
  expect([marketing(stays), marketing(leaves)]).toEqual(["SENT", "CANCELLED"]);
});

it("frees a calendar cap at local midnight, and a rolling one only as its charges age", async () => {
  const number = newNumber();
  await buy(number, "gems", 2500);
  await system.advance(20 * HOUR);
  expect(await failureOf(buy(number, "gems", 1500))).toBeUndefined();
  await system.advance(5 * 24 * HOUR);
  expect((await failureOf(buy(number, "gems", 1)))?.limit?.rule).toBe("acme");
  await system.advance(29 * HOUR);
  expect(await failureOf(buy(number, "gems", 2000))).toBeUndefined();
});
