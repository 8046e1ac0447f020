// A sign-up that a person made at the carrier, with the carrier's notification as the evidence.
import type { Product } from "../../../../packages/config/index.ts";
import type { Failure } from "../../../../packages/contracts/index.ts";
import { deriveId, isRefusal, refusal, type Refusal } from "../../../../packages/domain/index.ts";
import { optedOutSince } from "../../../../packages/rules/index.ts";
import type { Offer, OptInDoc, Subscription } from "../../../../packages/rules/index.ts";
import { openOptIn, subscriptionTo, type RuleContext } from "../context.ts";
import { refuseCarrierSignup } from "../lifecycle/contracts.ts";
import { startSubscription, type Signup } from "../lifecycle/start.ts";
import { saveProviderIds } from "../opt-in/at-provider.ts";
import { joinRefusal, offerOf } from "../opt-in/offer.ts";
import { rejectOptIn, sendChallenge } from "../opt-in/pin-and-prompt.ts";
import { proofOf, sameContract, servesProduct, subscriptionIdOf } from "./notification.ts";
import type { SubscriptionNotification } from "./notification.ts";
import { signupOrder } from "./ordering.ts";

/** Gives the subscription that the notification's fee belongs to, which may be a new one. */
export function applyCarrierSignup(
  ctx: RuleContext,
  product: Product,
  ended: Subscription | undefined,
  notification: SubscriptionNotification,
): Subscription | undefined {
  const { plan, trial, fee, nextChargeAt } = notification.subscription;
  const offer = offerOf(product, { plan, method: "CARRIER" });
  const found = signupOrder(ctx, product, notification);
  // However late it comes, a repeat does not answer the question that the person has been asked.
  const isAsked =
    notification.occurredAt === undefined && awaitedSignup(ctx, product, notification);
  const order = found === "newer" && isAsked ? "unknown" : found;
  const failure =
    (order === "older" ? staleSignupRefusal(ctx, product) : undefined) ??
    signupRefusal(ctx, product, notification);
  if (failure !== undefined || isRefusal(offer)) {
    refuse(ctx, product, notification, failure ?? refusal("unknown_plan"));
    return ended;
  }
  if (order === "unknown") {
    askToConfirm(ctx, product, notification, offer);
    return undefined;
  }
  return startSubscription(ctx, product, {
    // Where the carrier has tried for the first fee, Airtoll must not.
    offer: fee ? { ...offer, firstCharge: false } : offer,
    proof: { ...proofOf(notification), method: "CARRIER", givenAt: notification.time },
    known: knownFrom(notification),
    provider: {
      trial: trial === true,
      feeOpen: fee !== undefined,
      occurredAt: notification.occurredAt,
      trialEndsAt: trial ? nextChargeAt : undefined,
    },
  });
}

function signupRefusal(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
): Refusal | undefined {
  const accepted =
    product.optIn.includes("CARRIER") && servesProduct(notification.provider, product);
  return accepted ? joinRefusal(ctx, product, notification.time) : refusal("opt_in_not_accepted");
}

function staleSignupRefusal({ person }: RuleContext, product: Product): Refusal {
  return optedOutSince(person, { merchant: product.merchant.id, product: product.id }, -Infinity)
    ? refusal("opted_out")
    : refusal("no_consent", "The notification is about a subscription that has ended.");
}

function refuse(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
  failure: Failure,
): void {
  rejectOptIn(ctx, product, "CARRIER", failure);
  const contract = {
    ...knownFrom(notification),
    merchant: product.merchant.id,
    product: product.id,
    provider: notification.provider,
    terms: subscriptionTo(ctx, product.id)?.terms,
  };
  refuseCarrierSignup(ctx, contract, failure);
}

/**
 * Nobody can tell whether the sign-up came before or after the person left, so they are asked. The
 * carrier's contract stays open until they answer, and is cancelled if they do not.
 */
function askToConfirm(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
  offer: Offer,
): void {
  const { contractId, requestId, carrierRenews, trial, subscriber } = notification.subscription;
  const asked = awaitedSignup(ctx, product, notification);
  if (asked && asked.carrierSignup?.requestId === requestId) return;
  const id = deriveId("opt", notification.id);
  const request = {
    id,
    subscriptionId: subscriptionIdOf(notification),
    offer,
    askedAt: notification.time,
  };
  const failure = sendChallenge(ctx, product, { ...request, method: "DOUBLE_SMS" });
  const optIn = ctx.optIns.get(id);
  if (failure !== undefined || !optIn)
    return refuse(ctx, product, notification, staleSignupRefusal(ctx, product));
  optIn.provider = notification.provider;
  optIn.carrierSignup = { requestId, carrierRenews, trial };
  optIn.subscriber = subscriber ?? optIn.subscriber;
  saveProviderIds(ctx, product, optIn, { contractId });
}

/** The open opt-in that waits for the person to confirm this contract, if there is one. */
export function awaitedSignup(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
): OptInDoc | undefined {
  const optIn = openOptIn(ctx, product.id);
  const same =
    optIn?.carrierSignup &&
    optIn.provider === notification.provider &&
    sameContract(optIn, notification);
  return same ? optIn : undefined;
}

/** A fee that the carrier takes before the person has answered pays for the period all the same. */
export function noteAwaitedFee(
  ctx: RuleContext,
  optIn: OptInDoc,
  notification: SubscriptionNotification,
): void {
  if (!optIn.carrierSignup || notification.subscription.fee?.status !== "SUCCEEDED") return;
  optIn.carrierSignup.paidAt = notification.time;
  ctx.out.optIns.add(optIn);
}

function knownFrom(notification: SubscriptionNotification): Signup["known"] {
  const { contractId, requestId, subscriber, carrierRenews } = notification.subscription;
  const token = subscriber?.startsWith("+") ? undefined : subscriber;
  return {
    id: subscriptionIdOf(notification),
    contractId,
    token,
    requestId,
    ...(carrierRenews && { carrierRenews }),
  };
}
