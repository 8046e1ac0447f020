import { createRequire } from "node:module";
import type { Kafka, ProducerConfig } from "kafkajs";
import { expect, it } from "vitest";
import { Publisher } from "./publisher.ts";

const require = createRequire(import.meta.url);
const createProducer = require("kafkajs/src/producer");
const { createErrorFromCode } = require("kafkajs/src/protocol/error");
const NOT_LEADER = 6;

/** kafkajs's own producer, on two brokers, of which the first has just taken over from the second. */
function afterFailover() {
  const stored: string[] = [];
  let leaders = [0, 1];
  const brokers = [0, 1].map((nodeId) => ({
    nodeId,
    async produce({ topicData }) {
      if (nodeId === 1) throw createErrorFromCode(NOT_LEADER);
      const { partitions } = topicData[0];
      stored.push(...partitions.flatMap(({ messages }) => messages.map(({ key }) => key)));
      return { topics: [] };
    },
  }));
  const nothing = async () => undefined;
  const cluster = {
    ...{ connect: nothing, disconnect: nothing, isConnected: () => true },
    ...{ addMultipleTargetTopics: nothing, refreshMetadataIfNecessary: nothing },
    refreshMetadata: async () => (leaders = [0, 0]),
    findTopicPartitionMetadata: () =>
      leaders.map((leader, partitionId) => ({ partitionId, leader })),
    findLeaderForPartitions: () => (leaders[1] === 1 ? { 0: [0], 1: [1] } : { 0: [0, 1] }),
    findBroker: async ({ nodeId }) => brokers[nodeId],
  };
  const logger = { namespace: () => logger, debug() {}, warn() {}, error() {} };
  const producer = (config: ProducerConfig) => createProducer({ ...config, cluster, logger });
  return { stored, kafka: { producer } as Kafka };
}

it("loses nothing when a partition moves to a broker that has answered for its others", async () => {
  const { kafka, stored } = afterFailover();
  const keys = [..."abcdefgh"];
  const records = keys.map((key) => ({ topic: "any", key, value: Buffer.from(key) }));
  await new Publisher(kafka, "").publish(records);
  expect(new Set(stored)).toEqual(new Set(keys));
});
