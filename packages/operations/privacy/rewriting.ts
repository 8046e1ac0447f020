import type { AnyBulkWriteOperation, Filter } from "mongodb";
import { fingerprint } from "../../domain/index.ts";
import { replaceWithJournal } from "../../runtime/index.ts";
import type { CollectionSpec, Store, Stored } from "../../runtime/index.ts";
import { BATCH_SIZE, batches } from "../batches.ts";

/** What becomes of a document: another form of it, nothing, or its removal. */
export type Change<Doc> = (doc: Doc) => Doc | "remove";

/**
 * Changes the documents of another service, a batch at a time, and counts those changed. Each write
 * checks and raises the version, so it neither undoes the service's work nor is undone by it.
 */
export async function rewrite<Doc extends Stored>(
  store: Store,
  spec: CollectionSpec<Doc>,
  query: object,
  change: Change<Doc>,
  { hint, dryRun }: { hint?: string; dryRun?: boolean } = {},
): Promise<number> {
  const docs = store.db.collection<Stored>(spec.name);
  const found = docs.find(query, { hint, batchSize: BATCH_SIZE });
  let count = 0;
  for await (let batch of batches(found)) {
    while (batch.length > 0) {
      const changes = batch.flatMap((doc) => changeOf(doc as Doc, change(doc as Doc)));
      const written = dryRun ? changes.length : await write(store, spec, changes);
      count += written;
      const again = { $and: [query, { _id: { $in: batch.map(({ _id }) => _id) } }] };
      batch = written < changes.length ? await docs.find(again as Filter<Stored>).toArray() : [];
    }
  }
  return count;
}

interface Changed<Doc> {
  before: Doc;
  /** Absent if it is removed. */
  after: Doc | undefined;
}

function changeOf<Doc extends Stored>(before: Doc, after: Doc | "remove"): Changed<Doc>[] {
  if (after === "remove") return [{ before, after: undefined }];
  return after === before || fingerprint(after) === fingerprint(before) ? [] : [{ before, after }];
}

/** Counts the documents written. Few changes alter a total, and only those need a transaction. */
async function write<Doc extends Stored>(
  store: Store,
  spec: CollectionSpec<Doc>,
  changes: Changed<Doc>[],
): Promise<number> {
  if (changes.length === 0) return 0;
  const summaryOf = (doc: Doc | undefined): string => (doc && spec.summarise?.(doc)) ?? "";
  if (changes.some(({ before, after }) => summaryOf(before) !== summaryOf(after)))
    return (await replaceWithJournal(store, spec, changes)) ? changes.length : 0;
  const docs = store.db.collection<Stored>(spec.name);
  const result = await docs.bulkWrite(changes.map(writeOf), { ordered: false });
  return result.matchedCount + result.deletedCount;
}

function writeOf({ before, after }: Changed<Stored>): AnyBulkWriteOperation<Stored> {
  const { _id, version } = before;
  const filter = { _id, version: version ?? { $exists: false } };
  if (!after) return { deleteOne: { filter } };
  return { replaceOne: { filter, replacement: { ...after, version: (version ?? 0) + 1 } } };
}
