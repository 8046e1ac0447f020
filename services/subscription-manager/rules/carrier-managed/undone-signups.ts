// A carrier's late word of a sign-up that Airtoll began there and has undone since.
import type { Product } from "../../../../packages/config/index.ts";
import { refusal } from "../../../../packages/domain/index.ts";
import type { UndoneFee } from "../../../../packages/rules/index.ts";
import { subscriptionTo, type RuleContext } from "../context.ts";
import { refuseCarrierSignup } from "../lifecycle/contracts.ts";
import { subjectOf } from "../opt-in/inbound-sms.ts";
import { bookFee } from "./fees.ts";
import { sameContract, subscriptionIdOf, type SubscriptionNotification } from "./notification.ts";
import { CLOCK_SKEW_MS, MAX_DELAY_MS } from "./ordering.ts";

/**
 * Books the notification's fee as the payment that Airtoll started for such a sign-up, and cancels its
 * contract. Says false, and changes nothing, if the notification is about something else.
 */
export function applyUndoneSignup(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
): boolean {
  const { provider, subscription: said } = notification;
  const { fee, change, contractId, requestId } = said;
  if (!fee?.first || fee.status !== "SUCCEEDED" || change === "UNSUBSCRIBED") return false;
  if (expectsFirstFee(ctx, product, notification)) return false;
  const undone = ctx.person.undoneFees?.findLast((one) => fits(one, product, notification));
  if (!undone?.signup) return false;
  undone.signup.reference ??= fee.providerReference;
  undone.signup.contractId ??= contractId;
  bookFee(ctx, product, notification, { signupPaymentId: undone.paymentId });
  const contract = { ...subjectOf(product), id: subscriptionIdOf(notification), provider };
  const token = said.subscriber?.startsWith("+") ? undefined : said.subscriber;
  refuseCarrierSignup(ctx, { ...contract, contractId, requestId, token }, refusal("no_consent"));
  return true;
}

/** Whether the fee can be that of the person's latest subscription. */
function expectsFirstFee(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
): boolean {
  const held = subscriptionTo(ctx, product.id);
  if (held?.provider !== notification.provider || !sameContract(held, notification)) return false;
  return held.signupPaymentId !== undefined || held.method === "CARRIER" || !!held.carrierRenews;
}

function fits(
  { signup }: UndoneFee,
  product: Product,
  notification: SubscriptionNotification,
): boolean {
  if (signup?.provider !== notification.provider || signup.product !== product.id) return false;
  const { time, occurredAt = time - MAX_DELAY_MS, subscription } = notification;
  const { providerReference, amount = signup } = subscription.fee ?? {};
  return (
    sameContract(signup, notification) &&
    occurredAt <= signup.undoneAt + CLOCK_SKEW_MS &&
    amount.minorUnits === signup.minorUnits &&
    (signup.reference ?? providerReference) === (providerReference ?? signup.reference)
  );
}
