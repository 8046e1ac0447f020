// All that reaches into kafkajs 2.2.4, which is pinned for that reason. The patches go on a private
// copy, because a program that imports the client may use kafkajs itself.
import type * as KafkaJs from "kafkajs";
import { messageOf } from "../process/log.ts";
import { MAX_UNPACKED_BYTES } from "./compression/limit.ts";
import { UNPACKERS } from "./compression/unpackers.ts";
import { PrivateCopy } from "./private-copy.ts";

const copy = new PrivateCopy();

/** Set on a message that stands for a whole batch that could not be unpacked. */
export interface Unreadable {
  unreadable?: string;
}

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

interface Cursor {
  buffer: Buffer;
  offset: number;
}

type DecodeBatch = (cursor: Cursor) => Promise<{ records: { value: Buffer | null }[] }>;

/** Where a record batch's header keeps each field. */
const HEADER = { length: 8, lastOffsetDelta: 23, count: 57 };
const MAX_RECORDS = 100_000;
/** Past this, the rest of a partition's answer is left for the next fetch. */
const MAX_FETCHED_BYTES = 2 * 1024 * 1024;
/** About what kafkajs keeps for each record beside its value. */
const RECORD_BYTES = 300;

const READ_UNCOMMITTED = 0;
/** How long a partition that was added to a topic can go unnoticed. */
const METADATA_MAX_AGE_MS = 5000;

/** The patched copy. Everywhere else, only types are imported from the package itself. */
export const kafkajs = copy.require("kafkajs") as typeof KafkaJs;

// kafkajs loads the users of the replaced modules at its first fetch or send, which is after this.
quietIdleConnections();
containBadBatches();
addCodecs();

/**
 * The connections that an admin client is built on. The admin client reads one topic's offsets at a
 * time, and stops at the first open transaction, behind which an acknowledged record may wait.
 */
export function createCluster(kafka: KafkaJs.Kafka): KafkaJs.Cluster {
  const key = Object.getOwnPropertySymbols(kafka).find(
    ({ description }) => description === "private:Kafka:createCluster",
  );
  const factories = kafka as unknown as Record<symbol, (options: object) => KafkaJs.Cluster>;
  const create = key && factories[key];
  if (!create) throw new Error("This version of kafkajs makes its connections in another way.");
  return create({
    allowAutoTopicCreation: false,
    isolationLevel: READ_UNCOMMITTED,
    metadataMaxAge: METADATA_MAX_AGE_MS,
  });
}

export interface Encoder {
  writeArray(values: string[]): Encoder;
  writeBoolean(value: boolean): Encoder;
}

export interface Decoder {
  readBoolean(): boolean;
  readInt16(): number;
  readInt32(): number;
  readString(): string;
  readArray<Item>(read: (decoder: Decoder) => Item): Item[];
}

/** Sends a version of a request that kafkajs does not know, over one of its connections. */
export function sendRequest<Answer>(
  broker: KafkaJs.Broker,
  api: { apiKey: number; apiVersion: number; apiName: string },
  write: (body: Encoder) => Encoder,
  read: (answer: Decoder) => Answer,
): Promise<Answer> {
  const Body = copy.require("kafkajs/src/protocol/encoder") as new () => Encoder;
  const Reply = copy.require("kafkajs/src/protocol/decoder") as new (bytes: Buffer) => Decoder;
  const { connectionPool } = broker as unknown as {
    connectionPool: { send(exchange: object): Promise<Answer> };
  };
  return connectionPool.send({
    request: { ...api, encode: () => write(new Body()) },
    response: {
      decode: (bytes: Buffer) => read(new Reply(bytes)),
      parse: (answer: Answer) => answer,
    },
  });
}

function addCodecs(): void {
  const codecs = kafkajs.CompressionCodecs as Record<number, () => object>;
  for (const [type, decompress] of Object.entries(UNPACKERS)) {
    const own =
      Number(type) === Number(kafkajs.CompressionTypes.GZIP) ? codecs[Number(type)]?.() : {};
    codecs[Number(type)] = () => ({ ...own, decompress });
  }
}

/**
 * kafkajs re-arms a timer with a negative delay on each idle connection, about once a millisecond.
 * The check is only of use while requests wait, and queueing one schedules it anew.
 */
function quietIdleConnections(): void {
  const { prototype } = copy.require("kafkajs/src/network/requestQueue/index.js") as {
    prototype: RequestQueue;
  };
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) schedule.call(this);
  };
}

/** One batch that kafkajs cannot decode fails the whole fetch, again and again. */
function containBadBatches(): void {
  const path = "kafkajs/src/protocol/recordBatch/v0/decoder.js";
  const decode = copy.require(path) as DecodeBatch;
  const { KafkaJSPartialMessageError } = copy.require("kafkajs/src/errors.js") as {
    KafkaJSPartialMessageError: new (message: string) => Error;
  };
  const fetched = new WeakMap<Cursor, number>();

  const contained: DecodeBatch = async (cursor) => {
    const before = fetched.get(cursor) ?? 0;
    const rest = cursor.buffer.subarray(cursor.offset);
    const batch = rest.subarray(0, HEADER.length + 4 + rest.readInt32BE(HEADER.length));
    const end = cursor.offset + HEADER.length + 4 + rest.readInt32BE(HEADER.length);
    if (before > MAX_FETCHED_BYTES || end > cursor.buffer.length) {
      throw new KafkaJSPartialMessageError("The batch is left for the next fetch.");
    }
    try {
      if (batch.readInt32BE(HEADER.count) > MAX_RECORDS)
        throw new RangeError(`it has more than ${MAX_RECORDS} records`);
      const decoded = await decode(cursor);
      const bytes = decoded.records.reduce(
        (sum, { value }) => sum + RECORD_BYTES + (value?.length ?? 0),
        0,
      );
      fetched.set(cursor, before + bytes);
      return decoded;
    } catch (error) {
      cursor.offset = end;
      fetched.set(cursor, MAX_UNPACKED_BYTES);
      const offset = String(
        batch.readBigInt64BE(0) + BigInt(batch.readInt32BE(HEADER.lastOffsetDelta)),
      );
      const unreadable = `A whole record batch cannot be unpacked: ${messageOf(error)}.`;
      return { records: [{ offset, key: null, value: batch, unreadable, batchContext: {} }] };
    }
  };
  copy.replace(path, contained);
}
