// The collections that the totals are made from, and how a rebuild fills in what their records lack.
import { history, payments, subscribers } from "../collections/index.ts";
import type { PaymentDoc } from "../rules/index.ts";
import { findMany, replaceWithJournal } from "../runtime/index.ts";
import type { CollectionSpec, Store, Stored } from "../runtime/index.ts";
import { beginningId, filledEntry, filledPayments, filledSubscriber, lacking } from "./backfill.ts";
import type { BeginningOf, Filled } from "./backfill.ts";

export interface Source<Doc extends Stored = Stored> {
  spec: CollectionSpec<Doc>;
  lacks(doc: Doc): string[];
  fill(docs: Doc[], beginningOf: BeginningOf, store: Store): Promise<Filled<Doc>[]> | Filled<Doc>[];
}

const source = <Doc extends Stored>(one: Source<Doc>): Source => one;

export const PAYMENTS = source({
  spec: payments,
  lacks: lacking.payment,
  fill: fillSubscriptionsOf,
});

/** Subscribers come first, so that what their subscriptions write from then on lacks nothing. */
export const SOURCES: readonly Source[] = [
  source({
    spec: subscribers,
    lacks: lacking.subscriber,
    fill: (docs, beginningOf) =>
      docs.map((before) => ({ before, after: filledSubscriber(before, beginningOf) })),
  }),
  source({
    spec: history,
    lacks: lacking.entry,
    fill: (docs, beginningOf) =>
      docs.map((before) => ({ before, after: filledEntry(before, beginningOf) })),
  }),
  PAYMENTS,
];

const FILLED_AT_ONCE = 50;
const WRITTEN_AT_ONCE = 500;

/**
 * Fills in what these documents lack. `between` is called before each write. A document that a
 * service changes meanwhile is read again.
 */
export async function backfill(
  store: Store,
  from: Source,
  ids: string[],
  between: () => Promise<void>,
): Promise<void> {
  const waiting = [...ids];
  while (waiting.length > 0) {
    const some = waiting.splice(0, FILLED_AT_ONCE);
    // Unlike other reads, a snapshot cannot miss a payment that is being rewritten.
    const options = { readConcern: "snapshot" } as const;
    const found = await findMany(store.of(from.spec), { _id: { $in: some } }, some.length, options);
    const docs = found.filter((doc) => from.lacks(doc).length > 0);
    if (docs.length === 0) continue;
    const beginningOf = await beginningsOf(
      store,
      docs.flatMap((doc) => from.lacks(doc)),
    );
    const changes = await from.fill(docs, beginningOf, store);
    let isWhole = true;
    while (changes.length > 0) {
      await between();
      const batch = changes.splice(0, WRITTEN_AT_ONCE);
      if ((await replaceWithJournal(store, from.spec, batch)) < batch.length) isWhole = false;
    }
    if (!isWhole) waiting.push(...some);
  }
}

async function beginningsOf(store: Store, subscriptionIds: string[]): Promise<BeginningOf> {
  const ids = subscriptionIds.map(beginningId);
  const entries = await findMany(store.of(history), { _id: { $in: ids } }, ids.length);
  const byId = new Map(entries.map((entry) => [entry._id, entry]));
  return (subscriptionId) => byId.get(beginningId(subscriptionId));
}

/** It fills in all the payments of these payments' subscriptions, so that each is read only once. */
async function fillSubscriptionsOf(
  docs: PaymentDoc[],
  beginningOf: BeginningOf,
  store: Store,
): Promise<Filled<PaymentDoc>[]> {
  const ids = docs.map(({ order }) => order.subscriberId);
  const named = await findMany(store.of(subscribers), { _id: { $in: ids } }, ids.length);
  const targets = named.flatMap(({ mergedInto }) => mergedInto ?? []);
  const numbers = await findMany(store.of(subscribers), { _id: { $in: targets } }, targets.length);
  const people = [
    ...ids,
    ...targets,
    ...[...named, ...numbers].flatMap(({ merged = [] }) => merged),
  ];
  const groups = new Map(docs.flatMap(lacking.payment).map((id) => [id, [] as PaymentDoc[]]));
  const filter = {
    "order.subscriberId": { $in: people },
    "order.subscriptionId": { $in: [...groups.keys()] },
  };
  const options = { readConcern: "snapshot", hint: "by_subscriber" } as const;
  for (const doc of await findMany(store.of(payments), filter, 5000, options))
    groups.get(doc.order.subscriptionId ?? "")?.push(doc);
  return [...groups.values()].flatMap((group) => filledPayments(group, beginningOf));
}
