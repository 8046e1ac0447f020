import { describe, expect, it } from "vitest";
import { carrierRun } from "../support/carrier-run.ts";
import { startSystem, until } from "../support/system.ts";

const account = {
  partnerId: "triyakom-partner",
  apiKey: "triyakom-api-key",
  secret: ["triyakom-hmac-secret", "the-next-secret"],
  paymentMethod: "XL",
};

const system = await startSystem({
  carriers: { triyakom: { adapter: "triyakom" } },
  catalogue: ({ triyakom }) => ({
    markets: { id: { country: "ID", timeZone: "Asia/Jakarta", currency: "IDR" } },
    providers: {
      triyakom: {
        adapter: "triyakom",
        market: "id",
        retry: "50ms",
        settings: { baseUrl: triyakom.url, ...account },
      },
    },
    merchants: { acme: {} },
    products: {
      quiz: {
        merchant: "acme",
        provider: "triyakom",
        optIn: ["provider_otp", "carrier"],
        purchases: true,
        plans: { daily: { price: "1110 IDR", every: "daily" } },
      },
    },
  }),
});
const { upstream } = system;
const { triyakom } = system.carriers;
const { newNumber, askCode, signUp, stop, stopDuringSignUp, delayNext, buy, paid, audit } =
  carrierRun(system, triyakom, "+628781234");
const FIRST = "FIRST_FEE SUCCEEDED 111000";
const item = { minorUnits: 333_000, currency: "IDR" };

describe.concurrent("Triyakom", () => {
  it("signs up by code, mirrors renewals, and passes an opt-out on", async () => {
    const number = newNumber();
    triyakom.faults.add({ kind: "callback-repeat", number });
    await signUp(number);
    await triyakom.renew({ number, succeeds: false });
    await upstream.subscription(number, {
      status: "GRACE",
      contractId: triyakom.contractOf(number),
    });
    await triyakom.renew({ number, minorUnits: 55_500 });
    await upstream.subscription(number, { status: "ACTIVE", change: "RENEWED" });
    await paid(number, FIRST, "RENEWAL DECLINED 111000", "RENEWAL SUCCEEDED 55500");
    await stop(number);
    await until(() => !triyakom.isSubscribed(number));
  });

  it.each(["callback-before-reply", "drop-reply"] as const)(
    "books one first fee despite %s, and follows the carrier's opt-out",
    async (kind) => {
      const number = newNumber();
      triyakom.faults.add({ kind, operation: "otp-verify", number });
      await signUp(number);
      await paid(number, FIRST);
      await triyakom.unsubscribe({ number });
      await upstream.subscription(number, { status: "UNSUBSCRIBED" });
    },
  );

  it("settles a first fee by a failure that names no transaction", async () => {
    const number = newNumber();
    triyakom.books.setBalance(number, 0);
    await (
      await askCode(number)
    )();
    await paid(number, "FIRST_FEE DECLINED 111000");
  });

  it("undoes a sign-up that an opt-out overtook, and books its fee once", async () => {
    const number = newNumber();
    await stopDuringSignUp(number);
    await paid(number, FIRST);
    await until(() => !triyakom.isSubscribed(number));
  });

  it("stays stopped when a sign-up arrives after its own opt-out", async () => {
    const number = newNumber();
    const release = delayNext(number);
    const joined = triyakom.subscribe({ number });
    await triyakom.unsubscribe({ number });
    release();
    await joined;
    await paid(number, FIRST);
    expect(upstream.subscriptions(number)).toEqual([]);
  });

  it("takes a purchase by code", async () => {
    const number = newNumber();
    triyakom.faults.add({ kind: "callback-repeat", number });
    await buy(number, item);
    await paid(number, "PURCHASE SUCCEEDED 333000");
  });

  it("reports a purchase that fails after its code", async () => {
    const number = newNumber();
    triyakom.books.setBalance(number, 0);
    await buy(number, item);
    const { failure } = await upstream.payment(number, { status: "DECLINED" });
    expect(failure?.reason).toBe("insufficient_funds");
  });
});

it("asks the status check when a purchase's callback is late", async () => {
  const number = newNumber();
  const release = delayNext(number);
  await buy(number, item);
  await upstream.payment(number, { status: "PENDING" });
  await system.clock.advance(600_000);
  await paid(number, "PURCHASE SUCCEEDED 333000");
  release();
});

it("never charges a renewal itself, and agrees with Triyakom's books", audit);
