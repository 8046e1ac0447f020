// Decides whether a notification is about the opt-in that a provider is running for the person.
import type { Product } from "../../../../packages/config/index.ts";
import type { OptInDoc } from "../../../../packages/rules/index.ts";
import { openOptIn, subscriptionTo, type RuleContext } from "../context.ts";
import { formerContract } from "../lifecycle/contracts.ts";
import { sameContract, type SubscriptionNotification } from "./notification.ts";
import { CARRIER_GRAIN_MS, predatesOptOut, signupOrder } from "./ordering.ts";

/** The person's open opt-in, if it can be. `named` is the one that the notification itself names. */
export function providerOptInOf(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
  named: OptInDoc | undefined,
): OptInDoc | undefined {
  const optIn = openOptIn(ctx, product.id);
  if (optIn?.method !== "PROVIDER_OTP" && optIn?.method !== "CHECKOUT") return undefined;
  if (!sameContract(optIn, notification)) return undefined;
  const { contractId } = notification.subscription;
  const isNamed =
    optIn._id === named?._id || (contractId !== undefined && contractId === optIn.contractId);
  return isNamed || !isOtherSignup(ctx, product, optIn, notification) ? optIn : undefined;
}

function isOtherSignup(
  ctx: RuleContext,
  product: Product,
  { submitted, offer: { terms }, createdAt }: OptInDoc,
  notification: SubscriptionNotification,
): boolean {
  const { provider, occurredAt = Infinity, subscription } = notification;
  const { change, contractId, plan = terms?.plan } = subscription;
  if (formerContract(ctx.person, provider, contractId)) return true;
  const held = subscriptionTo(ctx, product.id);
  if (contractId !== undefined && held?.provider === provider && held.contractId === contractId)
    return true;
  if (occurredAt + CARRIER_GRAIN_MS < createdAt && predatesOptOut(ctx, product, notification))
    return true;
  if (submitted) return false;
  // No code has been handed over, so the notification would be the only evidence of consent.
  if (terms && plan !== terms.plan) return true;
  return change === "SUBSCRIBED" && signupOrder(ctx, product, notification) !== "newer";
}
