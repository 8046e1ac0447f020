// The order of a recovery. Each step can be repeated, and the suspension ends last.
import type { Provider } from "../../config/index.ts";
import { endSuspensions, keepOwnIds, pause, readRegistry } from "../../runtime/index.ts";
import { secretCheckOf, SetupError, suspendFor, writeCheckpoint } from "../../runtime/index.ts";
import type { CollectionSpec, Fault, Inspection } from "../../runtime/index.ts";
import { requestRebuild } from "../../totals/index.ts";
import { catchUp, MAX_HANDOVERS } from "../catching-up.ts";
import { stopAfterRestore } from "../corrections/control.ts";
import { reconcile, type ReconcileOptions } from "../reconciling/reconciling.ts";
import { rebuildBroadcasts } from "./broadcasts.ts";
import { rebuildCommands } from "./commands.ts";
import { commit, type Recovery } from "./context.ts";
import { eraseAgain } from "./erasures.ts";
import { FactStore } from "./fact-store.ts";
import { findFaults, inspectNow, type Installation } from "./faults.ts";
import { rebuildMessages } from "./messages.ts";
import { rebuildPayments } from "./payments.ts";
import { leaveGapUnbilled, rebuildPeople } from "./people.ts";
import { fileFacts } from "./reading.ts";
import { repairStranded } from "./stranded.ts";
import { rebuildWallets } from "./wallets.ts";

export interface RecoverOptions extends Omit<Recovery, keyof Installation> {
  /** The collections of all services, for erasing people again. */
  collections: readonly CollectionSpec[];
  /** The operator says that MongoDB was restored, where Kafka cannot show it. */
  restored?: boolean;
  statements: { provider: Provider; path: string; options?: ReconcileOptions }[];
  /** How long the services get to catch up, each time that they must. */
  waitMs: number;
}

export interface Recovered {
  faults: Fault[];
  /** Whether a part of what happened after the backup is on no topic. */
  hasBlindGap: boolean;
}

/** A running process works on an inspection for up to three seconds. */
const NOTICED_WITHIN_MS = 3500;
/** Passes any checkpoint that was stored and never published. */
const SERIAL_LEAP = 1000;
const DECLARED: Fault = {
  cause: "database_restored",
  note: "An operator said so. Run: airtoll recover",
};
const RECOVERING: Fault = {
  cause: "recovering",
  note: "The database is rebuilt, and its repairs are not finished. Run: airtoll recover --apply",
};
/** The notes of these two are how a later run learns that the topics did not cover the gap. */
const BLIND_NOTES = [
  DECLARED.note,
  `The topics did not cover the gap. ${RECOVERING.note}`,
] as const;

export async function recover(
  installation: Installation,
  options: RecoverOptions,
): Promise<Recovered> {
  const recovery = { ...installation, ...options };
  const { apply } = recovery;
  const faults = await findFaults(installation);
  const has = (cause: Fault["cause"]): boolean => faults.some((one) => one.cause === cause);
  const isUnseen = options.restored === true && !has("database_restored");
  if (isUnseen) faults.push(DECLARED);
  if (faults.length === 0) return { faults, hasBlindGap: false };
  if (apply) await prepare(installation, faults);

  const inspection = await inspectNow(installation);
  let hasBlindGap = faults.some(({ note }) => BLIND_NOTES.some((blind) => blind === note));
  if (has("database_restored"))
    hasBlindGap = await rebuild(recovery, inspection, hasBlindGap || has("kafka_records_lost"));
  if (apply && has("database_restored"))
    await suspendFor(installation, { ...RECOVERING, ...(hasBlindGap && { note: BLIND_NOTES[1] }) });
  if (apply) await acceptPresent(installation, has("database_restored"));

  const drain = async (): Promise<void> => {
    for (let round = 0; apply && round < MAX_HANDOVERS; round++) {
      const behind = await catchUp(installation, Date.now() + options.waitMs);
      if (!behind) continue;
      throw new SetupError(
        `Dispatch stays suspended, because ${behind} has not caught up. What was done is kept. Start the services, or give a longer --wait, and run this again.`,
      );
    }
  };
  // Before the rebuild has been applied, what is stranded cannot be told from what is out of date.
  const canRepair = apply || !has("database_restored");
  if (canRepair && faults.some(({ cause }) => cause !== "registry_changed")) {
    await repairStranded(recovery, drain, hasBlindGap);
    await drain();
  }
  if (canRepair) await readStatements(recovery);
  if (apply && options.statements.length > 0) await drain();
  if (!apply) return { faults, hasBlindGap };
  // Records that were made from events lack their cohorts, and a backup may be older than the totals.
  if (has("database_restored") || has("recovering")) await requestRebuild(installation.store);
  await lift(installation);

  return { faults, hasBlindGap };
}

