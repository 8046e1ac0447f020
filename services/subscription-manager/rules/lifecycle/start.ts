// Starts a subscription once its consent is complete, and decides what its first period is.
import type { Product } from "../../../../packages/config/index.ts";
import type { OptInMethod, Takeover } from "../../../../packages/contracts/index.ts";
import {
  addPeriod,
  alignedSchedule,
  formatPeriod,
  HOUR_MS,
  periodAt,
  proratedPrice,
} from "../../../../packages/domain/index.ts";
import type { Period, Schedule } from "../../../../packages/domain/index.ts";
import { cohortOf, hasPaid, isLive } from "../../../../packages/rules/index.ts";
import type { Offer, Proof, Subscription, Terms } from "../../../../packages/rules/index.ts";
import { chargeNow, renewAt } from "../billing/renewal.ts";
import { mayBeCancelled } from "../carrier-managed/ordering.ts";
import { heldProduct, subscriptionTo, type RuleContext } from "../context.ts";
import { recordChange } from "../events.ts";
import { trialOf } from "../opt-in/offer.ts";
import { queueProviderReport } from "../provider-reports.ts";
import { textSubscriber } from "../texts.ts";
import { rememberContract } from "./contracts.ts";
import { notePaidTime, paidTimeOf, withEarlierPaidTime } from "./paid-time.ts";
import { setInitialStatus, update, type Changes } from "./status.ts";
import { endSubscription } from "./terminate.ts";

/** The first fee that a provider's own sign-up call takes. Without an amount, it is the whole price. */
interface SignupPayment {
  id: string;
  startsAt: number;
  minorUnits?: number;
}

export interface Signup {
  offer: Offer;
  proof: Proof & { method: OptInMethod; givenAt: number };
  /** The subscription's id, and what the provider knows it by. */
  known: Pick<Subscription, "id"> & Changes;
  /** What the provider said about a trial and the first fee, where it ran the sign-up. */
  provider?: {
    trial: boolean;
    /** When the trial ends, if the carrier says. */
    trialEndsAt?: number;
    feeOpen?: boolean;
    payment?: SignupPayment;
    /** When the carrier took a first fee that is booked already. */
    paidAt?: number;
    /** When the person signed up, if the carrier says. */
    occurredAt?: number;
  };
  /** For a subscription that is imported from another system: when it is next due. */
  takeover?: Takeover;
}

export function startSubscription(
  ctx: RuleContext,
  product: Product,
  signup: Signup,
): Subscription {
  const { offer, proof } = signup;
  const { person } = ctx;
  const last = subscriptionTo(ctx, product.id);
  if (last && isLive(last)) endSubscription(ctx, last, "UNSUBSCRIBED", last.failure);
  const previous = withEarlierPaidTime(last);
  const subscription = newSubscription(product, signup);
  if (hasPaid(previous)) subscription.paidBefore = true;
  subscription.latePayments = previous?.latePayments;
  if (previous && previous.contractId !== subscription.contractId)
    rememberContract(ctx, previous, previous.endsAt);
  person.subscriptions = [...person.subscriptions.filter((one) => one !== last), subscription];
  person.language = offer.language ?? person.language;
  if (offer.terms)
    planFirstPeriod({ ctx, product, subscription, terms: offer.terms, signup, previous });
  notePaidTime(subscription, previous, ctx.now);

  const asksCarrier = subscription.carrierRenews && !signup.provider && !signup.takeover;
  if (asksCarrier && queueProviderReport(ctx, subscription, "reportSignup")) {
    setInitialStatus(subscription, "PENDING");
  }
  subscription.cohort = cohortOf({ ...subscription, at: ctx.now });
  recordChange(ctx, subscription, "SUBSCRIBED", {
    proof: { priceShown: offer.terms?.price, ...proof },
  });
  if (mayBeCancelled(ctx, subscription, signup.provider?.occurredAt))
    queueProviderReport(ctx, subscription, "reportSignup");
  if (subscription.status !== "PENDING") {
    if (!signup.takeover) welcome(ctx, subscription);
  } else if (!subscription.carrierRenews && !subscription.attempt) {
    chargeNow(ctx, subscription);
  }
  return subscription;
}

/** The subscription has started: the person is told, and so is a provider that does not know. */
export function welcome(ctx: RuleContext, subscription: Subscription): void {
  textSubscriber(ctx, subscription, "welcome", { trial: trialGiven(ctx, subscription) });
  const { method, requestId, carrierRenews, providerReference } = subscription;
  const askedAlready = carrierRenews && providerReference === undefined;
  if (requestId !== undefined || (method !== "CARRIER" && !askedAlready)) {
    queueProviderReport(ctx, subscription, "reportSignup", { requestId });
  }
  subscription.requestId = undefined;
}

