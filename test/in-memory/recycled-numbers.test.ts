import { expect, test } from "vitest";
import type { SpendingDoc } from "../../packages/rules/index.ts";
import type { WalletDoc } from "../../packages/wallets/index.ts";
import { DAY, eur, HOUR, NUMBER, QUIZ, WEEK } from "../golden/values.ts";
import type { Setup } from "../golden/catalogue.ts";
import { routed } from "./routed-catalogue.ts";
import { scenario } from "./scenario.ts";

async function open(setup: Setup = {}) {
  const s = await scenario(setup);
  const { driver } = s;
  return {
    ...s,
    async deactivate(deactivatedAt?: number, merchant = "*") {
      await driver.subscription({ deactivate: { subscriber: NUMBER, deactivatedAt }, merchant });
      await driver.wait(1000);
    },
    rejections: () => s.events.flatMap(({ rejection }) => rejection?.failure.reason ?? []),
    spent: () =>
      driver.system
        .documents<SpendingDoc>("spending")
        .flatMap(({ accounts }) =>
          accounts.flatMap(({ charges }) => charges.map(([, sum]) => sum)),
        ),
  };
}

test("subscriptions end with no text, their contracts are cancelled, and nothing is renewed", async () => {
  const s = await open({
    product: { shortCode: "54321" },
    can: { operations: ["charge", "sendSms", "reportOptOut"] },
  });
  await s.driver.join();
  const texts = s.texts();
  await s.deactivate();
  await s.driver.wait(2 * WEEK);
  expect(s.events.findLast(({ subscription }) => subscription).subscription).toMatchObject({
    status: "TERMINATED",
    failure: { reason: "number_deactivated" },
  });
  expect(s.events.filter(({ deactivated }) => deactivated).map(({ merchant }) => merchant)).toEqual(
    ["*", "acme"],
  );
  expect([s.texts(), s.callsTo("reportOptOut").length, s.payments()]).toEqual([
    texts,
    1,
    ["tel SUCCEEDED"],
  ]);
});

test("the next holder inherits no opt-out, block, paid period or spending", async () => {
  const s = await open();
  await s.driver.join();
  await s.driver.subscription({ unsubscribe: { ...QUIZ, atPeriodEnd: true } });
  await s.driver.subscription({ block: QUIZ });
  await s.deactivate();
  expect(s.person()).toMatchObject({ optOuts: [], blocks: [], subscriptions: [], consents: [] });
  await s.driver.join();
  expect([s.statuses(), s.payments().length, s.spent()]).toEqual([{ quiz: "ACTIVE" }, 2, [400]]);
});

test("the next holder gets a trial of their own", async () => {
  const s = await open({ plan: { trial: "P3D" } });
  await s.driver.join();
  await s.deactivate();
  await s.driver.join();
  expect(s.statuses()).toEqual({ quiz: "TRIAL" });
});

test("queued work dies, and the earlier holder's consent is refused", async () => {
  const s = await open({ product: { purchases: true, shortCode: "54321" } });
  const givenAt = s.driver.now;
  s.driver.calling = false;
  await s.driver.buy("queued", 100);
  await s.driver.join();
  await s.driver.text("HELP");
  await s.deactivate();
  s.driver.calling = true;
  await s.driver.buy("late", 100, { consent: { givenAt } });
  await s.driver.join({ evidence: { givenAt } });
  expect(s.payments()).toEqual(["tel CANCELLED", "tel CANCELLED", "tel REFUSED"]);
  expect([s.texts(), s.rejections()]).toEqual([[], ["number_deactivated"]]);
});

test.each([true, false])(
  "a late result is booked, and not against the next holder (joined: %s)",
  async (joined) => {
    const s = await open();
    s.driver.calling = false;
    await s.driver.join();
    const attempt = await s.driver.claim();
    await s.deactivate();
    if (joined) await s.driver.join();
    await s.driver.finish(attempt, { outcome: "succeeded" });
    if (!joined) await s.driver.join();
    expect([s.payments(), s.spent()]).toEqual([["tel SUCCEEDED", "tel SUCCEEDED"], [400]]);
  },
);

