import { describe, expect, it } from "vitest";
import { carrierRun } from "../support/carrier-run.ts";
import { startSystem, until } from "../support/system.ts";

const account = {
  publicKey: "tpay-public-key",
  privateKey: "tpay-private-key",
  operatorCode: "60201",
  catalogName: "catalog",
};
const daily = { price: "3 EGP", every: "daily", providerSettings: { subscriptionPlanId: 40 } };
const product = { merchant: "acme", provider: "tpay", optIn: ["provider_otp", "carrier"] };

const system = await startSystem({
  carriers: { tpay: { adapter: "tpay", paymentsPend: true, prices: { hint: 200 } } },
  catalogue: ({ tpay }) => ({
    markets: { eg: { country: "EG", timeZone: "Africa/Cairo", currency: "EGP" } },
    providers: {
      tpay: {
        adapter: "tpay",
        market: "eg",
        retry: "50ms",
        callbacks: { allowIps: ["127.0.0.1"] },
        settings: { baseUrl: tpay.url, ...account },
      },
    },
    merchants: { acme: {} },
    products: {
      quiz: {
        ...product,
        shortCode: "5030",
        purchases: true,
        providerSettings: { pricePoints: { hint: "2 EGP" } },
        plans: { daily },
      },
      news: { ...product, plans: { daily: { ...daily, trial: "P3D" } } },
    },
  }),
});
const { upstream } = system;
const { tpay } = system.carriers;
const { newNumber, askCode, signUp, stop, stopDuringSignUp, delayNext, buy, paid, audit } =
  carrierRun(system, tpay, "+20100123");
const FIRST = "FIRST_FEE SUCCEEDED 300";

describe.concurrent("TPAY", () => {
  it("signs up by code, mirrors a bill paid in parts, and cancels on STOP", async () => {
    const number = newNumber();
    tpay.faults.add({ kind: "callback-repeat", number });
    await signUp(number);
    await upstream.message(number, { purpose: "WELCOME", status: "SENT" });
    await tpay.renew({ number, succeeds: false });
    await upstream.subscription(number, { status: "GRACE" });
    await tpay.renew({ number, billAction: "RetrailFallbackPayment", partMinorUnits: 100 });
    await upstream.subscription(number, { status: "ACTIVE", change: "PARTLY_PAID" });
    await tpay.renew({ number, billAction: "RetrailPayment", status: "PendingTransaction" });
    await tpay.renew({ number, billAction: "RetrailPayment" });
    await upstream.subscription(number, { change: "RENEWED" });
    const parts = ["RENEWAL SUCCEEDED 100", "RENEWAL SUCCEEDED 200"];
    await paid(number, FIRST, "RENEWAL DECLINED 300", ...parts);
    await tpay.text({ from: number, to: "5030", text: "Stop" });
    await until(() => !tpay.isSubscribed(number));
    await upstream.message(number, { purpose: "GOODBYE", status: "SENT" });
  });

  it.each(["callback-before-reply", "drop-reply"] as const)(
    "books one first fee despite %s, and follows the contract's status",
    async (kind) => {
      const number = newNumber();
      tpay.faults.add({ kind, operation: "otp-verify", number });
      await signUp(number);
      await paid(number, FIRST);
      await tpay.changeStatus({ number, status: "Suspended" });
      await upstream.subscription(number, { status: "UNAVAILABLE" });
      await tpay.changeStatus({ number, status: "Active" });
      await upstream.subscription(number, { status: "ACTIVE", change: "RESUMED" });
      await tpay.unsubscribe({ number });
      await upstream.subscription(number, { status: "UNSUBSCRIBED" });
    },
  );

  it("begins a trial with no fee", async () => {
    const number = newNumber();
    await (
      await askCode(number, "news")
    )();
    await upstream.subscription(number, { status: "TRIAL" });
    expect(tpay.books.chargesOf(number)).toEqual([]);
  });

  it("undoes a sign-up that an opt-out overtook, and books its fee once", async () => {
    const number = newNumber();
    await stopDuringSignUp(number);
    await paid(number, FIRST);
    await until(() => !tpay.isSubscribed(number));
  });

  it("cancels again a contract that comes back to life after an opt-out", async () => {
    const number = newNumber();
    await signUp(number);
    await stop(number);
    await until(() => !tpay.isSubscribed(number));
    await tpay.changeStatus({ number, status: "Active" });
    await until(() => !tpay.isSubscribed(number));
    expect(upstream.subscriptions(number)).toMatchObject([{ status: "UNSUBSCRIBED" }]);
  });

  it("parks a fee for an unknown contract until the sign-up arrives", async () => {
    const number = newNumber();
    const release = delayNext(number, "opt-in");
    const joined = tpay.subscribe({ number, trial: true });
    await tpay.renew({ number });
    const contract = { "notification.subscription.contractId": tpay.contractOf(number) };
    await until(() => system.store.db.collection("parked_subscriptions").findOne(contract));
    release();
    await joined;
    await paid(number, "RENEWAL SUCCEEDED 300");
  });

  it("takes a purchase by code, which is pending and then paid", async () => {
    const number = newNumber();
    await buy(number, { minorUnits: 200, currency: "EGP" });
    await paid(number, "PURCHASE PENDING 200");
    await tpay.settle({ number });
    await paid(number, "PURCHASE SUCCEEDED 200");
  });
});

it("never charges a renewal itself, and agrees with TPAY's books", audit);
