import { topics } from "../../packages/contracts/index.ts";
import type { MessageStatus, PaymentStatus } from "../../packages/contracts/index.ts";
import { messages, messageState, type MessageDoc } from "../../packages/records/index.ts";
import type { Work } from "../../packages/runtime/index.ts";

/** A premium message is paid for when it is delivered. */
const PAYMENT_STATUSES: Partial<Record<MessageStatus, PaymentStatus>> = {
  UNKNOWN: "UNKNOWN",
  SENT: "PENDING",
  DELIVERED: "SUCCEEDED",
  FAILED: "DECLINED",
  REFUSED: "REFUSED",
  CANCELLED: "CANCELLED",
};

/** Writes a changed message, and announces a new sequence number. */
export function save(work: Work, after: MessageDoc): void {
  const before = work.get(messages, after._id);
  if (after === before) return;
  work.put(messages, after);
  if (after.sequence === (before?.sequence ?? 0)) return;
  announce(work, after);
  reportPayment(work, after, after.status);
}

export function announce(work: Work, doc: MessageDoc): void {
  const { merchant, commandId, subscriber } = doc.order;
  work.emit(topics.smsEvents, subscriber, {
    id: `${doc._id}.${doc.sequence}`,
    time: work.now,
    correlationId: doc.correlationId,
    merchant,
    commandId,
    kind: "MESSAGE",
    message: messageState(doc),
  });
}

/** Tells charging-worker, which keeps the record of every payment. */
export function reportPayment(work: Work, doc: MessageDoc, reached: MessageStatus): void {
  const { payment: order } = doc.order;
  const status = PAYMENT_STATUSES[reached];
  if (!order || !status) return;
  const { correlationId, providerReference } = doc;
  const failure = status === "SUCCEEDED" ? undefined : doc.failure;
  work.emit(topics.chargeVerdicts, order.paymentId, {
    id: `${order.paymentId}.${status}`,
    time: work.now,
    correlationId,
    kind: "REPORT",
    report: { order, status, providerReference, failure },
  });
}
