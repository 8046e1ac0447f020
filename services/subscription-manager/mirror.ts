// Follows what a carrier does to a subscription.
import type { Product } from "../../packages/config/index.ts";
import type { CarrierNotification, Failure } from "../../packages/contracts/index.ts";
import { deriveId, refusal } from "../../packages/domain/index.ts";
import { isRefusal } from "../../packages/hosting/index.ts";
import { isLive, optedOutSince } from "../../packages/records/index.ts";
import type { OptInDoc, Proof, Subscription } from "../../packages/records/index.ts";
import { bookFee, mirrorFee } from "./carrier-fees.ts";
import { CLOCK_SKEW_MS, isOutdated, joinedSince } from "./carrier-time.ts";
import { noteCarrierTime, predatesOptOut } from "./carrier-time.ts";
import { beats, close, endAtPeriodEnd, hasPaidTime, optOut } from "./ending.ts";
import { join, welcome } from "./joining.ts";
import { joinBar, offerOf } from "./offers.ts";
import { turnAway } from "./opt-ins.ts";
import { accept, note } from "./provider-opt-ins.ts";
import { changed, optInChanged, report, restate, restateOptIn } from "./telling.ts";
import type { Reported } from "./telling.ts";
import { openOptIn, subscriptionTo, type Turn } from "./turn.ts";

export type Notice = Extract<CarrierNotification, { kind: "SUBSCRIPTION" }>;

/**
 * `named` is the opt-in that the notice itself names, open or not. Says false if the notice is about
 * nothing that is known yet, and must wait.
 */
export function afterNotice(
  turn: Turn,
  product: Product,
  notice: Notice,
  named?: OptInDoc,
): boolean {
  const { events, reports } = turn.out;
  const told = events.length + reports.length;
  const optIn = apply(turn, product, notice, named) ?? named;
  if (events.length + reports.length > told) return true;
  const subscription = subscriptionTo(turn, product.id);
  if (optIn) restateOptIn(turn, optIn, undefined);
  else if (subscription) restate(turn, subscription);
  else if (notice.subscription.change !== "SIGNUP_FAILED") return false;
  else turnAway(turn, product, "CARRIER", refusal("declined"));
  return true;
}

/** Gives the open opt-in that the notice is about, if there is one. */
function apply(
  turn: Turn,
  product: Product,
  notice: Notice,
  named?: OptInDoc,
): OptInDoc | undefined {
  const { change, contractId, fee } = notice.subscription;
  const open = openOptIn(turn, product.id);
  const optIn = open?.method === "PROVIDER_OTP" || open?.method === "CHECKOUT" ? open : undefined;
  const ownOptIn = optIn && sameContract(optIn, contractId) ? optIn : undefined;
  const signupPaymentId = named?.paymentId ?? ownOptIn?.submitted?.paymentId;
  if (ownOptIn) concludeOptIn(turn, product, ownOptIn, notice);

  let subscription = subscriptionTo(turn, product.id);
  let isOld = false;
  if (subscription && !sameContract(subscription, contractId)) {
    // A sign-up under a new contract replaces the old one. Anything else is about an older one.
    const replaces = change === "SUBSCRIBED" && !isOutdated(subscription, notice);
    isOld = isLive(subscription) && !replaces;
    if (replaces && stands(subscription)) subscription.contractId = contractId;
    else if (isOld || change === "SUBSCRIBED") subscription = undefined;
  }
  const opens = change === "SUBSCRIBED" || change === "RESUMED";
  if (!isOld) {
    if (change === "UNSUBSCRIBED") leave(turn, product, subscription, notice);
    else if (subscription && stands(subscription)) follow(turn, subscription, notice);
    else if (opens && !ownOptIn) subscription = enrol(turn, product, subscription, notice);
    else if (fee?.status === "SUCCEEDED") stopAgain(turn, product, subscription, notice);
  }

  const paymentId = bookFee(turn, product, notice, { subscription, signupPaymentId });
  if (subscription && paymentId !== undefined)
    mirrorFee(turn, product, subscription, notice, paymentId);
  if (subscription) noteCarrierTime(subscription, notice, change === "SUBSCRIBED");
  return ownOptIn;
}

/** The provider has acknowledged, or refused, our request to renew a subscription. */
export function afterSignupReport(turn: Turn, subscription: Subscription, failure?: Failure): void {
  if (subscription.status !== "PENDING" || !subscription.carrierRenews || subscription.attempt)
    return;
  if (failure) return close(turn, subscription, "TERMINATED", failure);
  subscription.status = "ACTIVE";
  changed(turn, subscription, "ACTIVATED");
  welcome(turn, subscription);
}

function concludeOptIn(turn: Turn, product: Product, optIn: OptInDoc, notice: Notice): void {
  const { change, contractId, fee } = notice.subscription;
  note(turn, product, optIn, { contractId });
  const done = change === "SUBSCRIBED" || change === "RESUMED" || fee?.status === "SUCCEEDED";
  if (done && (optIn.submitted ?? change === "SUBSCRIBED")) {
    accept(turn, product, optIn, proofOf(notice));
  } else if (change === "SIGNUP_FAILED") {
    optInChanged(turn, optIn, "FAILED", fee?.failure ?? refusal("declined"));
  }
}

