// First fees that a provider took for a sign-up which came to nothing.
import type { PaymentState } from "../../../../packages/contracts/index.ts";
import { can, deriveId } from "../../../../packages/domain/index.ts";
import { isFinal } from "../../../../packages/rules/index.ts";
import type { SubscriberDoc, Subscription, UndoneFee } from "../../../../packages/rules/index.ts";
import type { RuleContext } from "../context.ts";

/** Keeps a person's document small. The oldest are forgotten first. */
const MAX_UNDONE_FEES = 20;

export function noteUndoneFee(person: SubscriberDoc, fee: UndoneFee): void {
  const { undoneFees = [] } = person;
  if (undoneFees.some(({ paymentId }) => paymentId === fee.paymentId)) return;
  person.undoneFees = [...undoneFees, fee].slice(-MAX_UNDONE_FEES);
}

/** Asks once for the refund of such a fee that proves paid. The audit reports one that is not given back. */
export function refundUndoneFee(ctx: RuleContext, merchant: string, payment: PaymentState): void {
  const { person, installation, now, out } = ctx;
  const { paymentId, status, refunded, subscriber } = payment;
  const fee = person.undoneFees?.find((one) => one.paymentId === paymentId);
  if (fee && isFinal(status) && status !== "SUCCEEDED") fee.signup = undefined;
  if (!fee || status !== "SUCCEEDED") return;
  if (fee.signup) fee.signup.contractId ??= payment.contractId;
  if (person.subscriptions.some((one) => hasBoughtTime(one, paymentId))) {
    person.undoneFees = person.undoneFees?.filter((one) => one !== fee);
    return;
  }
  const provider = installation.catalogue.providers.get(payment.provider);
  if (fee.refundAsked || refunded || !provider || !can(provider, "refund")) return;
  fee.refundAsked = true;
  const refund = { paymentId, description: "The sign-up did not start a subscription." };
  const id = deriveId("undo", paymentId);
  out.refunds.push({
    key: subscriber,
    command: { id, time: now, merchant, kind: "REFUND", refund },
  });
}

function hasBoughtTime({ signupPaymentId, latePayments = [] }: Subscription, id: string): boolean {
  return signupPaymentId === id || latePayments.some(({ paymentId }) => paymentId === id);
}
