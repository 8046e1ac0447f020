import type { AnyBulkWriteOperation, Filter } from "mongodb";
import { fingerprint } from "../../domain/index.ts";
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
      const writes = batch.flatMap((doc) => writeOf(doc, change(doc as Doc)));
      const result =
        writes.length > 0 && !dryRun && (await docs.bulkWrite(writes, { ordered: false }));
      const written = result ? result.matchedCount + result.deletedCount : writes.length;
      count += written;
      const again = { $and: [query, { _id: { $in: batch.map(({ _id }) => _id) } }] };
      batch = written < writes.length ? await docs.find(again as Filter<Stored>).toArray() : [];
    }
  }
  return count;
}

function writeOf(before: Stored, after: Stored | "remove"): AnyBulkWriteOperation<Stored>[] {
  const { _id, version } = before;
  const filter = { _id, version: version ?? { $exists: false } };
  if (after === "remove") return [{ deleteOne: { filter } }];
  if (after === before || fingerprint(after) === fingerprint(before)) return [];
  return [{ replaceOne: { filter, replacement: { ...after, version: (version ?? 0) + 1 } } }];
}
