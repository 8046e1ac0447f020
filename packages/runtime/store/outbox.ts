import { randomId } from "../../domain/index.ts";
import type { Bus } from "../kafka/bus.ts";
import { parcelsOf, type OutRecord } from "../kafka/publisher.ts";
import type { Logger } from "../log.ts";
import { Loop } from "../loop.ts";
import type { Settings } from "../settings.ts";
import { Bell } from "../waiting.ts";
import { collection, type Store, type Stored } from "./collection.ts";

export interface OutboxEntry extends Stored {
  /** Real time after which any process may publish it. */
  dueAt: number;
  /** Real time until which it is left to the live process that is publishing it. */
  heldUntil?: number;
  records: OutRecord[];
}

export const outboxEntries = collection<OutboxEntry>("outbox", [{ key: { dueAt: 1 } }]);

const RETRY_MS = 500;
const CROWDED = 16;
const MAX_IN_MEMORY = 128;
const SWEEP_LIMIT = 8;

/**
 * Publishes what transactions have committed, in order, and what dead processes left behind. An entry
 * is held by one process at a time: if each sent a copy of whatever is late, slowness would feed itself.
 */
export class Outbox {
  readonly #store: Store;
  readonly #bus: Bus;
  readonly #recoveryMs: number;
  readonly #progress = new Bell();
  readonly #loops: Record<"publishing" | "removing" | "holding" | "sweeping", Loop>;
  #unpublished: OutboxEntry[] = [];
  #published: string[] = [];
  /** Others' entries that the sweeper is publishing. */
  #swept: OutboxEntry[] = [];

  constructor(store: Store, bus: Bus, settings: Settings, log: Logger) {
    const { AIRTOLL_RECOVERY_MS: recoveryMs, AIRTOLL_POLL_MS: pollMs } = settings;
    const clearEveryMs = Math.min(pollMs, RETRY_MS);
    this.#store = store;
    this.#bus = bus;
    this.#recoveryMs = recoveryMs;
    this.#loops = {
      publishing: new Loop("Publishing", RETRY_MS, log, () => this.#publish()),
      removing: new Loop("Clearing the outbox", clearEveryMs, log, () => this.#remove()),
      holding: new Loop("Holding the outbox", recoveryMs / 4, log, () => this.#hold()),
      sweeping: new Loop("Sweeping the outbox", recoveryMs / 2, log, () => this.#sweep()),
    };
  }

  get waiting(): number {
    return this.#unpublished.length;
  }

  entriesFor(records: OutRecord[]): OutboxEntry[] {
    const dueAt = Date.now() + this.#recoveryMs;
    return parcelsOf(records).map(({ records }) => ({ _id: randomId("out"), dueAt, records }));
  }

  /** Takes committed entries. Past the bound they are left in MongoDB for the sweeper. */
  send(entries: OutboxEntry[]): void {
    if (entries.length === 0 || this.#unpublished.length >= MAX_IN_MEMORY) return;
    this.#unpublished.push(...entries);
    this.#loops.publishing.wake();
  }

  /** Holds new work back while Kafka is not taking the old. */
  async room(signal: AbortSignal): Promise<void> {
    while (this.#unpublished.length >= CROWDED && !signal.aborted) await this.#progress.next(250);
  }

  async stop(): Promise<void> {
    await Promise.all(Object.values(this.#loops).map((loop) => loop.stop()));
    await this.#publish();
    await this.#remove();
  }

  async #publish(): Promise<boolean> {
    const entries = [...this.#unpublished];
    if (entries.length === 0) return false;
    await this.#bus.publish(entries.slice(0, CROWDED).flatMap(({ records }) => records));
    this.#published.push(
      ...this.#unpublished.splice(0, Math.min(entries.length, CROWDED)).map(idOf),
    );
    this.#progress.ring();
    return true;
  }

  async #remove(): Promise<undefined> {
    const ids = [...this.#published];
    if (ids.length === 0) return;
    await this.#store.of(outboxEntries).deleteMany({ _id: { $in: ids } });
    this.#published.splice(0, ids.length);
  }

  /** Keeps late entries from the sweepers, unless Kafka is failing here and may work for them. */
  async #hold(): Promise<undefined> {
    const soon = Date.now() + 0.75 * this.#recoveryMs;
    const late = [...this.#unpublished, ...this.#swept].filter(({ dueAt }) => dueAt <= soon);
    if (late.length === 0 || !this.#bus.healthy) return;
    await this.#store.of(outboxEntries).updateMany({ _id: { $in: late.map(idOf) } }, this.#held());
  }

  async #sweep(): Promise<boolean> {
    if (!this.#bus.healthy && this.#unpublished.length > 0) return false;
    const outbox = this.#store.of(outboxEntries);
    const own = [...this.#unpublished.map(idOf), ...this.#published];
    const free = { dueAt: { $lte: Date.now() }, heldUntil: { $not: { $gt: Date.now() } } };
    const left = await outbox
      .find({ ...free, _id: { $nin: own } }, { projection: { _id: 1 } })
      .sort({ dueAt: 1 })
      .limit(SWEEP_LIMIT)
      .toArray();
    const taken = await Promise.all(
      left.map(({ _id }) => outbox.findOneAndUpdate({ ...free, _id }, this.#held())),
    );
    this.#swept = taken.filter((entry) => entry !== null);
    if (this.#swept.length === 0) return false;
    try {
      await this.#bus.publish(this.#swept.flatMap(({ records }) => records));
      await outbox.deleteMany({ _id: { $in: this.#swept.map(idOf) } });
    } finally {
      this.#swept = [];
    }
    return true;
  }

  #held(): { $set: Pick<OutboxEntry, "heldUntil"> } {
    return { $set: { heldUntil: Date.now() + this.#recoveryMs } };
  }
}

function idOf({ _id }: OutboxEntry): string {
  return _id;
}
