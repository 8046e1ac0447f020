import { createRequire } from "node:module";
import kafkajs, { type Kafka, type KafkaConfig, type SASLOptions } from "kafkajs";
import type { Logger } from "../log.ts";
import { readSettingFile, type BusSettings } from "../settings.ts";
import { registerCompression } from "./compression.ts";

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

/**
 * kafkajs 2.2.4 re-arms a timer with a negative delay on each idle connection, about once a
 * millisecond. The check is only of use while requests wait, and queueing one schedules it anew.
 */
function quietIdleConnections(): void {
  const require = createRequire(import.meta.url);
  const { prototype } = require("kafkajs/src/network/requestQueue/index.js") as {
    prototype: RequestQueue;
  };
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) schedule.call(this);
  };
}

quietIdleConnections();
registerCompression();

export function createKafka(settings: BusSettings, log: Logger): Kafka {
  return new kafkajs.Kafka({
    clientId: "airtoll",
    brokers: settings.AIRTOLL_KAFKA_BROKERS.split(",").map((broker) => broker.trim()),
    ssl: tlsOf(settings),
    sasl: saslOf(settings),
    connectionTimeout: 5000,
    authenticationTimeout: 10_000,
    requestTimeout: 20_000,
    enforceRequestTimeout: true,
    retry: { initialRetryTime: 100, maxRetryTime: 2000, retries: 4 },
    // kafkajs calls each retried request an error. Its callers here report what matters.
    logLevel: log.isLevelEnabled("debug") ? kafkajs.logLevel.INFO : kafkajs.logLevel.NOTHING,
    logCreator: () => (entry) => log.debug({ kafka: entry.log }, entry.log.message),
  });
}

function tlsOf(settings: BusSettings): KafkaConfig["ssl"] {
  const ca = readSettingFile(settings, "AIRTOLL_KAFKA_CA_FILE");
  const cert = readSettingFile(settings, "AIRTOLL_KAFKA_CERT_FILE");
  const key = readSettingFile(settings, "AIRTOLL_KAFKA_KEY_FILE");
  return (ca ?? cert ?? key) ? { ca, cert, key } : settings.AIRTOLL_KAFKA_TLS;
}

function saslOf(settings: BusSettings): SASLOptions | undefined {
  const { AIRTOLL_KAFKA_USERNAME: username, AIRTOLL_KAFKA_PASSWORD: password } = settings;
  if (username === undefined || password === undefined) return undefined;
  return { mechanism: settings.AIRTOLL_KAFKA_SASL_MECHANISM, username, password };
}
