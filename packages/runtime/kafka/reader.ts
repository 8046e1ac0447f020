import { setImmediate } from "node:timers/promises";
import type { Consumer, EachBatchPayload, Kafka, KafkaMessage } from "kafkajs";
import type { Topic } from "../../contracts/index.ts";
import type { Logger } from "../process/log.ts";
import { Loop } from "../scheduling/loop.ts";
import { PriorityBatchQueue } from "../scheduling/priority-batch-queue.ts";
import { finishesWithin, Signal, pause } from "../scheduling/waiting.ts";
import { PartitionBacklog } from "./partition-backlog.ts";
import type { Unreadable } from "./patches.ts";

/** A record as it came from Kafka. */
export interface InRecord extends Unreadable {
  topic: Topic;
  partition: number;
  offset: string;
  key: Buffer | null;
  value: Buffer;
  /** The header of that name, unchecked. */
  traceparent?: unknown;
}

export interface Position {
  /** With the prefix. */
  topic: string;
  partition: number;
  offset: string;
}

export interface ReaderOptions {
  groupId: string;
  /** By name with the prefix. */
  topics: Map<string, Topic>;
  batchSize: number;
  sessionTimeoutMs: number;
  /** How long an offset or a record that is in no hurry waits for others. Defaults to none. */
  gatherMs?: number;
  /** Topics whose few records may wait that long, to share the next batch. */
  unhurried?: readonly Topic[];
  /** Topics whose offsets do not wait, because calls that need consent may be waiting for them. */
  committedAtOnce?: readonly Topic[];
  /** Starts here and keeps its place in memory. Without it, the group's offsets are the place. */
  startAt?: Position[];
  /** A topic with no more than this many records waiting overtakes those with more. */
  few?: number;
  /**
   * Returns the largest size of the next batch, and may delay it. Overtaking batches do not ask.
   */
  room?: () => Promise<number>;
  /** Leaves the group while a batch has taken over ten seconds, and joins again when it has ended. */
  leavesWhenStalled?: boolean;
  /** Must deal with every record. If it throws, it is given the same records again. */
  handle(records: InRecord[]): Promise<void>;
}

const COMMIT_EVERY_MS = 1000;
const MAX_FETCH_WAIT_MS = 5000;
const RETRY_MS = 1000;
/**
 * A consumer with no heartbeat for this long is replaced. One that is joining also gets the time that
 * a rebalance may take.
 */
const SILENT_MS = 12_000;
const CONNECT_MS = 5000;
const STALLED_MS = 10_000;
const NO_VALUE = Buffer.alloc(0);

/**
 * A consumer that hands over batches drawn from all its partitions, and fetches the next while one
 * is being handled. An offset is committed only after its record has been handled.
 */
export class Reader {
  readonly #kafka: Kafka;
  readonly #options: ReaderOptions;
  readonly #log: Logger;
  readonly #names = new Map<Topic, string>();
  readonly #changed = new Signal();
  readonly #stop = new AbortController();
  readonly #handled = new Map<string, Position>();
  readonly #open = new Map<string, PartitionBacklog>();
  readonly #behind = new Map<string, number>();
  readonly #loops: { handling: Loop; committing: Loop; consuming: Loop };
  readonly #fetched: PriorityBatchQueue<InRecord>;
  #consumer?: Consumer;
  #starting?: Promise<void>;
  #joined = false;
  #rebalancing = false;
  /** The real time at which the batch that is being handled was begun. */
  #handlingSince?: number;
  #heardAt = 0;
  /** Rises with each join, so that a batch which outlasts its partitions commits no offset. */
  #generation = 0;

