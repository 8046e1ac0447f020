// Books a refund that was paid by other means. It gets no job, so no provider ever hears of it.
import type { RecordRefund } from "../../../packages/contracts/index.ts";
import { isRefusal, refusal, type Refusal } from "../../../packages/domain/index.ts";
import {
  MAX_AUTHOR_LENGTH,
  MAX_EVIDENCE_LENGTH,
  refundAmount,
  unpaidRefusal,
} from "../../../packages/rules/index.ts";
import type { Payment, PaymentDoc, RefundDoc } from "../../../packages/rules/index.ts";
import type { ActionRequest } from "./action-request.ts";
import { newRefund } from "./refunds.ts";
import { succeed } from "./transitions.ts";

/** The sender's clock may be ahead of ours, or behind. */
const CLOCK_SLACK_MS = 10 * 60_000;

export function recordRefund(
  payment: Payment,
  record: RecordRefund,
  request: Omit<ActionRequest, "provider">,
): PaymentDoc | Refusal {
  const { now } = request;
  const { means, evidence, recordedBy, paidAt = now, paidBy = "MERCHANT" } = record;
  const chargedAt = payment.movedAt ?? payment.createdAt;
  const amount =
    evidenceRefusal(record) ??
    unpaidRefusal(payment) ??
    timeRefusal(record.paidAt, chargedAt, now) ??
    refundAmount(payment, record.amount);
  if (isRefusal(amount)) return amount;
  const doc: RefundDoc = {
    ...newRefund(payment, amount, request),
    external: { means, recordedBy, evidence, paidBy },
  };
  return succeed(doc, { at: Math.min(Math.max(paidAt, chargedAt), now) });
}

function evidenceRefusal({
  means,
  evidence,
  recordedBy,
  paidBy,
}: RecordRefund): Refusal | undefined {
  if (evidence.trim() === "") return refusal("evidence_required", "The evidence is empty.");
  if (evidence.length > MAX_EVIDENCE_LENGTH) {
    const most = `${MAX_EVIDENCE_LENGTH} characters`;
    return refusal("invalid_command", `The evidence is longer than ${most}.`);
  }
  if (recordedBy.trim() === "" || recordedBy.length > MAX_AUTHOR_LENGTH) {
    return refusal("invalid_command", `recordedBy must have 1 to ${MAX_AUTHOR_LENGTH} characters.`);
  }
  if (paidBy === "UNKNOWN") return refusal("invalid_command", "Say who paid it.");
  return means === "UNKNOWN" ? refusal("invalid_command", "Say by which means.") : undefined;
}

function timeRefusal(
  paidAt: number | undefined,
  chargedAt: number,
  now: number,
): Refusal | undefined {
  if (paidAt === undefined) return undefined;
  if (paidAt >= chargedAt - CLOCK_SLACK_MS && paidAt <= now + CLOCK_SLACK_MS) return undefined;
  return refusal("invalid_command", "It must have been paid between the payment's time and now.");
}
