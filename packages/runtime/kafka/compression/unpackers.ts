import { gunzipSync } from "node:zlib";
import snappy from "snappyjs";
import { MAX_UNPACKED_BYTES, Output, tooLarge } from "./limit.ts";
import { unlz4 } from "./lz4.ts";
import { unzstd } from "./zstd.ts";

const XERIAL_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
const XERIAL_HEADER_BYTES = 16;

/** By Kafka's number for each codec. Each throws as soon as its output passes the limit. */
export const UNPACKERS: Record<number, (packed: Buffer) => Buffer> = {
  1: gunzip,
  2: unsnappy,
  3: unlz4,
  4: unzstd,
};

function gunzip(packed: Buffer): Buffer {
  try {
    return gunzipSync(packed, { maxOutputLength: MAX_UNPACKED_BYTES });
  } catch (error) {
    throw error instanceof RangeError ? tooLarge() : error;
  }
}

/** librdkafka writes one raw block, and Java a stream of blocks in xerial's framing. */
function unsnappy(packed: Buffer): Buffer {
  if (!packed.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return unsnappyBlock(packed);
  const output = new Output();
  for (let at = XERIAL_HEADER_BYTES; at < packed.length;) {
    const end = at + 4 + packed.readUInt32BE(at);
    output.add(unsnappyBlock(packed.subarray(at + 4, end)));
    at = end;
  }
  return output.whole();
}

/** A block starts with the size that it unpacks to, seven bits to a byte. */
function unsnappyBlock(block: Buffer): Buffer {
  const digits = block.subarray(0, block.findIndex((byte) => byte < 0x80) + 1);
  const size = digits.reduceRight((sum, byte) => sum * 128 + (byte & 0x7f), 0);
  if (size > MAX_UNPACKED_BYTES) throw tooLarge();
  return snappy.uncompress(block, MAX_UNPACKED_BYTES);
}
