import type { Collection, Document, Filter } from "mongodb";
import type { Stored } from "../../../packages/runtime/index.ts";

/** The sort values of a page's last item. */
export type Place = (string | number)[];

export interface Paging {
  limit: number;
  after?: Place;
}

export interface Page<Item> {
  items: Item[];
  /** Set if there is more. */
  nextCursor?: string;
}

/** No query may occupy the primary for longer. */
export const QUERY_LIMIT = { maxTimeMS: 20_000 };

/** Only plain values come out, so that a cursor cannot carry a query. */
export function readCursor(cursor: string): Place | undefined {
  try {
    const place: unknown = JSON.parse(Buffer.from(cursor, "base64url").toString());
    const plain = (value: unknown): boolean => ["string", "number"].includes(typeof value);
    return Array.isArray(place) && place.length > 0 && place.every(plain)
      ? (place as Place)
      : undefined;
  } catch {
    return undefined;
  }
}

/** Makes a page of up to one item more than fits. */
export function pageOf<Item>(
  found: Item[],
  limit: number,
  placeOf: (item: Item) => Place,
): Page<Item> {
  const items = found.slice(0, limit);
  const last = found.length > limit ? items.at(-1) : undefined;
  const nextCursor = last && Buffer.from(JSON.stringify(placeOf(last))).toString("base64url");
  return { items, nextCursor };
}

/** What comes after a place, in falling order of these fields. */
export function below(fields: string[], place: Place | undefined): Document {
  const [field, ...rest] = fields;
  if (!place || field === undefined) return {};
  const [value = "", ...others] = place;
  if (rest.length === 0) return { [field]: { $lt: value } };
  // The first condition alone bounds the index scan.
  return { [field]: { $lte: value }, $or: [{ [field]: { $lt: value } }, below(rest, others)] };
}

export function falling(fields: string[]): Record<string, -1> {
  return Object.fromEntries(fields.map((field) => [field, -1]));
}

/** One page of a collection, in falling order of `by`, whose values together must be unique. */
export async function findPage<Doc extends Stored, Item>(
  from: Collection<Doc>,
  { filter, by, hint }: { filter: Document; by: string[]; hint: string },
  { limit, after }: Paging,
  show: (doc: Doc) => Item | Item[],
): Promise<Page<Item>> {
  const options = { ...QUERY_LIMIT, hint, sort: falling(by), limit: limit + 1 };
  const query = from.find({ $and: [filter, below(by, after)] } as Filter<Doc>, options);
  const placeOf = (doc: Document): Place => by.map((field) => doc[field] as string | number);
  const page = pageOf((await query.toArray()) as Doc[], limit, placeOf);
  return { ...page, items: page.items.flatMap(show) };
}
