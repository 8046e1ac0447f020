// Follows what a carrier says that it has done to a subscription.
import type { Product } from "../../../../packages/config/index.ts";
import type { Failure } from "../../../../packages/contracts/index.ts";
import { addPeriod, refusal } from "../../../../packages/domain/index.ts";
import { isLive, optedOutSince } from "../../../../packages/rules/index.ts";
import type { OptInDoc, Proof, Subscription } from "../../../../packages/rules/index.ts";
import { renewFrom, withPlan } from "../billing/renewal.ts";
import { liveSubscriptionTo, openOptIn, subscriptionTo, type RuleContext } from "../context.ts";
import { emitCurrentState, emitOptInState, recordChange, setOptInStatus } from "../events.ts";
import {
  cancelContract,
  formerContract,
  refuseCarrierSignup,
  rememberContract,
} from "../lifecycle/contracts.ts";
import { followNetwork, noteCarrierNetwork } from "../lifecycle/porting.ts";
import { welcome } from "../lifecycle/start.ts";
import { isContinuing, isRenewing, setStatus, update } from "../lifecycle/status.ts";
import { endSubscription } from "../lifecycle/terminate.ts";
import { acceptProviderSignup, saveProviderIds } from "../opt-in/at-provider.ts";
import { subjectOf } from "../opt-in/inbound-sms.ts";
import { termsOf } from "../opt-in/offer.ts";
import { rejectOptIn } from "../opt-in/pin-and-prompt.ts";
import { queueProviderReport } from "../provider-reports.ts";
import { endsSubscription, isEcho } from "./echoes.ts";
import { applyCarrierFee, bookFee } from "./fees.ts";
import { proofOf, sameContract, subscriptionIdOf } from "./notification.ts";
import type { SubscriptionNotification } from "./notification.ts";
import { applyCarrierOptOut } from "./opt-out.ts";
import {
  cancelledSince,
  CLOCK_SKEW_MS,
  isOutdated,
  noteCarrierTime,
  predatesOptOut,
} from "./ordering.ts";
import { providerOptInOf } from "./provider-opt-in.ts";
import { noteTransaction } from "./repeats.ts";
import { applyCarrierSignup, awaitedSignup, noteAwaitedFee } from "./signup.ts";
import { applyUndoneSignup } from "./undone-signups.ts";

/**
 * `named` is the opt-in that the notice itself names, open or not. Says false if the notice is about
 * nothing that is known yet, and must wait.
 */
export function applyCarrierNotification(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
  named?: OptInDoc,
): boolean {
  const { events, reports } = ctx.out;
  const told = events.length + reports.length;
  const optIn = applyToSubscriber(ctx, product, notification, named) ?? named;
  if (events.length + reports.length > told) return true;
  const subscription = subscriptionTo(ctx, product.id);
  if (optIn) emitOptInState(ctx, optIn, undefined);
  else if (subscription) emitCurrentState(ctx, subscription);
  else if (notification.subscription.change !== "SIGNUP_FAILED") return false;
  else rejectOptIn(ctx, product, "CARRIER", refusal("declined"));
  return true;
}

/** Gives the open opt-in that the notification is about, if there is one. */
function applyToSubscriber(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
  named?: OptInDoc,
): OptInDoc | undefined {
  const optIn = providerOptInOf(ctx, product, notification, named);
  const signupPaymentId = named?.paymentId ?? optIn?.submitted?.paymentId;
  if (signupPaymentId === undefined && applyUndoneSignup(ctx, product, notification))
    return undefined;
  followSignup(ctx, product, notification);
  if (optIn) concludeOptIn(ctx, product, optIn, notification);

  const subscription = applyToSubscription(ctx, product, notification, optIn);
  const paymentId = bookFee(ctx, product, notification, { subscription, signupPaymentId });
  const awaited = awaitedSignup(ctx, product, notification);
  if (awaited) noteAwaitedFee(ctx, awaited, notification);
  if (!subscription && paymentId !== undefined) creditOtherContract(ctx, product, notification);
  if (!subscription) return optIn ?? awaited;
  if (paymentId !== undefined) applyCarrierFee(ctx, product, subscription, notification, paymentId);
  noteTransaction(subscription, notification);
  noteCarrierTime(subscription, notification, notification.subscription.change === "SUBSCRIBED");
  return optIn;
}

