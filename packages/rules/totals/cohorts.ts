// What a record must carry so that it can be counted without reading any other.
import type { BillingPeriod, Cohort, SubscriptionChange } from "../../contracts/index.ts";
import type { HistoryEntry } from "../documents/history.ts";
import type { Bill, Subscription } from "../documents/subscribers.ts";

type Beginning = Partial<Pick<Subscription, "product" | "status" | "method" | "network">>;

export function cohortOf(beginning: Beginning & { at: number }): Cohort {
  const { at: startedAt, product = "", status, method, network } = beginning;
  const signUp = status === "TRIAL" ? "TRIAL" : "SIGN_UP";
  return { kind: method === "IMPORT" ? "IMPORT" : signUp, startedAt, product, network };
}

/** The cohort of a SUBSCRIBED entry. One that an earlier version stored names no network. */
export function cohortBegunBy(entry: HistoryEntry): Cohort {
  return entry.cohort ?? cohortOf({ ...entry, method: entry.proof?.method });
}

export function isEnding(change: HistoryEntry["change"]): boolean {
  return change === "UNSUBSCRIBED" || change === "TERMINATED";
}

export function beginsOrEnds(change: SubscriptionChange): boolean {
  return change === "SUBSCRIBED" || isEnding(change);
}

/** Where the subscription's next payment stands among the tries for this bill. */
export function nextTry(
  { triedPeriodAt, collected }: Pick<Subscription, "triedPeriodAt" | "collected">,
  { startsAt, paid }: Pick<Bill, "startsAt" | "paid">,
): BillingPeriod {
  const unpaid = paid === 0;
  return {
    startsAt,
    firstTry: unpaid && triedPeriodAt !== startsAt,
    unpaid,
    neverPaid: !collected,
  };
}
