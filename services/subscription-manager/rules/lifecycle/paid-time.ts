// Time that a person has paid for outlasts the subscriptions that follow, whatever becomes of them.
import type { Subscription } from "../../../../packages/rules/index.ts";

/** A subscription as its successor sees it: with the time that an earlier one paid for, if it has paid for none. */
export function withEarlierPaidTime(ended: Subscription | undefined): Subscription | undefined {
  const paidUntil = ended?.paidEarlierUntil;
  if (!ended || paidUntil === undefined || ended.collected) return ended;
  const schedule = { anchorAt: paidUntil };
  const bill = ended.attempt && ended.bill;
  return { ...ended, collected: true, paidUntil, schedule, aligned: undefined, bill };
}
