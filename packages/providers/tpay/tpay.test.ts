import { createHmac } from "node:crypto";
import { describe, expect, it } from "vitest";
import { startTpay, type TpayCarrier } from "../../simulator/index.ts";
import { PREPARE, call, describeContract, openBench, purchase } from "../contract.fixture.ts";
import { setupOf, signup, type Subject } from "../contract.fixture.ts";
import { getTo, hear } from "../contract/hearing.fixture.ts";
import { tpay } from "./index.ts";
import { addContract } from "./requests.ts";
import type { Setup } from "./settings.ts";
import { CANCEL_ERRORS, readReply } from "./statuses.ts";

const number = "+201001234567";
const account = {
  publicKey: "tpay-public-key",
  privateKey: "tpay-private-key",
  operatorCode: 60201,
  catalogName: "catalog",
};
const offline = { baseUrl: "https://tpay.example", ...account };

const subject: Subject<TpayCarrier> = {
  adapter: tpay,
  start: startTpay,
  settings: ({ url }) => ({ baseUrl: url, ...account }),
  wrongCredentials: { privateKey: "another-private-key" },
  market: { country: "EG", currency: "EGP", timeZone: "Africa/Cairo", language: "en" },
  number,
  minorUnits: 300,
  product: { pricePoints: { hint: "3.00 EGP" } },
  plan: { subscriptionPlanId: 40 },
  signed: true,
  notifications: {
    "a text": {
      cause: ({ carrier }) => carrier.text({ from: number, to: "54321", text: " قف & 1+1 " }),
      notice: { mo: { subscriber: number, text: " قف & 1+1 ", network: "60201" } },
    },
    "a sign-up": {
      cause: ({ carrier }) => carrier.subscribe({ number }),
      notice: { subscription: { change: "SUBSCRIBED", subscriber: number, product: "quiz" } },
    },
    "a renewal": {
      cause: ({ carrier }) => carrier.renew({ number }),
      notice: { subscription: { fee: { status: "SUCCEEDED", amount: { minorUnits: 300 } } } },
    },
    "a cancellation": {
      cause: ({ carrier }) => carrier.unsubscribe({ number }),
      notice: { subscription: { change: "UNSUBSCRIBED", contractId: expect.any(String) } },
      anonymous: true,
    },
    "a purchase": {
      cause: ({ carrier }) => carrier.purchase({ number, product: "hint" }),
      notice: { payment: { status: "SUCCEEDED", subscriber: number, product: "quiz" } },
    },
  },
};

await describeContract(subject);

it.each([
  ["another amount", { amount: { minorUnits: 299, currency: "EGP" } }, "invalid_amount"],
  ["another product", { providerFields: { productId: "dearer" } }, "invalid_amount"],
  ["a renewal", { purpose: "RENEWAL" as const }, "not_supported"],
])("sends no charge for %s", async (_, more, reason) => {
  const bench = await openBench(subject);
  const result = await call(bench.connection, "charge", await purchase(bench, more));
  expect(result).toMatchObject({ outcome: "declined", reason });
  expect(bench.carrier.books.calls).toEqual([]);
});

it("does not call a code that was already used a decline", async () => {
  const bench = await openBench(subject);
  const step = await PREPARE.submitCode(bench);
  const submit = () => call(bench.connection, "submitCode", step);
  expect(await submit()).toMatchObject({ outcome: "succeeded", charged: { minorUnits: 300 } });
  expect(await submit()).toMatchObject({ outcome: "unknown", providerCode: "51" });
});

it.each([
  [undefined, true, "2027-01-06 08:00:00Z"],
  ["P3D", false, "2027-01-08 08:00:00Z"],
])("starts recurring billing after the first period (trial %s)", async (trial, now, start) => {
  const bench = await openBench(subject);
  const request = { ...(await signup(bench)), trial };
  const { fields } = addContract(bench.setup as Setup, request, Date.parse("2027-01-05T08:00Z"));
  expect(fields).toMatchObject({ executeInitialPaymentNow: now, contractStartDate: start });
});

it.each([
  [{ operationStatusCode: 51, paymentTransactionStatusCode: 0 }, "unknown"],
  [{ operationStatusCode: 0, paymentTransactionStatusCode: 4 }, "declined"],
  [{ operationStatusCode: 51, paymentTransactionStatusCode: 19 }, "unknown"],
  [{ operationStatusCode: 51, errorMessage: "It is already cancelled" }, "succeeded"],
])("reads the reply %j as %s", (body, outcome) => {
  const reply = { status: 200, headers: {}, text: JSON.stringify(body) };
  expect(readReply(reply, CANCEL_ERRORS)).toMatchObject({ outcome });
});

