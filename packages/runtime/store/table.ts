import type { AnyBulkWriteOperation, ClientSession, Collection } from "mongodb";
import type { Stored } from "./collection.ts";

/** Another writer got there first. The batch is loaded and decided again. */
export class Conflict extends Error {
  override name = "Conflict";
}

type Operation = AnyBulkWriteOperation<Stored>;

const REWRITE_FROM = 32;

interface Row {
  doc: Stored | undefined;
  /** Of the stored document, if there is one. */
  version: number | undefined;
  changed: boolean;
}

/** One collection's documents within a unit of work. */
export class Table {
  readonly collection: Collection<Stored>;
  readonly #rows = new Map<string, Row>();
  readonly #added = new Map<string, Stored>();
  readonly #rewritten: boolean;

  constructor(collection: Collection<Stored>, rewritten = false) {
    this.#rewritten = rewritten;
    this.collection = collection;
  }

  get changed(): boolean {
    return this.#added.size > 0 || [...this.#rows.values()].some((row) => row.changed);
  }

  async load(ids: Iterable<string>): Promise<void> {
    const wanted = [...new Set(ids)].filter((id) => !this.#rows.has(id));
    if (wanted.length === 0) return;
    const batchSize = wanted.length + 1;
    // A snapshot cannot pass by a document that is being rewritten.
    const readConcern = this.#rewritten ? "snapshot" : "majority";
    const query = this.collection.find({ _id: { $in: wanted } }, { batchSize, readConcern });
    for (const doc of await query.toArray()) this.remember(doc);
    for (const id of wanted) {
      if (this.#rows.has(id)) continue;
      this.#rows.set(id, { doc: undefined, version: undefined, changed: false });
    }
  }

  /** Takes in a stored document, unless the work has it already, and returns the work's own. */
  remember(doc: Stored): Stored | undefined {
    const row = this.#rows.get(doc._id);
    if (row) return row.doc;
    this.#rows.set(doc._id, { doc, version: doc.version ?? 0, changed: false });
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

  /** `wary` follows a conflict, which may have come from adding a document that exists. */
  async write(session: ClientSession, wary: boolean): Promise<void> {
    const changed = [...this.#rows].filter(([, row]) => row.changed);
    const stored = changed.filter(([, { version }]) => version !== undefined);
    const rewrites = this.#rewritten && stored.length >= REWRITE_FROM;
    for (const [, { doc, version = 0 }] of changed) if (doc) doc.version = version + 1;
    if (wary && this.#added.size > 0) await this.#dropAddedThatExist(session);
    const inserts = changed.flatMap(([, { doc, version }]) =>
      doc && (rewrites || version === undefined) ? doc : [],
    );
    const operations: Operation[] = [
      ...(rewrites ? deletions(stored) : stored.map(replacement)),
      ...[...inserts, ...this.#added.values()].map((document) => ({ insertOne: { document } })),
    ];
    if (operations.length === 0) return;
    const result = await this.collection.bulkWrite(operations, { session });
    if (result.matchedCount + result.deletedCount !== stored.length) {
      throw new Conflict(`${this.collection.collectionName} changed under the batch`);
    }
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

function replacement([_id, { doc, version }]: [string, Row]): Operation {
  const filter = { _id, version: atVersion(version) };
  return doc ? { replaceOne: { filter, replacement: doc } } : { deleteOne: { filter } };
}

/** One for each version, which checks them all. */
function deletions(rows: [string, Row][]): Operation[] {
  return [...new Set(rows.map(([, { version }]) => version))].map((version) => {
    const ids = rows.filter(([, row]) => row.version === version).map(([id]) => id);
    return {
      deleteMany: { filter: { _id: { $in: ids }, version: atVersion(version) } },
    };
  });
}

/** A document that was stored by other means has none. */
function atVersion(version: number | undefined): number | { $exists: false } {
  return version || { $exists: false };
}
