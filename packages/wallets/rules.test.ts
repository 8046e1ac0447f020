import { describe, expect, it } from "vitest";
import { stringify } from "yaml";
import { parseCatalogue } from "../config/index.ts";
import type { PaymentOrder } from "../contracts/index.ts";
import { adjust, age, answerCall, blankWallet, Books, credit, open, update } from "./index.ts";
import { rebuildFromJournal, walletProviders, walletState } from "./index.ts";
import type { JournalEntry, Receipt, WalletCall } from "./index.ts";

const HOUR = 3_600_000;
const eur = (minorUnits: number) => ({ minorUnits, currency: "EUR" });
const life = (own = {}) => ({ namedEvent: { eventClass: "game", name: "life", ...own } });

function providerWith(settings: object = {}, plan: object = { productTypes: ["gold"] }) {
  const text = stringify({
    publicUrl: "https://pay.example",
    markets: { gr: { country: "GR", timeZone: "UTC", currency: "EUR" } },
    merchants: { acme: { name: "Acme" } },
    providers: {
      purse: {
        ...{ adapter: "wallet", market: "gr", reservationTtl: "5h" },
        settings: {
          productTypes: ["basic", "gold"],
          balanceTypes: [
            { name: "lives", unit: "units" },
            { name: "voucher", limit: "single_use_prepaid" },
            { name: "bonus" },
            { name: "cash" },
          ],
          namedEvents: [{ class: "game", name: "life", price: "0.33 EUR", unitsFrom: ["lives"] }],
          exchangeRates: { JPY: 161.5, KWD: "0.335" },
          ...{ maxBuckets: 5, maxReservations: 2, ...settings },
        },
      },
    },
    products: {
      arcade: {
        ...{ merchant: "acme", provider: "purse", optIn: ["merchant"] },
        plans: { vip: { price: "1 EUR", every: "P1W", providerSettings: plan } },
      },
    },
  });
  return walletProviders(parseCatalogue(text, { file: "test.yaml", env: {} })).get("purse")!;
}

const provider = providerWith();
const named = { provider: "purse", subscriber: "+306940000001" };
const holder = { ...named, subscriberId: "usr_1", slot: "PRIMARY", merchant: "acme" } as const;

/** An open wallet at time 0, with this much cash. */
function given(cash = 0, terms = {}) {
  let wallet = blankWallet(provider, holder);
  let now = 0;
  const journal: JournalEntry[] = [];
  const receipts = new Map<string, Receipt>();
  const run = <Result>(rule: (books: Books) => Result) => {
    const books = new Books(provider, wallet, now);
    age(books);
    const result = rule(books);
    wallet = books.wallet;
    journal.push(...books.changes.map(({ entry }) => entry));
    return result;
  };
  const call = (operation: string, paymentId: string, amount = 0, own = {}, step = {}) => {
    const order = { paymentId, product: "arcade", amount: eur(amount), expiresAt: HOUR, ...own };
    const asked = { operation, order: order as PaymentOrder, ...step } as WalletCall;
    const keep = (receipt: Receipt) => receipts.set(receipt._id, receipt);
    return run((books) =>
      answerCall({ books, now, keep, receipt: (id) => receipts.get(id) }, asked),
    );
  };
  const w = {
    journal,
    call,
    open: (own = {}) => run((books) => open(books, { ...named, ...own }, holder, {}))?.reason,
    update: (own = {}) => run((books) => update(books, { ...named, ...own }, {}))?.reason,
    credit: (own = {}) => run((books) => credit(books, { ...named, ...own }, {}))?.reason,
    adjust: (own = {}) => run((books) => adjust(books, { ...named, ...own }, {}))?.reason,
    step: (operation: string, id: string, step = {}) => call(operation, id, 0, {}, step),
    refund: (id: string, refundId: string, amount: number) =>
      w.step("refund", id, { refundId, amount: eur(amount) }),
    at: (time: number) => ((now = time), run(() => {})),
    state: () => walletState(provider, wallet, now),
    balance: (name = "cash") => w.state().balances.find((one) => one.balanceType === name)!,
  };
  w.open(terms);
  if (cash) w.credit({ amount: eur(cash) });
  return w;
}

