// The statuses that a payment or refund may move between, and the one function that moves it.
import type { Failure, Money, PaymentStatus } from "../../../packages/contracts/index.ts";
import { grossOf, isFinal, type PaymentDoc } from "../../../packages/rules/index.ts";

/** A provider's report can end a payment in any of these ways, whatever it was waiting for. */
const FINAL = ["SUCCEEDED", "DECLINED", "REFUSED", "CANCELLED"] as const;

/**
 * The statuses that may follow each status. Every payment and refund is created as QUEUED, even one
 * that is first heard of in a report. A refund follows the same table, but is never reserved.
 */
export const TRANSITIONS: Record<PaymentStatus, readonly PaymentStatus[]> = {
  QUEUED: ["UNKNOWN", "PENDING", "AWAITING_CODE", "RESERVED", ...FINAL],
  // It is queued again when the only send in doubt proves never to have left.
  UNKNOWN: ["QUEUED", "PENDING", "AWAITING_CODE", "RESERVED", ...FINAL],
  // It becomes unknown only by a report, on a payment for which this service makes no call.
  PENDING: ["UNKNOWN", "AWAITING_CODE", "RESERVED", ...FINAL],
  // It repeats after a wrong code, so that an event tells the merchant.
  AWAITING_CODE: ["AWAITING_CODE", "UNKNOWN", "PENDING", "RESERVED", ...FINAL],
  // It repeats after a failed confirmation. A provider may also ask for a code at confirmation.
  RESERVED: ["RESERVED", "UNKNOWN", "PENDING", "AWAITING_CODE", ...FINAL],
  // Money that moved is always booked, even after a final failure, and nothing undoes a success.
  DECLINED: ["SUCCEEDED"],
  REFUSED: ["SUCCEEDED"],
  CANCELLED: ["SUCCEEDED"],
  SUCCEEDED: [],
};

type FinalStatus = (typeof FINAL)[number];
export type OpenStatus = Exclude<PaymentStatus, FinalStatus>;

/**
 * A new status, and what the document keeps under it.
 *
 * - While the step at the provider stays open, it keeps `call`, `job` and the sign-up's one-time
 *   code, because the step may be sent again. A final status cannot keep a step open.
 * - Otherwise the step has ended, and all three are dropped.
 * - It has a `lapsesAt` only while it waits for the merchant's next command.
 */
export type StatusChange = { failure?: Failure } & (
  | { status: OpenStatus; stepStaysOpen: true }
  | { status: "RESERVED" | "AWAITING_CODE"; lapsesAt: number | undefined }
  | { status: FinalStatus | "UNKNOWN" | "PENDING" }
);

/** Changes the status and raises the sequence number, so that saving it publishes an event. */
export function withStatus<Doc extends PaymentDoc>(doc: Doc, change: StatusChange): Doc {
  const { status, failure } = change;
  if (!TRANSITIONS[doc.status].includes(status)) {
    throw new Error(`The ${doc.kind} ${doc._id} cannot go from ${doc.status} to ${status}.`);
  }
  const changed = { ...doc, status, failure, sequence: doc.sequence + 1 };
  if ("stepStaysOpen" in change) return changed;
  const next = { ...changed, call: undefined, job: undefined };
  if (next.kind === "payment") next.lapsesAt = "lapsesAt" in change ? change.lapsesAt : undefined;
  if (next.order.signup?.code !== undefined) {
    next.order = { ...next.order, signup: { ...next.order.signup, code: undefined } };
  }
  return next;
}

/** Whether the provider may have the request and has not given its result. */
export function isInDoubt({ status }: PaymentDoc): boolean {
  return status === "UNKNOWN" || status === "PENDING";
}

export interface MoneyMoved {
  at: number;
  /** The amount with any tax on top. It defaults to what was asked for. */
  charged?: Money;
  /** The part of `charged` that is not tax on top, if the one who reports it can tell. */
  beforeTax?: number;
  units?: number;
}

/** Books the money. After a final failure it is booked all the same, with no hold behind it. */
export function succeed(
  doc: PaymentDoc,
  { at, charged, beforeTax, units }: MoneyMoved,
): PaymentDoc {
  if (doc.status === "SUCCEEDED") return doc;
  const next = { ...withStatus(doc, { status: "SUCCEEDED" }), movedAt: at };
  if (next.kind === "refund") return next;
  const { order } = next;
  if (charged) {
    const taxed = order.addedTax !== undefined && charged.currency === order.amount.currency;
    const minorUnits =
      beforeTax ?? Math.min(charged.minorUnits, taxed ? order.amount.minorUnits : Infinity);
    next.amount = { minorUnits, currency: charged.currency };
  }
  next.gross = charged?.minorUnits ?? grossOf(order);
  next.units = units ?? next.units;
  if (isFinal(doc.status)) next.unheld = true;
  return next;
}
