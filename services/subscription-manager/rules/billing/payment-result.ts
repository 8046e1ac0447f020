// What the result of a subscription's payment means for it. Failures go on to dunning.ts.
import type { Failure, PaymentState } from "../../../../packages/contracts/index.ts";
import { addPeriod, DAY_MS, MINUTE_MS, refusal } from "../../../../packages/domain/index.ts";
import { isFinal, isLive } from "../../../../packages/rules/index.ts";
import type { LatePayment, Subscription } from "../../../../packages/rules/index.ts";
import { heldProduct, type RuleContext } from "../context.ts";
import { recordChange } from "../events.ts";
import { welcome } from "../lifecycle/start.ts";
import { isRenewing, setStatus, update } from "../lifecycle/status.ts";
import { skipUnbilledTime } from "./bills.ts";
import { gapAfterBillingHours, recountTry } from "./carrier-rules.ts";
import { onPaymentFailed } from "./dunning.ts";
import { noteLatePayment, notePeriodPaid, uncredited, worthOf } from "./late-payments.ts";
import { awaitMergedAttempt, bringForward } from "./merged-attempts.ts";
import { renewAt, renewFrom, waitForPlan, withPlan, type AttemptResult } from "./renewal.ts";

/** A first fee that is settled within this time pays from the sign-up. */
const PROMPT_MS = 5 * MINUTE_MS;

/** Only a final status closes an attempt, so nothing more is charged while one is in doubt. */
export function afterPayment(
  ctx: RuleContext,
  subscription: Subscription,
  payment: PaymentState,
): void {
  if (isFinal(payment.status)) bringForward(subscription, payment.paymentId);
  noteLatePayment(subscription, payment);
  closeAttempt(ctx, subscription, payment);
  awaitMergedAttempt(subscription, ctx.now);
  if (subscription.attempt) return;
  for (const late of uncredited(subscription)) creditLatePayment(ctx, subscription, late);
}

function closeAttempt(ctx: RuleContext, subscription: Subscription, payment: PaymentState): void {
  const { bill, attempt } = subscription;
  noteContract(subscription, payment);
  if (attempt?.paymentId !== payment.paymentId) return;
  attempt.inFlightUntil = undefined;
  if (!isFinal(payment.status)) return;
  subscription.attempt = undefined;
  const planned = withPlan(ctx, subscription);
  if (planned) recountTry(ctx, planned, attempt, payment);
  const failure = payment.failure ?? refusal("declined");
  if (bill && (payment.status === "SUCCEEDED" || failure.reason === "period_paid")) {
    if (payment.status !== "SUCCEEDED") notePeriodPaid(subscription, bill.startsAt);
    bill.paid += payment.status === "SUCCEEDED" ? payment.amount.minorUnits : bill.price;
    return onPaymentSucceeded(ctx, subscription, { bill, attempt, payment });
  }
  // A late payment that has waited for this result takes the failed one's place.
  if (!isRenewing(subscription) || uncredited(subscription).length > 0) return;
  if (subscription.mergedAttempts) return;
  if (!planned) waitForPlan(ctx, subscription);
  else if (!bill || attempt.ported)
    renewAt(ctx, subscription, Math.max(ctx.now, subscription.paidUntil ?? 0));
  else onPaymentNotTaken(ctx, { planned, bill, attempt, payment }, failure);
}

function noteContract(subscription: Subscription, payment: PaymentState): void {
  if (payment.subscriptionId === subscription.id && payment.provider === subscription.provider)
    subscription.contractId ??= payment.contractId;
}

/** A late payment pays its bill if that is still open. Otherwise its time follows what is paid. */
function creditLatePayment(ctx: RuleContext, subscription: Subscription, late: LatePayment): void {
  const { terms, bill: open } = subscription;
  late.credited = true;
  if (!terms) return;
  const { now } = ctx;
  const { paymentId, minorUnits, chargedAt } = late;
  const paysOpen = open?.startsAt === late.periodStartsAt && !late.buys;
  const bill = paysOpen ? open : { startsAt: now, endsAt: now, price: minorUnits, paid: 0 };
  bill.paid += minorUnits;
  const attempt = { paymentId, step: 0, buys: paysOpen ? undefined : worthOf(late, terms, now) };
  const purpose = subscription.status === "PENDING" ? "FIRST_FEE" : "RENEWAL";
  const payment = { paymentId, chargedAt, purpose, plan: terms.plan } as const;
  onPaymentSucceeded(ctx, subscription, { bill, attempt, payment });
}

/**
 * While the attempt was open, the carrier may have collected the period by itself, or the person may
 * have been away. Then nothing more is asked for its bill.
 */
function onPaymentNotTaken(ctx: RuleContext, result: AttemptResult, failure: Failure): void {
  const { planned, bill } = result;
  const { subscription } = planned;
  const { paidUntil = 0 } = subscription;
  if ((bill.paid === 0 || bill.waived) && paidUntil > bill.startsAt)
    return renewFrom(ctx, subscription, paidUntil);
  if (!skipUnbilledTime(subscription)) return onPaymentFailed(ctx, result, failure);
  subscription.bill = undefined;
  renewAt(ctx, subscription, ctx.now);
}

