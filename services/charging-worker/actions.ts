// Commands about a payment that exists.
import type { Provider } from "../../packages/config/index.ts";
import type { ConfirmPayment, PaymentAction, Refund } from "../../packages/contracts/index.ts";
import type { SettlePayment } from "../../packages/contracts/index.ts";
import { formatMoney, refusal, type Refusal } from "../../packages/domain/index.ts";
import { providerFieldsProblem } from "../../packages/hosting/index.ts";
import { can } from "../../packages/providers/index.ts";
import { ids, isFinal } from "../../packages/records/index.ts";
import type { Payment, PaymentDoc, RefundDoc } from "../../packages/records/index.ts";
import { become, begin, noting, revoke, succeed } from "./endings.ts";

export interface Request {
  action: PaymentAction;
  provider: Provider;
  correlationId?: string;
  now: number;
}

/** The id of the payment or refund whose events answer an action. */
export function subjectOf(action: PaymentAction): string {
  if (action.refund) return ids.refund({ merchant: action.merchant, id: action.commandId });
  return action.settle?.refundId ?? action.paymentId;
}

/** `subject` is the refund that a settlement names, and otherwise the payment. */
export function act(payment: Payment, subject: PaymentDoc, request: Request): PaymentDoc | Refusal {
  const { action, correlationId = subject.correlationId } = request;
  if (action.refund) return startRefund(payment, action.refund, request);
  const answering = { commandId: action.commandId, correlationId };
  if (action.settle) return settle({ ...subject, ...answering }, action.settle, request);
  const asked = { ...payment, ...answering };
  return action.confirm ? confirm(asked, action.confirm, request) : giveUp(asked, request);
}

/** Keeps a payment's totals in step with a change to one of its refunds. */
export function afterRefund(
  payment: Payment,
  before: RefundDoc | undefined,
  after: RefundDoc,
): Payment {
  const open = (refund?: RefundDoc): number =>
    refund && !isFinal(refund.status) ? refund.amount.minorUnits : 0;
  const refunding = (payment.refunding ?? 0) - open(before) + open(after);
  if (after.status !== "SUCCEEDED" || before?.status === "SUCCEEDED") {
    return refunding === (payment.refunding ?? 0) ? payment : { ...payment, refunding };
  }
  const refunded = (payment.refunded ?? 0) + after.amount.minorUnits;
  return { ...payment, refunding, refunded, commandId: undefined, sequence: payment.sequence + 1 };
}

/** A reservation or a wait for a code has run out. */
export function lapse(payment: Payment, now: number): Payment {
  return payment.status === "RESERVED"
    ? revoke(payment, refusal("reservation_expired"), now)
    : become(payment, "CANCELLED", refusal("code_expired"));
}

function startRefund(payment: Payment, refund: Refund, request: Request): RefundDoc | Refusal {
  const { action, provider, correlationId, now } = request;
  if (!isFinal(payment.status)) return refusal("payment_not_settled");
  if (payment.status !== "SUCCEEDED") return refusal("not_refundable");
  if (payment.order.subscriber === "") {
    return refusal("not_refundable", "The subscriber's number has been erased from this payment.");
  }
  if (!can(provider, "refund") || payment.order.method !== "DIRECT") {
    return refusal("not_supported", `${provider.id} cannot refund this payment.`);
  }
  const { currency, minorUnits: paid } = payment.amount;
  const left = paid - (payment.refunded ?? 0) - (payment.refunding ?? 0);
  const amount = refund.amount ?? { minorUnits: left, currency };
  if (amount.currency !== currency) return refusal("wrong_currency", `It was paid in ${currency}.`);
  if (left <= 0 || amount.minorUnits > left) {
    const rest = formatMoney({ minorUnits: Math.max(left, 0), currency });
    return refusal("refund_exceeds_payment", `${rest} is left to refund.`);
  }
  if (amount.minorUnits <= 0) return refusal("invalid_amount", "A refund must be more than 0.");
  if (amount.minorUnits < paid && !provider.capabilities.partialRefunds) {
    return refusal("not_supported", `${provider.id} refunds only whole payments.`);
  }
  const doc: RefundDoc = {
    _id: subjectOf(action),
    kind: "refund",
    order: { ...payment.order, amount: payment.amount },
    status: "QUEUED",
    sequence: 0,
    createdAt: now,
    correlationId,
    commandId: action.commandId,
    amount,
    paymentReference: payment.providerReference,
    description: refund.description,
    providerFields: refund.providerFields,
  };
  return (
    providerFieldsProblem(provider, refund.providerFields) ??
    begin(doc, { step: "refund", expiresAt: expiryOf(request) }, now)
  );
}

function confirm(payment: Payment, asked: ConfirmPayment, request: Request): Payment | Refusal {
  const { code, usedUnits, extra } = asked;
  const expiresAt = expiryOf(request);
  if (payment.call) return refusal("payment_not_settled", "A call for this payment is still open.");
  if (payment.status === "AWAITING_CODE") {
    if (!code?.trim()) return refusal("invalid_command", "The payment waits for a code.");
    return begin(payment, { step: "code", expiresAt, code: code.trim() }, request.now);
  }
  if (payment.status !== "RESERVED") return noReservation(payment);
  if ((usedUnits ?? 0) < 0) return refusal("invalid_command", "usedUnits must be 0 or more.");
  return begin(payment, { step: "confirm", expiresAt, usedUnits, extra }, request.now);
}

function giveUp(payment: Payment, { action, now }: Request): Payment | Refusal {
  const { status, call, job } = payment;
  const unsent = status === "QUEUED" && call !== undefined && job?.queue !== "calling";
  if (unsent || (status === "AWAITING_CODE" && !call)) {
    return become(payment, "CANCELLED", refusal("revoked"));
  }
  if (call) return refusal("payment_not_settled", "A call for this payment is still open.");
  if (status !== "RESERVED") return noReservation(payment);
  return revoke(payment, refusal("revoked"), now, action.revoke?.extra);
}

function settle(doc: PaymentDoc, evidence: SettlePayment, { now }: Request): PaymentDoc | Refusal {
  if (evidence.evidence.trim() === "")
    return refusal("evidence_required", "The evidence is empty.");
  if (doc.status !== "UNKNOWN" && doc.status !== "PENDING") {
    return refusal("wrong_state", `It is ${doc.status}, and only what is in doubt can be settled.`);
  }
  if (!evidence.succeeded && doc.job?.queue === "calling" && !doc.call?.asking) {
    return refusal("payment_not_settled", "It is being sent again at this moment.");
  }
  const noted = { ...noting(doc, evidence, false), evidence: evidence.evidence };
  return evidence.succeeded
    ? succeed(noted, { at: Math.min(evidence.chargedAt ?? now, now) })
    : become(noted, "DECLINED", refusal("settled_as_failed"));
}

function noReservation({ failure }: Payment): Refusal {
  const reason = failure?.reason;
  const lapsed = reason === "reservation_expired" || reason === "code_expired";
  return refusal(lapsed ? reason : "no_reservation");
}

function expiryOf({ action, provider, now }: Request): number {
  return action.expiresAt ?? now + provider.commandTtlMs;
}
