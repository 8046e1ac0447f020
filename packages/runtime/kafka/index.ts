// The way in for a program that uses only Kafka, and should not load MongoDB's driver.
export { createLog, messageOf, type Logger } from "../log.ts";
export { reach } from "../reach.ts";
export { readBusSettings, SetupError } from "../settings.ts";
export { Bus, type Received } from "./bus.ts";
export type { Reader } from "./reader.ts";