/** An attempt that took money. What it bought does not depend on the plan, which may be missing. */
type Success = Pick<AttemptResult, "bill" | "attempt"> & {
  payment: Pick<PaymentState, "paymentId" | "purpose" | "plan" | "chargedAt">;
};

/** What a successful payment has bought. */
interface Purchase {
  /** `bill` is the whole of the bill's period, and `part` the same with something still owed. */
  kind: "bill" | "part" | "step-down" | "late-start";
  paidUntil: number;
}

function onPaymentSucceeded(ctx: RuleContext, subscription: Subscription, success: Success): void {
  const { bill, payment } = success;
  const first = subscription.status === "PENDING";
  const wasRetried = (subscription.failures ?? subscription.fault) !== undefined;
  const purchase = applyPurchase(ctx, subscription, success);
  const { kind } = purchase;
  // An attempt that a merge brought along can buy less than is paid already.
  const paidUntil = Math.max(purchase.paidUntil, subscription.paidUntil ?? 0);
  update(subscription, { paidUntil, collected: true, bill: kind === "part" ? bill : undefined });
  if (isLive(subscription) && subscription.endsAt !== undefined) subscription.endsAt = paidUntil;
  if (!isRenewing(subscription)) return;

  // There was no service while it was pending, so that time is not owed.
  if (first && paidUntil <= ctx.now && !subscription.carrierRenews)
    subscription.restartedAt = ctx.now;
  skipUnbilledTime(subscription);
  setStatus(subscription, "ACTIVE");
  scheduleNextCharge(ctx, subscription, success, purchase, wasRetried);
  const renewed = kind === "part" ? "PARTLY_PAID" : "RENEWED";
  recordChange(ctx, subscription, first ? "ACTIVATED" : renewed, payment);
  if (first) welcome(ctx, subscription);
}

/** Says what was bought, and moves the schedule if that is not the period that was billed. */
function applyPurchase(ctx: RuleContext, subscription: Subscription, success: Success): Purchase {
  const { bill, attempt, payment } = success;
  const { now } = ctx;
  const zone = heldProduct(ctx, subscription.product)?.market.timeZone ?? "UTC";
  if (attempt.buys) {
    const paidUntil = addPeriod(Math.max(now, subscription.paidUntil ?? 0), attempt.buys, zone);
    update(subscription, { schedule: { anchorAt: paidUntil }, aligned: undefined });
    return { kind: "step-down", paidUntil };
  }
  const late = startsLate(subscription, success, now);
  if (late) {
    const { terms, aligned } = subscription;
    const whole = terms && !aligned && terms.plan === payment.plan;
    bill.endsAt = whole ? addPeriod(now, terms.every, zone) : now + bill.endsAt - bill.startsAt;
    update(subscription, aligned ? { restartedAt: now } : { schedule: { anchorAt: now } });
  }
  if (bill.paid < bill.price && !bill.waived) return { kind: "part", paidUntil: bill.endsAt };
  return { kind: late ? "late-start" : "bill", paidUntil: bill.endsAt };
}

/** A first fee that needed retries, or whose result came late, buys its time from when service starts. */
function startsLate(subscription: Subscription, { bill, payment }: Success, now: number): boolean {
  const { status, carrierRenews, aligned, failures, fault } = subscription;
  if (status !== "PENDING" || carrierRenews || payment.purpose !== "FIRST_FEE") return false;
  const lateMs = now - bill.startsAt;
  // An aligned period is priced by the day, so less than a day does not move it.
  if (aligned) return lateMs >= DAY_MS;
  return lateMs > PROMPT_MS || (failures ?? fault) !== undefined;
}

function scheduleNextCharge(
  ctx: RuleContext,
  subscription: Subscription,
  { bill, payment }: Success,
  { kind, paidUntil }: Purchase,
  wasRetried: boolean,
): void {
  const planned = withPlan(ctx, subscription);
  const plan = planned?.plan;
  const { now } = ctx;
  if (kind === "part" && paidUntil > now) {
    subscription.nextChargeAt = Math.min(now + (plan?.retryAfterMs[0] ?? Infinity), paidUntil);
  } else if (paidUntil <= now && plan?.backBill) {
    subscription.nextChargeAt = now + plan.backBill.spacingMs;
  } else {
    // A period that is paid late is not followed at once by the next one's charge.
    const paysBill = kind === "bill" || kind === "part";
    const gapMs = paysBill ? Math.floor((bill.endsAt - bill.startsAt) / 2) : 0;
    const chargedAt = payment.chargedAt ?? now;
    const earliest =
      chargedAt +
      (planned && !wasRetried ? gapAfterBillingHours(planned, bill, chargedAt, gapMs) : gapMs);
    renewAt(ctx, subscription, Math.max(subscription.paidUntil ?? paidUntil, earliest));
  }
}
