import type { Kafka, Message, Producer } from "kafkajs";
import { backOffMs, pause } from "../scheduling/waiting.ts";
import { partitionByKey } from "./partitioner.ts";
import { clockSkewMs, MAX_SKEW_MS, realNow } from "../scheduling/real-time.ts";

/** An encoded message on its way to Kafka. */
export interface OutRecord {
  /** Without the prefix. */
  topic: string;
  key: string;
  value: Buffer;
  /** Sent as a header. It is set only while tracing is on. */
  traceparent?: string;
}

/** Under the 1 MB that a broker takes by default, even if it all goes to one partition. */
const MAX_REQUEST_BYTES = 900 * 1024;
const RECORD_OVERHEAD_BYTES = 24;
const TRACE_HEADER_BYTES = 70;
const MAX_WAITING_BYTES = 64 * 1024 * 1024;
const DEADLINE_MS = 25_000;
const RETRY_FOR_MS = 4000;

interface Parcel {
  records: OutRecord[];
  bytes: number;
  resolve: () => void;
  reject: (error: unknown) => void;
}

/** Splits records into runs that each fit one request, in order. */
export function parcelsOf(records: OutRecord[]): { records: OutRecord[]; bytes: number }[] {
  const parcels: { records: OutRecord[]; bytes: number }[] = [];
  for (const record of records) {
    const overhead = RECORD_OVERHEAD_BYTES + (record.traceparent ? TRACE_HEADER_BYTES : 0);
    const bytes = record.value.length + Buffer.byteLength(record.key) + overhead;
    const last = parcels.at(-1);
    if (last && last.bytes + bytes <= MAX_REQUEST_BYTES) {
      last.records.push(record);
      last.bytes += bytes;
    } else {
      parcels.push({ records: [record], bytes });
    }
  }
  return parcels;
}

/** Keeps records in order by sending one request at a time, with all that gathered during the last. */
export class Publisher {
  readonly #kafka: Kafka;
  readonly #prefix: string;
  #line?: { producer: Producer; connected: Promise<void> };
  #waiting: Parcel[] = [];
  #waitingBytes = 0;
  #sending = false;
  #closed = false;
  /** False from a failed request until one succeeds. */
  healthy = true;

  constructor(kafka: Kafka, prefix: string) {
    this.#prefix = prefix;
    this.#kafka = kafka;
  }

  connect(): Promise<void> {
    return this.#withProducer(() => Promise.resolve());
  }

  /** Resolves when all in-sync replicas have the records. After an error they may or may not. */
  async publish(records: OutRecord[]): Promise<void> {
    if (this.#waitingBytes > MAX_WAITING_BYTES) throw new Error("Kafka is not keeping up.");
    const sent = parcelsOf(records).map(
      (parcel) =>
        new Promise<void>((resolve, reject) => {
          this.#waiting.push({ ...parcel, resolve, reject });
          this.#waitingBytes += parcel.bytes;
        }),
    );
    if (!this.#sending) void this.#drain();
    await Promise.all(sent);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#line?.producer.disconnect();
  }

  async #drain(): Promise<void> {
    this.#sending = true;
    while (this.#waiting.length > 0) {
      let parcels = this.#take();
      try {
        await this.#send(parcels.flatMap(({ records }) => records));
        this.healthy = true;
        for (const { resolve } of parcels) resolve();
      } catch (error) {
        // Those behind fail too, or they would overtake what their sender is about to try again.
        parcels = parcels.concat(this.#waiting.splice(0));
        this.#waitingBytes = 0;
        this.healthy = false;
        for (const { reject } of parcels) reject(error);
      }
    }
    this.#sending = false;
  }

  #take(): Parcel[] {
    let bytes = 0;
    let count = 0;
    for (const parcel of this.#waiting) {
      if (count > 0 && bytes + parcel.bytes > MAX_REQUEST_BYTES) break;
      bytes += parcel.bytes;
      count++;
    }
    this.#waitingBytes -= bytes;
    return this.#waiting.splice(0, count);
  }

  async #send(records: OutRecord[]): Promise<void> {
    const byTopic = new Map<string, Message[]>();
    // Kafka refuses a record from the future, and soon removes one from the past.
    const timestamp = Math.abs(clockSkewMs()) > MAX_SKEW_MS ? String(realNow()) : undefined;
    for (const record of timestamp ? records.map((one) => ({ ...one, timestamp })) : records) {
      const messages = byTopic.get(record.topic);
      const { traceparent } = record;
      const message = traceparent ? { ...record, headers: { traceparent } } : record;
      if (messages) messages.push(message);
      else byTopic.set(record.topic, [message]);
    }
    const topicMessages = [...byTopic].map(([topic, messages]) => ({
      topic: this.#prefix + topic,
      messages,
    }));
    const giveUpAt = Date.now() + RETRY_FOR_MS;
    for (let attempt = 0; ; attempt++) {
      if (this.#closed) throw new Error("The connection to Kafka is closed.");
      try {
        return await this.#withProducer((producer) =>
          producer.sendBatch({ acks: -1, timeout: 15_000, topicMessages }),
        );
      } catch (error) {
        if (Date.now() > giveUpAt) throw error;
        await pause(backOffMs(attempt, 100, 1000));
      }
    }
  }

  /**
   * A kafkajs connection that breaks keeps its half-read answer and its locks, and may never work
   * again. So every use has a deadline, and a producer that has failed is replaced.
   */
  async #withProducer(use: (producer: Producer) => Promise<unknown>): Promise<void> {
    const line = (this.#line ??= this.#newLine());
    const used = line.connected.then(() => use(line.producer));
    let deadline: NodeJS.Timeout | undefined;
    try {
      await new Promise((resolve, reject) => {
        deadline = setTimeout(() => reject(new Error("Kafka did not answer.")), DEADLINE_MS);
        used.then(resolve, reject);
      });
    } catch (error) {
      if (this.#line === line) this.#line = undefined;
      const drop = (): void => void line.producer.disconnect().catch(() => undefined);
      drop();
      used.then(drop, drop); // A request that fails later connects it again.
      throw error;
    } finally {
      clearTimeout(deadline);
    }
  }

  #newLine(): { producer: Producer; connected: Promise<void> } {
    const producer = this.#kafka.producer({
      // kafkajs's idempotent producer can reuse a sequence number and so drop a record.
      idempotent: false,
      // Its own retry skips each broker that has answered, even one that has since taken over a
      // failed partition, and then reports success. So the whole request is sent again instead.
      retry: { retries: 0 },
      allowAutoTopicCreation: false,
      createPartitioner: partitionByKey,
    });
    return { producer, connected: producer.connect() };
  }
}
