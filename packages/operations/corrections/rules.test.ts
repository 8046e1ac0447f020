import { describe, expect, it } from "vitest";
import type { Provider } from "../../config/index.ts";
import type { PaymentDoc } from "../../rules/index.ts";
import { saved } from "../tables/files.fixture.ts";
import type { Correction, CorrectionItem, Intent } from "./documents.ts";
import { parseIds, readIdFile } from "./id-list.ts";
import { afterAnswer, assess, beforeSending, commandFor, plannedItem } from "./rules.ts";
import { confirms } from "./totals.ts";

const eur = (minorUnits: number) => ({ minorUnits, currency: "EUR" });
const REFUND: Intent = { kind: "refund" };
const MOVED: Intent = { kind: "settle", succeeded: true };

const provider = (own = {}) =>
  ({ capabilities: { operations: ["refund"], partialRefunds: true, ...own } }) as Provider;
const payment = (own = {}, order = {}) =>
  ({
    ...{ _id: "pay", kind: "payment", status: "SUCCEEDED", amount: eur(500), createdAt: 7 },
    order: { paymentId: "pay", merchant: "acme", subscriber: "+30", method: "DIRECT", ...order },
    ...own,
  }) as PaymentDoc;
const doubt = (call = {}, order = {}) =>
  payment({ status: "UNKNOWN", call: { step: "charge", serial: 0, ...call } }, order);
const itemOf = (intent: Intent, doc: PaymentDoc) =>
  plannedItem(intent, doc, provider()) as CorrectionItem;

describe("the dry run", () => {
  it.each([
    [eur(500), payment(), provider()],
    [eur(350), payment({ refunded: 150, refunding: 0 }), provider()],
    ["already_refunded", payment({ refunded: 500 }), provider()],
    ["refund_in_doubt", payment({ refunding: 1 }), provider()],
    ["person_erased", payment({}, { subscriber: "" }), provider()],
    ["not_paid", doubt(), provider()],
    ["not_a_payment", payment({ kind: "refund" }), provider()],
    ["provider_removed", payment(), undefined],
    ["provider_cannot_refund", payment(), provider({ operations: [] })],
    ["provider_cannot_refund", payment({}, { method: "PREMIUM_MO" }), provider()],
    ["whole_refunds_only", payment({ refunded: 1 }), provider({ partialRefunds: false })],
  ])("of refunds finds %j", (expected, doc, at) => {
    expect(assess(REFUND, doc, at)).toEqual(expected);
  });

  it.each([
    [eur(500), doubt()],
    ["not_in_doubt", payment()],
    ["reservation_open", doubt({ step: "reserve" }, { reserve: true })],
    ["reservation_open", doubt({ step: "revoke" }, { reserve: true })],
  ])("of settlements finds %j", (expected, doc) => {
    expect(assess(MOVED, doc, provider())).toEqual(expected);
  });
});

describe("a payment that has changed since the dry run", () => {
  it.each([
    ["gets less if more was refunded", { refunded: 400 }, { outcome: "sent", amount: eur(100) }],
    ["never gets more than was confirmed", {}, { outcome: "sent", amount: eur(300) }],
    ["is skipped beside an open refund", { refunding: 300 }, { reason: "refund_in_doubt" }],
  ])("%s", (_name, present, expected) => {
    const item = itemOf(REFUND, payment({ refunded: 200 }));
    expect(beforeSending(REFUND, item, payment(present), provider())).toMatchObject(expected);
  });

  it.each([payment(), doubt({ step: "confirm", serial: 2 })])("is not settled again", (doc) => {
    expect(beforeSending(MOVED, itemOf(MOVED, doubt()), doc, provider())).toEqual({
      outcome: "skipped",
      reason: "settled_meanwhile",
    });
  });
});

