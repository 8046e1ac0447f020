// Fees that a carrier takes by itself. They cannot be refused, so they are booked and counted.
import type { Plan, Product } from "../../../../packages/config/index.ts";
import type {
  BillingPeriod,
  CarrierFee,
  PaymentOrder,
} from "../../../../packages/contracts/index.ts";
import {
  addPeriod,
  deriveId,
  localDate,
  periodAt,
  refusal,
} from "../../../../packages/domain/index.ts";
import type { Money } from "../../../../packages/domain/index.ts";
import {
  addressOf,
  attributionOf,
  hasPaid,
  networkShownBy,
  nextTry,
} from "../../../../packages/rules/index.ts";
import type { Subscription } from "../../../../packages/rules/index.ts";
import { renewFrom } from "../billing/renewal.ts";
import { subscriptionTo, type RuleContext } from "../context.ts";
import { recordChange } from "../events.ts";
import { welcome } from "../lifecycle/start.ts";
import { isRenewing, setStatus, update } from "../lifecycle/status.ts";
import { feeAmounts } from "./fee-amounts.ts";
import type { SubscriptionNotification } from "./notification.ts";
import { isOutdated } from "./ordering.ts";
import { isRepeatedFee, noteFee } from "./repeats.ts";

/** What a fee can belong to. */
interface FeeOwner {
  subscription?: Subscription;
  /** The first fee of a sign-up that Airtoll started at the provider. */
  signupPaymentId?: string;
}

/**
 * Reports a notification's fee to charging-worker. Gives the payment's id, unless it is the first
 * fee of a sign-up that we started, whose own events move the subscription on, or is booked already.
 */
export function bookFee(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
  owner: FeeOwner,
): string | undefined {
  const { subscription } = owner;
  const fee = feeOf(notification, owner);
  if (!fee) return undefined;
  const plan = planOfFee(product, notification, subscription);
  const provider =
    ctx.installation.catalogue.providers.get(notification.provider) ?? product.provider;
  const amounts = feeAmounts({ ...product, provider }, fee.amount, expectedFee(subscription, plan));
  if (!amounts) return undefined;
  const { amount, addedTax, charged } = amounts;
  const signupPaymentId = matchSignupPayment(fee, owner);
  const repeated =
    signupPaymentId === undefined && isBooked(ctx, product, notification, subscription);
  noteFee(subscription, notification, repeated);
  if (repeated) return undefined;
  const paymentId =
    signupPaymentId ?? carrierPaymentId(ctx, product, notification, fee, subscription);
  const { status, providerReference, failure } = fee;
  ctx.out.reports.push({
    ...{ status, providerReference, failure },
    amount: charged,
    chargedAt: notification.time,
    order: {
      ...{ paymentId, amount },
      ...subscriptionFields(product, subscription),
      contractId: notification.subscription.contractId,

      product: product.id,
      provider: notification.provider,
      subscriberId: ctx.person._id,
      subscriber: addressOf(ctx.person),
      network: networkShownBy(provider, notification.subscription.network) ?? subscription?.network,
      purpose: fee.first ? "FIRST_FEE" : "RENEWAL",
      method: "CARRIER",
      addedTax,
      expiresAt: notification.time,
      plan: plan?.id,

      firstPayment: isFirstPayment(ctx, product, fee, subscription) || undefined,
      ...attributionOf(subscription ?? notification.subscription),

      billingPeriod:
        signupPaymentId === undefined
          ? noteCarrierTry(product, subscription, fee, notification.time)
          : undefined,
    },
  });
  return signupPaymentId === undefined ? paymentId : undefined;
}

function subscriptionFields(
  product: Product,
  subscription: Subscription | undefined,
): Pick<PaymentOrder, "merchant" | "subscriptionId" | "cohort" | "firstCharge"> {
  if (!subscription) return { merchant: product.merchant.id };
  const { merchant, id: subscriptionId, cohort, collected } = subscription;
  // Some carriers report every fee alike, so `purpose` alone does not tell a subscription's first.
  return { merchant, subscriptionId, cohort, firstCharge: !collected || undefined };
}

/**
 * A carrier names no period. Its fee is for the one that follows the paid time, or for a later one if
 * whole periods have gone unpaid. A fee that belongs to no subscription is a period by itself.
 */
function noteCarrierTry(
  { market }: Product,
  subscription: Subscription | undefined,
  fee: CarrierFee,
  time: number,
): BillingPeriod {
  if (!subscription?.terms)
    return { startsAt: time, firstTry: true, unpaid: true, neverPaid: false };
  const { terms, subscribedAt, paidUntil: anchorAt = subscribedAt } = subscription;
  const at = Math.max(time, anchorAt);
  const { startsAt } = periodAt({ anchorAt }, terms.every, market.timeZone, at);
  const period = nextTry(subscription, { startsAt, paid: 0 });
  subscription.triedPeriodAt = fee.status === "SUCCEEDED" ? undefined : startsAt;
  // A fee that is taken early counts on its own day, and not on one that is still to come.
  return { ...period, startsAt: Math.min(startsAt, time) };
}

