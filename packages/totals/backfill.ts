// Works out the cohorts and billing periods that records lack: those of earlier versions, and those
// that a recovery made from events.
import type { BillingPeriod, Cohort } from "../contracts/index.ts";
import { cohortBegunBy, isEnding } from "../rules/index.ts";
import type { HistoryEntry, PaymentDoc, SubscriberDoc } from "../rules/index.ts";

/** The SUBSCRIBED entry of a subscription, if it is on record. */
export type BeginningOf = (subscriptionId: string) => HistoryEntry | undefined;

export interface Filled<Doc> {
  before: Doc;
  after: Doc;
}

export function beginningId(subscriptionId: string): string {
  return `${subscriptionId}.1`;
}

/** These give the ids of the subscriptions whose cohorts a document lacks. */
export const lacking = {
  subscriber: ({ subscriptions = [] }: SubscriberDoc): string[] =>
    subscriptions.flatMap(({ id, cohort }) => (cohort ? [] : id)),
  entry: ({ change, cohort, subscriptionId }: HistoryEntry): string[] =>
    isEnding(change) && !cohort && subscriptionId !== undefined ? [subscriptionId] : [],
  payment: ({ order: { cohort, subscriptionId } }: PaymentDoc): string[] =>
    !cohort && subscriptionId !== undefined ? [subscriptionId] : [],
};

export function filledSubscriber(person: SubscriberDoc, beginningOf: BeginningOf): SubscriberDoc {
  const subscriptions = person.subscriptions.map((one) => ({
    ...one,
    cohort: one.cohort ?? cohortFrom(beginningOf(one.id), one.product),
    triedPeriodAt: one.triedPeriodAt ?? one.bill?.startsAt,
  }));
  return { ...person, subscriptions };
}

export function filledEntry(entry: HistoryEntry, beginningOf: BeginningOf): HistoryEntry {
  const beginning = beginningOf(entry.subscriptionId ?? "");
  return {
    ...entry,
    cohort: cohortFrom(beginning, entry.product ?? ""),
    campaign: beginning?.campaign ?? beginning?.proof?.campaign,
  };
}

/** Takes all the payments and refunds of one subscription, and gives those that lacked something. */
export function filledPayments(docs: PaymentDoc[], beginningOf: BeginningOf): Filled<PaymentDoc>[] {
  const periods = billingPeriodsOf(
    docs.filter(({ kind, order }) => kind === "payment" && !order.signup),
  );
  return docs
    .filter((doc) => lacking.payment(doc).length > 0)
    .map((before) => {
      const { order } = before;
      const cohort = cohortFrom(beginningOf(order.subscriptionId ?? ""), order.product);
      const billingPeriod = order.billingPeriod ?? periods.get(before._id);
      return { before, after: { ...before, order: { ...order, cohort, billingPeriod } } };
    });
}

/** A carrier's fees name no period, so each run of them up to a success is taken as one. */
function billingPeriodsOf(tries: PaymentDoc[]): Map<string, BillingPeriod> {
  const periods = new Map<string, BillingPeriod>();
  const tried = new Set<number>();
  const paid = new Set<number>();
  let runStartsAt: number | undefined;
  for (const { _id, status, createdAt, order } of tries.toSorted(byAge)) {
    const startsAt = order.periodStartsAt ?? (runStartsAt ??= createdAt);
    const place = { firstTry: !tried.has(startsAt), unpaid: !paid.has(startsAt) };
    periods.set(_id, { startsAt, ...place, neverPaid: paid.size === 0 });
    tried.add(startsAt);
    if (status !== "SUCCEEDED") continue;
    paid.add(startsAt);
    runStartsAt = undefined;
  }
  return periods;
}

/** Of two tries in one millisecond, the failure came first, because it is what led to the other. */
function byAge(a: PaymentDoc, b: PaymentDoc): number {
  const byResult = Number(a.status === "SUCCEEDED") - Number(b.status === "SUCCEEDED");
  return a.createdAt - b.createdAt || byResult || Number(a._id > b._id) - Number(a._id < b._id);
}

function cohortFrom(beginning: HistoryEntry | undefined, product: string): Cohort {
  return beginning?.change === "SUBSCRIBED"
    ? cohortBegunBy(beginning)
    : { kind: "UNKNOWN", startedAt: 0, product };
}
