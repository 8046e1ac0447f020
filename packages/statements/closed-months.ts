// Closed months as they are stored. A document is written once and never changed.
import type { Document } from "mongodb";
import { collection, type Store, type Stored } from "../runtime/index.ts";
import type { Closing } from "./lines.ts";
import type { Doubt, Party } from "./statement.ts";

/**
 * Its id is its place in the order of closings. Two closings that were worked out from the same
 * earlier ones therefore have the same id, and only one of them can be stored.
 */
export interface ClosedMonth extends Stored, Closing {
  closedAt: number;
  doubts: Doubt[];
}

export const closedMonths = collection<ClosedMonth>(
  "closed_months",
  {
    erase: "nothing",
    because: "It holds sums by product and network, and names no subscriber.",
  },
  [{ name: "by_month", key: { month: 1 } }],
);

export const QUERY_LIMIT = { maxTimeMS: 20_000 };

/** The earliest first. With a party, each holds only that party's lines and doubts. */
export function readClosings(store: Store, party?: Party): Promise<ClosedMonth[]> {
  return find(store, {}, party, []);
}

/** The closing that closed a month, which is a later month's if this one had no lines. */
export async function readClosingOf(
  store: Store,
  month: string,
  party?: Party,
): Promise<ClosedMonth | undefined> {
  return (await find(store, { month: { $gte: month } }, party, [{ $limit: 1 }]))[0];
}

/** Says false, and stores nothing, if another closing has followed the `earlier` ones meanwhile. */
export async function storeClosing(
  store: Store,
  earlier: Closing[],
  closing: Omit<ClosedMonth, "_id">,
): Promise<boolean> {
  const { upsertedCount } = await store
    .of(closedMonths)
    .updateOne(
      { _id: `closing-${earlier.length + 1}` },
      { $setOnInsert: closing },
      { upsert: true },
    );
  return upsertedCount === 1;
}

function find(
  store: Store,
  filter: Document,
  party: Party | undefined,
  limit: Document[],
): Promise<ClosedMonth[]> {
  const own = (input: string, { kind, id }: Party): Document => ({
    $filter: { input, cond: { $eq: [`$$this.${kind}`, { $literal: id }] } },
  });
  const narrowing = party && { lines: own("$lines", party), doubts: own("$doubts", party) };
  const pipeline = [
    ...[{ $match: filter }, { $sort: { month: 1 } }, ...limit],
    ...(narrowing ? [{ $set: narrowing }] : []),
  ];
  return store.of(closedMonths).aggregate<ClosedMonth>(pipeline, QUERY_LIMIT).toArray();
}