describe("an item's command", () => {
  const correction = (_id: string, intent: Intent) =>
    ({ _id, intent, note: "Ticket 7", confirmedBy: "Desk" }) as Correction;

  it("keeps its id within a correction, and has another in the next", () => {
    const item = itemOf(REFUND, payment());
    const [first, again, next] = ["a", "a", "b"].map((id, time) =>
      commandFor(correction(id, REFUND), item, time),
    );
    expect(first).toMatchObject({ id: again!.id, refund: { paymentId: "pay", amount: eur(500) } });
    expect(next!.id).not.toBe(first!.id);
  });

  it("settles a refund in doubt and not its payment, at the time when it was sent", () => {
    const refund = { ...doubt({ step: "refund", sentBetween: [9, 11] }), _id: "ref" };
    expect(commandFor(correction("a", MOVED), itemOf(MOVED, refund), 20)).toHaveProperty("settle", {
      ...{ paymentId: "pay", refundId: "ref", succeeded: true, chargedAt: 9 },
      evidence: "Ticket 7 (Desk, in a)",
    });
  });

  it.each([
    ["SUCCEEDED", "refunded"],
    ["QUEUED", "sent"],
    ["UNKNOWN", "in_doubt"],
    ["PENDING", "in_doubt"],
    ["DECLINED", "failed"],
    ["CANCELLED", "failed"],
  ])("whose refund is %s makes it %s", (status, outcome) => {
    expect(afterAnswer(REFUND, { _id: "" }, payment({ status })).outcome).toBe(outcome);
  });

  it.each([
    [REFUND, "refund_exceeds_payment", "refunded_meanwhile"],
    [MOVED, "wrong_state", "settled_meanwhile"],
  ])("that loses a race is reported", (intent, rejected, reason) => {
    const seen = { _id: "", rejection: { reason: rejected } };
    expect(afterAnswer(intent, seen, undefined)).toEqual({ outcome: "skipped", reason });
  });
});

describe("a typed total", () => {
  const both = [eur(1250), { minorUnits: 1250, currency: "KWD" }];

  it.each(["12.50 EUR", "12,50", "12.5", " eur 12.50 ", "€12.50"])("may be %j", (typed) => {
    expect(confirms(typed, [eur(1250)])).toBe(true);
  });

  it.each(["", "yes", "1250", "12.51", "-12.50", "12.50 USD", "12.50 + 1"])(
    "is not %j",
    (typed) => {
      expect(confirms(typed, [eur(1250)])).toBe(false);
    },
  );

  it("names every currency, in any order", () => {
    const typed = ["1.250 KWD + 12.50 EUR", "12.50 EUR", "12.50 + 1.250", "12.50 EUR + 12.50 EUR"];
    expect(typed.map((one) => confirms(one, both))).toEqual([true, false, false, false]);
  });
});

describe("a list of ids", () => {
  const [a, b] = [`pay_${"a".repeat(32)}`, `ref_${"b".repeat(32)}`];

  it.each([
    `${a}\r\n\r\n"${b.toUpperCase()}";\r\n`,
    `\ufeffPayments to refund\n\nName;Payment ID\nQuiz;${a}\nGems;${b}\n`,
    `reference,kind,amount,payment_id,subscriber_id\n${a},payment,1.50,${a},u\n${b},refund,1.00,${a},u\n`,
  ])("is read from %j", async (text) => {
    expect(await readIdFile(saved(text), {})).toEqual([a, b]);
  });

  it("is refused beside amounts, which would not be what is refunded, until they are set aside", async () => {
    const path = saved(`id,amount\n${a},1.50\n`);
    await expect(readIdFile(path, {})).rejects.toThrow("--ignore-column");
    expect(await readIdFile(path, { ignoreColumn: ["amount"] })).toEqual([a]);
  });

  it("is refused whole if anything in it is not an id", async () => {
    expect(() => parseIds(`${a} pay_12`)).toThrow('"pay_12" is not an id');
    await expect(readIdFile(saved(`id,note\n${a},one\n,two\n`), {})).rejects.toThrow("In row 3");
  });
});
