import type { FindOptions } from "mongodb";
import { Loop } from "./loop.ts";
import type { CollectionSpec, Query, Stored } from "../store/collection.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { RuntimeContext } from "../context.ts";

export interface TimerSpec<Doc extends Stored> {
  /** The timer's name in logs. */
  name: string;
  collection: CollectionSpec<Doc>;
  /** What is due at this business time in any of these lanes. It must be served by an index. */
  due(now: number, lanes: string[]): Query;
  /** Must leave each document no longer due. */
  fire(work: UnitOfWork, docs: Doc[], lane: string): Promise<void> | void;
  /** Lanes are served in turn, so that one with a backlog or a stall cannot starve the others. */
  lanes?: string[];
  /** How many documents a lane may take now. The default is a whole batch. */
  room?(lane: string): Promise<number>;
  /**
   * Asked when a lane has something due. It gives the latest due time that the lane may take now, or
   * nothing if the lane must wait.
   */
  horizon?(lane: string): Promise<number | undefined>;
  hint?: FindOptions["hint"];
  /** How often to look while idle. Defaults to the process's polling. */
  everyMs?: number | (() => number);
}

export interface Timer {
  /** Looks for due work now. */
  wake(): void;
}

const SET_ASIDE_MS = 60_000;

/**
 * Claims due documents by changing them under their version check, so any number of instances can
 * run it: the slower one conflicts and takes the next batch.
 */
export function startTimer<Doc extends Stored>(
  runtime: RuntimeContext,
  spec: TimerSpec<Doc>,
): Loop {
  const { AIRTOLL_BATCH_SIZE: batchSize, AIRTOLL_POLL_MS: pollMs } = runtime.settings;
  const { collection, hint, lanes = [""] } = spec;
  /** Documents that a rule threw on, which would otherwise block all behind them. */
  const setAside = new Map<string, number>();
  /**
   * Lanes whose last batch was full. They are served without first asking whether anything is due,
   * because that query would scan past the index entries of all the documents already taken.
   */
  const backlogged = new Set<string>();

  const dueIn = (some: string[], horizon = Infinity): Query => {
    for (const [id, until] of setAside) if (until < Date.now()) setAside.delete(id);
    const due = spec.due(Math.min(runtime.clock.now(), horizon), some);
    if (setAside.size === 0) return due;
    return { ...due, _id: { $nin: [...setAside.keys()] } };
  };

  const anyDue = async (some: string[]): Promise<boolean> => {
    const options = { projection: { _id: 1 }, hint };
    return (await runtime.store.of<Stored>(collection).findOne(dueIn(some), options)) !== null;
  };

  const fireLane = async (lane: string, most: number, horizon: number): Promise<boolean> => {
    let docs: Doc[] = [];
    try {
      await runtime.commit(async (work) => {
        const limit = Math.min(most, (await spec.room?.(lane)) ?? most);
        docs =
          limit > 0 ? await work.find(collection, dueIn([lane], horizon), { limit, hint }) : [];
        if (docs.length < limit) backlogged.delete(lane);
        else backlogged.add(lane);
        if (docs.length > 0) await spec.fire(work, docs, lane);
      });
    } catch (err) {
      const [only] = docs;
      if (!only || runtime.stopping.aborted) throw err;
      if (docs.length > 1) return fireLane(lane, docs.length >> 1, horizon);
      setAside.set(only._id, Date.now() + SET_ASIDE_MS);
      runtime.metrics.stuck.inc({ service: runtime.service });
      runtime.log.error({ err, id: only._id }, `${spec.name} failed on a document`);
    }
    return docs.length > 0;
  };

  return new Loop(spec.name, spec.everyMs ?? runtime.polling.restMs, runtime.log, async () => {
    const { integrity } = runtime.suspensions;
    if (integrity.isHalted) return false;
    await runtime.clock.sync(pollMs);
    const others = lanes.filter((lane) => !backlogged.has(lane));
    const anyOtherDue = others.length > 0 && (await anyDue(others));
    let fired = false;
    for (const lane of lanes) {
      const due =
        backlogged.has(lane) || (anyOtherDue && (others.length === 1 || (await anyDue([lane]))));
      if (!due) continue;
      await runtime.outboxRoom();
      await integrity.verify();
      if (runtime.stopping.aborted || runtime.suspensions.integrity.isHalted) return false;
      const horizon = spec.horizon ? await spec.horizon(lane) : Infinity;
      if (horizon === undefined) backlogged.delete(lane);
      else if (await fireLane(lane, batchSize, horizon)) fired = true;
    }
    return fired;
  });
}
