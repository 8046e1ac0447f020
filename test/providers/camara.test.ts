import { expect, it } from "vitest";
import { topics } from "../../packages/contracts/index.ts";
import { DAY_MS } from "../../packages/domain/index.ts";
import type { CamaraCarrier } from "../../packages/simulator/index.ts";
import { eur, GREECE, newNumber } from "../support/dizlee.ts";
import { startSystem, until } from "../support/system.ts";

const account = ({ url, settings: { clientId, clientSecret } }: CamaraCarrier) => ({
  adapter: "camara",
  market: "gr",
  retry: "50ms",
  settings: { baseUrl: url, clientId, clientSecret, callbackToken: "our-callback-token" },
});

const product = (provider: string) => ({
  merchant: "acme",
  provider,
  optIn: ["merchant"],
  purchases: true,
  plans: { daily: { price: "0.50 EUR", every: "P1D" } },
});

const system = await startSystem({
  carriers: {
    prompt: { adapter: "camara", deduplicates: false },
    later: { adapter: "camara", mode: "async", validation: "code" },
  },
  catalogue: ({ prompt, later }) => ({
    markets: { gr: GREECE },
    providers: { prompt: account(prompt), later: account(later) },
    merchants: { acme: { name: "Acme" } },
    products: { quiz: product("prompt"), news: product("later") },
  }),
});
const { upstream } = system;
const { prompt, later } = system.carriers;

const paid = (number: string, carrier = prompt) =>
  carrier.books.chargesOf(number).map(({ minorUnits }) => minorUnits);

async function start(kind: "charge" | "reserve", product: string, subscriber = newNumber()) {
  const id = `${kind}${subscriber}`;
  await upstream.money({ id, [kind]: { subscriber, product, amount: eur(499), consent: {} } });
  return { subscriber, chargeCommandId: id };
}

it.concurrent.for(["quiz", "news"])("takes a purchase of %s, and refunds it", async (product) => {
  const { subscriber, chargeCommandId } = await start("charge", product);
  await upstream.payment(subscriber, { status: "SUCCEEDED" });
  await upstream.money({ refund: { chargeCommandId, amount: eur(199) } });
  await upstream.money({ refund: { chargeCommandId } });
  await until(() => upstream.refunds(subscriber).every(({ status }) => status === "SUCCEEDED"));
  const { books } = product === "quiz" ? prompt : later;
  expect(books.chargesOf(subscriber)).toMatchObject([{ minorUnits: 499, refundedMinorUnits: 499 }]);
});

it.concurrent("declines a line with no credit once the operator's event says so", async () => {
  const subscriber = newNumber();
  later.books.setBalance(subscriber, 0);
  await start("charge", "news", subscriber);
  await upstream.payment(subscriber, { status: "DECLINED" });
  expect(paid(subscriber, later)).toEqual([]);
});

it.concurrent("reserves with the operator's code, and then confirms", async () => {
  const { subscriber, chargeCommandId } = await start("reserve", "news");
  await upstream.payment(subscriber, { status: "AWAITING_CODE" });
  const wrong = await upstream.money({ confirm: { chargeCommandId, code: "0" } });
  expect(wrong.payment).toMatchObject({
    status: "AWAITING_CODE",
    failure: { reason: "wrong_code" },
  });
  await upstream.money({ confirm: { chargeCommandId, code: later.lastOtp(subscriber) } });
  await upstream.payment(subscriber, { status: "RESERVED" });
  expect(paid(subscriber, later)).toEqual([]);
  await upstream.money({ confirm: { chargeCommandId } });
  await upstream.payment(subscriber, { status: "SUCCEEDED" });
  expect(paid(subscriber, later)).toEqual([499]);
});

it.concurrent("revokes a reservation", async () => {
  const { subscriber, chargeCommandId } = await start("reserve", "quiz");
  await upstream.money({ revoke: { chargeCommandId } });
  const { failure } = await upstream.payment(subscriber, { status: "CANCELLED" });
  expect([failure?.reason, paid(subscriber)]).toEqual(["revoked", []]);
  expect(prompt.books.callCount("cancel")).toBe(1);
});

it.concurrent("books a payment once when its event comes before its reply", async () => {
  const number = newNumber();
  prompt.faults.add({ kind: "callback-before-reply", operation: "charge", number });
  prompt.faults.add({ kind: "callback-repeat", number });
  await start("charge", "quiz", number);
  await upstream.payment(number, { status: "SUCCEEDED" });
  expect([upstream.payments(number).length, paid(number)]).toEqual([1, [499]]);
});

it("settles lost replies by looking them up, with no event and no second call", async () => {
  await system.settle();
  const number = newNumber();
  prompt.receipts.hold();
  prompt.faults.add({ kind: "drop-reply", operation: "charge", number });
  prompt.faults.add({ kind: "drop-reply", operation: "refund", number });
  const { chargeCommandId } = await start("charge", "quiz", number);
  await upstream.payment(number, { status: "SUCCEEDED" });
  await upstream.money({ refund: { chargeCommandId, amount: eur(100) } });
  await until(() => upstream.refunds(number)[0]?.status === "SUCCEEDED");
  expect(["list", "refund-list"].map((name) => prompt.books.callCount(name))).toEqual([1, 1]);
  await prompt.receipts.release();
  expect(prompt.books.chargesOf(number)).toMatchObject([{ refundedMinorUnits: 100 }]);
});

it("renews a subscription until it is ended", async () => {
  const who = { subscriber: newNumber(), product: "news" };
  const evidence = { channel: "WEB", reference: "form-1" };
  await upstream.consent({ subscribe: { ...who, method: "MERCHANT", evidence } });
  await upstream.subscription(who.subscriber, { status: "ACTIVE" });
  later.expireTokens();
  await system.clock.advance(DAY_MS);
  await upstream.subscription(who.subscriber, { change: "RENEWED" });
  await upstream.consent({ unsubscribe: who });
  await system.advance(2 * DAY_MS);
  expect(paid(who.subscriber, later)).toEqual([50, 50]);
  expect([...prompt.violations, ...later.violations]).toEqual([]);
  expect(upstream.events(topics.deadLetters)).toEqual([]);
});
