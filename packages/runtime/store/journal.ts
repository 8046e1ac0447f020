// Records how documents' summaries have changed, so that totals can follow them.
import type { AnyBulkWriteOperation, BulkWriteOptions, ClientSession } from "mongodb";
import { randomId } from "../../domain/index.ts";
import { collection, type CollectionSpec, type Store, type Stored } from "./collection.ts";

/** The documents of one collection whose summaries changed in the same way. */
interface SummaryChange {
  collection: string;
  before: string;
  after: string;
  ids: string[];
}

export interface JournalEntry extends Stored {
  changes: SummaryChange[];
}

/** Writers only insert, each under an id of its own, so they never conflict here. */
export const journalEntries = collection<JournalEntry>("totals_journal", {
  erase: "nothing",
  because: "An entry lasts until it is folded into the totals, and an erasure folds them all.",
});

const CHANGES_PER_ENTRY = 1000;

/** The changes of one transaction. */
export class Journal {
  readonly #changes = new Map<string, SummaryChange>();

  get isEmpty(): boolean {
    return this.#changes.size === 0;
  }

  note(collection: string, id: string, before: string, after: string): void {
    if (before === after) return;
    const key = `${collection}\n${before}\n${after}`;
    if (!this.#changes.get(key)?.ids.push(id))
      this.#changes.set(key, { collection, before, after, ids: [id] });
  }

  *entries(newId = (): string => randomId("jnl")): Generator<JournalEntry> {
    const changes = [...this.#changes.values()];
    for (let start = 0; start < changes.length; start += CHANGES_PER_ENTRY)
      yield { _id: newId(), changes: changes.slice(start, start + CHANGES_PER_ENTRY) };
  }

  /** One write, or none if no summary has changed. */
  async write(store: Store, session: ClientSession): Promise<void> {
    if (this.isEmpty) return;
    await store.of(journalEntries).insertMany([...this.entries()], { session });
  }
}

/**
 * Replaces or removes documents outside a service, and counts those written. One that somebody else has
 * written since it was read is left alone. If any summary changes, all are written with their journal
 * entry or none is.
 */
export async function replaceWithJournal<Doc extends Stored>(
  store: Store,
  spec: CollectionSpec<Doc>,
  changes: { before: Doc; after: Doc | undefined }[],
): Promise<number> {
  if (changes.length === 0) return 0;
  const journal = new Journal();
  const summaryOf = (doc: Doc | undefined): string => (doc && spec.summarise?.(doc)) ?? "";
  const writes = changes.map(({ before, after }): AnyBulkWriteOperation<Stored> => {
    const { _id, version } = before;
    journal.note(spec.name, _id, summaryOf(before), summaryOf(after));
    const filter = { _id, version: version ?? { $exists: false } };
    if (!after) return { deleteOne: { filter } };
    return { replaceOne: { filter, replacement: { ...after, version: (version ?? 0) + 1 } } };
  });
  const write = async (options: BulkWriteOptions): Promise<number> => {
    const result = await store.db.collection<Stored>(spec.name).bulkWrite(writes, options);
    return result.matchedCount + result.deletedCount;
  };
  if (journal.isEmpty) return write({ ordered: false });
  return store.client.withSession((session) =>
    session.withTransaction(async () => {
      const isWhole = (await write({ session })) === writes.length;
      await (isWhole ? journal.write(store, session) : session.abortTransaction());
      return isWhole ? writes.length : 0;
    }),
  );
}
