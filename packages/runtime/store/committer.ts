import { MongoError, type ClientSession } from "mongodb";
import type { Process } from "../process/process.ts";
import type { Logger } from "../process/log.ts";
import { backOffMs, pause } from "../scheduling/waiting.ts";
import { isConflict, isOutage } from "./errors.ts";
import { abortOrphans } from "./orphans.ts";
import { outboxEntries } from "./outbox.ts";
import { isUnauthorized } from "./sharding.ts";
import { UnitOfWork } from "./unit-of-work.ts";

const COMMIT_TIMEOUT_MS = 15_000;
const COMMIT_TRIES = 8;
const SUSPECT_AFTER_TRIES = 5;

/** Runs units of work for one service until they commit. */
export class Committer {
  readonly #process: Process;
  readonly #service: string;
  readonly #log: Logger;
  readonly #finishers: ((work: UnitOfWork) => void)[] = [];

  constructor(process: Process, service: string, log: Logger) {
    this.#process = process;
    this.#service = service;
    this.#log = log;
  }

  /** Registers a function that may change each unit of work just before it is written. */
  beforeEachWrite(finish: (work: UnitOfWork) => void): void {
    this.#finishers.push(finish);
  }

  /** Waits out conflicts and outages. Throws what `fill` throws, or if the process is halted. */
  async commit<Result>(fill: (work: UnitOfWork) => Promise<Result> | Result): Promise<Result> {
    const { store, bus, clock, metrics, halted } = this.#process;
    const service = this.#service;
    for (let attempt = 0; ; attempt++) {
      halted.throwIfAborted();
      try {
        await clock.sync();
        const work = new UnitOfWork(store, bus, clock.now(), attempt);
        const result = await fill(work);
        for (const finish of this.#finishers) finish(work);
        work.trace?.markRecords();
        if (work.hasWrites || work.records.length > 0) await this.#write(work);
        work.trace?.end();
        metrics.add(work.counts);
        work.committed();
        return result;
      } catch (err) {
        if (isConflict(err)) {
          metrics.conflicts.inc({ service });
          if (attempt === 20) this.#log.warn({ err }, "A batch keeps meeting other writers");
          if (attempt >= SUSPECT_AFTER_TRIES) await this.#abortOrphans();
          await pause(backOffMs(attempt, 4, 500), halted);
        } else if (isOutage(err)) {
          if (attempt % 10 === 0) this.#log.warn({ err }, "Waiting for MongoDB");
          await pause(backOffMs(attempt, 50, 2000), halted);
        } else {
          throw err;
        }
      }
    }
  }

  /**
   * Commits the items as one batch. If that throws, halves are tried in order until the item at
   * fault stands alone, so that it holds up no other.
   */
  async commitAll<Item>(
    items: Item[],
    fill: (work: UnitOfWork, items: Item[]) => Promise<void> | void,
    giveUp: (item: Item, error: unknown) => Promise<void> | void,
  ): Promise<void> {
    const [first] = items;
    if (first === undefined) return;
    try {
      await this.commit((work) => fill(work, items));
    } catch (error) {
      this.#process.halted.throwIfAborted();
      if (items.length === 1) return giveUp(first, error);
      const half = items.length >> 1;
      await this.commitAll(items.slice(0, half), fill, giveUp);
      await this.commitAll(items.slice(half), fill, giveUp);
    }
  }

  async #abortOrphans(): Promise<void> {
    try {
      const count = await abortOrphans(this.#process.store);
      if (count > 0) this.#log.warn({ count }, "Aborted the transactions of a silent process");
    } catch (err) {
      const failure = "Could not look for a silent process's transactions";
      if (isUnauthorized(err)) this.#log.warn(`${failure}: MongoDB's user lacks the action inprog`);
      else this.#log.debug({ err }, failure);
    }
  }

  async #write(work: UnitOfWork): Promise<void> {
    const { store, outbox, metrics, polling } = this.#process;
    polling.worked();
    const entries = outbox.entriesFor(work.records);
    const timed = metrics.commitSeconds.startTimer({ service: this.#service });
    const session = store.client.startSession();
    store.writing.add(session);

    try {
      session.startTransaction({
        readConcern: { level: "local" },
        writeConcern: { w: "majority", journal: true },
        maxCommitTimeMS: COMMIT_TIMEOUT_MS,
      });
      await work.write(session);
      if (entries.length > 0) await store.of(outboxEntries).insertMany(entries, { session });
      await this.#commitTransaction(session);
    } finally {
      store.writing.delete(session);
      await session.endSession(); // Aborts the transaction if it is still open.
    }
    timed();
    this.#process.suspensions.integrity.wrote();
    outbox.send(entries);
  }

  /**
   * A commit that threw may still have been applied, and repeating it reveals whether it was. If
   * that stays unknown, the batch runs again and recognises its own ids as duplicates, and the
   * outbox sweeper publishes its messages.
   */
  async #commitTransaction(session: ClientSession): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        return await session.commitTransaction();
      } catch (error) {
        const open =
          error instanceof MongoError && error.hasErrorLabel("UnknownTransactionCommitResult");
        if (!open || tries === COMMIT_TRIES || this.#process.halted.aborted) throw error;
        await pause(backOffMs(tries, 50, 2000));
      }
    }
  }
}