/** Gives the subscription that the notification's fee belongs to, which may be a new one. */
function applyToSubscription(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
  optIn: OptInDoc | undefined,
): Subscription | undefined {
  const { change, fee } = notification.subscription;
  const subscription = subscriptionTo(ctx, product.id);
  if (subscription && isContinuing(subscription))
    return applyToContinuing(ctx, product, subscription, notification);
  if (subscription && isStranded(subscription) && change !== "SUBSCRIBED")
    return void applyToStranded(ctx, product, subscription, notification);
  if (change === "UNSUBSCRIBED") applyCarrierOptOut(ctx, subjectOf(product), notification);
  else if (change !== "SUBSCRIBED" && awaitedSignup(ctx, product, notification)) return undefined;
  else if ((change === "SUBSCRIBED" || change === "RESUMED") && !optIn) {
    const ended =
      subscription && sameContract(subscription, notification) ? subscription : undefined;
    return applyCarrierSignup(ctx, product, ended, notification);
  } else if (fee) resendOptOut(ctx, product, notification);
  return subscription;
}

function isStranded(subscription: Subscription): boolean {
  return isLive(subscription) && subscription.stranded !== undefined;
}

/** It has no contract since it was ported, so the word is about another one. */
function applyToStranded(
  ctx: RuleContext,
  product: Product,
  subscription: Subscription,
  notification: SubscriptionNotification,
): void {
  const { change, fee } = notification.subscription;
  if (change === "UNSUBSCRIBED") {
    if (!isEcho(ctx, subscription, notification))
      applyCarrierOptOut(ctx, subscription, notification);
  } else if ((fee ?? change === "RESUMED") && !awaitedSignup(ctx, product, notification)) {
    resendOptOut(ctx, product, notification);
  }
}

function applyToContinuing(
  ctx: RuleContext,
  product: Product,
  subscription: Subscription,
  notification: SubscriptionNotification,
): Subscription | undefined {
  if (
    !isOwnContract(ctx, product, subscription, notification) &&
    !replacesContract(ctx, subscription, notification)
  ) {
    return void applyToOtherContract(ctx, subscription, notification);
  }
  if (notification.subscription.change === "UNSUBSCRIBED")
    applyCarrierOptOut(ctx, subjectOf(product), notification);
  else applyCarrierChange(ctx, subscription, notification);
  return subscription;
}

function isOwnContract(
  ctx: RuleContext,
  product: Product,
  subscription: Subscription,
  notification: SubscriptionNotification,
): boolean {
  const {
    provider,
    subscription: { contractId },
  } = notification;
  const sameProvider =
    provider === subscription.provider ||
    (provider === product.smsProvider.id && provider !== product.provider.id);
  if (!sameProvider || !sameContract(subscription, notification)) return false;
  return subscription.contractId !== undefined || !formerContract(ctx.person, provider, contractId);
}

/** A second sign-up at the carrier replaces the first, which is cancelled so that only one charges. */
function replacesContract(
  ctx: RuleContext,
  subscription: Subscription,
  notification: SubscriptionNotification,
): boolean {
  const {
    provider,
    occurredAt,
    subscription: { change, contractId, requestId },
  } = notification;
  if (change !== "SUBSCRIBED" || provider !== subscription.provider) return false;
  // The other contract may have ended already, and the subscription would then be left with none.
  if (requestId === undefined && cancelledSince(ctx, subscription, occurredAt)) return false;
  if (isOutdated(subscription, notification) || formerContract(ctx.person, provider, contractId))
    return false;
  cancelContract(ctx, subscription);
  subscription.contractId = contractId;
  return true;
}

