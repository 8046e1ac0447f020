import type { AnyBulkWriteOperation, ClientSession, Collection } from "mongodb";
import type { CollectionSpec, Query, Stored } from "./collection.ts";
import type { Journal } from "./journal.ts";
import { findMany } from "./reading.ts";

/** Another writer got there first. The batch is loaded and decided again. */
export class Conflict extends Error {
  override name = "Conflict";
}

type Operation = AnyBulkWriteOperation<Stored>;

const LARGE_BATCH = 32;

interface Row {
  doc: Stored | undefined;
  /** Of the stored document, if there is one. */
  version: number | undefined;
  changed: boolean;
  /** Of the stored document. It is taken at loading, because some rules change documents in place. */
  summary?: string;
}

type Rows = [id: string, row: Row][];

/** One collection's documents within a unit of work. */
export class Table {
  readonly collection: Collection<Stored>;
  readonly #rows = new Map<string, Row>();
  readonly #added = new Map<string, Stored>();
  readonly #rewritten: boolean;
  readonly #summarise: CollectionSpec["summarise"];

  constructor(collection: Collection<Stored>, spec: CollectionSpec) {
    this.#rewritten = spec.rewritten ?? false;
    this.#summarise = spec.summarise?.bind(spec);
    this.collection = collection;
  }

  get changed(): boolean {
    return this.#added.size > 0 || [...this.#rows.values()].some((row) => row.changed);
  }

  async load(ids: Iterable<string>): Promise<void> {
    const wanted = [...new Set(ids)].filter((id) => !this.#rows.has(id));
    if (wanted.length === 0) return;
    // A snapshot read cannot miss a document that is being rewritten.
    const readConcern = this.#rewritten ? "snapshot" : "majority";
    const filter = { _id: { $in: wanted } };
    for (const doc of await findMany(this.collection, filter, wanted.length, { readConcern }))
      this.remember(doc);
    for (const id of wanted) {
      if (this.#rows.has(id)) continue;
      this.#rows.set(id, { doc: undefined, version: undefined, changed: false });
    }
  }

  /**
   * Keeps a stored document unless it is loaded already, and returns the unit of work's version.
   */
  remember(doc: Stored): Stored | undefined {
    const row = this.#rows.get(doc._id);
    if (row) return row.doc;
    const summary = this.#summarise?.(doc);
    this.#rows.set(doc._id, { doc, version: doc.version ?? 0, changed: false, summary });
    return doc;
  }

  get(id: string): Stored | undefined {
    return this.#row(id).doc;
  }

  set(id: string, doc: Stored | undefined): void {
    const row = this.#row(id);
    row.doc = doc;
    row.changed = true;
  }

  add(doc: Stored): void {
    if (!this.#added.has(doc._id)) this.#added.set(doc._id, doc);
  }

  *changes(): Generator<Stored> {
    for (const { doc, changed } of this.#rows.values()) if (changed && doc) yield doc;
  }

  /** After a conflict, it first checks whether the documents being added exist already. */
  async write(session: ClientSession, afterConflict: boolean): Promise<void> {
    const changed = [...this.#rows].filter(([, row]) => row.changed);
    const stored = changed.filter(([, { version }]) => version !== undefined);
    const fresh = changed.filter(([, { version }]) => version === undefined);
    for (const [, { doc, version = 0 }] of changed) if (doc) doc.version = version + 1;
    if (afterConflict && this.#added.size > 0) await this.#dropAddedThatExist(session);
    const operations = [
      ...(await this.#replacing(stored, session)),
      ...[...docsOf(fresh), ...this.#added.values()].map(insertion),
    ];
    if (operations.length === 0) return;
    const result = await this.collection.bulkWrite(operations, { session });
    this.#expect(stored.length, result.matchedCount + result.deletedCount);
  }

  /** Call it after `write`, which leaves out the added documents that exist already. */
  noteChanges(journal: Journal): void {
    const summarise = this.#summarise;
    if (!summarise) return;
    const name = this.collection.collectionName;
    for (const [id, { doc, changed, summary = "" }] of this.#rows)
      if (changed) journal.note(name, id, summary, doc ? summarise(doc) : "");
    for (const [id, doc] of this.#added) journal.note(name, id, "", summarise(doc));
  }

  /** Operations that match or delete each row once, unless somebody else has changed it. */
  async #replacing(rows: Rows, session: ClientSession): Promise<Operation[]> {
    if (rows.length < LARGE_BATCH) {
      return rows.map(([_id, { doc, version }]) =>
        replacement({ _id, version: atVersion(version) }, doc),
      );
    }
    if (this.#rewritten) {
      const deletions = byVersion(rows).map((filter) => ({ deleteMany: { filter } }));
      return [...deletions, ...docsOf(rows).map(insertion)];
    }
    await this.#checkVersions(rows, session);
    return rows.map(([_id, { doc }]) => replacement({ _id }, doc));
  }

  /**
   * Lets the writes go by id alone, which skips MongoDB's planner. The transaction sees one snapshot,
   * and fails if it writes a document that has changed since, so the check holds until it commits.
   */
  async #checkVersions(rows: Rows, session: ClientSession): Promise<void> {
    const pipeline = [
      { $match: { _id: { $in: rows.map(([id]) => id) } } },
      { $group: { _id: "$version", ids: { $push: "$_id" } } },
    ];
    const options = { session, batchSize: rows.length + 1 };
    const groups = this.collection.aggregate<{ _id: number | null; ids: string[] }>(
      pipeline,
      options,
    );
    const same = (await groups.toArray()).flatMap(({ _id: version, ids }) =>
      ids.filter((id) => this.#row(id).version === (version ?? 0)),
    );
    this.#expect(rows.length, same.length);
  }

  #expect(wanted: number, found: number): void {
    if (found === wanted) return;
    throw new Conflict(`${this.collection.collectionName} changed under the batch`);
  }

  async #dropAddedThatExist(session: ClientSession): Promise<void> {
    const filter = { _id: { $in: [...this.#added.keys()] } };
    const existing = this.collection.find(filter, { session, projection: { _id: 1 } });
    for (const { _id } of await existing.toArray()) this.#added.delete(_id);
  }

  #row(id: string): Row {
    const row = this.#rows.get(id);
    if (!row) throw new Error(`${id} was not loaded from ${this.collection.collectionName}.`);
    return row;
  }
}

function docsOf(rows: Rows): Stored[] {
  return rows.map(([, { doc }]) => doc).filter((doc) => doc !== undefined);
}

function insertion(document: Stored): Operation {
  return { insertOne: { document } };
}

function replacement(filter: Query, doc: Stored | undefined): Operation {
  if (!doc) return { deleteOne: { filter } };
  // The driver is slow to add `multi` to a copy that lacks it.
  const replaceOne = { filter, replacement: doc, multi: false };
  return { replaceOne };
}

/** One filter for each version, which together match the rows that nobody has changed. */
function byVersion(rows: Rows): Query[] {
  const ids = new Map<number | undefined, string[]>();
  for (const [id, { version }] of rows) {
    if (!ids.get(version)?.push(id)) ids.set(version, [id]);
  }
  return [...ids].map(([version, $in]) => ({ _id: { $in }, version: atVersion(version) }));
}

/** A document that was stored by other means has none. */
function atVersion(version: number | undefined): number | { $exists: false } {
  return version || { $exists: false };
}
