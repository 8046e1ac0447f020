// Makes the totals equal the stored records, or says where they do not.
import { randomId } from "../domain/index.ts";
import { TOTALS_TABLES } from "../rules/index.ts";
import { instances, journalEntries, REPORT_EVERY_MS, SetupError } from "../runtime/index.ts";
import type { Store } from "../runtime/index.ts";
import { STATE_ID, totalsState, type TotalsState } from "./collections.ts";
import { addToStored, type Database } from "./folding.ts";
import { Lease, recount, slices, type RecountOptions } from "./recounting.ts";
import { isZero, Tally, type Sheet } from "./tally.ts";

export interface Rebuilt {
  /** The stored documents that were wrong or missing. */
  corrected: number;
  /** False if another rebuild must follow, as when processes of an earlier version still run. */
  complete: boolean;
}

export interface TotalsDifference {
  /** The stored document's id, which names its table, period, merchant, market and product. */
  subject: string;
  detail: string;
}

const WRITERS = ["charging-worker", "subscription-manager"];

export async function readState(store: Store): Promise<TotalsState | undefined> {
  return (await store.of(totalsState).findOne({ _id: STATE_ID })) ?? undefined;
}

/** Marks the totals as incomplete. charging-worker then rebuilds them, unless a command does. */
export async function requestRebuild(store: Store): Promise<string> {
  const rebuildWanted = randomId("rebuild");
  const update = { $set: { rebuildWanted }, $inc: { version: 1 } };
  await store.of(totalsState).updateOne({ _id: STATE_ID }, update);
  return rebuildWanted;
}

/** Whether a process is running that changes records without writing the journal. */
export async function earlierVersionRuns(store: Store): Promise<boolean> {
  const filter = {
    seenAt: { $gt: new Date(Date.now() - 3 * REPORT_EVERY_MS) },
    journals: { $exists: false },
    "services.service": { $in: WRITERS },
  };
  return (await store.of(instances).findOne(filter)) !== null;
}

/** Does the rebuild that is wanted, if one still is when its turn comes. */
export async function rebuildIfWanted(
  database: Database,
  options: RecountOptions,
): Promise<Rebuilt> {
  const upToDate = { corrected: 0, complete: true };
  if ((await preparedState(database.store)).rebuildWanted === undefined) return upToDate;
  return Lease.during(database, options, async (lease) =>
    lease.state.rebuildWanted === undefined ? upToDate : rebuild(lease, options),
  );
}

export async function rebuildTotals(database: Database, options: RecountOptions): Promise<Rebuilt> {
  await preparedState(database.store);
  return Lease.during(database, options, (lease) => rebuild(lease, options));
}

/** If it is cut short, the rebuild is still wanted, and charging-worker starts it again. */
async function rebuild(lease: Lease, options: RecountOptions): Promise<Rebuilt> {
  const { store } = lease.database;
  const rebuildWanted = await requestRebuild(store);
  const mayMissChanges = await earlierVersionRuns(store);
  const corrections = await recount(lease, { ...options, backfills: true });
  for (const some of slices(corrections))
    await lease.turn((turn) => addToStored(turn, Tally.of(some)));
  const corrected = corrections.length;
  if (mayMissChanges) return { corrected, complete: false };
  const done = { $unset: { rebuildWanted: "" as const }, $inc: { version: 1 } };
  const result = await store.of(totalsState).updateOne({ _id: STATE_ID, rebuildWanted }, done);
  return { corrected, complete: result.matchedCount === 1 };
}

/** It finishes a rebuild that is wanted first, because until then the totals claim nothing. */
export async function auditTotals(
  database: Database,
  options: RecountOptions,
): Promise<TotalsDifference[]> {
  if (!(await readState(database.store))) {
    const detail = "Records have changed, and there are no totals. Run: airtoll migrate";
    const isUsed = await database.store.of(journalEntries).findOne();
    return isUsed ? [{ subject: "installation", detail }] : [];
  }
  if (await earlierVersionRuns(database.store)) {
    const detail = "A process of an earlier version is running, and does not keep the totals.";
    return [{ subject: "installation", detail }];
  }
  await rebuildIfWanted(database, { ...options, counted: undefined });
  const sheets = await Lease.during(database, options, (lease) =>
    recount(lease, { ...options, backfills: false }),
  );
  return sheets.flatMap(differencesIn);
}

function differencesIn({ _id: subject, table, rows }: Sheet): TotalsDifference[] {
  const wrong = [...rows.values()].filter(({ sums }) => !isZero(sums));
  return wrong.map(({ keys, sums }) => {
    const gaps = TOTALS_TABLES[table].sums.flatMap((name, i) => {
      const gap = sums[i] ?? 0;
      return gap === 0 ? [] : `${name} is ${Math.abs(gap)} too ${gap > 0 ? "low" : "high"}`;
    });
    const row = keys.filter(Boolean).join(" ");
    return {
      subject,
      detail: `${row && `${row}: `}${gaps.join(", ")}. Run: airtoll totals rebuild`,
    };
  });
}

async function preparedState(store: Store): Promise<TotalsState> {
  const state = await readState(store);
  if (state) return state;
  throw new SetupError(
    "The totals need the markets' time zones. Run airtoll migrate with a catalogue, or start charging-worker.",
  );
}
