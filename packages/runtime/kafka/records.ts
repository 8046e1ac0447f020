// kafkajs does these two with BigInts and a buffer for each field, at about 15 µs a record.
import type { ICustomPartitioner } from "kafkajs";

const SEED = 0x9747b28c;
const MIX = 0x5bd1e995;
const MAX_VARINT_BYTES = 5;

/** The partition that Kafka's Java client gives a key. */
export const partitionByKey: ICustomPartitioner =
  () =>
  ({ message, partitionMetadata }) =>
    (murmur2(Buffer.from(message.key ?? "")) & 0x7fffffff) % partitionMetadata.length;

function murmur2(bytes: Buffer): number {
  const whole = bytes.length & ~3;
  let hash = SEED ^ bytes.length;
  for (let at = 0; at < whole; at += 4) {
    const word = Math.imul(bytes.readInt32LE(at), MIX);
    hash = Math.imul(hash, MIX) ^ Math.imul(word ^ (word >>> 24), MIX);
  }
  if (whole < bytes.length) {
    hash = Math.imul(hash ^ bytes.readUIntLE(whole, bytes.length - whole), MIX);
  }
  hash = Math.imul(hash ^ (hash >>> 13), MIX);
  return hash ^ (hash >>> 15);
}

/** One record of a batch, with the batch's timestamp and no headers. */
export function encodeRecord(offsetDelta: number, key: string, value: Buffer): Buffer {
  const keyBytes = Buffer.byteLength(key);
  // The length comes first, so the body is written first, with room before it.
  const room = Buffer.allocUnsafe(4 * MAX_VARINT_BYTES + 3 + keyBytes + value.length);
  let end = room.writeUInt16BE(0, MAX_VARINT_BYTES); // Attributes, and the timestamp's delta.
  end = writeVarint(room, end, offsetDelta);
  end = writeVarint(room, end, keyBytes);
  end = writeVarint(room, end + room.write(key, end), value.length);
  room.set(value, end);
  end = writeVarint(room, end + value.length, 0);
  const length = end - MAX_VARINT_BYTES;
  const start = MAX_VARINT_BYTES - writeVarint(room, 0, length);
  writeVarint(room, start, length);
  return room.subarray(start, end);
}

/** Writes a count in zigzag form, and says where it ends. */
function writeVarint(into: Buffer, from: number, count: number): number {
  let at = from;
  let rest = count * 2;
  for (; rest > 0x7f; rest >>>= 7) into[at++] = (rest & 0x7f) | 0x80;
  into[at] = rest;
  return at + 1;
}
