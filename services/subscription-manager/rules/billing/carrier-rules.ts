// What a carrier's billing rules mean for one subscription: tries a day, and an end when long unpaid.
import type { Provider } from "../../../../packages/config/index.ts";
import type { PaymentState } from "../../../../packages/contracts/index.ts";
import {
  closedSpans,
  DAY_MS,
  HOUR_MS,
  leavesWindowAt,
  localDay,
  refusal,
} from "../../../../packages/domain/index.ts";
import type { Attempt, Bill } from "../../../../packages/rules/index.ts";
import type { RuleContext } from "../context.ts";
import { isRenewing } from "../lifecycle/status.ts";
import { terminate } from "../lifecycle/terminate.ts";
import type { PlannedSubscription } from "./bills.ts";

/** The provider that takes the money, whose rules therefore hold. */
function billerOf({ product, plan }: PlannedSubscription): Provider {
  return plan.billing === "premium_sms" ? product.smsProvider : product.provider;
}

/** Counts a try and says yes, or else moves it to the next local day. */
export function takeTry({ now }: RuleContext, planned: PlannedSubscription): boolean {
  const { subscription } = planned;
  const { billingRules, market } = billerOf(planned);
  if (billingRules.triesPerDay === undefined) return true;
  const day = localDay(now, market.timeZone);
  const count = subscription.tries?.day === day ? subscription.tries.count : 0;
  if (count < billingRules.triesPerDay) {
    subscription.tries = { day, count: count + 1 };
    return true;
  }
  const today = { kind: "calendar", unit: "day" } as const;
  subscription.nextChargeAt = leavesWindowAt(today, market.timeZone, now);
  return false;
}

/**
 * A try that waited overnight counts on the day when the carrier got it. One that the gate refused,
 * or that was given up before it left, does not count.
 */
export function recountTry(
  { now }: RuleContext,
  planned: PlannedSubscription,
  { step }: Attempt,
  { status, chargedAt }: PaymentState,
): void {
  const { subscription } = planned;
  const { tries } = subscription;
  if (!tries) return;
  const day = localDay(chargedAt ?? now, billerOf(planned).market.timeZone);
  if (step === 0 && (status === "REFUSED" || status === "CANCELLED")) tries.count -= 1;
  else if (day > tries.day) subscription.tries = { day, count: 1 };
}

/** Ends a subscription that has been unpaid for too long and says so, or else notes when it would end. */
export function endIfLongUnpaid(ctx: RuleContext, planned: PlannedSubscription): boolean {
  const { subscription } = planned;
  const { endAfterUnpaidMs } = billerOf(planned).billingRules;
  const { subscribedAt, paidUntil = 0, restartedAt = 0, carrierRenews, failure } = subscription;
  subscription.unpaidEndsAt = undefined;
  if (endAfterUnpaidMs === undefined || carrierRenews || !isRenewing(subscription)) return false;
  const endsAt = Math.max(subscribedAt, paidUntil, restartedAt) + endAfterUnpaidMs;
  if (ctx.now < endsAt) {
    subscription.unpaidEndsAt = endsAt;
    return false;
  }
  const providerCode = failure?.providerCode;
  terminate(ctx, subscription, { ...refusal("unpaid_too_long"), providerCode });
  return true;
}

/**
 * Shortens the gap after a late payment by the time for which billing hours made it wait. Otherwise
 * a daily renewal that once missed its hours would miss them every day.
 */
export function gapAfterBillingHours(
  planned: PlannedSubscription,
  { startsAt }: Bill,
  chargedAt: number,
  gapMs: number,
): number {
  const { billingRules, market } = billerOf(planned);
  if (!billingRules.hours || chargedAt - startsAt > DAY_MS + HOUR_MS) return gapMs;
  const closedMs = closedSpans(billingRules.hours, market.timeZone, startsAt, chargedAt)
    .map(({ since, until }) => Math.min(until, chargedAt) - Math.max(since, startsAt))
    .reduce((sum, ms) => sum + ms, 0);
  return Math.max(gapMs - closedMs, Math.min(gapMs, HOUR_MS));
}
