// Two subscriptions that prove to be one person's can each have a payment open. Both results count.
import type { Subscription } from "../../../../packages/rules/index.ts";
import { update } from "../lifecycle/status.ts";

/** Makes this payment the subscription's attempt, if it is one of those that wait their turn. */
export function bringForward(subscription: Subscription, paymentId: string): void {
  const { attempt, bill, mergedAttempts = [] } = subscription;
  const found = mergedAttempts.find((one) => one.attempt.paymentId === paymentId);
  if (!found) return;
  const others = mergedAttempts.filter((one) => one !== found);
  if (attempt) others.push({ attempt, bill });
  update(subscription, {
    attempt: found.attempt,
    bill: found.bill,
    mergedAttempts: others.length > 0 ? others : undefined,
  });
}

/** Nothing new is charged until every payment that is open has its result. */
export function awaitMergedAttempt(subscription: Subscription, now: number): void {
  const next = subscription.mergedAttempts?.[0];
  if (!next || subscription.attempt) return;
  bringForward(subscription, next.attempt.paymentId);
  update(subscription, { restartedAt: now, nextChargeAt: undefined, remindAt: undefined });
}
