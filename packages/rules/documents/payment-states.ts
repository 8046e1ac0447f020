// The public states of payments and refunds.
import type { PaymentState, RefundState } from "../../contracts/index.ts";
import { attributionOf } from "../attribution.ts";
import type { Payment, RefundDoc } from "./payments.ts";

/** A payment as the public sees it. */
export function paymentState(payment: Payment): PaymentState {
  const { order, amount, refunded } = payment;
  const { currency } = amount;
  return {
    paymentId: payment._id,
    sequence: payment.sequence,
    status: payment.status,
    purpose: order.purpose,
    method: order.method,
    subscriberId: order.subscriberId,
    subscriber: order.number ?? order.subscriber,
    product: order.product,
    provider: order.provider,
    amount,
    gross: { minorUnits: payment.gross, currency },
    tax: order.tax,
    refunded: refunded ? { minorUnits: refunded, currency } : undefined,
    units: payment.units,
    chargedAt: payment.movedAt,
    chargeCommandId: order.commandId,
    consentGivenAt: order.consent?.givenAt,
    subscriptionId: order.subscriptionId,
    plan: order.plan,
    periodStartsAt: order.periodStartsAt,
    period: order.period,
    providerReference: payment.providerReference,
    contractId: payment.contractId,
    revealedNumber: payment.revealedNumber,
    unheld: payment.unheld,
    ...attributionOf(order.evidence),
    ...attributionOf(order),
    firstPayment: payment.status === "SUCCEEDED" ? order.firstPayment : undefined,
    network: order.network,
    failure: payment.failure,
  };
}

/** A refund as the public sees it. */
export function refundState(refund: RefundDoc): RefundState {
  const { order } = refund;
  return {
    refundId: refund._id,
    sequence: refund.sequence,
    status: refund.status,
    paymentId: order.paymentId,
    subscriberId: order.subscriberId,
    subscriber: order.number ?? order.subscriber,
    product: order.product,
    provider: order.provider,
    amount: refund.amount,
    refundedAt: refund.movedAt,
    providerReference: refund.providerReference,
    failure: refund.failure,
    external: refund.external,
  };
}
