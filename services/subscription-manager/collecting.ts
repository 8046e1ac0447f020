// What a payment's result means for its subscription.
import type { Failure, PaymentState } from "../../packages/contracts/index.ts";
import { addPeriod, HOUR_MS, refusal } from "../../packages/domain/index.ts";
import { isFinal, isLive, type Attempt, type Bill } from "../../packages/records/index.ts";
import type { Subscription } from "../../packages/records/index.ts";
import { billed, renewAt, renewFrom, stepDown, type Billed } from "./billing.ts";
import { terminate } from "./ending.ts";
import { welcome } from "./joining.ts";
import { changed } from "./telling.ts";
import type { Turn } from "./turn.ts";

/** The subscriber is not at fault, so these neither start grace nor use up a retry. */
const OUR_SIDE = new Set(["expired", "payment_in_progress", "opted_out", "no_consent", "revoked"]);
/** The carrier no longer has the subscription. */
const GONE = new Set(["subscription_removed", "not_subscribed", "cancelled_by_subscriber"]);
const MIN_WAIT_MS = 1000;

interface Result {
  about: Billed;
  bill: Bill;
  attempt: Attempt;
  payment: PaymentState;
}

/** Nothing follows while a try is unknown: only a final status frees the subscription for another. */
export function afterPayment(turn: Turn, subscription: Subscription, payment: PaymentState): void {
  const { bill, attempt = revived(subscription, payment) } = subscription;
  if (payment.subscriptionId === subscription.id) subscription.contractId ??= payment.contractId;
  if (attempt?.paymentId !== payment.paymentId) return;
  attempt.inFlightUntil = undefined;
  if (!isFinal(payment.status)) return;
  subscription.attempt = undefined;
  const about = billed(turn, subscription);
  if (!about || !bill) {
    if (payment.status === "SUCCEEDED") subscription.paidUntil = bill?.endsAt;
    const nextChargeAt = Math.max(turn.now + HOUR_MS, subscription.paidUntil ?? 0);
    if (isRenewing(subscription)) subscription.nextChargeAt = nextChargeAt;
    return;
  }
  const result = { about, bill, attempt, payment };
  const failure = payment.failure ?? refusal("declined");
  if (payment.status === "SUCCEEDED") paid(turn, result, payment.amount.minorUnits);
  else if (failure.reason === "period_paid") paid(turn, result, bill.price);
  else if (isRenewing(subscription)) unpaid(turn, result, failure);
}

/** A try that had been given up, and proves to have paid all that is open of the bill. */
function revived({ id, bill }: Subscription, payment: PaymentState): Attempt | undefined {
  const { paymentId, unheld, subscriptionId, periodStartsAt, amount } = payment;
  if (!unheld || !bill || subscriptionId !== id || periodStartsAt !== bill.startsAt)
    return undefined;
  return amount.minorUnits >= bill.price - bill.paid ? { paymentId, step: 0 } : undefined;
}

/** While the try was open, the carrier may have collected the period by itself. */
function unpaid(turn: Turn, result: Result, failure: Failure): void {
  const { about, bill } = result;
  const { paidUntil = 0 } = about.subscription;
  const collected = bill.paid === 0 && paidUntil > bill.startsAt;
  if (collected) renewFrom(turn, about.subscription, paidUntil);
  else failed(turn, result, failure);
}

/** Whether it is to be charged again. */
export function isRenewing(subscription: Subscription): boolean {
  return (
    isLive(subscription) && subscription.status !== "PAUSED" && subscription.endsAt === undefined
  );
}

