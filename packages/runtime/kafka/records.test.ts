import { createRequire } from "node:module";
import fc from "fast-check";
import kafkajs from "kafkajs";
import { expect, it } from "vitest";
import { encodeRecord, partitionByKey } from "./records.ts";

const theirRecord = createRequire(import.meta.url)("kafkajs/src/protocol/recordBatch/record/v0");
const keys = fc.string({ unit: "binary", maxLength: 80 });

it("gives each key the partition that the Java client does", () => {
  const [ours, theirs] = [partitionByKey(), kafkajs.Partitioners.DefaultPartitioner()];
  const agree = fc.property(keys, fc.integer({ min: 1, max: 200 }), (key, length) => {
    const partitionMetadata = Array.from({ length }, (_, id) => ({ partitionId: id, leader: 0 }));
    const asked = { topic: "any", partitionMetadata, message: { key, value: null } };
    expect(ours(asked)).toBe(theirs(asked));
  });
  fc.assert(agree, { seed: 1, numRuns: 2000 });
});

it("encodes a record to the same bytes as kafkajs", () => {
  const sizes = fc.oneof(fc.nat(140), fc.integer({ min: 8100, max: 8200 }), fc.constant(1_100_000));
  const agree = fc.property(fc.nat(100_000), keys, sizes, (offsetDelta, key, size) => {
    const value = Buffer.alloc(size, "value");
    const theirs = theirRecord({ offsetDelta, key, value }).buffer;
    expect(encodeRecord(offsetDelta, key, value).equals(theirs)).toBe(true);
  });
  fc.assert(agree, { seed: 1, numRuns: 500 });
});
