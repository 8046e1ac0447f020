import { sendBy, type CallResult } from "../../domain/index.ts";
import { Loop } from "../loop.ts";
import { fewOf, Queue } from "../queue.ts";
import type { TimerSpec } from "../timer.ts";
import type { Workshop } from "../workshop.ts";
import type { Committer } from "../store/committer.ts";
import type { Work } from "../store/work.ts";
import { Bell, pause } from "../waiting.ts";
import type { BreakerState } from "./caller.ts";
import { Feeder, hasExpired, PRIORITIES } from "./feeder.ts";
import type { Claimed, Dispatchable, Priority } from "./job.ts";
import { Lane, type LaneOptions } from "./lane.ts";
import type { DispatchSpec, Ending } from "./spec.ts";

/** Results gather for one transaction: a millisecond for each call that is still to end. */
const MAX_LINGER_MS = 250;
const INTERRUPTED: CallResult = { outcome: "unknown", reason: "interrupted" };

export interface LaneStatus {
  provider: string;
  breaker: BreakerState;
  calls: number;
}

/** Runs a `DispatchSpec`: one lane for each provider, and one batch at a time for the results. */
export class Dispatcher<Doc extends Dispatchable> {
  readonly #runtime: Workshop;
  readonly #committer: Committer;
  readonly #spec: DispatchSpec<Doc>;
  readonly #feeders: Map<string, Feeder<Doc>>;
  readonly #endings: Queue<Ending<Doc> & { priority: Priority }>;
  readonly #recorded = new Bell();
  readonly #polling: Loop;
  readonly #recording: Loop;

