import type { Filter } from "mongodb";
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
      const written = dryRun ? changes.length : await replaceWithJournal(store, spec, changes);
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
