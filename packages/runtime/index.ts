export type { Clock } from "./clock.ts";
export { connect, type Connections } from "./connect.ts";
export { reach } from "./reach.ts";
export { deadLetters, type Cause, type DeadLetterDoc, type Lost } from "./dead-letters.ts";
export type { BreakerState } from "./dispatch/caller.ts";
export { jobIndexes } from "./dispatch/job.ts";
export type * from "./dispatch/job.ts";
export type { LaneOptions } from "./dispatch/lane.ts";
export type { DispatchSpec, Ending } from "./dispatch/spec.ts";
export { instances, REPORT_EVERY_MS, type Instance } from "./health.ts";
export { Host } from "./host.ts";
export { listen, type Listening } from "./http.ts";
export { Bus, type Received } from "./kafka/bus.ts";
export type { OutRecord } from "./kafka/publisher.ts";
export type { Position, Reader } from "./kafka/reader.ts";
export { createLog, messageOf, scrubber, type Logger } from "./log.ts";
export { Loop } from "./loop.ts";
export { migrate } from "./migrate.ts";
export type { Delivery, Runtime, Service, ServiceStatus } from "./runtime.ts";
export { readBusSettings, readSettings, SetupError, variables } from "./settings.ts";
export type { BusSettings, Settings } from "./settings.ts";
export {
  collection,
  Store,
  type CollectionSpec,
  type Query,
  type Stored,
} from "./store/collection.ts";
export { isOutage } from "./store/errors.ts";
export { outboxEntries } from "./store/outbox.ts";
export type { Work } from "./store/work.ts";
export type { Timer, TimerSpec } from "./timer.ts";
export { backOffMs, Bell, finishesWithin, pause } from "./waiting.ts";
export { openSite } from "./store/site.ts";
export { findMany } from "./store/reading.ts";
