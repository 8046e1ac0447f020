export type { Inbox, TopicRecord } from "./broker.ts";
export type { Attempt, DueJob } from "./jobs.ts";
export { SECRET, type DeadLetter } from "./runtime.ts";
export type { ProviderRequest, Responder } from "./scripted-adapter.ts";
export { InMemorySystem, type SystemOptions } from "./system.ts";
export type { DueTimer } from "./timers.ts";
export { wrongTotals } from "./totals.ts";