function paid(turn: Turn, result: Result, minorUnits: number): void {
  const { about, bill, attempt, payment } = result;
  const { subscription, terms, product, plan } = about;
  const { now } = turn;
  const zone = product.market.timeZone;
  const first = subscription.status === "PENDING";
  bill.paid += minorUnits;
  const partly = !attempt.buys && bill.paid < bill.price;
  const lateStart =
    first && subscription.failures !== undefined && !subscription.aligned && !partly;
  const paidUntil =
    attempt.buys || lateStart ? addPeriod(now, attempt.buys ?? terms.every, zone) : bill.endsAt;
  if (attempt.buys)
    Object.assign(subscription, { schedule: { anchorAt: paidUntil }, aligned: undefined });
  else if (lateStart) subscription.schedule = { anchorAt: now };
  Object.assign(subscription, { paidUntil, collected: true, bill: partly ? bill : undefined });
  if (isLive(subscription) && subscription.endsAt !== undefined) subscription.endsAt = paidUntil;
  if (!isRenewing(subscription)) return;

  Object.assign(subscription, {
    status: "ACTIVE",
    failures: undefined,
    failure: undefined,
    graceEndsAt: undefined,
  });
  if (partly && paidUntil > now) {
    subscription.nextChargeAt = Math.min(now + (plan.retryAfterMs[0] ?? Infinity), paidUntil);
  } else if (paidUntil <= now && plan.backBill) {
    subscription.nextChargeAt = now + plan.backBill.spacingMs;
  } else {
    // A period that is paid late is not followed at once by the next one's charge.
    const breathMs = attempt.buys || lateStart ? 0 : Math.floor((bill.endsAt - bill.startsAt) / 2);
    renewAt(turn, subscription, Math.max(paidUntil, (payment.chargedAt ?? now) + breathMs));
  }
  changed(turn, subscription, first ? "ACTIVATED" : partly ? "PARTLY_PAID" : "RENEWED", payment);
  if (first) welcome(turn, subscription);
}

function failed(turn: Turn, { about, bill, attempt, payment }: Result, failure: Failure): void {
  const { subscription, plan } = about;
  const { now } = turn;
  const { reason } = failure;
  const pending = subscription.status === "PENDING";
  const ours = !subscription.carrierRenews;
  if (ours && reason === "insufficient_funds" && stepDown(turn, about, bill, attempt.step)) return;

  const ourSide = OUR_SIDE.has(reason);
  const waitMs = ourSide ? ownWaitMs(bill, now) : retryWaitMs(about, failure, now);
  const carrierWaits = subscription.requestId !== undefined && !ourSide;
  if (GONE.has(reason) || (pending && (waitMs === undefined || carrierWaits || !ours))) {
    return terminate(turn, subscription, failure, payment);
  }
  subscription.failure = failure;
  if (!ourSide) subscription.failures = (subscription.failures ?? 0) + 1;
  const refilled = attempt.toppedUp && reason === "insufficient_funds";
  const retryAt = refilled ? now : now + (waitMs ?? Infinity);
  if (bill.paid > 0) {
    // Part of it bought the period. The rest is tried for until the next one is due.
    subscription.nextChargeAt = Math.min(retryAt, bill.endsAt);
    return changed(turn, subscription, "PAYMENT_FAILED", payment);
  }
  const before = subscription.status;
  if (pending || !ourSide) subscription.graceEndsAt ??= now + plan.graceMs;
  if (!pending && !ourSide) {
    subscription.status = reason === "subscription_suspended" ? "UNAVAILABLE" : "GRACE";
  }
  subscription.nextChargeAt =
    retryAt <= (subscription.graceEndsAt ?? Infinity) ? retryAt : undefined;
  const moved = subscription.status === "GRACE" ? "MOVED_TO_GRACE" : "SUSPENDED";
  changed(turn, subscription, subscription.status === before ? "PAYMENT_FAILED" : moved, payment);
}

function retryWaitMs(
  { subscription, plan }: Billed,
  failure: Failure,
  now: number,
): number | undefined {
  const waits =
    plan.retryByReason.get(failure.reason) ?? (failure.retryable ? plan.retryAfterMs : []);
  const waitMs = waits[subscription.failures ?? 0] ?? waits.at(-1);
  const freesAt = failure.limit?.freesAt;
  return waitMs === undefined || freesAt === undefined
    ? waitMs
    : Math.max(freesAt - now, MIN_WAIT_MS);
}

/** Grows with how overdue the bill is, so that a long outage makes few records. */
function ownWaitMs(bill: Bill, now: number): number {
  return Math.min(Math.max(Math.floor((now - bill.startsAt) / 2), MIN_WAIT_MS), HOUR_MS);
}