describe("spending", () => {
  it("goes by the order of balances, then the soonest expiry, and skips what has not started", () => {
    const w = given(100);
    w.credit({ amount: eur(50), bucketId: "late", expiresAt: 9 * HOUR });
    w.credit({ amount: eur(50), bucketId: "soon", expiresAt: HOUR });
    w.credit({ amount: eur(30), balanceType: "bonus" });
    w.credit({ amount: eur(500), bucketId: "next", startsAt: HOUR });
    expect(w.call("charge", "a", 231)).toMatchObject({ reason: "insufficient_funds" });
    w.call("charge", "b", 90);
    expect(w.journal.at(-1)!.lines.filter(({ account }) => account === "bucket")).toMatchObject([
      { balanceType: "bonus", value: -30 },
      { id: "soon", value: -50 },
      { id: "late", value: -10 },
    ]);
    w.at(HOUR);
    expect([w.state().change, w.balance().total]).toEqual(["STARTED", 640]);
    w.at(9 * HOUR);
    expect([w.state().change, w.balance().total]).toEqual(["EXPIRED", 600]);
  });

  it("uses a single-use bucket once, even with two reservations", () => {
    const w = given();
    w.credit({ amount: eur(100), balanceType: "voucher" });
    w.call("reserve", "a", 10);
    expect(w.call("reserve", "b", 10)).toMatchObject({ reason: "insufficient_funds" });
    w.step("revoke", "a");
    expect(w.balance("voucher").unreserved).toBe(100);
    expect(w.call("charge", "c", 10)).toMatchObject({ charged: eur(10) });
    expect(w.balance("voucher").total).toBe(0);
  });

  it.each([
    [{ limitType: "PREPAID" }, {}, [true, false, false], 0],
    [{ limitType: "LIMITED_POSTPAID", maxCredit: eur(150) }, {}, [true, true, false], -100],
    [{ limitType: "POSTPAID" }, {}, [true, true, true], -200],
    [{ limitType: "PREPAID" }, { ignoreBalanceLimits: true }, [true, true, true], -200],
  ])("keeps to %o with %o, and a credit pays the debt first", (terms, wallet, taken, total) => {
    const w = given(100);
    w.update({ balance: { balanceType: "cash", ...terms } });
    const results = ["a", "b", "c"].map((id) => w.call("charge", id, 100, { wallet }));
    expect(results.map(({ outcome }) => outcome === "succeeded")).toEqual(taken);
    expect(w.balance().total).toBe(total);
    w.credit({ amount: eur(250) });
    expect(w.balance().buckets).toMatchObject([{ value: 250 + total }]);
  });

  it.each([
    ["PRE_USE", "ACTIVE", false],
    ["DORMANT", "ACTIVE", true],
    ["FROZEN", "FROZEN", false],
    ["SUSPENDED", "SUSPENDED", false],
    ["TERMINATED", "TERMINATED", false],
  ])("leaves a %s wallet %s", (status, after, takesPlan) => {
    const w = given(100, { productType: "gold" });
    w.update({ status });
    expect(w.call("charge", "fee", 1, { plan: "vip" }).outcome === "succeeded").toBe(takesPlan);
    expect(w.call("charge", "a", 1)).toMatchObject(
      after === "ACTIVE" ? { outcome: "succeeded" } : { reason: "invalid_wallet_state" },
    );
    expect(w.state().status).toBe(after);
  });

  it.each([
    [0, 1000, { maxUnits: 5 }, 165, { units: 5, charged: eur(165) }],
    [0, 100, { maxUnits: 5 }, 165, { units: 3, charged: eur(99) }],
    [0, 100, { minUnits: 4 }, 132, { reason: "insufficient_funds" }],
    [2, 33, { maxUnits: 5 }, 165, { units: 3, charged: eur(33) }],
    [0, 19, { maxUnits: 5, discountBasisPoints: 8000 }, 33, { units: 3, charged: eur(19) }],
    [0, 0, { maxUnits: 5, discountBasisPoints: 10_000 }, 0, { units: 5, charged: eur(0) }],
    [0, 1000, { maxUnits: 5 }, 70, { units: 2, charged: eur(66) }],
    [0, 1000, { minUnits: 0 }, 33, { reason: "invalid_command" }],
    [0, 1000, { name: "other" }, 33, { reason: "unknown_named_event" }],
  ])(
    "with %i units and %i cents, answers %o under a hold of %i",
    (units, cash, event, hold, answer) => {
      const w = given(cash);
      if (units) w.credit({ units });
      expect(w.call("charge", "a", hold, life(event))).toMatchObject(answer);
    },
  );

  it("refunds the last spent first, to main if the bucket is over, and units with the last", () => {
    const w = given(33);
    w.credit({ units: 1 });
    w.credit({ amount: eur(33), balanceType: "bonus", expiresAt: HOUR });
    w.call("charge", "a", 99, life({ minUnits: 3 }));
    const totals = () => w.state().balances.map(({ total }) => total);
    w.at(HOUR);
    w.refund("a", "r1", 40);
    w.refund("a", "r1", 40);
    expect(totals()).toEqual([0, 0, 7, 33]);
    expect(w.refund("a", "r2", 27)).toMatchObject({ reason: "refund_exceeds_payment" });
    w.refund("a", "r3", 26);
    expect(totals()).toEqual([1, 0, 33, 33]);
  });
});

