// Follows what a carrier does to a subscription.
import type { Product } from "../../packages/config/index.ts";
import type { CarrierNotification, Failure } from "../../packages/contracts/index.ts";
import { deriveId, refusal } from "../../packages/domain/index.ts";
import { isRefusal } from "../../packages/hosting/index.ts";
import { isLive, optedOutSince } from "../../packages/records/index.ts";
import type { OptInDoc, Proof, Subscription } from "../../packages/records/index.ts";
import { bookFee, mirrorFee } from "./carrier-fees.ts";
import { CLOCK_SKEW_MS, isOutdated, predatesOptOut } from "./carrier-time.ts";
import { close, endAtPeriodEnd, hasPaidTime, optOut } from "./ending.ts";
import { join, welcome } from "./joining.ts";
import { joinBar, offerOf } from "./offers.ts";
import { turnAway } from "./opt-ins.ts";
import { accept, note } from "./provider-opt-ins.ts";
import { changed, optInChanged, report, restate, type Reported } from "./telling.ts";
import { openOptIn, subscriptionTo, type Turn } from "./turn.ts";

export type Notice = Extract<CarrierNotification, { kind: "SUBSCRIPTION" }>;

/** `named` is the opt-in that the notice itself names, open or not. */
export function afterNotice(turn: Turn, product: Product, notice: Notice, named?: OptInDoc): void {
  const { change, contractId, fee } = notice.subscription;
  const open = openOptIn(turn, product.id);
  const optIn = open?.method === "PROVIDER_OTP" || open?.method === "CHECKOUT" ? open : undefined;
  const ownOptIn = optIn && sameContract(optIn, contractId) ? optIn : undefined;
  const signupPaymentId = named?.paymentId ?? ownOptIn?.submitted?.paymentId;
  if (ownOptIn) concludeOptIn(turn, product, ownOptIn, notice);

  let subscription = subscriptionTo(turn, product.id);
  if (subscription && !sameContract(subscription, contractId)) {
    // A sign-up under a new contract replaces the old one. Anything else is about an older one.
    if (change === "SUBSCRIBED" && isLive(subscription)) subscription.contractId = contractId;
    else if (isLive(subscription) || change === "SUBSCRIBED") subscription = undefined;
  }
  const stands = subscription && isLive(subscription) && subscription.endsAt === undefined;
  const current = subscriptionTo(turn, product.id);
  const isOld = !subscription && current !== undefined && isLive(current);
  const opens = change === "SUBSCRIBED" || change === "RESUMED";
  if (change === "UNSUBSCRIBED" && !isOld) leave(turn, product, subscription, notice);
  else if (subscription && stands) follow(turn, subscription, notice);
  else if (opens && !isOld && !ownOptIn) subscription = enrol(turn, product, subscription, notice);
  else if (subscription && fee?.status === "SUCCEEDED") report(turn, subscription, "reportOptOut");

  const paymentId = bookFee(turn, product, notice, { subscription, signupPaymentId });
  if (subscription && paymentId !== undefined)
    mirrorFee(turn, product, subscription, notice, paymentId);
  if (subscription && notice.occurredAt !== undefined) {
    subscription.carrierAt = Math.max(subscription.carrierAt ?? 0, notice.occurredAt);
  }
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
  if (isOutdated(subscription, notice)) return restate(turn, subscription);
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
  const { requestId, atPeriodEnd } = notice.subscription;
  const { provider, time: at, occurredAt: carrierAt } = notice;
  const live = subscription && isLive(subscription) ? subscription : undefined;
  if (live && isOutdated(live, notice)) return restate(turn, live);
  const subject = { merchant: product.merchant.id, product: product.id };
  const sparesAfter = at + CLOCK_SKEW_MS;
  const asked = {
    ...subject,
    at,
    carrierAt,
    sparesAfter,
    proof: proofOf(notice),
    toldBy: { provider, requestId },
  };
  if (live && atPeriodEnd && hasPaidTime(live, turn.now) && live.subscribedAt <= sparesAfter) {
    return endAtPeriodEnd(turn, live, asked);
  }
  if (optOut(turn, asked).length > 0 || requestId === undefined) return;
  report(turn, subscription ?? { ...subject, id: idOf(notice), provider }, "reportOptOut", {
    requestId,
  });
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
