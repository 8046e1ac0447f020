// Notifications come late and out of order, and a carrier's clock is compared only with care.
import type { Product } from "../../../../packages/config/index.ts";
import { DAY_MS, refusal, type Refusal } from "../../../../packages/domain/index.ts";
import { covers, deactivatedSince, type Subscription } from "../../../../packages/rules/index.ts";
import { subscriptionTo, type RuleContext } from "../context.ts";
import { formerContract } from "../lifecycle/contracts.ts";
import type { SubscriptionNotification } from "./notification.ts";

/** How far our own instances' clocks may differ. Within it, a STOP beats a later JOIN. */
export const CLOCK_SKEW_MS = 5000;
/** Carriers' times are cut to whole seconds. */
export const CARRIER_GRAIN_MS = 1000;

/** No carrier goes on delivering a notification for this long. */
export const MAX_DELAY_MS = 30 * DAY_MS;
/** These end a subscription on our side, while the carrier may still be sending word of it. */
const ENDED_BY_US = new Set(["terminated_by_merchant", "grace_ended"]);

interface Timed {
  occurredAt?: number;
}

/** Refuses a sign-up that reached us after an opt-out or a deactivation, but that the carrier dates before it. */
export function predatesOptOut(
  { person }: RuleContext,
  product: Product,
  { occurredAt }: Timed,
): Refusal | undefined {
  if (occurredAt === undefined) return undefined;
  if (deactivatedSince(person, occurredAt + CARRIER_GRAIN_MS))
    return refusal("number_deactivated", "It was asked for by an earlier holder of the number.");
  const subject = { merchant: product.merchant.id, product: product.id };
  const stale = person.optOuts.some(
    ({ scope, at, carrierAt }) =>
      covers(scope, subject) && occurredAt <= (carrierAt ?? at - CARRIER_GRAIN_MS),
  );
  return stale
    ? refusal("opted_out", "The person has opted out since they asked for this.")
    : undefined;
}

/**
 * A cancellation that names no contract ends whichever is open, even one whose notification is still
 * on its way. The carrier would then renew nothing, unless it is told of the sign-up again.
 */
export function mayBeCancelled(
  ctx: RuleContext,
  subscription: Subscription,
  signedUpAt?: number,
): boolean {
  const { method, carrierRenews, requestId } = subscription;
  if (method !== "CARRIER" || !carrierRenews || requestId !== undefined) return false;
  return cancelledSince(ctx, subscription, signedUpAt);
}

/** Whether a cancellation that named no contract can have followed a sign-up. */
export function cancelledSince(
  { person, now }: RuleContext,
  { provider, product }: Subscription,
  signedUpAt = now - MAX_DELAY_MS,
): boolean {
  return (person.cancellations ?? []).some(
    (one) =>
      one.provider === provider &&
      one.product === product &&
      Math.max(one.at, one.sentAt ?? 0) >= signedUpAt,
  );
}

/** Whether the end of an unnamed contract can be late word of an earlier one, while a newer is open. */
export function mayBeReopened(
  ctx: RuleContext,
  subscription: Subscription,
  { occurredAt, subscription: { contractId } }: SubscriptionNotification,
): boolean {
  if (contractId !== undefined) return false;
  const { signupRepeatedAt = -Infinity } = subscription;
  const since = occurredAt ?? ctx.now - MAX_DELAY_MS;
  return signupRepeatedAt >= since || cancelledSince(ctx, subscription, since);
}

/** Whether a later change by the carrier has been applied already. */
export function isOutdated({ carrierAt }: Subscription, { occurredAt }: Timed): boolean {
  return occurredAt !== undefined && carrierAt !== undefined && occurredAt < carrierAt;
}

/** Whether they asked to join after an opt-out. A later fee or change of state is no such wish. */
export function joinedSince({ carrierJoinedAt }: Subscription, { occurredAt }: Timed): boolean {
  return occurredAt !== undefined && carrierJoinedAt !== undefined && occurredAt < carrierJoinedAt;
}

export function noteCarrierTime(
  subscription: Subscription,
  { occurredAt }: Timed,
  joins: boolean,
): void {
  if (occurredAt === undefined) return;
  const { carrierAt = 0, carrierJoinedAt = 0 } = subscription;
  subscription.carrierAt = Math.max(carrierAt, occurredAt);
  if (joins) subscription.carrierJoinedAt = Math.max(carrierJoinedAt, occurredAt);
}

/** Whether a carrier's sign-up was made after the person's last opt-out or subscription, or before. */
export function signupOrder(
  ctx: RuleContext,
  product: Product,
  notification: SubscriptionNotification,
): "newer" | "older" | "unknown" {
  const { change, contractId, optInId } = notification.subscription;
  const { provider, occurredAt, time } = notification;
  const subject = { merchant: product.merchant.id, product: product.id };
  const ended = subscriptionTo(ctx, product.id);
  const optOuts = ctx.person.optOuts.filter(({ scope }) => covers(scope, subject));
  if (formerContract(ctx.person, provider, contractId)) return "older";
  const deactivatedAt = ctx.person.deactivation?.at ?? -Infinity;
  if (!ended && optOuts.length === 0 && deactivatedAt === -Infinity) return "newer";
  // Neither a renewal nor a late word about a sign-up that we know is a new consent.
  const known =
    optInId !== undefined || (contractId !== undefined && ended?.contractId === contractId);
  if (change === "RESUMED" || known || predatesOptOut(ctx, product, notification)) return "older";
  if (mayEchoReport(ended, notification)) return "older";
  const terminatedAt = endedByUsAt(ended);
  if (occurredAt !== undefined)
    return occurredAt + CARRIER_GRAIN_MS <= (terminatedAt ?? 0) ? "older" : "newer";
  const leftAt = Math.max(terminatedAt ?? -Infinity, deactivatedAt, ...optOuts.map(({ at }) => at));
  return time - leftAt < MAX_DELAY_MS ? "unknown" : "newer";
}

/** A report that was under way as the person left makes the carrier date a sign-up after their opt-out. */
function mayEchoReport(
  ended: Subscription | undefined,
  { provider, occurredAt = Infinity }: SubscriptionNotification,
): boolean {
  return ended?.provider === provider && occurredAt <= (ended.signupReportedAt ?? -Infinity);
}

function endedByUsAt(ended: Subscription | undefined): number | undefined {
  return ENDED_BY_US.has(ended?.failure?.reason ?? "") ? ended?.endsAt : undefined;
}
