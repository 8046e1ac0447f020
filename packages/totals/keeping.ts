// What the services do for the totals: note the catalogue's markets, fold the journal, and rebuild.
import { history, payments, productHistory, subscribers } from "../collections/index.ts";
import type { Catalogue } from "../config/index.ts";
import { randomId } from "../domain/index.ts";
import { findMany, journalEntries, Loop } from "../runtime/index.ts";
import type { Clock, Runtime, Store, Stored } from "../runtime/index.ts";
import { STATE_ID, totalsState, type TotalsState } from "./collections.ts";
import { EVERY_ID, foldJournal } from "./folding.ts";
import { newSpells } from "./markets.ts";
import { earlierVersionRuns, readState, rebuildIfWanted, requestRebuild } from "./rebuilding.ts";

const FOLD_EVERY_MS = 2000;

/** The state with the catalogue's markets, unless it has them. Records that it finds need a rebuild. */
async function stateWith(
  { store, clock }: { store: Store; clock: Pick<Clock, "now"> },
  catalogue: Catalogue,
  before: TotalsState | undefined,
): Promise<TotalsState | undefined> {
  const known = before?.markets ?? [];
  const former = before ? [] : await findMany(store.of(productHistory), {}, 1000);
  const added = newSpells(known, catalogue, former, clock.now());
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
    const state = await stateWith(runtime, catalogue, work.get(totalsState, STATE_ID));
    if (state) work.put(totalsState, state);
  });
}

/** For `migrate`. It leaves a state that exists as it is, since the services may run a newer catalogue. */
export async function createTotals(
  connections: { store: Store; clock: Clock },
  catalogue: Catalogue,
): Promise<void> {
  const { store } = connections;
  const state = { ...(await stateWith(connections, catalogue, undefined)), version: 1 };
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
    return false;
  });
  runtime.onStop("connections", () => {
    stop.abort();
    return loop.stop();
  });
}