test("an opt-in, and a STOP, that are newer than the deactivation stay", async () => {
  const s = await open();
  const deactivatedAt = s.driver.now;
  await s.driver.wait(DAY);
  await s.driver.join();
  await s.deactivate(deactivatedAt);
  await s.driver.wait(WEEK);
  expect([s.statuses(), s.spent()]).toEqual([{ quiz: "ACTIVE" }, [400, 400]]);
  await s.driver.subscription({ unsubscribe: QUIZ });
  await s.deactivate(deactivatedAt + HOUR);
  expect(s.person()?.optOuts).toHaveLength(1);
});

test("a carrier's notice detaches the earlier holder's token", async () => {
  const s = await open();
  const token = "token:tel:abc";
  s.driver.answer("charge", { outcome: "succeeded", revealedNumber: NUMBER });
  await s.driver.join({ subscriber: token });
  expect(s.person()?.aliases).toEqual([NUMBER, token]);
  await s.driver.notify({ line: { subscriber: NUMBER, deactivatedAt: s.driver.now } });
  await s.driver.wait(DAY);
  await s.driver.join();
  expect(s.person()).toMatchObject({ aliases: [NUMBER], detached: [s.person(token)?._id] });
  expect(s.callsTo("charge").map(({ subscriber }) => subscriber)).toEqual([token, NUMBER]);
});

test("a wallet ends with its holder, unless it was opened later", async () => {
  const s = await open({ provider: { adapter: "wallet", settings: {} } });
  const owner = { provider: "tel", subscriber: NUMBER };
  const status = () => s.driver.system.documents<WalletDoc>("wallets")[0]?.status;
  await s.driver.wallet({ open: owner });
  await s.driver.wallet({ credit: { ...owner, amount: eur(1000) } });
  await s.deactivate(s.driver.now - DAY);
  expect(status()).toBe("ACTIVE");
  await s.deactivate();
  expect(status()).toBe("TERMINATED");
});

test("only the operator and a merchant with mayDeactivate may, and not for next week", async () => {
  const s = await open({
    merchants: { ops: { mayDeactivate: true } },
    products: { news: { name: "News", merchant: "ops", provider: "tel", optIn: ["merchant"] } },
  });
  await s.driver.join();
  await s.deactivate(undefined, "acme");
  await s.deactivate(s.driver.now + WEEK);
  expect([s.statuses(), s.rejections()]).toEqual([
    { quiz: "ACTIVE" },
    ["not_permitted", "invalid_command"],
  ]);
  await s.deactivate(undefined, "ops");
  expect(s.statuses()).toEqual({});
});

test("each merchant's event says from when the deactivation counts", async () => {
  const s = await open();
  await s.driver.join();
  await s.driver.wait(DAY);
  const at = s.driver.now - HOUR;
  await s.deactivate(at);
  expect(s.events.flatMap(({ deactivated }) => deactivated?.deactivatedAt ?? [])).toEqual([at, at]);
});

test("the next holder inherits none of the free texts that the earlier one had earned", async () => {
  const code = { moPrice: "0.50 EUR", ratio: "1:2", ratioPerSubscriber: true };
  const silent = { welcome: false, receipt: false, help: false };
  const s = await open({
    provider: { shortCodes: { "54321": code } },
    product: { shortCode: "54321", texts: { en: silent } },
  });
  const sendThree = async () => {
    const before = s.callsTo("sendSms").length;
    for (let sent = 0; sent < 3; sent++) await s.driver.sms();
    return s.callsTo("sendSms").length - before;
  };
  await s.driver.join();
  await s.driver.text("hello");
  await s.driver.text("hello again");
  await s.deactivate();
  await s.driver.join();
  expect(await sendThree()).toBe(0);
  await s.driver.text("hello");
  expect(await sendThree()).toBe(2);
});

test.each([
  ["has since shown it in use", "red", HOUR, { quiz: "ACTIVE" }],
  ["showed it only before", "red", -HOUR, {}],
  ["showed it so much later that it may have a new holder", "red", 15 * DAY, {}],
  ["is the one that reports it", "tel", HOUR, {}],
])("a carrier's notice, where a network %s", async (_, provider, afterMs, statuses) => {
  const s = await open({ ...routed, plan: { every: "P1M" } });
  await s.driver.join();
  await s.driver.wait(DAY);
  const deactivatedAt = s.driver.now + HOUR;
  await s.driver.wait(HOUR + afterMs);
  await s.driver.text("hello", {}, { provider });
  await s.driver.wait(2 * HOUR);
  await s.driver.notify({ line: { subscriber: NUMBER, deactivatedAt } });
  expect(s.statuses()).toEqual(statuses);
});
