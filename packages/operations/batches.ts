export const BATCH_SIZE = 1000;

/** Groups a stream, so that each group costs one query. */
export async function* batches<Item>(
  items: AsyncIterable<Item>,
  size = BATCH_SIZE,
): AsyncGenerator<Item[]> {
  let batch: Item[] = [];
  for await (const item of items) {
    if (batch.push(item) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

export function byId<Doc extends { _id: string }>(docs: Doc[]): Map<string, Doc> {
  return new Map(docs.map((doc) => [doc._id, doc]));
}

export function grouped<Item>(items: Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
