import type { Stored, TimerSpec } from "../../packages/runtime/index.ts";
import type { Collection, Database } from "./database.ts";
import { BATCH_SIZE, type InMemoryRuntime } from "./runtime.ts";

/** One lane of a timer that has documents due. */
export interface DueTimer {
  /** The collection's stored name, with `/expired`, `/resumed` or `/interrupted` for the timers of its jobs. */
  name: string;
  lane: string;
  spec: TimerSpec<Stored>;
}

interface Registered extends Omit<DueTimer, "lane"> {
  collection: Collection;
  /** The documents that could be due. While there are none, no query is built. */
  candidates: ReadonlyMap<string, Stored>;
}

/** The services' timers, and those that the runtime adds for each collection with jobs. */
export class Timers {
  readonly #runtime: InMemoryRuntime;
  readonly #timers: Registered[];

  constructor(runtime: InMemoryRuntime, database: Database) {
    this.#runtime = runtime;
    const register = (name: string, spec: TimerSpec<Stored>, field?: string): Registered => {
      const collection = database.collection(spec.collection.name);
      return {
        name,
        spec,
        collection,
        candidates: field ? collection.having(field) : collection.docs,
      };
    };
    this.#timers = [
      ...runtime.timers.map((spec) => register(spec.collection.name, spec)),
      ...jobTimers(runtime).map((spec) => register(spec.name, spec, "job")),
    ].sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
  }

  due(now: number): DueTimer[] {
    const due: DueTimer[] = [];
    for (const { name, spec, collection, candidates } of this.#timers) {
      if (candidates.size === 0) continue;
      const isDue = (lanes: string[]): boolean =>
        collection.find(spec.due(now, lanes), 1).length > 0;
      const { lanes = [""] } = spec;
      if (!isDue(lanes)) continue;
      for (const lane of lanes) if (isDue([lane])) due.push({ name, lane, spec });
    }
    return due;
  }

  /** Gives the number of documents that it took, which is 0 if the lane has no room or is suspended. */
  fire({ spec, lane }: DueTimer, most = BATCH_SIZE): Promise<number> {
    return this.#runtime.commit(async (work) => {
      const horizon = spec.horizon ? await spec.horizon(lane) : Infinity;
      const limit = Math.min(most, (await spec.room?.(lane)) ?? most);
      if (horizon === undefined || limit <= 0) return 0;
      const docs = await work.find(spec.collection, spec.due(Math.min(work.now, horizon), [lane]), {
        limit,
      });
      if (docs.length > 0) await spec.fire(work, docs, lane);
      return docs.length;
    });
  }
}

function jobTimers(runtime: InMemoryRuntime): TimerSpec<Stored>[] {
  const result = { outcome: "unknown", reason: "interrupted" } as const;
  return [...runtime.dispatchers].flatMap(([name, spec]): TimerSpec<Stored>[] => [
    {
      name: `${name}/expired`,
      collection: spec.collection,
      due: (now) => ({ "job.expiresAt": { $lte: now } }),
      fire: (work, docs) => runtime.suspendedJobs(spec).expire(work, docs),
    },
    { ...runtime.suspendedJobs(spec).resumingTimer(), name: `${name}/resumed` },
    {
      name: `${name}/interrupted`,
      collection: spec.collection,
      due: () => ({ "job.queue": "calling", "job.dueAt": { $lte: Date.now() } }),
      fire: (work, docs) =>
        spec.finish(
          work,
          docs.map((doc) => ({ sent: doc as Parameters<typeof spec.call>[0], result })),
        ),
    },
  ]);
}
