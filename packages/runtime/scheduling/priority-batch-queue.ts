import { finishesWithin } from "./waiting.ts";

const OVERTAKE_EVERY_MS = 25;
/** For this long after light live traffic has overtaken a backlog, the backlog's batches are small too. */
const SHORT_BATCHES_MS = 1000;

/** The size of a batch that is handled too quickly to delay the next one noticeably. */
export function smallBatchSize(batchSize: number): number {
  return Math.floor(batchSize / 10);
}

export interface QueueRules<Item> {
  flowOf(item: Item): unknown;
  /** An item never overtakes an earlier one with the same key, because it may depend on it. */
  keyOf?(item: Item): string | undefined;
  /** A flow with more waiting items than this has a backlog. If it is 0, nothing overtakes. */
  few: number;
}

/**
 * A queue whose items are handled in batches. Each item belongs to a flow, such as a topic, and
 * each flow keeps its order. While one flow has a backlog, the others overtake it in small batches,
 * so that a STOP or a purchase does not wait behind it. They do have to wait for the batch in
 * progress, so the backlog's batches are made smaller while such traffic keeps arriving.
 */
export class PriorityBatchQueue<Item> {
  readonly #rules: QueueRules<Item>;
  #items: Item[] = [];
  #overtakenAt = -Infinity;

  constructor(rules: QueueRules<Item>) {
    this.#rules = rules;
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

  /**
   * Handles one batch of the oldest items, once `most` has resolved to its largest size. While it
   * waits for that, it handles the items that may overtake.
   */
  async serve(most: Promise<number>, handle: (items: Item[]) => Promise<void>): Promise<void> {
    const { few } = this.#rules;
    do {
      const overtaking = this.#takeOvertaking();
      if (overtaking.length === 0) continue;
      if (overtaking.length <= few / 2) this.#overtakenAt = performance.now();
      await handle(overtaking);
    } while (!(await finishesWithin(OVERTAKE_EVERY_MS, most)));
    const shortened = performance.now() - this.#overtakenAt < SHORT_BATCHES_MS;
    const count = Math.min(await most, shortened ? few : Infinity);
    if (this.size > 0) await handle(this.#items.splice(0, count));
  }

  #takeOvertaking(): Item[] {
    const { backlogged: heldFlows, others } = this.#flows();
    if (heldFlows.size === 0 || others === 0) return [];
    const staying: Item[] = [];
    const overtaking: Item[] = [];
    const heldKeys = new Set<string>();
    for (const item of this.#items) {
      const [flow, key] = [this.#rules.flowOf(item), this.#rules.keyOf?.(item)];
      if (heldFlows.has(flow) || (key !== undefined && heldKeys.has(key))) {
        staying.push(item);
        heldFlows.add(flow);
        if (key !== undefined) heldKeys.add(key);
      } else {
        overtaking.push(item);
      }
    }
    this.#items = staying;
    return overtaking;
  }

  #flows(): { backlogged: Set<unknown>; others: number } {
    const counts = new Map<unknown, number>();
    const backlogged = new Set<unknown>();
    for (const item of this.#items) {
      const flow = this.#rules.flowOf(item);
      const count = (counts.get(flow) ?? 0) + 1;
      counts.set(flow, count);
      if (count > this.#rules.few) backlogged.add(flow);
    }
    return { backlogged, others: counts.size - backlogged.size };
  }
}
