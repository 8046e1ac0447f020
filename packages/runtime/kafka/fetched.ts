/**
 * Records that wait to be handled. Each topic's keep their order. While one topic is flooded, the few
 * of the others go first in a batch of their own, so that a STOP or a purchase waits for no backlog.
 */
export class Fetched<Item extends { topic: unknown }> {
  readonly #few: number;
  #items: Item[] = [];

  /** A topic with more than `few` records waiting is flooded. With 0, nothing overtakes. */
  constructor(few: number) {
    this.#few = few;
  }

  get size(): number {
    return this.#items.length;
  }

  add(item: Item): void {
    this.#items.push(item);
  }

  clear(): void {
    this.#items = [];
  }

  /** Takes those that a flood would hold up. */
  takeOvertaking(): Item[] {
    if (this.#items.length <= this.#few) return [];
    const counts = new Map<unknown, number>();
    for (const { topic } of this.#items) counts.set(topic, (counts.get(topic) ?? 0) + 1);
    const isFlooded = ({ topic }: Item): boolean => (counts.get(topic) ?? 0) > this.#few;
    const flood = this.#items.filter(isFlooded);
    if (flood.length === 0 || flood.length === this.#items.length) return [];
    const others = this.#items.filter((item) => !isFlooded(item));
    this.#items = flood;
    return others;
  }

  takeOldest(most: number): Item[] {
    return this.#items.splice(0, most);
  }
}
