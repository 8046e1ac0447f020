// When a payment may be refunded, and how its refunds add up.
import type { Provider } from "../../../packages/config/index.ts";
import type { Refund } from "../../../packages/contracts/index.ts";
import { isRefusal, refusal } from "../../../packages/domain/index.ts";
import type { Money, Refusal } from "../../../packages/domain/index.ts";
import { isFinal, providerFieldsRefusal } from "../../../packages/rules/index.ts";
import { providerRefundRefusal, refundAmount } from "../../../packages/rules/index.ts";
import { unpaidRefusal } from "../../../packages/rules/index.ts";
import type { Payment, RefundDoc } from "../../../packages/rules/index.ts";
import { expiryOf, subjectOf, type ActionRequest } from "./action-request.ts";
import { startStep } from "./steps.ts";

/** Keeps a payment's totals in step with a change to one of its refunds. */
export function afterRefund(
  payment: Payment,
  before: RefundDoc | undefined,
  after: RefundDoc,
): Payment {
  const openAmount = (refund?: RefundDoc): number =>
    refund && !isFinal(refund.status) ? refund.amount.minorUnits : 0;
  const refunding = (payment.refunding ?? 0) - openAmount(before) + openAmount(after);
  if (after.status !== "SUCCEEDED" || before?.status === "SUCCEEDED") {
    return refunding === (payment.refunding ?? 0) ? payment : { ...payment, refunding };
  }
  const refunded = (payment.refunded ?? 0) + after.amount.minorUnits;
  return { ...payment, refunding, refunded, commandId: undefined, sequence: payment.sequence + 1 };
}

export function newRefund(
  payment: Payment,
  amount: Money,
  { action, correlationId, now }: Omit<ActionRequest, "provider">,
): RefundDoc {
  return {
    _id: subjectOf(action),
    kind: "refund",
    order: { ...payment.order, amount: payment.amount },
    status: "QUEUED",
    sequence: 0,
    createdAt: now,
    correlationId,
    commandId: action.commandId,
    amount,
  };
}

export function startRefund(
  payment: Payment,
  refund: Refund,
  request: ActionRequest,
): RefundDoc | Refusal {
  const { provider, now } = request;
  const amount = amountToSend(payment, refund, provider);
  if (isRefusal(amount)) return amount;
  const doc: RefundDoc = {
    ...newRefund(payment, amount, request),
    paymentReference: payment.providerReference,
    description: refund.description,
    providerFields: refund.providerFields,
  };
  return (
    providerFieldsRefusal(provider, refund.providerFields) ??
    startStep(doc, { step: "refund", expiresAt: expiryOf(request) }, now)
  );
}

function amountToSend(payment: Payment, refund: Refund, provider: Provider): Money | Refusal {
  const amount =
    unpaidRefusal(payment) ??
    erasedRefusal(payment) ??
    providerRefundRefusal(payment, provider) ??
    refundAmount(payment, refund.amount);
  if (isRefusal(amount)) return amount;
  return providerRefundRefusal(payment, provider, amount.minorUnits) ?? amount;
}

function erasedRefusal({ order }: Payment): Refusal | undefined {
  if (order.subscriber !== "") return undefined;
  return refusal("not_refundable", "The subscriber's number has been erased from this payment.");
}