  constructor(kafka: Kafka, options: ReaderOptions, log: Logger) {
    this.#kafka = kafka;
    this.#options = options;
    this.#log = log;
    this.#fetched = new PriorityBatchQueue({
      flowOf: ({ topic }) => topic,
      keyOf: ({ key }) => key?.toString(),
      few: options.few ?? 0,
    });
    for (const [name, topic] of options.topics) this.#names.set(topic, name);
    for (const position of options.startAt ?? []) this.#handled.set(placeOf(position), position);

    this.#loops = {
      handling: new Loop("Handling records", 60_000, log, () => this.#handleBatch()),
      committing: new Loop("Committing offsets", COMMIT_EVERY_MS, log, () => this.#commit()),
      consuming: new Loop("The Kafka consumer", RETRY_MS, log, () =>
        Promise.resolve(void this.#keepConsumer()),
      ),
    };
  }

  /** Whether it is a member of its group. */
  get ready(): boolean {
    return this.#joined;
  }

  /** Records not handled yet, as of the last fetch. */
  get lag(): number {
    return [...this.#behind.values()].reduce((sum, lag) => sum + lag, this.#fetched.size);
  }

  /** How long the oldest record that is known to be unhandled has been known of. */
  get oldestAgeMs(): number {
    const now = Date.now();
    const seen = [...this.#open.values()].map(({ oldestSeenAt }) => oldestSeenAt ?? now);
    return now - Math.min(this.#handlingSince ?? now, ...seen);
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    this.#changed.notify();
    await Promise.all(Object.values(this.#loops).map((loop) => loop.stop()));
    await this.#starting;
    await this.#commit();
    await this.#consumer?.disconnect();
  }

  /** kafkajs gives up for good on some errors, so a crashed or silent consumer is always replaced. */
  #keepConsumer(): void {
    const { leavesWhenStalled, sessionTimeoutMs } = this.#options;
    if (leavesWhenStalled && Date.now() - (this.#handlingSince ?? Infinity) > STALLED_MS) {
      return this.#leave("A batch is stuck, so its partitions are left to other instances");
    }
    const allowedMs = SILENT_MS + (this.#joined && !this.#rebalancing ? 0 : 2 * sessionTimeoutMs);
    if (Date.now() - this.#heardAt > allowedMs)
      this.#leave("The Kafka consumer went silent and will be replaced");
    if (this.#consumer) return;
    this.#heardAt = Date.now();
    this.#consumer = this.#newConsumer();
    // It is not awaited, because a consumer can hang before it has ever joined.
    this.#starting = this.#run(this.#consumer);
  }

  #leave(why: string, err?: unknown): void {
    if (!this.#consumer) return;
    this.#log.warn({ err }, why);
    this.#consumer.disconnect().catch(() => undefined);
    this.#consumer = undefined;
    this.#joined = false;
    this.#forgetFetched();
  }

  #forgetFetched(): void {
    this.#fetched.clear();
    this.#behind.clear();
    this.#open.clear();
    this.#generation++;
    this.#changed.notify();
  }

  #newConsumer(): Consumer {
    const { groupId, sessionTimeoutMs } = this.#options;
    const consumer = this.#kafka.consumer({
      groupId,
      sessionTimeout: sessionTimeoutMs,
      rebalanceTimeout: sessionTimeoutMs * 2,
      heartbeatInterval: 1000,
      // kafkajs sends heartbeats only between fetches.
      maxWaitTimeInMs: Math.min(Math.floor(sessionTimeoutMs / 4), MAX_FETCH_WAIT_MS),
      maxBytes: 1024 * 1024,
      maxBytesPerPartition: 128 * 1024,
      allowAutoTopicCreation: false,
      readUncommitted: false,
      retry: { retries: 4, restartOnFailure: () => Promise.resolve(false) },
    });
    const { GROUP_JOIN, HEARTBEAT, REBALANCING } = consumer.events;
    const isCurrent = (): boolean => this.#consumer === consumer;
    consumer.on(GROUP_JOIN, () => isCurrent() && this.#onJoin(consumer));
    consumer.on(REBALANCING, () => isCurrent() && (this.#rebalancing = true));
    consumer.on(HEARTBEAT, () => isCurrent() && (this.#heardAt = Date.now()));
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload }) => {
      if (!isCurrent() || payload.batchSize > 0) return;
      // Only markers or aborted records came, and kafkajs hands those to nobody.
      const { topic, partition, lastOffset, highWatermark } = payload;
      const backlog = this.#backlogOf(payload);
      backlog.fetched(0, lastOffset, highWatermark);
      if (backlog.count === 0)
        this.#advance({ topic, partition, offset: backlog.handled(0, lastOffset) });
    });
    consumer.on(consumer.events.CRASH, ({ payload }) => {
      if (isCurrent() && !this.#stop.signal.aborted)
        this.#leave("The Kafka consumer stopped and will be replaced", payload.error);
    });
    return consumer;
  }

  async #run(consumer: Consumer): Promise<void> {
    const isCurrent = (): boolean => this.#consumer === consumer;
    try {
      // A connection that was opened while Kafka was silent would wait out a request's whole timeout.
      const connecting = consumer.connect();
      if (!(await finishesWithin(CONNECT_MS, connecting)) && isCurrent())
        this.#leave("Kafka does not answer, so the consumer will be replaced");
      await connecting;
      if (!isCurrent()) return await consumer.disconnect();
      await consumer.subscribe({ topics: [...this.#options.topics.keys()], fromBeginning: true });
      await consumer.run({
        autoCommit: false,
        eachBatchAutoResolve: false,
        eachBatch: async (payload) => {
          if (isCurrent()) await this.#receive(payload);
        },
      });
    } catch (err) {
      if (isCurrent()) this.#leave("The Kafka consumer failed and will run again", err);
    }
    // One that was replaced while it hung must not keep partitions that nobody reads.
    if (!isCurrent()) await consumer.disconnect().catch(() => undefined);
  }

  /** Fetching starts again from the stored place, so what was fetched before comes again. */
  #onJoin(consumer: Consumer): void {
    this.#heardAt = Date.now();
    this.#forgetFetched();
    this.#rebalancing = false;
    this.#joined = true;
    if (this.#options.startAt)
      for (const position of this.#handled.values()) consumer.seek(position);
    else this.#handled.clear();
  }

  async #receive(payload: EachBatchPayload): Promise<void> {
    const { batch } = payload;
    const topic = this.#options.topics.get(batch.topic);
    const last = batch.messages.at(-1);
    if (!topic || !last || payload.isStale()) return;
    for (const { offset, key, value, headers, unreadable } of batch.messages as (KafkaMessage &
      Unreadable)[]) {
      this.#fetched.add({
        topic,
        partition: batch.partition,
        offset,
        key,
        value: value ?? NO_VALUE,
        traceparent: headers?.traceparent,
        unreadable,
      });
    }
    payload.resolveOffset(last.offset);
    this.#backlogOf(batch).fetched(batch.messages.length, batch.lastOffset(), batch.highWatermark);
    this.#behind.set(placeOf(batch), Number(batch.offsetLag()));
    const { unhurried = [], gatherMs = 0, few = 0 } = this.#options;
    if (unhurried.includes(topic) && this.#fetched.size <= few)
      this.#loops.handling.wakeWithin(gatherMs);
    else this.#loops.handling.wake();
    const limit = Math.max(2 * this.#options.batchSize, 200);
    while (this.#fetched.size > limit && !this.#stop.signal.aborted) {
      await this.#changed.next(1000);
      await payload.heartbeat();
    }
  }

  #backlogOf(partition: Omit<Position, "offset">): PartitionBacklog {
    const backlog = this.#open.get(placeOf(partition)) ?? new PartitionBacklog();
    this.#open.set(placeOf(partition), backlog);
    return backlog;
  }

  #advance(position: Position): void {
    const { topics, committedAtOnce = [], gatherMs = 0 } = this.#options;
    this.#handled.set(placeOf(position), position);
    if (committedAtOnce.some((topic) => topic === topics.get(position.topic)))
      this.#loops.committing.wake();
    else this.#loops.committing.wakeWithin(gatherMs);
  }

  async #handleBatch(): Promise<boolean> {
    await setImmediate(); // Lets the other partitions of the same fetch arrive.
    if (this.#fetched.size === 0) return false;
    await this.#fetched.serve(this.#room(), (records) => this.#handle(records));
    return true;
  }

  async #room(): Promise<number> {
    const { batchSize, room } = this.#options;
    return Math.min(batchSize, (await room?.()) ?? batchSize);
  }

  async #handle(records: InRecord[]): Promise<void> {
    this.#changed.notify();
    const generation = this.#generation;
    this.#handlingSince = Date.now();
    const handled = await this.#insist(records);
    this.#handlingSince = undefined;
    if (!handled) return;
    const isCurrent = generation === this.#generation;
    if (!isCurrent && !this.#options.startAt) return;
    const lastOf = new Map<string, { last: InRecord; count: number }>();
    for (const last of records) {
      const key = `${last.topic.name}/${last.partition}`;
      lastOf.set(key, { last, count: (lastOf.get(key)?.count ?? 0) + 1 });
    }
    for (const { last, count } of lastOf.values()) {
      const place = { topic: this.#names.get(last.topic) ?? "", partition: last.partition };
      const offset = isCurrent
        ? this.#backlogOf(place).handled(count, last.offset)
        : String(BigInt(last.offset) + 1n);
      this.#advance({ ...place, offset });
    }
  }

  async #insist(records: InRecord[]): Promise<boolean> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      try {
        await this.#options.handle(records);
        return true;
      } catch (err) {
        if (!signal.aborted) this.#log.warn({ err }, "A batch failed and will be tried again");
        await pause(RETRY_MS, signal);
      }
    }
    return false;
  }

  async #commit(): Promise<undefined> {
    const positions = [...this.#handled.values()];
    if (this.#options.startAt || !this.#joined || positions.length === 0) return;
    try {
      await this.#consumer?.commitOffsets(positions);
    } catch (err) {
      // Usual in a rebalance. The records come again and are recognised by their ids.
      this.#log.debug({ err }, "Offsets were not committed");
      return;
    }
    for (const position of positions) {
      const place = placeOf(position);
      if (this.#handled.get(place) === position) this.#handled.delete(place);
    }
  }
}

function placeOf({ topic, partition }: { topic: string; partition: number }): string {
  return `${topic}/${partition}`;
}
