// Time that a person has paid for outlasts the subscriptions that follow, whatever becomes of them.
import { DAY_MS } from "../../../../packages/domain/index.ts";
import type { Subscription } from "../../../../packages/rules/index.ts";

/** Where the time ends that a subscription, or any whose place it took, has paid for. */
export function paidTimeOf(subscription: Subscription | undefined): number {
  return Math.max(ownPaidTime(subscription), subscription?.paidEarlierUntil ?? 0);
}

/** Has a subscription remember the paid time of one whose place it takes, unless it has made that its own. */
export function notePaidTime(
  subscription: Subscription,
  earlier: Subscription | undefined,
  now: number,
): void {
  const until = paidTimeOf(earlier);
  if (until > Math.max(now, paidTimeOf(subscription))) subscription.paidEarlierUntil = until;
}

/** A subscription as its successor sees it, which is with the paid time that it only remembers. */
export function withEarlierPaidTime(ended: Subscription | undefined): Subscription | undefined {
  const paidUntil = paidTimeOf(ended);
  if (!ended || paidUntil === ownPaidTime(ended)) return ended;
  const schedule = { anchorAt: paidUntil };
  const bill = ended.attempt && ended.bill;
  return { ...ended, collected: true, paidUntil, schedule, aligned: undefined, bill };
}

/** An open attempt cannot be called back. If its period has been paid in another way, it buys the time after that. */
export function deferOpenAttempt({ attempt, bill }: Subscription, paidUntil: number): void {
  if (!attempt || bill?.paid !== 0 || bill.startsAt >= paidUntil) return;
  attempt.buys ??= { unit: "day", count: Math.ceil((bill.endsAt - bill.startsAt) / DAY_MS) };
}

function ownPaidTime(subscription: Subscription | undefined): number {
  return subscription?.collected ? (subscription.paidUntil ?? 0) : 0;
}
