// Finds, confirms and stops corrections.
import type { Connections, Store } from "../../runtime/index.ts";
import { FieldError } from "../input-error.ts";
import { correctionItems, corrections, type Correction } from "./documents.ts";
import { confirms, formatTotals } from "./totals.ts";

type Sources = Pick<Connections, "store" | "clock">;

/** For the site's own staff together, and for each partner. */
const MAX_RUNNING = 5;

/** With `partner`, only one that this merchant's users made. */
export async function findCorrection(
  store: Store,
  _id: string,
  partner?: string,
): Promise<Correction | undefined> {
  const query = { _id, partner, status: { $ne: "PLANNING" } } as const;
  return (await store.of(corrections).findOne(query)) ?? undefined;
}

/** Those that were confirmed, the newest first. */
export function listCorrections(
  store: Store,
  {
    kind,
    partner,
    limit,
  }: { kind?: Correction["intent"]["kind"]; partner?: string; limit: number },
): Promise<Correction[]> {
  const query = { "intent.kind": kind, partner, confirmedAt: { $exists: true } };
  const sort = { createdAt: -1, _id: -1 } as const;
  return store.of(corrections).find(query, { hint: "by_time", sort, limit }).toArray();
}

/** Throws unless this total confirms the correction. */
export async function checkConfirmation(
  { store, clock }: Sources,
  { status, planned, confirmableUntil, partner }: Correction,
  total: string,
): Promise<void> {
  const refuse = (problem: string): FieldError => new FieldError("total", problem);
  if (planned.count === 0) throw refuse("This dry run found nothing to do.");
  if (!confirms(total, planned.totals)) {
    throw refuse(`That is not the total, which is ${formatTotals(planned.totals)}.`);
  }
  if (status !== "DRAFT") return;
  if (clock.now() >= confirmableUntil)
    throw refuse("This dry run is over an hour old. Make another.");
  const running = { status: "RUNNING", partner: partner ?? { $exists: false } } as const;
  if ((await store.of(corrections).countDocuments(running)) >= MAX_RUNNING) {
    throw refuse(`${MAX_RUNNING} corrections are running already. Wait for one to end.`);
  }
}

/** Starts a correction whose total was given. Confirming it again changes nothing. */
export async function confirmCorrection(
  sources: Sources,
  correction: Correction,
  { total, by }: { total: string; by: string },
): Promise<void> {
  await checkConfirmation(sources, correction, total);
  const confirmed = { confirmedAt: sources.clock.now(), confirmedBy: by, nextStepAt: 0 };
  await sources.store
    .of(corrections)
    .updateOne(
      { _id: correction._id, status: "DRAFT" },
      { $set: { status: "RUNNING", ...confirmed } },
    );
}

/** What has been sent is still carried out. It says whether this call is the one that stopped it. */
export async function stopCorrection(
  { store, clock }: Sources,
  _id: string,
  by: string,
): Promise<boolean> {
  const { matchedCount } = await store
    .of(corrections)
    .updateOne(
      { _id, status: "RUNNING", stoppedAt: { $exists: false } },
      { $set: { stoppedAt: clock.now(), stoppedBy: by } },
    );
  if (matchedCount > 0) await stopWaitingItems(store, _id);
  return matchedCount > 0;
}

export async function stopWaitingItems(store: Store, correctionId: string): Promise<void> {
  await store
    .of(correctionItems)
    .updateMany({ correctionId, outcome: "waiting" }, { $set: { outcome: "stopped" } });
}

/** A restored database cannot know whether somebody stopped a correction after the backup. */
export async function stopAfterRestore(sources: Sources): Promise<void> {
  for await (const { _id } of sources.store.of(corrections).find({ status: "RUNNING" }))
    await stopCorrection(sources, _id, "a restore of the database");
}
