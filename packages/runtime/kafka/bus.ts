import type { Admin, Kafka } from "kafkajs";
import { allTopics, Codec } from "../../contracts/index.ts";
import type { Decoded, Envelope, Topic } from "../../contracts/index.ts";
import { randomId } from "../../domain/index.ts";
import type { Logger } from "../process/log.ts";
import { SetupError, type BusSettings } from "../process/settings.ts";
import type { Tracing } from "../tracing/tracing.ts";
import { createKafka } from "./client.ts";
import { decodeRecords } from "./decoding.ts";
import { OffsetReader, type Progress } from "./offsets.ts";
import { Publisher, type OutRecord } from "./publisher.ts";
import { Reader, type Position, type ReaderOptions } from "./reader.ts";
import type { Received } from "./received.ts";
import { Registry, type SchemaArchive } from "./registry.ts";

export type { Received };

/** Kafka and the registry as one: typed messages out, decoded ones in. */
export class Bus {
  readonly registry: Registry;
  readonly prefix: string;
  /** Set where there is a database to keep the writers' schemas in. */
  archive?: SchemaArchive;
  /** While this is true, a record that cannot be read waits instead of becoming a dead letter. */
  schemasAreInDoubt = (): boolean => false;
  /** Set while tracing is on. */
  tracing?: Tracing;
  readonly #kafka: Kafka;
  readonly #publisher: Publisher;
  readonly #offsets: OffsetReader;
  readonly #settings: BusSettings;
  readonly #log: Logger;
  readonly #codecs = new Map<Topic, Codec<Envelope>>();
  readonly #schemaIds = new Map<Topic, number>();

  constructor(settings: BusSettings, log: Logger) {
    this.#settings = settings;
    this.#log = log;
    this.prefix = settings.AIRTOLL_TOPIC_PREFIX;
    this.registry = new Registry(settings);
    this.#kafka = createKafka(settings, log);
    this.#publisher = new Publisher(this.#kafka, this.prefix);
    this.#offsets = new OffsetReader(this.#kafka);
  }

  /** Whether the last attempt to publish worked. */
  get healthy(): boolean {
    return this.#publisher.healthy;
  }

  /** Gets ready to publish to these topics. After this, publishing needs no registry. */
  async connect(topics: readonly Topic[] = allTopics): Promise<void> {
    await Promise.all(
      topics.map(async (topic) => {
        const id = await this.registry.idOf(topic);
        if (id === undefined) {
          const missing = `The registry lacks this version's schema for ${this.prefix}${topic.name}`;
          throw new SetupError(`${missing}. Run: airtoll migrate`);
        }
        this.#schemaIds.set(topic, id);
      }),
    );
    await this.#publisher.connect();
  }

  encode<Message extends Envelope>(
    topic: Topic<Message>,
    key: string,
    message: NoInfer<Message>,
  ): OutRecord {
    const schemaId = this.#schemaIds.get(topic);
    if (schemaId === undefined) throw new Error(`The bus is not connected for ${topic.name}.`);
    const value = this.#codec(topic).encode(message, schemaId);
    if (value.length > topic.maxBytes) {
      throw new RangeError(
        `The message has ${value.length} bytes; the limit is ${topic.maxBytes}.`,
      );
    }
    return { topic: topic.name, key, value };
  }

  /** Resolves when Kafka has acknowledged. After an error the records may or may not be there. */
  publish(records: OutRecord[]): Promise<void> {
    if (!this.tracing) return this.#publisher.publish(records);
    return this.tracing.publish(records, (traced) => this.#publisher.publish(traced));
  }

  /** The id under which this process writes a topic's records. */
  schemaIdFor(topic: Topic): number | undefined {
    return this.#schemaIds.get(topic);
  }

  /** Throws only if the registry is out of reach or in doubt: a bad record is a value. */
  decode<Record extends { topic: Topic; value: Buffer; unreadable?: string }>(
    records: Record[],
  ): Promise<(Record & Decoded<Envelope>)[]> {
    const { registry, archive, schemasAreInDoubt } = this;
    const codecOf = (topic: Topic): Codec<Envelope> => this.#codec(topic);
    return decodeRecords({ registry, archive, schemasAreInDoubt, codecOf }, records);
  }

  /** Joins a consumer group and goes on from its offsets. */
  read(
    group: string,
    topics: readonly Topic[],
    options: Omit<ReaderOptions, "groupId" | "topics" | "sessionTimeoutMs" | "handle">,
    handle: (records: Received[]) => Promise<void> | void,
  ): Reader {
    const reading: ReaderOptions = {
      ...options,
      groupId: this.prefix + group,
      topics: new Map(topics.map((topic) => [this.prefix + topic.name, topic])),
      sessionTimeoutMs: this.#settings.AIRTOLL_KAFKA_SESSION_TIMEOUT_MS,
      handle: async (records) => handle(await this.decode(records)),
    };
    return new Reader(this.#kafka, reading, this.#log.child({ group }));
  }

  /** Reads every partition alone and stores no offsets. It misses nothing sent once it resolves. */
  async follow(
    topics: readonly Topic[],
    from: "beginning" | "end",
    handle: (records: Received[]) => Promise<void> | void,
  ): Promise<Reader> {
    const startAt = await this.positions(topics, from);
    return this.read(randomId("follower"), topics, { batchSize: 1000, startAt }, handle);
  }

  /** The first offset of each partition, or the one after its last. */
  positions(topics: readonly Topic[], at: "beginning" | "end"): Promise<Position[]> {
    return this.admin(async (admin) => {
      const positions: Position[] = [];
      for (const topic of topics.map(({ name }) => this.prefix + name)) {
        for (const { partition, low, high } of await admin.fetchTopicOffsets(topic)) {
          positions.push({ topic, partition, offset: at === "end" ? high : low });
        }
      }
      return positions;
    });
  }

  /** How far a consumer group has come on some topics. */
  progress(group: string, topics: readonly Topic[]): Promise<Progress> {
    const names = topics.map(({ name }) => this.prefix + name);
    return this.#offsets.progress(this.prefix + group, names);
  }

  async admin<Result>(use: (admin: Admin) => Promise<Result>): Promise<Result> {
    const admin = this.#kafka.admin();
    try {
      await admin.connect();
      return await use(admin);
    } finally {
      await admin.disconnect();
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#publisher.close(), this.#offsets.close()]);
  }

  #codec(topic: Topic): Codec<Envelope> {
    let codec = this.#codecs.get(topic);
    if (!codec) this.#codecs.set(topic, (codec = new Codec(topic)));
    return codec;
  }
}
