import { Decompress } from "fzstd";
import { Output, tooLarge } from "./limit.ts";

const MAGIC = 0xfd2fb528;
const FLAGS = { checksum: 0x04, singleSegment: 0x20 };
const RUN_BLOCK = 1;
/** What zstd's highest level asks for. */
const MAX_WINDOW_BYTES = 128 * 1024 * 1024;
/** fzstd moves its whole window after each block, however small the block is. */
const MAX_MOVED_BYTES = 16 * MAX_WINDOW_BYTES;

export function unzstd(packed: Buffer): Buffer {
  const output = new Output();
  let movedBytes = 0;
  for (let rest = packed; rest.length > 0;) {
    const { length, windowBytes } = measureFrame(rest);
    if (windowBytes > MAX_WINDOW_BYTES) throw tooLarge();
    new Decompress((chunk) => {
      output.add(chunk);
      movedBytes += windowBytes;
      if (movedBytes > MAX_MOVED_BYTES)
        throw new RangeError("it has too many blocks for its window");
    }).push(rest.subarray(0, length), true);
    rest = rest.subarray(length);
  }
  return output.whole();
}

/** Reads only the headers of the first frame (RFC 8878, 3.1.1), before anything is allocated. */
function measureFrame(packed: Buffer): { length: number; windowBytes: number } {
  if (packed.readUInt32LE(0) !== MAGIC) throw new Error("it is not a zstd frame");
  const flags = packed.readUInt8(4);
  const single = (flags & FLAGS.singleSegment) !== 0;
  const sizeAt = (single ? 5 : 6) + ((1 << (flags & 3)) >> 1);
  const sizeBytes = flags >> 6 > 0 ? 1 << (flags >> 6) : Number(single);
  const window = packed.readUInt8(5);
  const windowBytes = single
    ? packed.readUIntLE(sizeAt, Math.min(sizeBytes, 6))
    : 2 ** (10 + (window >> 3)) * (1 + (window & 7) / 8);

  let length = sizeAt + sizeBytes;
  for (let last = false; !last;) {
    const header = packed.readUIntLE(length, 3);
    last = (header & 1) === 1;
    length += 3 + (((header >> 1) & 3) === RUN_BLOCK ? 1 : header >> 3);
  }
  return { length: length + (flags & FLAGS.checksum ? 4 : 0), windowBytes };
}