  constructor(
    runtime: Workshop & { timer(spec: TimerSpec<Doc>): unknown },
    committer: Committer,
    spec: DispatchSpec<Doc>,
  ) {
    const { log, settings } = runtime;
    this.#runtime = runtime;
    this.#committer = committer;
    this.#spec = spec;
    this.#endings = new Queue({
      flowOf: ({ priority }) => priority,
      few: fewOf(settings.AIRTOLL_BATCH_SIZE),
    });
    this.#feeders = new Map(spec.lanes.map((lane) => [lane.name, this.#feederFor(lane)]));
    this.#polling = new Loop("Looking for calls", runtime.polling.restMs, log, () => this.#poll());
    this.#recording = new Loop("Recording results", 60_000, log, () => this.#record());
    committer.beforeEachWrite((work) => this.#offerNewJobs(work));
    runtime.timer({
      name: "Expiring calls",
      collection: spec.collection,
      due: (now) => ({ "job.expiresAt": { $lte: now } }),
      hint: "job_expiry",
      fire: (work, docs) => spec.expire(work, docs),
    });
    runtime.timer({
      name: "Taking over interrupted calls",
      collection: spec.collection,
      due: () => ({ "job.queue": "calling", "job.dueAt": { $lte: Date.now() } }),
      hint: "jobs",
      everyMs: settings.AIRTOLL_RECOVERY_MS / 2,
      fire: (work, docs) =>
        spec.finish(
          work,
          docs.map((doc) => ({ sent: doc as Claimed<Doc>, result: INTERRUPTED })),
        ),
    });
  }

  get status(): LaneStatus[] {
    return [...this.#feeders].map(([provider, { lane }]) => ({
      provider,
      breaker: lane.breaker,
      calls: lane.busy,
    }));
  }

  /** Waits for the lanes that are worth it, and says how many jobs the next batch may make. */
  async keepPace(): Promise<number> {
    const feeders = this.#spec.paced ? [...this.#feeders.values()] : [];
    return Math.min(...(await Promise.all(feeders.map(({ flood }) => flood.nextBatch()))));
  }

  /** Claims nothing more, and gives back what has not started. */
  async stopClaiming(): Promise<void> {
    const feeders = [...this.#feeders.values()];
    for (const { lane } of feeders) lane.stop();
    await Promise.all([this.#polling.stop(), ...feeders.map((feeder) => feeder.stop())]);
  }

  /** Waits for the calls in flight and records their results. */
  async drain(halted: AbortSignal): Promise<void> {
    const lanes = [...this.#feeders.values()].map(({ lane }) => lane);
    const busy = (): boolean => this.#endings.size > 0 || lanes.some((lane) => lane.busy > 0);
    while (busy() && !halted.aborted) await this.#recorded.next(100);
    await this.#recording.stop();
    for (const lane of lanes) lane.close();
  }

  #feederFor(options: LaneOptions): Feeder<Doc> {
    const { log, metrics, service, settings } = this.#runtime;
    const labels = { service, provider: options.name };
    const seconds = metrics.callSeconds.labels(labels);
    const lane: Lane<Doc> = new Lane<Doc>(
      options,
      2 * settings.AIRTOLL_BATCH_SIZE,
      {
        clear: async (docs) => (await this.#spec.clear?.(docs)) ?? [],
        call: async (doc, signal, staleAt) => {
          if (this.#spec.perishable?.(doc)) sendBy(signal, staleAt);
          const startedAt = performance.now();
          const result = await this.#spec.call(doc, signal);
          seconds.observe((performance.now() - startedAt) / 1000);
          metrics.calls.inc({ ...labels, outcome: result.outcome });
          return result;
        },
        ended: (sent, result, priority) => {
          this.#endings.add({ sent, result, priority });
          this.#recording.wake();
        },
        freed: () => feeder.nudge(),
      },
      log.child({ provider: options.name }),
    );
    const feeder: Feeder<Doc> = new Feeder(this.#runtime, this.#spec, lane);
    return feeder;
  }

  #offerNewJobs(work: Work): void {
    const due = work
      .changes(this.#spec.collection)
      .filter((doc) => doc.job && doc.job.dueAt <= work.now && !hasExpired(doc, work.now));
    if (due.length === 0) return;
    for (const [lane, feeder] of this.#feeders) {
      for (const priority of PRIORITIES) {
        const docs = due.filter(({ job }) => job?.lane === lane && job.queue === priority);
        if (docs.length > 0) feeder.offer(work, docs, priority);
      }
    }
  }

  /** Finds jobs that time has made due, or that another process left. One query while idle. */
  async #poll(): Promise<undefined> {
    const { clock, store, settings } = this.#runtime;
    await clock.sync(settings.AIRTOLL_POLL_MS);
    const anyDue = async (queues: string[], lanes: string[]): Promise<boolean> => {
      const due = {
        "job.queue": { $in: queues },
        "job.lane": { $in: lanes },
        "job.dueAt": { $lte: clock.now() },
      };
      const options = { projection: { _id: 1 }, hint: "jobs" };
      return (await store.of<Dispatchable>(this.#spec.collection).findOne(due, options)) !== null;
    };
    if (!(await anyDue(PRIORITIES, [...this.#feeders.keys()]))) return;
    for (const [lane, feeder] of this.#feeders) {
      for (const priority of PRIORITIES) {
        if (await anyDue([priority], [lane])) feeder.expectBacklog(priority);
      }
    }
  }

  async #record(): Promise<boolean> {
    const { oldest } = this.#endings;
    if (!oldest) return false;
    await this.#endings.serve(this.#linger(oldest), (endings) => this.#commit(endings));
    this.#recorded.ring();
    return true;
  }

  /** Lets a batch of results gather, and gives its greatest size. */
  async #linger({ sent }: Ending<Doc>): Promise<number> {
    const { AIRTOLL_BATCH_SIZE: batchSize } = this.#runtime.settings;
    const expectsMore = this.#feeders.get(sent.job.lane)?.lane.busy ?? 0;
    const lingers = expectsMore > 4 && this.#endings.size < batchSize / 2;
    if (lingers) await pause(Math.min(expectsMore, MAX_LINGER_MS));
    return batchSize;
  }

  #commit(batch: Ending<Doc>[]): Promise<void> {
    const { log, metrics, service } = this.#runtime;
    const { collection } = this.#spec;
    return this.#committer.commitAll(
      batch,
      async (work, endings) => {
        const sent = endings.map((ending) => ending.sent);
        const ids = sent.map(({ _id }) => _id);
        if (work.attempt === 0) work.assume<Doc>(collection, sent);
        else await work.load(collection, ids);
        await this.#spec.finish(work, endings);
      },
      ({ sent }, err) => {
        metrics.stuck.inc({ service });
        log.error({ err, id: sent._id }, "A result could not be recorded, and will become unknown");
      },
    );
  }
}
