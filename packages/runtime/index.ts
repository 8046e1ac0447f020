export type { Clock } from "./scheduling/clock.ts";
export { connect, type Connections } from "./process/connect.ts";
export { reach } from "./process/reach.ts";
export { deadLetters, type Cause, type DeadLetterDoc, type Lost } from "./dead-letters.ts";
export type { BreakerState } from "./dispatch/caller.ts";
export { jobIndexes } from "./dispatch/job.ts";
export type * from "./dispatch/job.ts";
export type { LaneOptions } from "./dispatch/lane.ts";
export type { DispatchSpec, CallCompletion } from "./dispatch/spec.ts";
export { instances, REPORT_EVERY_MS, type Instance } from "./process/health.ts";
export { Host } from "./process/host.ts";
export { listen, type Listening } from "./process/http.ts";
export { Bus, type Received } from "./kafka/bus.ts";
export { parcelsOf, type OutRecord } from "./kafka/publisher.ts";
export type { Position, Reader } from "./kafka/reader.ts";
export { createLog, messageOf, scrubber, type Logger } from "./process/log.ts";
export { Loop } from "./scheduling/loop.ts";
export { migrate, runtimeCollections } from "./process/migrate.ts";
export type { ConsumeOptions, Delivery, Runtime, Service, ServiceStatus } from "./runtime.ts";
export { readBusSettings, readSettings, SetupError, variables } from "./process/settings.ts";
export type { BusSettings, Settings } from "./process/settings.ts";
export {
  collection,
  Store,
  type CollectionSpec,
  type Query,
  type Stored,
} from "./store/collection.ts";
export { isConflict, isOutage } from "./store/errors.ts";
export { abortOrphans } from "./store/orphans.ts";
export { outboxEntries } from "./store/outbox.ts";
export { UnitOfWork } from "./store/unit-of-work.ts";
export type { Timer, TimerSpec } from "./scheduling/timer.ts";
export { backOffMs, Signal, finishesWithin, pause } from "./scheduling/waiting.ts";
export { openInstallation } from "./store/installation.ts";
export { findCommitted, findMany } from "./store/reading.ts";
export { inspectDatabase } from "./store/inspection.ts";
export { inspectKafka, type Findings } from "./kafka/inspection.ts";
export { SuspendedJobs } from "./dispatch/suspended-jobs.ts";
export { endOutdatedQuotas, takeQuota } from "./dispatch/quota.ts";
export { listSuspensions } from "./suspensions/listing.ts";
export { endSuspensions, startSuspension } from "./suspensions/stored.ts";
export { storedSuspensions, suspensionDoc } from "./suspensions/stored.ts";
export { describeSuspension, suspendedMs } from "./suspensions/suspension.ts";
export type { Scope, Suspension } from "./suspensions/suspension.ts";
export { Suspensions, type OptOutProof, type SuspensionSource } from "./suspensions/suspensions.ts";

export type { ConfigSource, ConfigStatus } from "./process/reloader.ts";
export { consumedTopics, endOffsets, laggingGroup } from "./kafka/progress.ts";
export { CHECKPOINT_TOPIC, topicOf } from "./integrity/checkpoint.ts";
export { ClockCheck } from "./integrity/clock-check.ts";
export { FAULT_CAUSES, suspendFor, type Fault } from "./integrity/faults.ts";
export {
  inspect,
  secretCheckOf,
  writeCheckpoint,
  type Inspection,
} from "./integrity/inspection.ts";
export { KafkaWitness } from "./integrity/kafka-witness.ts";
export { keepOwnIds, readRegistry } from "./integrity/schemas.ts";
export type { CounterSpec } from "./process/metrics.ts";
export { Journal, journalEntries, replaceWithJournal, type JournalEntry } from "./store/journal.ts";