function expectedFee(subscription?: Subscription, plan?: Plan): Money | undefined {
  return subscription?.terms?.price ?? plan?.price;
}

/** A renewal that belongs to no subscription is a stranger's, who has paid before Airtoll knew of them. */
function isFirstPayment(
  ctx: RuleContext,
  product: Product,
  fee: CarrierFee,
  owner: Subscription | undefined,
): boolean {
  return owner ? !hasPaid(owner) : fee.first && !hasPaid(subscriptionTo(ctx, product.id));
}

/** A repeat without an id can come after an opt-out, when it belongs to no subscription any more. */
function isBooked(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
  owner: Subscription | undefined,
): boolean {
  if (owner) return isRepeatedFee(product, owner, notification);
  if (notification.subscription.fee?.providerReference !== undefined) return false;
  const latest = subscriptionTo(ctx, product.id);
  return latest?.provider === notification.provider && isRepeatedFee(product, latest, notification);
}

/** A failed sign-up of ours declines its first fee, even if the notification names none. */
function feeOf(
  { subscription: said }: SubscriptionNotification,
  owner: FeeOwner,
): CarrierFee | undefined {
  const ours = owner.signupPaymentId ?? owner.subscription?.signupPaymentId;
  const failedSignup = said.change === "SIGNUP_FAILED" && ours !== undefined;
  return said.fee ?? (failedSignup ? { status: "DECLINED", first: true } : undefined);
}

function planOfFee(
  product: Product,
  notification: SubscriptionNotification,
  subscription: Subscription | undefined,
): Plan | undefined {
  const id = notification.subscription.plan ?? subscription?.terms?.plan;
  return product.plans.get(id ?? "") ?? [...product.plans.values()][0];
}

/** Gives our own payment's id if this is its fee, and keeps the provider's id to tell it from others. */
function matchSignupPayment(
  fee: CarrierFee,
  { subscription, signupPaymentId }: FeeOwner,
): string | undefined {
  const reference = subscription?.signupFeeReference ?? fee.providerReference;
  if (!fee.first || reference !== (fee.providerReference ?? reference)) return undefined;
  const paymentId = signupPaymentId ?? subscription?.signupPaymentId;
  if (subscription && paymentId !== undefined && paymentId === subscription.signupPaymentId) {
    subscription.signupFeeReference = reference;
  }
  return paymentId;
}

function carrierPaymentId(
  { person }: RuleContext,
  product: Product,
  { id, time, provider, subscription }: SubscriptionNotification,
  { first, status, providerReference }: CarrierFee,
  owner: Subscription | undefined,
): string {
  // With no subscription to remember it, a paid fee without an id is known by its day.
  const byDay = !owner && status === "SUCCEEDED";
  const reference = providerReference ?? (byDay ? localDate(time, product.market.timeZone) : id);
  const attempt = [subscription.contractId ?? person._id, String(first), reference];
  return deriveId("pay", "carrier", provider, product.id, ...attempt);
}

/** Moves a subscription on after a fee that the carrier took, or failed to take. */
export function applyCarrierFee(
  ctx: RuleContext,
  product: Product,
  subscription: Subscription,
  notification: SubscriptionNotification,
  paymentId: string,
): void {
  const { fee, nextChargeAt } = notification.subscription;
  const { terms } = subscription;
  if (!fee || !terms || !isRenewing(subscription)) return;
  const outdated = isOutdated(subscription, notification);
  if (fee.status === "SUCCEEDED") {
    const chargedAt = Math.min(notification.occurredAt ?? notification.time, notification.time);
    const until = nextChargeAt ?? addPeriod(chargedAt, terms.every, product.market.timeZone);
    onCarrierCollected(ctx, subscription, { fee, until, outdated, paymentId });
  } else if (fee.status === "DECLINED" && subscription.carrierRenews && !outdated) {
    const entersGrace = subscription.status === "ACTIVE" || subscription.status === "TRIAL";
    update(subscription, { failure: fee.failure ?? refusal("declined"), nextChargeAt });
    if (entersGrace) setStatus(subscription, "GRACE");
    recordChange(ctx, subscription, entersGrace ? "MOVED_TO_GRACE" : "PAYMENT_FAILED", {
      paymentId,
    });
  }
}

function onCarrierCollected(
  ctx: RuleContext,
  subscription: Subscription,
  collected: { fee: CarrierFee; until: number; outdated: boolean; paymentId: string },
): void {
  const { fee, until, outdated, paymentId } = collected;
  const activated = subscription.status === "PENDING" && !outdated;
  const paidUntil = Math.max(subscription.paidUntil ?? 0, until);
  update(subscription, { paidUntil, collected: true });
  // If Airtoll runs the renewals, it must not charge for what the carrier has just collected.
  renewFrom(ctx, subscription, paidUntil);
  if (!outdated) setStatus(subscription, "ACTIVE");
  const renewed = fee.partial ? "PARTLY_PAID" : "RENEWED";
  recordChange(ctx, subscription, activated ? "ACTIVATED" : renewed, { paymentId });
  if (activated) welcome(ctx, subscription);
}