function newSubscription(product: Product, { offer, proof, known }: Signup): Subscription {
  const plan = product.plans.get(offer.terms?.plan ?? "");
  return {
    merchant: product.merchant.id,
    product: product.id,
    provider: product.provider.id,
    status: "ACTIVE",
    change: "SUBSCRIBED",
    sequence: 0,
    method: proof.method,
    subscribedAt: proof.givenAt,
    terms: offer.terms,
    prorate: offer.prorate || undefined,
    carrierRenews: plan?.renewedBy === "carrier" || undefined,
    channel: proof.channel,
    network: offer.network,
    clickId: proof.clickId,
    campaign: proof.campaign,
    source: proof.source,
    providerFields: offer.providerFields,
    ...known,
  };
}

interface NewSubscription {
  ctx: RuleContext;
  product: Product;
  subscription: Subscription;
  terms: Terms;
  signup: Signup;
  /** The person's last subscription to the product. */
  previous: Subscription | undefined;
}

/** Decides what the first period is, and whether it is to be paid. */
function planFirstPeriod(start: NewSubscription): void {
  const { ctx, subscription, signup, previous } = start;
  const { provider, takeover } = signup;
  const trial = trialFor(start);
  const oursToBill = !subscription.carrierRenews && !provider?.trial && !provider?.feeOpen;
  if (takeover) startImported(start, takeover);
  else if (provider?.payment) startWithProviderPayment(start, provider.payment);
  else if (provider?.paidAt !== undefined) startPaid(start, provider.paidAt);
  else if (oursToBill && isStillPaid(previous, ctx.now)) continuePaidPeriod(start, previous);
  else if (trial) startTrial(start, trial);
  else startNow(start);
  if (subscription.status !== "PENDING")
    renewAt(ctx, subscription, subscription.paidUntil ?? ctx.now);
  if (subscription.carrierRenews) keepPaidTime(subscription, previous, ctx.now);
}

function startImported(start: NewSubscription, takeover: Takeover): void {
  const { ctx, product, subscription } = start;
  const { nextChargeAt = ctx.now, dayOfMonth, suspended } = takeover;
  const dueAt = Math.max(nextChargeAt, paidTimeEnd(start));
  const schedule = { anchorAt: dueAt, ...(dayOfMonth && { dayOfMonth }) };
  update(subscription, { paidUntil: dueAt, schedule, collected: true });
  if (suspended) setInitialStatus(subscription, "UNAVAILABLE");
  useUpTrial(ctx, product);
}

/** The provider's own sign-up call took the first fee, or is taking it. */
function startWithProviderPayment(start: NewSubscription, payment: SignupPayment): void {
  const { product, subscription, terms, signup, previous } = start;
  const { id: paymentId, minorUnits: price = terms.price.minorUnits } = payment;
  // A provider that takes its fee regardless is paid for the time after what is paid already.
  const startsAt = Math.max(payment.startsAt, paidTimeOf(previous));
  // The whole price for a short period is right only where the person would pay that any other way.
  const isShort =
    price < terms.price.minorUnits || (!signup.offer.prorate && startsAt === payment.startsAt);
  const alignment = isShort && !subscription.carrierRenews ? signup.offer.alignment : undefined;
  const schedule = scheduleFrom(start, startsAt, { alignment });
  const { endsAt } = periodAt(schedule, terms.every, product.market.timeZone, startsAt);
  update(subscription, {
    bill: { startsAt, endsAt, price, paid: 0 },
    attempt: { paymentId, step: 0 },
    signupPaymentId: paymentId,
  });
  setInitialStatus(subscription, "PENDING");
}

function startPaid({ product, subscription, terms }: NewSubscription, paidAt: number): void {
  const paidUntil = addPeriod(paidAt, terms.every, product.market.timeZone);
  update(subscription, { paidUntil, schedule: { anchorAt: paidAt }, collected: true });
}

/** Someone who comes back within a period that is paid, or being paid, does not pay it again. */
function continuePaidPeriod(start: NewSubscription, previous: Subscription): void {
  const { ctx, subscription, terms } = start;
  const { schedule, aligned, paidUntil, collected, bill, attempt, mergedAttempts } = previous;
  update(subscription, { schedule, aligned, paidUntil, collected, bill, attempt, mergedAttempts });
  const isSamePlan =
    previous.terms?.plan === terms.plan &&
    formatPeriod(previous.terms.every) === formatPeriod(terms.every);
  // A realignment, with the short period that it leads to, was a term of the earlier subscription.
  const wasRealigned = aligned && !start.signup.offer.alignment;
  if (!isSamePlan || wasRealigned) scheduleFrom(start, paidUntil ?? ctx.now);
  if (!isSamePlan && !attempt) subscription.bill = undefined;
  if (attempt || !isSamePlan || previous.restartedAt !== undefined)
    subscription.restartedAt = ctx.now;
  if (attempt) setInitialStatus(subscription, "PENDING");
}

