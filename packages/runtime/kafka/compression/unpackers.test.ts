import { gzipSync } from "node:zlib";
import fc from "fast-check";
import lz4 from "lz4js";
import snappy from "snappyjs";
import { describe, expect, it } from "vitest";
import { MAX_UNPACKED_BYTES } from "./limit.ts";
import { UNPACKERS } from "./unpackers.ts";

const [GZIP, SNAPPY, LZ4, ZSTD] = [1, 2, 3, 4];
const TOO_LARGE = "unpacks to more than 16 MiB";
const hex = (...parts: string[]) => Buffer.from(parts.join(""), "hex");
const unpack = (codec: number, packed: Buffer) => UNPACKERS[codec]!(packed);

function xerial(...blocks: Buffer[]) {
  const framed = blocks.map(
    (block) => block.length.toString(16).padStart(8, "0") + block.toString("hex"),
  );
  return hex("82534e41505059000000000100000001", ...framed);
}

const PACKERS: [string, number, (plain: Buffer) => Buffer][] = [
  ["gzip", GZIP, (plain) => gzipSync(plain)],
  ["raw snappy", SNAPPY, (plain) => snappy.compress(plain)],
  [
    "xerial snappy",
    SNAPPY,
    (plain) => xerial(snappy.compress(plain.subarray(0, 9)), snappy.compress(plain.subarray(9))),
  ],
  ["lz4", LZ4, (plain) => Buffer.from(lz4.compress(plain))],
];

const repetitive = fc
  .array(fc.tuple(fc.string({ maxLength: 40 }), fc.integer({ min: 1, max: 60 })), { minLength: 1 })
  .map((runs) => Buffer.from(runs.map(([text, times]) => text.repeat(times)).join()));

describe.each(PACKERS)("%s", (_, codec, pack) => {
  it("gives back what was packed", () => {
    const same = fc.property(repetitive, (plain) => unpack(codec, pack(plain)).equals(plain));
    fc.assert(same, { seed: 1 });
  });

  it("is read up to the limit, and no further", () => {
    expect(unpack(codec, pack(Buffer.alloc(MAX_UNPACKED_BYTES))).length).toBe(MAX_UNPACKED_BYTES);
    expect(() => unpack(codec, pack(Buffer.alloc(MAX_UNPACKED_BYTES + 1)))).toThrow(TOO_LARGE);
  });

  it("is refused when it is cut short", () => {
    expect(() =>
      unpack(codec, pack(Buffer.from("one charge, then another")).subarray(0, -6)),
    ).toThrow();
  });
});

describe("lz4", () => {
  const frame = "04224d18604082";

  it("refuses a block that claims two gigabytes", () => {
    expect(() => unpack(LZ4, hex(frame, "ffffffff", "4142"))).toThrow("cut short");
  });

  it("never shows the bytes of an earlier batch", () => {
    expect(() => unpack(LZ4, hex(frame, "05000000", "1041090000", "00000000"))).toThrow(
      "does not have",
    );
  });

  it("passes over a content size and block checksums", () => {
    const header = "04224d18784002000000000000008a";
    const block = "0100008041" + "deadbeef";
    expect(String(unpack(LZ4, hex(header, block, block, "00000000")))).toBe("AA");
  });
});

describe("zstd", () => {
  const frame = (window: string) => `28b52ffd00${window}`;
  const [SMALL, LARGEST, TOO_WIDE] = ["38", "88", "a0"];
  // Blocks that repeat the letter A.
  const [once, lastOnce, run128KiB] = ["0a000041", "0b000041", "02001041"];

  it("reads one frame after another", () => {
    const singleSegment = "28b52ffd2002" + "1100004243";
    expect(String(unpack(ZSTD, hex(frame(SMALL), once, lastOnce, singleSegment)))).toBe("AABC");
  });

  it.each([
    ["unpacks to 25 GB", [frame(SMALL), run128KiB.repeat(200_000), lastOnce], TOO_LARGE],
    ["claims a size of a gigabyte", ["28b52ffda000000040", lastOnce], TOO_LARGE],
    [
      "asks for a huge window later on",
      [frame(SMALL), lastOnce, frame(TOO_WIDE), lastOnce],
      TOO_LARGE,
    ],
    [
      "is tiny blocks in a wide window",
      [frame(LARGEST), once.repeat(200_000), lastOnce],
      "too many blocks",
    ],
    ["is cut short", [frame(SMALL), once], "out of range"],
  ])("refuses a batch that %s", (_, parts, cause) => {
    expect(() => unpack(ZSTD, hex(...parts))).toThrow(cause);
  });
});