describe("a call that comes again", () => {
  it("meets the same decline, though the wallet could pay by now", () => {
    const w = given();
    const first = w.call("charge", "a", 10);
    w.credit({ amount: eur(10) });
    expect(w.call("charge", "a", 10)).toEqual(first);
    expect(w.balance().total).toBe(10);
  });

  it("cannot confirm what was declined, while a new confirmation can", () => {
    const w = given(100);
    w.call("reserve", "a", 50);
    w.update({ status: "FROZEN" });
    w.step("confirm", "a", { serial: 2 });
    w.update({ status: "ACTIVE" });
    expect(w.step("confirm", "a", { serial: 2 })).toMatchObject({ reason: "invalid_wallet_state" });
    expect(w.step("confirm", "a", { serial: 3 })).toMatchObject({ charged: eur(50) });
    expect(w.step("lookUpPayment", "a", { step: "confirm" })).toMatchObject({ charged: eur(50) });
  });

  it("is shut out once a look-up has said that it never came", () => {
    const w = given(100);
    expect(w.step("lookUpPayment", "a", { step: "charge" }).outcome).toBe("unknown");
    w.at(HOUR);
    expect(w.step("lookUpPayment", "a", { step: "charge" }).outcome).toBe("declined");
    expect(w.call("charge", "a", 10).outcome).toBe("declined");
  });
});

describe("time", () => {
  it("lets reserved value outlive its balance only to be confirmed", () => {
    const w = given(100);
    w.update({ balance: { balanceType: "cash", expiresAt: HOUR } });
    w.call("reserve", "a", 30);
    w.call("reserve", "b", 30);
    expect(w.call("reserve", "c", 30)).toMatchObject({ reason: "too_many_reservations" });
    w.at(HOUR);
    expect(w.balance()).toMatchObject({ total: 60, unreserved: 0 });
    expect(w.step("confirm", "a")).toMatchObject({ charged: eur(30) });
    w.step("revoke", "b");
    expect(w.balance().total).toBe(0);
  });

  it("leaves nothing of an expired wallet to its next holder", async () => {
    const w = given(100, { expiresAt: HOUR });
    w.call("charge", "a", 150, { wallet: { ignoreBalanceLimits: true } });
    w.credit({ amount: eur(20), balanceType: "bonus" });
    w.call("reserve", "b", 5);
    w.at(HOUR);
    expect(w.state().status).toBe("TERMINATED");
    expect(w.open()).toBeUndefined();
    expect(w.refund("a", "r", 1)).toMatchObject({ reason: "refund_rejected" });
    expect(w.step("confirm", "b")).toMatchObject({ reason: "reservation_expired" });
    expect(await rebuildFromJournal(w.journal)).toMatchObject({
      holdings: new Map(),
      problems: [],
    });
    expect((await rebuildFromJournal(w.journal.slice(1))).problems).toEqual([
      "Entry 1 is missing.",
    ]);
  });
});