/** The carrier starts its own schedule, but Airtoll must not bill that time if it ever takes over. */
export function keepPaidTime(
  subscription: Subscription,
  earlier: Subscription | undefined,
  now: number,
): void {
  const { collected, paidUntil = 0 } = earlier ?? {};
  if (!collected || paidUntil <= now) return;
  update(subscription, { collected, paidUntil: Math.max(paidUntil, subscription.paidUntil ?? 0) });
}

/** Where the time ends that the person's last subscription has paid for, if Airtoll bills this one. */
function paidTimeEnd({ subscription, previous }: NewSubscription): number {
  return subscription.carrierRenews ? 0 : paidTimeOf(previous);
}

function startTrial(start: NewSubscription, trial: Period): void {
  const { ctx, product, subscription } = start;
  const said = start.signup.provider?.trialEndsAt ?? 0;
  const endsAt = said > ctx.now ? said : addPeriod(ctx.now, trial, product.market.timeZone);
  scheduleFrom(start, Math.max(endsAt, paidTimeEnd(start)));
  setInitialStatus(subscription, "TRIAL");
  useUpTrial(ctx, product);
}

/** The first period begins now. It is either owed or free. */
function startNow(start: NewSubscription): void {
  const { ctx, product, subscription, terms, signup } = start;
  const schedule = scheduleFrom(start, ctx.now);
  const owed = subscription.carrierRenews ? signup.provider?.feeOpen : signup.offer.firstCharge;
  if (owed) setInitialStatus(subscription, "PENDING");
  else
    subscription.paidUntil = periodAt(
      schedule,
      terms.every,
      product.market.timeZone,
      ctx.now,
    ).endsAt;
}

function scheduleFrom(
  { product, subscription, terms, signup }: NewSubscription,
  at: number,
  { alignment }: Pick<Offer, "alignment"> = signup.offer,
): Schedule {
  const schedule = alignment
    ? alignedSchedule(alignment, terms.every, product.market.timeZone, at)
    : { anchorAt: at };
  update(subscription, { paidUntil: at, aligned: alignment && true, schedule });
  return schedule;
}

function useUpTrial({ person }: RuleContext, product: Product): void {
  person.trials = [...new Set([...(person.trials ?? []), product.id])];
}

function trialFor({
  ctx,
  product,
  subscription,
  terms,
  signup,
}: NewSubscription): Period | undefined {
  const { offer, provider } = signup;
  if (provider?.trial) return product.plans.get(terms.plan)?.trial ?? terms.every;
  return provider && subscription.carrierRenews ? undefined : trialOf(ctx, product, offer);
}

/** The trial that a person would get by accepting an offer now. */
export function trialOnOffer(ctx: RuleContext, product: Product, offer: Offer): Period | undefined {
  return isStillPaid(subscriptionTo(ctx, product.id), ctx.now)
    ? undefined
    : trialOf(ctx, product, offer);
}

/** The plan's trial, if the subscription began with it and the carrier has not made it shorter. */
function trialGiven(
  ctx: RuleContext,
  { status, product: id, terms, paidUntil = 0 }: Subscription,
): Period | undefined {
  const product = heldProduct(ctx, id);
  const trial = product?.plans.get(terms?.plan ?? "")?.trial;
  if (status !== "TRIAL" || !product || !trial) return undefined;
  return addPeriod(ctx.now - HOUR_MS, trial, product.market.timeZone) <= paidUntil
    ? trial
    : undefined;
}

function isStillPaid(previous: Subscription | undefined, now: number): previous is Subscription {
  if (!previous) return false;
  const isPaid = paidTimeOf(previous) > now;
  return isPaid || (previous.attempt !== undefined && !previous.carrierRenews);
}

/** What a sign-up without a trial costs now, in minor units, where Airtoll names the amount. */
export function firstFeeOf(ctx: RuleContext, product: Product, offer: Offer): number {
  const { terms, alignment, firstCharge, prorate } = offer;
  if (!terms || !firstCharge) return 0;
  const { minorUnits } = terms.price;
  // The carrier starts its own schedule at the sign-up.
  if (product.plans.get(terms.plan)?.renewedBy === "carrier") return minorUnits;
  if (isStillPaid(subscriptionTo(ctx, product.id), ctx.now)) return 0;
  if (!alignment || !prorate) return minorUnits;
  const zone = product.market.timeZone;
  const schedule = alignedSchedule(alignment, terms.every, zone, ctx.now);
  return proratedPrice(minorUnits, periodAt(schedule, terms.every, zone, ctx.now), zone, ctx.now);
}