/** Suspends for each fault, and accepts the registry as it is. */
async function prepare(installation: Installation, faults: Fault[]): Promise<void> {
  const { store, bus } = installation;
  // The records that wait for the registry must not hold up the repairs.
  const meanwhile = faults.filter(({ cause }) => cause !== "registry_changed");
  const stored = await Promise.all(meanwhile.map((fault) => suspendFor(installation, fault)));
  const wasRestored = faults.some(({ cause }) => cause === "database_restored");
  if (stored.includes(true) && wasRestored) await pause(NOTICED_WITHIN_MS);
  await keepOwnIds(store, await readRegistry(store, bus.registry));
  await endSuspensions(installation, { cause: "registry_changed" });
}

/** No service handles a record or fires a timer meanwhile. */
async function rebuild(
  recovery: Recovery & RecoverOptions,
  inspection: Inspection,
  topicsAreShort: boolean,
): Promise<boolean> {
  const { marker, known } = inspection;
  if (marker && marker.secretCheck !== secretCheckOf(recovery.secret)) {
    throw new SetupError(
      "These topics were written under another secret, so this database would recognise none of their people. Restore a backup of their database, set it up again with their AIRTOLL_SECRET, or use another AIRTOLL_TOPIC_PREFIX.",
    );
  }
  if (recovery.apply) await stopAfterRestore(recovery);
  const facts = new FactStore(recovery);
  try {
    const incomplete = await fileFacts(recovery, inspection, facts);
    for await (const some of facts.dossiers("person"))
      await commit(recovery, (work) => rebuildPeople(recovery, work, some));
    for await (const some of facts.dossiers("payment"))
      await commit(recovery, (work) => rebuildPayments(recovery, work, some));
    for await (const some of facts.dossiers("message"))
      await commit(recovery, (work) => rebuildMessages(recovery, work, some));
    for await (const some of facts.dossiers("broadcast"))
      await commit(recovery, (work) => rebuildBroadcasts(work, some));
    for await (const some of facts.dossiers("wallet"))
      await commit(recovery, (work) => rebuildWallets(recovery, work, some));
    for await (const some of facts.dossiers("command"))
      await commit(recovery, (work) => rebuildCommands(recovery, work, some));
    const hasBlindGap = topicsAreShort || incomplete.length > 0;
    const noticed = known.find(({ cause }) => cause === "database_restored");
    if (hasBlindGap) await leaveGapUnbilled(recovery, noticed?.since ?? recovery.clock.now());
    await eraseAgain(recovery, facts, recovery.collections);
    return hasBlindGap;
  } finally {
    await facts.clear();
  }
}

/** Makes the present the checkpoint, and lets the services handle records again. */
async function acceptPresent(installation: Installation, wasRestored: boolean): Promise<void> {
  for (;;) {
    const inspection = await inspectNow(installation);
    const { marker, checkpoint } = inspection;
    const serial = Math.max(marker?.serial ?? 0, checkpoint?.serial ?? 0) + SERIAL_LEAP;
    if (!wasRestored && inspection.found.some(({ cause }) => cause === "database_restored"))
      throw new SetupError("MongoDB was restored during this recovery. Run it again.");
    if (await writeCheckpoint(installation, inspection, serial)) break;
  }
  if (wasRestored) await endSuspensions(installation, { cause: "database_restored" });
}

async function readStatements(recovery: Recovery & RecoverOptions): Promise<void> {
  const { apply, report, statements } = recovery;
  for (const { provider, path, options } of statements) {
    for await (const findings of reconcile(recovery, provider, path, { ...options, apply })) {
      for (const { result, row, ours, detail } of findings) {
        if (result === "matched") continue;
        const subject = ours?._id ?? `${provider.id} row ${row}`;
        const settles = result === "settled" || result === "would_settle";
        const action = settles ? "statement" : "unmatched";
        report({ action, subject, detail: [result, detail].filter(Boolean).join(": ") });
      }
    }
  }
}

async function lift(installation: Installation): Promise<void> {
  await endSuspensions(installation, { cause: "kafka_records_lost" });
  await endSuspensions(installation, { cause: "recovering" });
}