function follow(turn: Turn, subscription: Subscription, notice: Notice): void {
  const { change, contractId, carrierRenews, requestId, fee } = notice.subscription;
  const { status } = subscription;
  const proof = proofOf(notice);
  subscription.contractId ??= contractId;
  if (carrierRenews) subscription.carrierRenews = true;
  if (change === "SUBSCRIBED" && requestId !== undefined) {
    report(turn, subscription, "reportSignup", { requestId, subscriptionId: idOf(notice) });
  }
  const early = change === "SUSPENDED" && notice.time + CLOCK_SKEW_MS < subscription.subscribedAt;
  if (early || isOutdated(subscription, notice)) return restate(turn, subscription);
  if (change === "SIGNUP_FAILED" && status === "PENDING") {
    close(turn, subscription, "TERMINATED", fee?.failure ?? refusal("declined"), { proof });
  } else if (change === "SUSPENDED" && status !== "UNAVAILABLE" && status !== "PAUSED") {
    Object.assign(subscription, {
      status: "UNAVAILABLE",
      nextChargeAt: undefined,
      remindAt: undefined,
    });
    changed(turn, subscription, "SUSPENDED", { proof });
  } else if (change === "RESUMED" && status === "UNAVAILABLE") {
    const nextChargeAt = subscription.attempt
      ? undefined
      : Math.max(turn.now, subscription.paidUntil ?? 0);
    Object.assign(subscription, { status: "ACTIVE", failure: undefined, nextChargeAt });
    changed(turn, subscription, "RESUMED", { proof });
  } else if (!fee) {
    const opens = change === "SUBSCRIBED" || change === "RESUMED";
    if (opens) afterSignupReport(turn, subscription);
    if (subscription.status === status) restate(turn, subscription);
  }
}

/** An opt-in made at the carrier, with its notification as the evidence. */
function enrol(
  turn: Turn,
  product: Product,
  ended: Subscription | undefined,
  notice: Notice,
): Subscription | undefined {
  const { change, plan, contractId, requestId, subscriber, trial, carrierRenews, fee } =
    notice.subscription;
  const offer = offerOf(product, { plan, method: "CARRIER" });
  const subject = { merchant: product.merchant.id, product: product.id };
  // Neither a renewal nor a late word about the sign-up that was stopped is a new consent.
  const echo =
    change === "RESUMED" ||
    (contractId !== undefined && ended?.contractId === contractId) ||
    notice.subscription.optInId !== undefined;
  const failure =
    (echo && optedOutSince(turn.person, subject, -Infinity) ? refusal("opted_out") : undefined) ??
    (product.optIn.includes("CARRIER") ? undefined : refusal("opt_in_not_accepted")) ??
    predatesOptOut(turn, product, notice) ??
    joinBar(turn, product, notice.time);
  const token = subscriber?.startsWith("+") ? undefined : subscriber;
  const known = {
    id: idOf(notice),
    contractId,
    token,
    requestId,
    ...(carrierRenews && { carrierRenews }),
  };
  if (failure !== undefined || isRefusal(offer)) {
    const why = failure ?? refusal("unknown_plan");
    const about: Reported = {
      ...subject,
      ...known,
      provider: notice.provider,
      terms: ended?.terms,
    };
    turnAway(turn, product, "CARRIER", why);
    if (requestId === undefined) report(turn, about, "reportOptOut");
    else report(turn, about, "reportSignup", { requestId, failedBecause: why.reason });
    return ended;
  }
  return join(turn, product, {
    // Where the carrier has tried for the first fee, Airtoll must not.
    offer: fee ? { ...offer, firstCharge: false } : offer,
    proof: { ...proofOf(notice), method: "CARRIER", givenAt: notice.time },
    known,
    provider: { trial: trial === true, feeOpen: fee !== undefined },
  });
}

function leave(
  turn: Turn,
  product: Product,
  subscription: Subscription | undefined,
  notice: Notice,
): void {
  const { requestId, atPeriodEnd, contractId } = notice.subscription;
  const { provider, time: at, occurredAt: carrierAt } = notice;
  const live = subscription && isLive(subscription) ? subscription : undefined;
  if (live && joinedSince(live, notice)) return restate(turn, live);
  const subject = { merchant: product.merchant.id, product: product.id };
  const asked = {
    ...subject,
    at,
    carrierAt,
    contractId,
    sparesAfter: at + CLOCK_SKEW_MS,
    proof: proofOf(notice),
    toldBy: { provider, requestId },
  };
  if (live && atPeriodEnd && hasPaidTime(live, turn.now) && beats(asked, live)) {
    return endAtPeriodEnd(turn, live, asked);
  }
  if (optOut(turn, asked).length > 0 || requestId === undefined) return;
  report(turn, subscription ?? { ...subject, id: idOf(notice), provider }, "reportOptOut", {
    requestId,
  });
}

/** The carrier has charged someone whose subscription has ended, or who has opted out. */
function stopAgain(
  turn: Turn,
  product: Product,
  ended: Subscription | undefined,
  notice: Notice,
): void {
  const subject = { merchant: product.merchant.id, product: product.id };
  const stopped = optedOutSince(turn.person, subject, -Infinity) && !openOptIn(turn, product.id);
  if (!ended && !stopped) return;
  const { contractId = ended?.contractId } = notice.subscription;
  const about = ended ?? { ...subject, id: idOf(notice), provider: notice.provider };
  report(turn, { ...about, contractId }, "reportOptOut");
}

function stands(subscription: Subscription): boolean {
  return isLive(subscription) && subscription.endsAt === undefined;
}

function sameContract(known: { contractId?: string }, contractId: string | undefined): boolean {
  return contractId === undefined || (known.contractId ?? contractId) === contractId;
}

function idOf({ id, subscription }: Notice): string {
  return subscription.subscriptionId ?? deriveId("sub", id);
}

function proofOf({ id, subscription }: Notice): Proof {
  const { channel, clickId, providerCode } = subscription;
  return {
    notificationId: id,
    providerCode,
    ...(channel && { channel }),
    ...(clickId && { clickId }),
  };
}
