// What live data rests on the catalogue.
import { messages, payments, subscribers } from "../../collections/index.ts";
import { addressOf, tag, type SubscriberDoc, type Terms } from "../../rules/index.ts";
import type { Query, Store, Stored } from "../../runtime/index.ts";

/** Live subscriptions that a catalogue treats alike. */
export interface Cohort {
  product: string;
  merchant: string;
  provider: string;
  network?: string;
  terms?: Terms;
  carrierRenews?: true;
  /** They are running out, and are not renewed. */
  ending?: boolean;

  count: number;
}

export interface Usage {
  cohorts: Cohort[];
  /** Unfinished payments, texts and reports, by provider. */
  openWork: Map<string, number>;
}

const LIVE = { $nin: ["TERMINATED", "UNSUBSCRIBED"] };
const COHORT_FIELDS = ["product", "merchant", "provider", "network", "terms", "carrierRenews"];

/** Reads every subscriber, so it takes some seconds for each million. */
async function cohortsOf(store: Store): Promise<Cohort[]> {
  const _id = {
    ...Object.fromEntries(COHORT_FIELDS.map((name) => [name, `$subscriptions.${name}`])),
    ending: { $isNumber: "$subscriptions.endsAt" },
  };
  const groups = await store
    .of(subscribers)
    .aggregate<{ _id: Omit<Cohort, "count">; count: number }>([
      { $unwind: "$subscriptions" },
      { $match: { "subscriptions.status": LIVE } },
      { $group: { _id, count: { $sum: 1 } } },
      { $sort: { _id: 1 } },
    ])
    .toArray();
  return groups.map(({ _id: cohort, count }) => ({ ...cohort, count }));
}

export async function usageOf(store: Store): Promise<Usage> {
  const hasJob = { "job.queue": { $exists: true } };
  const waiting = { job: { $exists: false } };
  const searches: [collection: string, filter: object, provider: string][] = [
    [payments.name, hasJob, "$job.lane"],
    [payments.name, { status: { $in: ["UNKNOWN", "PENDING"] }, ...waiting }, "$order.provider"],
    [payments.name, { lapsesAt: { $gt: 0 }, ...waiting }, "$order.provider"],
    [messages.name, hasJob, "$job.lane"],
    ["errands", hasJob, "$job.lane"],
  ];
  const openWork = new Map<string, number>();
  for (const [name, $match, _id] of searches) {
    const groups = store.db
      .collection(name)
      .aggregate<{ _id: string; count: number }>([
        { $match },
        { $group: { _id, count: { $sum: 1 } } },
      ]);
    for await (const { _id: provider, count } of groups)
      openWork.set(provider, (openWork.get(provider) ?? 0) + count);
  }
  return { cohorts: await cohortsOf(store), openWork };
}

/** The addresses of the people in a cohort. */
export async function* membersOf(
  store: Store,
  { count, ending = false, ...cohort }: Cohort,
): AsyncIterable<string> {
  const { terms, carrierRenews } = cohort;
  const absent = { $exists: false };
  const alike = {
    ...cohort,
    network: cohort.network ?? absent,
    terms: terms ?? absent,
    carrierRenews: carrierRenews ?? absent,
    endsAt: { $exists: ending },
    status: LIVE,
  };
  const filter: Query = { tags: tag.product(cohort.product), subscriptions: { $elemMatch: alike } };
  const people = store.db
    .collection<Stored>(subscribers.name)
    .find(filter)
    .project<Pick<SubscriberDoc, "aliases">>({ aliases: 1 });
  for await (const person of people) yield addressOf(person);
}
