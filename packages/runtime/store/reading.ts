import { BSON, type Collection, type Filter, type FindOptions } from "mongodb";
import type { Stored } from "./collection.ts";

const DECODING = { promoteBuffers: true };

/**
 * Reads up to `expected` documents in one round trip, and any more in further ones. They are decoded
 * here because the driver spends longer on the options for each than on the document.
 */
export async function findMany<Doc extends Stored>(
  collection: Collection<Doc>,
  filter: Filter<Doc>,
  expected: number,
  options: FindOptions = {},
): Promise<Doc[]> {
  const found = collection.find<Uint8Array>(filter, {
    ...options,
    batchSize: expected + 1,
    raw: true,
  });
  return (await found.toArray()).map((bytes) => BSON.deserialize(bytes, DECODING) as Doc);
}
