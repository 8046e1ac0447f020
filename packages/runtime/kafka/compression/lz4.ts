// lz4js believes every length that it reads: a few bytes can hold it in a loop of billions.
import { MAX_UNPACKED_BYTES, tooLarge } from "./limit.ts";

const MAGIC = 0x184d2204;
const FLAGS = { contentSize: 0x08, blockChecksum: 0x10 };
const STORED = 0x8000_0000;
const MIN_MATCH = 4;

let scratch: Buffer | undefined;

/** Reads one LZ4 frame. Its checksums are passed over, because the broker checks the batch's own. */
export function unlz4(packed: Buffer): Buffer {
  if (packed.readUInt32LE(0) !== MAGIC) throw new Error("it is not an LZ4 frame");
  const output = (scratch ??= Buffer.alloc(MAX_UNPACKED_BYTES));
  const flags = packed.readUInt8(4);
  let at = flags & FLAGS.contentSize ? 15 : 7;
  let size = 0;
  for (let header = packed.readUInt32LE(at); header !== 0; header = packed.readUInt32LE(at)) {
    const end = at + 4 + (header % STORED);
    const block = slice(packed, at + 4, end);
    size = header >= STORED ? append(block, output, size) : unpackBlock(block, output, size);
    at = end + (flags & FLAGS.blockChecksum ? 4 : 0);
  }
  return Buffer.from(output.subarray(0, size));
}

/** A block is runs of literal bytes, each but the last followed by a repeat of earlier output. */
function unpackBlock(block: Buffer, output: Buffer, from: number): number {
  let at = 0;
  let size = from;
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15 ? 255 : 0; more === 255; length += more) {
      more = block.readUInt8(at++);
    }
    return length;
  };
  for (;;) {
    const token = block.readUInt8(at++);
    const literals = lengthFrom(token >> 4);
    size = append(slice(block, at, at + literals), output, size);
    at += literals;
    if (at === block.length) return size;

    const distance = block.readUInt16LE(at);
    at += 2;
    const end = size + lengthFrom(token & 15) + MIN_MATCH;
    if (distance === 0 || distance > size)
      throw new Error("it repeats bytes that it does not have");
    if (end > output.length) throw tooLarge();
    // A repeat may overlap itself, so it grows by what is there already.
    for (const start = size - distance; size < end;) {
      size += output.copy(output, size, start, Math.min(size, start + end - size));
    }
  }
}

function slice(bytes: Buffer, start: number, end: number): Buffer {
  if (end > bytes.length) throw new Error("it is cut short");
  return bytes.subarray(start, end);
}

function append(bytes: Buffer, output: Buffer, size: number): number {
  if (size + bytes.length > output.length) throw tooLarge();
  return size + bytes.copy(output, size);
}
