import type { Stored } from "../../packages/runtime/index.ts";
import { compileQuery } from "./query.ts";

/** One collection. It hands out the stored documents themselves, which must not be changed. */
export class Collection {
  readonly docs = new Map<string, Stored>();
  /** For each field that a query has begun with, the documents that have that field. */
  readonly #indexes = new Map<string, Map<string, Stored>>();

  set(id: string, doc: Stored | undefined): void {
    if (doc) this.docs.set(id, doc);
    else this.docs.delete(id);
    for (const [field, index] of this.#indexes) {
      if (doc && field in doc) index.set(id, doc);
      else index.delete(id);
    }
  }

  find(query: object, limit = Infinity): Stored[] {
    let matches: ((doc: Stored) => boolean) | undefined;
    const found: Stored[] = [];
    for (const doc of this.#candidates(query)) {
      if (found.length >= limit) break;
      matches ??= compileQuery(query);
      if (matches(doc)) found.push(doc);
    }
    return found;
  }

  having(field: string): ReadonlyMap<string, Stored> {
    let index = this.#indexes.get(field);
    if (!index) {
      index = new Map([...this.docs].filter(([, doc]) => field in doc));
      this.#indexes.set(field, index);
    }
    return index;
  }

  #candidates(query: { _id?: { $in?: string[] } }): Iterable<Stored> {
    const ids = query._id?.$in;
    if (ids) return [...new Set(ids)].map((id) => this.docs.get(id)).filter((doc) => !!doc);
    const field = Object.keys(query)[0]?.split(".")[0];
    return (field === undefined ? this.docs : this.having(field)).values();
  }
}

/** Collections by their stored names. */
export class Database {
  readonly collections = new Map<string, Collection>();

  collection(name: string): Collection {
    let collection = this.collections.get(name);
    if (!collection) this.collections.set(name, (collection = new Collection()));
    return collection;
  }
}
