// Moves the journal's entries into the stored totals.
import type { AnyBulkWriteOperation, ClientSession } from "mongodb";
import { abortOrphans, backOffMs, findMany, journalEntries, pause } from "../runtime/index.ts";
import type { JournalEntry, Store } from "../runtime/index.ts";
import { contributionsIn } from "../rules/index.ts";
import { Campaigns, campaignsId } from "./campaigns.ts";
import { STATE_ID, totals, totalsCampaigns, totalsState } from "./collections.ts";
import type { TotalsDoc, TotalsState } from "./collections.ts";
import { campaignPosition, storedForm, Tally } from "./tally.ts";

export interface Database {
  store: Store;
  secret: string;
}

/** One transaction on the totals. All its reads are of one instant. */
export interface Turn extends Database {
  session: ClientSession;
  state: TotalsState;
}

const SUSPECT_AFTER_TRIES = 5;
/** Any more are left to a rebuild. */
export const MAX_UNFILLED = 10_000;
const ENTRIES_PER_FOLD = 200;
export const LOOK_AGAIN_MS = 200;
export const EVERY_ID = { _id: { $gt: "" } };

/**
 * Runs `act` in a transaction that first writes the state, so that no other turn can commit beside
 * it. With a `holder`, it renews that lease. It gives nothing if the turn is not this caller's.
 */
export function takeTurn<Result>(
  database: Database,
  lease: TotalsState["lease"],
  act: (turn: Turn) => Promise<Result>,
): Promise<Result | undefined> {
  const { store, secret } = database;
  const filter = lease
    ? { _id: STATE_ID, "lease.holder": lease.holder }
    : { _id: STATE_ID, ...unleased() };
  // Folding ends a lease that has run out, because its holder would not see these entries.
  const update = {
    $inc: { version: 1 },
    ...(lease ? { $set: { lease } } : { $unset: { lease: "" as const } }),
  };
  let tries = 0;
  return store.client.withSession((session) =>
    session.withTransaction(
      async () => {
        if (tries++ > 0) await pause(backOffMs(tries, 10, 500));
        // A process that died in its turn would otherwise keep the state locked for a minute or more.
        if (tries > SUSPECT_AFTER_TRIES) await abortOrphans(store).catch(() => 0);
        const state = await store.of(totalsState).findOneAndUpdate(filter, update, { session });
        return state ? act({ store, secret, session, state }) : undefined;
      },
      { readConcern: { level: "snapshot" } },
    ),
  );
}

export function unleased(): object {
  return { "lease.heldUntil": { $not: { $gt: Date.now() } } };
}

/** `isAll` says that the journal had no other entry at the turn's instant. */
export async function foldSome(turn: Turn): Promise<{ entries: JournalEntry[]; isAll: boolean }> {
  const { store, session, state } = turn;
  const journal = store.of(journalEntries);
  const limit = ENTRIES_PER_FOLD;
  const entries = await findMany(journal, EVERY_ID, limit, { session, limit });
  if (entries.length === 0) return { entries, isAll: true };
  const changes = new Tally(state.markets);
  changes.addJournal(entries);
  await addToStored(turn, await withCampaignKeys(turn, changes));
  if ([...changes.sheets.values()].some(({ table }) => table === "unfilled"))
    await noteUnfilled(turn, entries);
  await journal.deleteMany({ _id: { $in: entries.map(({ _id }) => _id) } }, { session });
  return { entries, isAll: entries.length < limit };
}

/** An order that was on a topic during an upgrade becomes a payment after the rebuild has passed. */
async function noteUnfilled({ store, session }: Turn, entries: JournalEntry[]): Promise<void> {
  const ids = entries
    .flatMap(({ changes }) => changes)
    .filter(({ after }) => contributionsIn(after).some(([table]) => table === "unfilled"))
    .flatMap((change) => change.ids);
  const update = { $push: { unfilled: { $each: ids, $slice: MAX_UNFILLED } } };
  if (ids.length > 0) await store.of(totalsState).updateOne({ _id: STATE_ID }, update, { session });
}

/** Folds what the journal holds. It says false if a rebuild or an audit is doing that, or nothing can. */
export async function foldJournal(database: Database): Promise<boolean> {
  for (;;) {
    const folded = await takeTurn(database, undefined, foldSome);
    if (!folded || folded.isAll) return folded !== undefined;
  }
}

/** Returns once the entries that exist now are gone, whoever folds them. */
export async function drainJournal(database: Database): Promise<void> {
  const { store } = database;
  const journal = store.of(journalEntries);
  const waiting = { _id: { $in: await journal.distinct("_id") } };
  while ((await journal.findOne(waiting)) && !(await foldJournal(database))) {
    if (!(await store.of(totalsState).findOne({ _id: STATE_ID }))) return;
    await pause(LOOK_AGAIN_MS);
  }
}

/** The tally with each campaign's name replaced by its key. It stores the names that are new. */
export async function withCampaignKeys(turn: Turn, named: Tally): Promise<Tally> {
  const { store, secret, session } = turn;
  const lists = store.of(totalsCampaigns);
  const sheets = [...named.sheets.values()].filter((sheet) => campaignPosition(sheet) >= 0);
  const ids = [...new Set(sheets.map(campaignsId))];
  const stored = ids.length
    ? await findMany(lists, { _id: { $in: ids } }, ids.length, { session })
    : [];
  const campaigns = new Campaigns(secret, stored);
  const keyed = new Tally();
  keyed.addTally(named, campaigns);
  const writes = [...campaigns.changed].map((list) => {
    const replacement = { ...list, version: (list.version ?? 0) + 1 };
    return { replaceOne: { filter: { _id: list._id }, replacement, upsert: true } };
  });
  if (writes.length > 0) await lists.bulkWrite(writes, { session });
  return keyed;
}

export async function addToStored({ store, session }: Turn, changes: Tally): Promise<void> {
  const ids = [...changes.sheets.keys()];
  if (ids.length === 0) return;
  const sum = new Tally();
  sum.addStored(await findMany(store.of(totals), { _id: { $in: ids } }, ids.length, { session }));
  sum.addTally(changes);
  const writes = [...sum.sheets.values()].map((sheet): AnyBulkWriteOperation<TotalsDoc> => {
    const replacement = storedForm(sheet);
    const filter = { _id: sheet._id };
    return replacement.rows.length === 0
      ? { deleteOne: { filter } }
      : { replaceOne: { filter, replacement, upsert: true } };
  });
  await store.of(totals).bulkWrite(writes, { session });
}