describe("commands", () => {
  it("adjusts by a difference or to a value, and moves a bucket's expiry", () => {
    const w = given(100);
    w.credit({ amount: eur(50), bucketId: "gift", expiresAt: HOUR });
    w.adjust({ amount: eur(-20) });
    w.adjust({ amount: eur(5), replace: true });
    w.call("reserve", "a", 10);
    w.adjust({ bucketId: "gift", neverExpires: true });
    w.at(HOUR);
    w.step("revoke", "a");
    expect(w.balance().buckets.map(({ value }) => value)).toEqual([5, 30]);
    w.adjust({ amount: eur(-40), ignoreBalanceLimits: true });
    expect(w.balance().total).toBe(-5);
  });

  it("bounds the buckets, but always takes a plain top-up", () => {
    const w = given();
    const results = [..."abcdef"].map((reference) => w.credit({ amount: eur(1), reference }));
    expect(results.filter(Boolean)).toEqual(["too_many_buckets"]);
    expect(w.credit({ amount: eur(1) })).toBeUndefined();
  });

  it.each([
    ["JPY", 702],
    ["KWD", 1457],
  ])("shows 4.35 EUR in %s", (currency, minorUnits) => {
    const { userTotal } = given(435, { userCurrency: currency }).balance();
    expect(userTotal).toEqual({ minorUnits, currency });
  });

  it.each([
    ["open", {}, "wallet_exists"],
    ["update", {}, "invalid_command"],
    ["update", { productType: "tin" }, "invalid_command"],
    ["update", { userCurrency: "constructor" }, "invalid_command"],
    ["update", { expiresAt: -1 }, "invalid_command"],
    ["update", { balance: { balanceType: "lives", limitType: "POSTPAID" } }, "invalid_command"],
    ["credit", { amount: eur(0) }, "invalid_amount"],
    ["credit", { amount: eur(1e12) }, "invalid_amount"],
    ["credit", { amount: { minorUnits: 1, currency: "USD" } }, "wrong_currency"],
    ["credit", { units: 1, balanceType: "cash" }, "invalid_amount"],
    ["credit", { amount: eur(1), balanceType: "gold" }, "unknown_balance_type"],
    ["credit", { amount: eur(1), startsAt: 9, expiresAt: 9 }, "invalid_command"],
    ["credit", { amount: eur(1), bucketId: "main", expiresAt: 9 }, "invalid_command"],
    ["adjust", { amount: eur(-101) }, "insufficient_funds"],
    ["adjust", { amount: eur(-1), replace: true }, "insufficient_funds"],
    ["adjust", { amount: eur(1), bucketId: "none" }, "bucket_not_found"],
  ] as const)("refuses %s %o and changes nothing", (kind, fields, reason) => {
    const w = given(100);
    const before = w.state();
    expect(w[kind](fields)).toBe(reason);
    expect(w.state()).toEqual(before);
  });
});

it.each([
  [{ namedEvents: [{ class: "a", name: "b", price: "1 USD" }] }, {}, "a/b is in USD"],
  [{ namedEvents: [{ class: "a", name: "b", price: "1.001 EUR" }] }, {}, "more decimals"],
  [{ balanceTypes: [{ name: "a" }, { name: "a" }] }, {}, "a is there twice"],
  [{ balanceTypes: [{ name: "a", limit: "limited_postpaid" }] }, {}, "maxCredit"],
  [{ balanceTypes: [{ name: "lives", unit: "units" }] }, {}, "no balance counts money"],
  [{}, { productTypes: ["tin"] }, "plan vip of arcade names tin"],
])("names the mistake in %j %j", (settings, plan, mistake) => {
  expect(() => providerWith(settings, plan)).toThrow(mistake);
});
