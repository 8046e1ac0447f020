import fc from "fast-check";
import kafkajs from "kafkajs";
import { expect, it } from "vitest";
import { partitionByKey } from "./partitioner.ts";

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
