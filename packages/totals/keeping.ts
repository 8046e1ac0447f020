// What the services do for the totals: note the catalogue's markets, fold the journal, and rebuild.
import { history, payments, productHistory, subscribers } from "../collections/index.ts";
import type { Catalogue } from "../config/index.ts";
import { randomId } from "../domain/index.ts";
import { findMany, journalEntries, Loop } from "../runtime/index.ts";
import type { Runtime, Store, Stored } from "../runtime/index.ts";
import { STATE_ID, totalsState, type TotalsState } from "./collections.ts";
import { EVERY_ID, foldJournal, MAX_UNFILLED } from "./folding.ts";
import { backfill, PAYMENTS } from "./sources.ts";
import { newSpells } from "./markets.ts";
import { earlierVersionRuns, readState, rebuildIfWanted, requestRebuild } from "./rebuilding.ts";

const FOLD_EVERY_MS = 2000;

/** The state with the catalogue's markets, unless it has them. Records that it finds need a rebuild. */
async function stateWith(
  store: Store,
  catalogue: Catalogue,
  before: TotalsState | undefined,
  now: number,
): Promise<TotalsState | undefined> {
  const known = before?.markets ?? [];
  const former = before ? [] : await findMany(store.of(productHistory), {}, 1000);
  const added = newSpells(known, catalogue, former, now);
  if (before) return added.length > 0 ? { ...before, markets: [...known, ...added] } : undefined;
  const counts = await Promise.all(
    [subscribers, history, payments].map(({ name }) =>
      store.db.collection<Stored>(name).countDocuments(EVERY_ID, { limit: 1 }),
    ),
  );
  const rebuildWanted = counts.some(Boolean) ? randomId("rebuild") : undefined;
  return { _id: STATE_ID, markets: added, rebuildWanted };
}

/** A service that writes records calls this as it starts, before it takes any work. */
export function prepareTotals(runtime: Runtime, catalogue: Catalogue): Promise<void> {
  return runtime.commit(async (work) => {
    await work.load(totalsState, [STATE_ID]);
    const state = await stateWith(
      runtime.store,
      catalogue,
      work.get(totalsState, STATE_ID),
      work.now,
    );
    if (state) work.put(totalsState, state);
  });
}

export async function hasTotals(store: Store): Promise<boolean> {
  return (await readState(store)) !== undefined;
}

/** For `migrate`. It leaves a state that exists as it is, since the services may run a newer catalogue. */
export async function createTotals(store: Store, catalogue: Catalogue): Promise<void> {
  const state = { ...(await stateWith(store, catalogue, undefined, 0)), version: 1 };
  await store
    .of(totalsState)
    .updateOne({ _id: STATE_ID }, { $setOnInsert: state }, { upsert: true });
  if (await earlierVersionRuns(store)) await requestRebuild(store);
}

/** Folds the journal, and does any rebuild that is wanted. Any number of instances may run it. */
export function keepTotals(runtime: Runtime): void {
  const { store, log } = runtime;
  const stop = new AbortController();
  const loop = new Loop("Keeping the totals", FOLD_EVERY_MS, log, async () => {
    if (stop.signal.aborted || runtime.suspensions.integrity.isHalted) return false;
    const state = await readState(store);
    if (!state || (state.lease?.heldUntil ?? 0) > Date.now()) return false;
    const isWanted = state.rebuildWanted !== undefined;
    const mayMissChanges = await earlierVersionRuns(store);
    if (mayMissChanges && !isWanted) await requestRebuild(store);
    if (isWanted && !mayMissChanges) {
      const rebuilt = await rebuildIfWanted(runtime, {
        waitMs: FOLD_EVERY_MS,
        signal: stop.signal,
      });
      log.info(rebuilt, "Rebuilt the totals");
    } else if (await store.of(journalEntries).findOne(EVERY_ID, { projection: { _id: 1 } })) {
      await foldJournal(runtime);
    }
    if (state.unfilled?.length && !isWanted) await fillIn(store, state.unfilled, stop.signal);
    return false;
  });
  runtime.onStop("connections", () => {
    stop.abort();
    return loop.stop();
  });
}

async function fillIn(store: Store, ids: string[], signal: AbortSignal): Promise<void> {
  if (ids.length >= MAX_UNFILLED) await requestRebuild(store);
  else await backfill(store, PAYMENTS, ids, () => Promise.resolve(signal.throwIfAborted()));
  const update = { $pullAll: { unfilled: ids }, $inc: { version: 1 } };
  await store.of(totalsState).updateOne({ _id: STATE_ID }, update);
}
