import { createHash } from "node:crypto";

/** Choices that follow from a seed. What they meet still depends on timing. */
export class Dice {
  readonly #seed: string;
  #throws = 0;

  constructor(seed: string) {
    this.#seed = seed;
  }

  /** From 0 up to, and without, `limit`. */
  below(limit: number): number {
    const digest = createHash("sha1").update(`${this.#seed}/${this.#throws++}`).digest();
    return digest.readUInt32BE() % limit;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)]!;
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    return items
      .map((item) => ({ item, at: this.below(2 ** 30) }))
      .sort((a, b) => a.at - b.at)
      .map(({ item }) => item);
  }
}
