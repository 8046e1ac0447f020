export { audit, type AuditOptions } from "./auditing/auditing.ts";
export type { Difference } from "./auditing/difference.ts";
export * from "./dead-letters.ts";
export { exportPayments, exportSubscribers, type ExportFilter } from "./exporting.ts";
export { IMPORT_RESULTS, importSubscribers, type ImportedRow } from "./importing/importing.ts";
export { InputError } from "./input-error.ts";
export { billedAmount, type Span } from "./movements.ts";
export { erase, type Erasure } from "./privacy/erasing.ts";
export { prune, type Pruned } from "./privacy/pruning.ts";
export { RECONCILE_RESULTS, type Coverage, type Finding } from "./reconciling/comparison.ts";
export { reconcile } from "./reconciling/reconciling.ts";
export type { ColumnUse, FileFormat, Progress, Watcher } from "./tables/format.ts";
export { TimeReader } from "./tables/times.ts";
export { csvLines, timeCell, type Cell } from "./tables/writing.ts";
export { openApplied, readApplied, replaceApplied } from "./catalogue/applied.ts";
export { planChange, type CataloguePlan } from "./catalogue/plan.ts";
export { applyCatalogue, runningCatalogues } from "./catalogue/rollout.ts";
export {
  appliedIfAny,
  catalogueInUse,
  catalogueSource,
  priceJumps,
  type StartingFile,
} from "./catalogue/source.ts";
export { membersOf } from "./catalogue/usage.ts";
export { retryRenewals, type Retried, type RetryOptions } from "./retrying.ts";
export { listCodes, type ListedCode } from "./codes/listing.ts";
export { settleMapped, type Settled } from "./codes/settling.ts";
export { TraceReader } from "./trace-reader.ts";
export { certify } from "./certifying/certifying.ts";
export { exitCodeOf, reportOf, summaryOf } from "./certifying/report.ts";
export type { Operator, Task } from "./certifying/run.ts";
export { advanceInSteps, waitForRest } from "./rest.ts";
export { mergeProducts } from "./merging-products.ts";
export { RECOVERY_ACTIONS, type RecoveryStep } from "./recovery/context.ts";
export { recoveryFacts } from "./recovery/fact-store.ts";
export { findFaults, type Installation } from "./recovery/faults.ts";
export { recover, type Recovered, type RecoverOptions } from "./recovery/recovering.ts";
export {
  DEACTIVATION_RESULTS,
  importDeactivations,
  type DeactivatedRow,
} from "./importing/deactivations.ts";
export * from "./corrections/index.ts";
export { carryOut, outcomesOf, SETTLING } from "./commands.ts";
export { readExternalRefund, REFUND_MEANS, REFUND_PAYERS } from "./external-refunds.ts";
export { FieldError } from "./input-error.ts";
export { MAX_PAUSE_NOTE_LENGTH, PAUSE_CAUSE, pauseOf } from "./pausing.ts";
export { resumeProvider, type PauseRequest } from "./pausing.ts";
export { describeExternalRefunds } from "./auditing/external-refunds.ts";