describe("notifications in the vendor's shapes", () => {
  const PAID = "PaymentCompletedSuccessfully";
  const contract = "subscriptionContractId=501&customerAccountNumber=7";
  const egp = (minorUnits: number) => ({ minorUnits, currency: "EGP" });

  /** The page's parameters are in the digest's order, so `signed` gives both. */
  function get(signed: string, unsigned = "", settings = {}) {
    const text = [...new URLSearchParams(signed).values()].join("");
    const hmac = createHmac("sha256", account.privateKey).update(text).digest("hex");
    const setup = setupOf(subject, { settings: { ...offline, ...settings } });
    const query = `${signed}${unsigned}&digest=${account.publicKey}:${hmac}`;
    return hear(tpay, setup, getTo(setup, "status", query));
  }
  const changed = (status: string) =>
    `action=SubscriptionContractStatusChanged&${contract}&status=${status}&reason=`;
  const charged = (action: string, status: string, amount: string) =>
    `action=${action}&${contract}&paymentTransactionStatusCode=${status}&transactionId=9001` +
    `&amountCharged=${amount}&currencyCode=EGP&paymentDate=2027-01-05 08:00:00Z` +
    "&nextPaymentDate=2027-01-06 08:00:00Z&productCatalogName=catalog&productId=quiz";
  const update = (status: string, more = "") =>
    `action=TransactionStatusUpdate&paymentTransactionStatusCode=${status}&transactionId=9002` +
    `&msisdn=201001234567&amount=3.00&currencyCode=EGP${more}`;

  it.each([
    ["Active", "RESUMED"],
    ["Suspended", "SUSPENDED"],
    ["ReauthenticationRequired", "SUSPENDED"],
    ["Canceled", "UNSUBSCRIBED"],
    ["Purged", "UNSUBSCRIBED"],
  ])("reads the contract status %s", (status, change) => {
    expect(get(changed(status))).toMatchObject({
      subscription: { change, contractId: "501", optInId: undefined },
    });
  });

  it.each(["New", "PendingOnCallback"])("finds no news in the contract status %s", (status) => {
    expect(() => get(changed(status))).toThrow("0 notices");
  });

  it.each([
    ["RecurringPayment", "10", "10.0", 1000, undefined],
    ["RetrailPayment", "4", "4.0", 400, true],
    ["RetrailFallbackPayment", "1.5", "5.5", 150, true],
    ["BackDatedBillPayment", "4.5", "10.0", 450, undefined],
  ])("books what a %s charged, not the running total", (action, amount, total, minor, partial) => {
    const bill = `&errorMessage=&billNumber=2&billAction=${action}&msisdn=201009999999`;
    const notice = get(
      charged("SubscriptionChargingNotification", PAID, amount),
      `${bill}&billAmount=10.0&collectedAmount=${total}`,
    );
    expect(notice).toMatchObject({
      occurredAt: Date.parse("2027-01-05T08:00Z"),
      subscription: {
        nextChargeAt: Date.parse("2027-01-06T08:00Z"),
        fee: { status: "SUCCEEDED", first: false, amount: egp(minor), partial },
      },
    });
    expect(notice).not.toHaveProperty("subscription.subscriber");
  });

  it("reads an initial charge", () => {
    const signed = charged("SubscriptionInitialChargingNotification", PAID, "0.75");
    expect(get(signed, "&billAmount=0.75&collectedAmount=0.75")).toMatchObject({
      subscription: { fee: { first: true, amount: egp(75), providerReference: "9001" } },
    });
  });

  it("takes no id of 0 for an id", () => {
    const text = "msisdn=201001234567&shortCode=54321&messagebody=STOP&mcc=602&mnc=01";
    expect(get(`${text}&smsgwmtid=0412&MO_ID=0`).identity).toContain("0412");
    expect(get(`${text}&smsgwmtid=&MO_ID=0`).identity).toBeUndefined();
  });

  it.each([
    [PAID, "&paymentDate=2027-01-05 08:00:00Z&productCatalogName=c&productId=hint", "SUCCEEDED"],
    [PAID, "&productCatalogName=c&productId=hint", "SUCCEEDED"],
    [PAID, "", "SUCCEEDED"],
    ["NotEnoughCredit", "&paymentProviderCode=60201", "DECLINED"],
    ["PendingTransaction", "", "PENDING"],
    ["TimeOut", "", "UNKNOWN"],
  ])("reads a one-time payment: %s%s", (sent, more, status) => {
    expect(get(update(sent, more))).toMatchObject({
      identity: ["9002", sent],
      payment: { status, amount: egp(300), providerReference: "9002", product: "quiz" },
    });
  });

  it("takes either key while rotating, and another order of fields", () => {
    const keys = { publicKey: ["new", account.publicKey], privateKey: ["new", account.privateKey] };
    expect(get(changed("Active"), "", keys).kind).toBe("SUBSCRIPTION");
    const signed = "messagebody=hi&msisdn=201001234567";
    expect(() => get(signed, "&shortCode=1")).toThrow("HMAC of msisdn, shortCode, messagebody");
    const digestFields = { mo: ["messagebody", "msisdn"] };
    expect(get(signed, "&shortCode=1", { digestFields }).kind).toBe("MO");
  });

  it("reads the signed one of two parameters with one name", () => {
    expect(get(update(PAID), "&Amount=900")).toMatchObject({ payment: { amount: egp(300) } });
  });
});
