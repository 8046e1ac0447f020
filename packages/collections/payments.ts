import type { IndexDescription } from "mongodb";
import { FINAL_STATUSES, paymentContributions, summaryOf } from "../rules/index.ts";
import type { PaymentDoc } from "../rules/index.ts";
import { collection, jobIndexes } from "../runtime/index.ts";
import { barePayment } from "./redaction.ts";

/** What the `by_age` index holds: the payments that have ended and still name their subscriber. */
export const PRUNABLE_PAYMENTS = {
  status: { $in: FINAL_STATUSES },
  "order.subscriber": { $gt: "" },
};

const INDEXES: IndexDescription[] = [
  ...jobIndexes,
  { name: "by_subscriber", key: { "order.subscriberId": 1, createdAt: -1 } },
  { name: "by_merchant", key: { "order.merchant": 1, kind: 1, movedAt: 1, createdAt: 1, _id: 1 } },
  {
    name: "by_age",
    key: { createdAt: 1 },
    partialFilterExpression: PRUNABLE_PAYMENTS,
  },
  { name: "by_reference", key: { matchKey: 1 }, sparse: true },
  { name: "lapsing", key: { lapsesAt: 1 }, sparse: true },
  {
    name: "in_doubt",
    key: { status: 1, createdAt: 1, _id: 1 },
    partialFilterExpression: { status: { $in: ["UNKNOWN", "PENDING"] } },
  },
];

/** Written by charging-worker alone. */
export const payments = collection<PaymentDoc>(
  "payments",
  { findBy: "order.subscriberId", erase: barePayment },
  INDEXES,
  { rewritten: true, summarise: (doc) => summaryOf(paymentContributions(doc)) },
);
