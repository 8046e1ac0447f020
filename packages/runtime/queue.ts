import { finishesWithin } from "./waiting.ts";

const OVERTAKE_EVERY_MS = 25;

/** So many make a batch that is too small to hold up the next. */
export function fewOf(batchSize: number): number {
  return Math.floor(batchSize / 10);
}

/**
 * Items that wait for their batch, in flows that each keep their order. While one flow is flooded,
 * the others go ahead in small batches, so that a STOP or a purchase waits for no backlog.
 */
export class Queue<Item> {
  readonly #flowOf: (item: Item) => unknown;
  readonly #few: number;
  #items: Item[] = [];

  /** A flow with more than `few` waiting is flooded. With 0, nothing overtakes. */
  constructor(flowOf: (item: Item) => unknown, few: number) {
    this.#flowOf = flowOf;
    this.#few = few;
  }

  get size(): number {
    return this.#items.length;
  }

  get oldest(): Item | undefined {
    return this.#items[0];
  }

  add(item: Item): void {
    this.#items.push(item);
  }

  clear(): void {
    this.#items = [];
  }

  /** Hands over the oldest items once `most` says how many, and until then those that overtake. */
  async serve(most: Promise<number>, handle: (items: Item[]) => Promise<void>): Promise<void> {
    do {
      const overtaking = this.#takeOvertaking();
      if (overtaking.length > 0) await handle(overtaking);
    } while (!(await finishesWithin(OVERTAKE_EVERY_MS, most)));
    const count = await most;
    if (this.size > 0) await handle(this.#items.splice(0, count));
  }

  #takeOvertaking(): Item[] {
    if (this.size <= this.#few) return [];
    const counts = new Map<unknown, number>();
    for (const flow of this.#items.map(this.#flowOf)) counts.set(flow, (counts.get(flow) ?? 0) + 1);
    const isFlooded = (item: Item): boolean => (counts.get(this.#flowOf(item)) ?? 0) > this.#few;
    const flood = this.#items.filter(isFlooded);
    if (flood.length === 0) return [];
    const others = this.#items.filter((item) => !isFlooded(item));
    this.#items = flood;
    return others;
  }
}
