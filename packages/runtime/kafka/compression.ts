import { gunzipSync } from "node:zlib";
import { Decompress } from "fzstd";
import lz4 from "lz4js";
import snappy from "snappyjs";

/** The most that one record batch may unpack to. Producers' batches are 1 MB by default. */
export const MAX_UNPACKED_BYTES = 16 * 1024 * 1024;

const XERIAL_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
const XERIAL_HEADER_BYTES = 16;

/** By Kafka's number for each codec. Each throws as soon as its output passes the limit. */
export const UNPACKERS: Record<number, (packed: Buffer) => Buffer> = {
  1: (packed) => gunzipSync(packed, { maxOutputLength: MAX_UNPACKED_BYTES }),
  2: unsnappy,
  3: unlz4,
  4: unzstd,
};

/** librdkafka writes one raw block, and Java a stream of blocks in xerial's framing. */
function unsnappy(packed: Buffer): Buffer {
  if (!packed.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) {
    return snappy.uncompress(packed, MAX_UNPACKED_BYTES);
  }
  const output = new Output();
  for (let at = XERIAL_HEADER_BYTES; at < packed.length;) {
    const end = at + 4 + packed.readUInt32BE(at);
    output.add(snappy.uncompress(packed.subarray(at + 4, end), MAX_UNPACKED_BYTES));
    at = end;
  }
  return output.whole();
}

let scratch: Buffer | undefined;

function unlz4(packed: Buffer): Buffer {
  // lz4js counts on past the end of its target, and the writes there are dropped.
  scratch ??= Buffer.alloc(MAX_UNPACKED_BYTES);
  const size = lz4.decompressFrame(packed, scratch);
  if (size > MAX_UNPACKED_BYTES) throw tooLarge();
  return Buffer.from(scratch.subarray(0, size));
}

function unzstd(packed: Buffer): Buffer {
  const output = new Output();
  if (zstdWindowBytes(packed) > 8 * MAX_UNPACKED_BYTES) throw tooLarge();
  new Decompress((chunk) => output.add(chunk)).push(packed, true);
  return output.whole();
}

/** What the frame's header asks the decoder to allocate (RFC 8878, 3.1.1.1). */
function zstdWindowBytes(packed: Buffer): number {
  const flags = packed.readUInt8(4);
  if ((flags & 0x20) === 0) return 2 ** (10 + (packed.readUInt8(5) >> 3));
  const dictionaryBytes = (1 << (flags & 3)) >> 1;
  return packed.readUIntLE(5 + dictionaryBytes, Math.min(1 << (flags >> 6), 6));
}

class Output {
  readonly #chunks: Uint8Array[] = [];
  #bytes = 0;

  add(chunk: Uint8Array): void {
    this.#bytes += chunk.length;
    if (this.#bytes > MAX_UNPACKED_BYTES) throw tooLarge();
    this.#chunks.push(chunk);
  }

  whole(): Buffer {
    return Buffer.concat(this.#chunks, this.#bytes);
  }
}

function tooLarge(): RangeError {
  return new RangeError(`it unpacks to more than ${MAX_UNPACKED_BYTES} bytes`);
}