/** The person has a live subscription, and the carrier speaks of another contract for the product. */
function applyToOtherContract(
  ctx: RuleContext,
  subscription: Subscription,
  notification: SubscriptionNotification,
): void {
  const {
    provider,
    subscription: { change, contractId, requestId, subscriber },
  } = notification;
  const { merchant, product, terms } = subscription;
  const token = subscriber?.startsWith("+") ? undefined : subscriber;
  const contract = {
    id: subscriptionIdOf(notification),
    merchant,
    product,
    terms,
    provider,
    contractId,
    token,
  };
  if (change === "UNSUBSCRIBED") {
    if (endsSubscription(ctx, subscription, notification))
      applyCarrierOptOut(ctx, subscription, notification);
    else rememberContract(ctx, contract);
  } else if (change !== "SIGNUP_FAILED") {
    refuseCarrierSignup(ctx, { ...contract, requestId }, refusal("already_subscribed"));
  }
}

/** The carrier has tried to charge someone whose subscription has ended, or who has opted out. */
function resendOptOut(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
): void {
  const { provider, subscription: said } = notification;
  if (said.change === "SIGNUP_FAILED" || openOptIn(ctx, product.id)?.submitted) return;
  const ended = subscriptionTo(ctx, product.id);
  const stopped =
    optedOutSince(ctx.person, subjectOf(product), -Infinity) && !openOptIn(ctx, product.id);
  const recycled = ctx.person.deactivation !== undefined && !openOptIn(ctx, product.id);
  if (!ended && !stopped && !recycled && !formerContract(ctx.person, provider, said.contractId))
    return;
  const known =
    ended?.provider === provider
      ? ended
      : {
          ...subjectOf(product),
          id: subscriptionIdOf(notification),
          provider,
          contractId: undefined,
        };
  const contract = { ...known, contractId: said.contractId ?? known.contractId };
  if (contract.contractId !== ended?.contractId) rememberContract(ctx, contract);
  queueProviderReport(ctx, contract, "reportOptOut");
}

/** The provider has acknowledged, or refused, our request to renew a subscription. */
export function afterSignupReport(
  ctx: RuleContext,
  subscription: Subscription,
  failure?: Failure,
): void {
  if (subscription.status !== "PENDING" || !subscription.carrierRenews || subscription.attempt)
    return;
  if (failure) return endSubscription(ctx, subscription, "TERMINATED", failure);
  setStatus(subscription, "ACTIVE");
  recordChange(ctx, subscription, "ACTIVATED");
  welcome(ctx, subscription);
}

function concludeOptIn(
  ctx: RuleContext,
  product: Product,
  optIn: OptInDoc,
  notification: SubscriptionNotification,
): void {
  const { change, contractId, fee } = notification.subscription;
  saveProviderIds(ctx, product, optIn, { contractId });
  const done = change === "SUBSCRIBED" || change === "RESUMED" || fee?.status === "SUCCEEDED";
  if (done && (optIn.submitted ?? change === "SUBSCRIBED")) {
    acceptProviderSignup(ctx, product, optIn, proofOf(notification));
  } else if (change === "SIGNUP_FAILED") {
    setOptInStatus(ctx, optIn, "FAILED", fee?.failure ?? refusal("declined"));
  }
}

/** A change to a subscription that goes on. */
function applyCarrierChange(
  ctx: RuleContext,
  subscription: Subscription,
  notification: SubscriptionNotification,
): void {
  const { change, contractId, carrierRenews, requestId } = notification.subscription;
  subscription.contractId ??= contractId;
  if (carrierRenews) subscription.carrierRenews = true;
  if (change === "SUBSCRIBED" && (contractId ?? notification.occurredAt) === undefined)
    subscription.signupRepeatedAt = notification.time;
  if (change === "SUBSCRIBED" && requestId !== undefined) {
    queueProviderReport(ctx, subscription, "reportSignup", {
      requestId,
      subscriptionId: subscriptionIdOf(notification),
    });
  }
  const early =
    change === "SUSPENDED" && notification.time + CLOCK_SKEW_MS < subscription.subscribedAt;
  if (early || isOutdated(subscription, notification)) emitCurrentState(ctx, subscription);
  else {
    followCarrierPlan(ctx, subscription, notification);
    applyCarrierStatus(ctx, subscription, notification);
  }
}

