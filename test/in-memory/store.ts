import { BSON } from "mongodb";
import type { Stored } from "../../packages/runtime/index.ts";
import { clone } from "./clone.ts";
import type { Collection, Database } from "./database.ts";

interface FindOptions {
  limit?: number;
  sort?: unknown;
  /** Only the kind that lists the top-level fields to keep. */
  projection?: object;
  raw?: boolean;
}

/** Stands in for `Store`, with the driver's reads that services make outside a unit of work. */
export function storeOver(database: Database): object {
  const collection = (name: string): object => readerOf(database.collection(name));
  // Nothing changes while a step runs, so every read is of one snapshot.
  const client = { withSession: (_options: object, read: () => unknown) => read() };
  return { of: ({ name }: { name: string }) => collection(name), db: { collection }, client };
}

function readerOf(collection: Collection): object {
  return {
    countDocuments: (query: object, { limit }: FindOptions = {}) =>
      Promise.resolve(collection.find(query, limit).length),
    find(query: object, { limit, sort, projection, raw }: FindOptions = {}) {
      if (sort) throw new Error("The in-memory store does not support sorting.");
      const copies = collection
        .find(query, limit)
        .map((doc) => (raw ? bytesOf(doc, projection) : clone(project(doc, projection))));
      return { toArray: () => Promise.resolve(copies) };
    },
  };
}

/** A stored document never changes, and consent is read far more often than it is written. */
const serialised = new WeakMap<Stored, { projection: object | undefined; bytes: Uint8Array }>();

function bytesOf(doc: Stored, projection: object | undefined): Uint8Array {
  const known = serialised.get(doc);
  if (known && known.projection === projection) return known.bytes;
  const bytes = BSON.serialize(project(doc, projection));
  serialised.set(doc, { projection, bytes });
  return bytes;
}

function project(doc: Stored, projection: object | undefined): object {
  if (!projection) return doc;
  return Object.fromEntries(
    Object.entries(doc).filter(([field]) => field === "_id" || field in projection),
  );
}
