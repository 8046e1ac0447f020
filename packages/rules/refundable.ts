// How much of a payment can still be given back, and whether its provider can do that.
import type { Provider } from "../config/index.ts";
import type { ChargeVerdict, PaymentAction } from "../contracts/index.ts";
import { can, formatMoney, refusal, type Money, type Refusal } from "../domain/index.ts";
import { isFinal, type Payment } from "./documents/payments.ts";

export const MAX_EVIDENCE_LENGTH = 500;
export const MAX_AUTHOR_LENGTH = 300;

/** The minor units that are neither refunded nor being refunded. */
export function leftToRefund({ amount, refunded = 0, refunding = 0 }: Payment): number {
  return Math.max(amount.minorUnits - refunded - refunding, 0);
}

/** Why a payment has no money to give back, by whatever means. */
export function unpaidRefusal({ status }: Payment): Refusal | undefined {
  if (!isFinal(status)) return refusal("payment_not_settled");
  return status === "SUCCEEDED" ? undefined : refusal("not_refundable");
}

/** A refund without an amount gives back all that is left. */
export function refundAmount(payment: Payment, asked: Money | undefined): Money | Refusal {
  const { currency } = payment.amount;
  const left = { minorUnits: leftToRefund(payment), currency };
  const amount = asked ?? left;
  if (amount.currency !== currency) return refusal("wrong_currency", `It was paid in ${currency}.`);
  if (left.minorUnits === 0 || amount.minorUnits > left.minorUnits) {
    return refusal("refund_exceeds_payment", `${formatMoney(left)} is left to refund.`);
  }
  if (amount.minorUnits <= 0) return refusal("invalid_amount", "A refund must be more than 0.");
  return amount;
}

/** Why the provider cannot refund this payment, or this many minor units of it. */
export function providerRefundRefusal(
  { order, amount }: Payment,
  provider: Provider,
  minorUnits = amount.minorUnits,
): Refusal | undefined {
  const { refundsPremiumSms, partialRefunds } = provider.capabilities;
  const reversible =
    order.method === "DIRECT" || (order.method === "PREMIUM_MT" && refundsPremiumSms);
  if (!can(provider, "refund") || !reversible) {
    return refusal("not_supported", `${provider.id} cannot refund this payment.`);
  }
  if (minorUnits < amount.minorUnits && !partialRefunds) {
    return refusal("not_supported", `${provider.id} refunds only whole payments.`);
  }
  return undefined;
}

/** Whether an action adds a refund to its payment, through the provider or by other means. */
export function makesRefund({ refund, recordRefund }: PaymentAction): boolean {
  return refund !== undefined || recordRefund !== undefined;
}

/**
 * A refund to record travels under a kind of its own, which an older charging-worker cannot read and
 * keeps as a dead letter. As an ACTION without a field that it knows, it would revoke the payment.
 * Once it has been read, it is an action like the others.
 */
export function plainVerdict(
  verdict: ChargeVerdict,
): Exclude<ChargeVerdict, { kind: "RECORD_REFUND" }> {
  if (verdict.kind !== "RECORD_REFUND") return verdict;
  const { id, time, correlationId, recordRefund: action } = verdict;
  return { id, time, correlationId, kind: "ACTION", action };
}