/** Not every notification names the plan, so a subscription can have begun on the wrong one. */
function followCarrierPlan(
  ctx: RuleContext,
  subscription: Subscription,
  notification: SubscriptionNotification,
): void {
  const current = withPlan(ctx, subscription);
  const plan = current?.product.plans.get(notification.subscription.plan ?? "");
  if (!plan || plan === current?.plan || !subscription.carrierRenews || subscription.attempt)
    return;
  subscription.terms = termsOf(plan);
  recordChange(ctx, subscription, "TRANSFERRED", { proof: proofOf(notification) });
}

function applyCarrierStatus(
  ctx: RuleContext,
  subscription: Subscription,
  notification: SubscriptionNotification,
): void {
  const { change, fee } = notification.subscription;
  const { status } = subscription;
  const proof = proofOf(notification);
  if (change === "SIGNUP_FAILED" && status === "PENDING") {
    endSubscription(ctx, subscription, "TERMINATED", fee?.failure ?? refusal("declined"), {
      proof,
    });
  } else if (change === "SUSPENDED" && status !== "UNAVAILABLE" && status !== "PAUSED") {
    onCarrierSuspended(ctx, subscription, proof);
  } else if (change === "RESUMED" && waitsForCarrier(subscription)) {
    onCarrierResumed(ctx, subscription, proof);
  } else if (!fee) {
    if (change === "SUBSCRIBED" || change === "RESUMED") afterSignupReport(ctx, subscription);
    if (subscription.status === status) emitCurrentState(ctx, subscription);
  }
}

/** Nothing is tried while the line is suspended. Where we renew, the subscription ends with its grace. */
function onCarrierSuspended(ctx: RuleContext, subscription: Subscription, proof: Proof): void {
  const { paidUntil = 0, carrierRenews } = subscription;
  const graceMs = carrierRenews ? undefined : withPlan(ctx, subscription)?.plan.graceMs;
  setStatus(subscription, "UNAVAILABLE");
  if (graceMs !== undefined) subscription.graceEndsAt ??= Math.max(ctx.now, paidUntil) + graceMs;
  recordChange(ctx, subscription, "SUSPENDED", { proof });
}

/** A merchant can move a suspended subscription to grace, where it still has no renewal planned. */
function waitsForCarrier({
  status,
  carrierRenews,
  attempt,
  nextChargeAt,
  failures,
}: Subscription): boolean {
  const idle = !carrierRenews && !attempt && nextChargeAt === undefined && failures === undefined;
  return status === "UNAVAILABLE" || (status === "GRACE" && idle);
}

function onCarrierResumed(ctx: RuleContext, subscription: Subscription, proof: Proof): void {
  const { attempt, paidUntil = 0 } = subscription;
  const nextChargeAt = attempt ? undefined : Math.max(ctx.now, paidUntil);
  setStatus(subscription, "ACTIVE", { nextChargeAt });
  recordChange(ctx, subscription, "RESUMED", { proof });
}

/** A sign-up shows the person's network, unless it is late word from a carrier that they have left. */
function followSignup(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
): void {
  const {
    provider,
    subscription: { change, contractId, network },
  } = notification;
  if (change !== "SUBSCRIBED" || formerContract(ctx.person, provider, contractId)) return;
  if (predatesOptOut(ctx, product, notification)) return;
  noteCarrierNetwork(ctx, notification, network);
  followNetwork(ctx);
}

/** A fee under a contract that has been replaced has paid for time, which we must not charge again. */
function creditOtherContract(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
): void {
  const subscription = liveSubscriptionTo(ctx, product.id);
  if (
    notification.subscription.fee?.status !== "SUCCEEDED" ||
    !subscription?.terms ||
    subscription.carrierRenews
  )
    return;
  const chargedAt = Math.min(notification.occurredAt ?? Infinity, notification.time);
  const paidUntil = addPeriod(chargedAt, subscription.terms.every, product.market.timeZone);
  if (paidUntil <= (subscription.paidUntil ?? 0)) return;
  update(subscription, { paidUntil, collected: true });
  if (subscription.stranded) {
    const endsAt = Math.max(subscription.endsAt ?? 0, paidUntil);
    update(subscription, { endsAt, schedule: { anchorAt: paidUntil }, aligned: undefined });
  }
  if (isRenewing(subscription)) renewFrom(ctx, subscription, paidUntil);
}
