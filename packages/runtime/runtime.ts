import type { IncomingMessage, RequestListener } from "node:http";
import type { Envelope, MessageOf, Topic } from "../contracts/index.ts";
import { HELD_BACK } from "../domain/index.ts";
import { addDeadLetter, type Cause, type Lost } from "./dead-letters.ts";
import { Dispatcher, type LaneStatus } from "./dispatch/dispatcher.ts";
import type { Dispatchable } from "./dispatch/job.ts";
import type { DispatchSpec } from "./dispatch/spec.ts";
import type { Bus, Received } from "./kafka/bus.ts";
import type { InRecord, Reader } from "./kafka/reader.ts";
import { listen } from "./process/http.ts";
import { messageOf, type Logger } from "./process/log.ts";
import type { Metrics } from "./process/metrics.ts";
import type { Process } from "./process/process.ts";
import type { Settings } from "./process/settings.ts";
import type { Clock } from "./scheduling/clock.ts";
import type { Polling } from "./scheduling/polling.ts";
import { smallBatchSize } from "./scheduling/priority-batch-queue.ts";
import { startTimer, type Timer, type TimerSpec } from "./scheduling/timer.ts";
import type { CollectionSpec, Store, Stored } from "./store/collection.ts";
import { Committer } from "./store/committer.ts";
import type { UnitOfWork } from "./store/unit-of-work.ts";
import { OPT_OUT_TOPICS } from "./suspensions/opt-out-watch.ts";
import type { Suspensions } from "./suspensions/suspensions.ts";

export interface Service<Config> {
  name: string;
  /** The collections that it writes. `migrate` creates them with their indexes. */
  collections: readonly CollectionSpec[];
  start(runtime: Runtime, config: Config): Promise<void> | void;
}

/** A decoded record, tagged with the name that `consume` was given for its topic. */
export type Delivery<Topics extends Record<string, Topic>> = {
  [Name in keyof Topics]: InRecord & { from: Name; message: MessageOf<Topics[Name]> };
}[keyof Topics];

export interface ConsumeOptions {
  group?: string;
  /** Topics whose records nobody waits for, so that a few may wait a moment to share a commit. */
  unhurried?: readonly Topic[];
}

export interface ServiceStatus {
  service: string;
  ready: boolean;
  /** Records waiting for this instance. */
  lag: number;
  /** How long the oldest of them has waited. */
  lagMs?: number;
  lanes: LaneStatus[];
}

/** A service whose oldest unhandled record is older than this is not ready. */
export const MAX_READY_LAG_MS = 60_000;

/** Intake stops first, then calls in flight end, then connections close. */
const PHASES = ["intake", "calls", "connections"] as const;

/** What a service is built from: consumers, timers and lanes that all commit the same way. */
export class Runtime {
  readonly service: string;
  readonly settings: Settings;
  readonly log: Logger;
  readonly store: Store;
  readonly bus: Bus;
  readonly clock: Clock;
  readonly secret: string;
  readonly metrics: Metrics;
  readonly tracing: Process["tracing"];
  readonly polling: Polling;
  readonly suspensions: Suspensions;
  /** The base URL of the service's own HTTP server, if it has one. */
  url?: string;
  readonly #process: Process;
  readonly #committer: Committer;
  readonly #stop = new AbortController();
  readonly #stops: { phase: (typeof PHASES)[number]; stop: () => Promise<unknown> }[] = [];
  readonly #readers: Reader[] = [];
  readonly #dispatchers: { status: LaneStatus[]; throttleIntake(): Promise<number> }[] = [];

  constructor(process: Process, service: string) {
    this.service = service;
    this.settings = process.settings;
    this.log = process.log.child({ service });
    this.store = process.store;
    this.bus = process.bus;
    this.clock = process.clock;
    this.secret = process.secret;
    this.metrics = process.metrics;
    this.tracing = process.tracing;
    this.polling = process.polling;
    this.suspensions = process.suspensions;
    this.#process = process;
    this.#committer = new Committer(process, service, this.log);
  }

  /** Aborts when shutdown begins. */
  get stopping(): AbortSignal {
    return this.#stop.signal;
  }

  get status(): ServiceStatus {
    const lagMs = Math.max(0, ...this.#readers.map((reader) => reader.oldestAgeMs));
    const consumes = !this.stopping.aborted && this.#readers.every((reader) => reader.ready);
    return {
      service: this.service,
      ready: consumes && lagMs <= MAX_READY_LAG_MS,
      lagMs,
      lag: this.#readers.reduce((sum, reader) => sum + reader.lag, 0),
      lanes: this.#dispatchers.flatMap(({ status }) => status),
    };
  }

  /** Commits one unit of work, waiting out conflicts and outages. `fill` may run several times. */
  commit<Result>(fill: (work: UnitOfWork) => Promise<Result> | Result): Promise<Result> {
    return this.#committer.commit(fill);
  }

  /**
   * Joins a consumer group, by default the service's own. Each batch is one unit of work. Records can
   * come again, even within a batch. One that cannot be decoded, or that makes `handle` throw,
   * becomes a dead letter and the rest go on.
   */
  consume<Topics extends Record<string, Topic>>(
    sources: Topics,
    handle: (work: UnitOfWork, deliveries: Delivery<Topics>[]) => Promise<void> | void,
    { group = this.service, unhurried }: ConsumeOptions = {},
  ): void {
    const names = new Map(Object.entries(sources).map(([name, topic]) => [topic, name]));
    const fill = async (work: UnitOfWork, records: Received[]): Promise<void> => {
      this.tracing?.consume(this.service, work, records);
      const deliveries: (InRecord & { from?: string; message: Envelope })[] = [];
      for (const record of records) {
        if (record.ok) deliveries.push({ ...record, from: names.get(record.topic) });
        else this.deadLetter(work, record, record);
      }
      if (deliveries.length > 0) await handle(work, deliveries as Delivery<Topics>[]);
    };
    const giveUp = (record: Received, err: unknown): Promise<void> => {
      this.log.error({ err, topic: record.topic.name }, "A record could not be applied");
      const cause = { reason: "not_applicable", detail: messageOf(err) };
      return this.commit((work) => {
        this.tracing?.consume(this.service, work, [record]);
        this.deadLetter(work, record, cause);
      });
    };
    const { AIRTOLL_BATCH_SIZE: batchSize, AIRTOLL_POLL_MS: pollMs } = this.settings;
    const room = async (): Promise<number> =>
      Math.min(...(await Promise.all(this.#dispatchers.map((one) => one.throttleIntake()))));
    const commitBatch = async (records: Received[]): Promise<void> => {
      await this.outboxRoom();
      await this.suspensions.integrity.allowsRecords(this.stopping);
      await this.#committer.commitAll(records, fill, giveUp);
      for (const topic of names.keys()) {
        const count = records.filter((record) => record.topic === topic).length;
        this.metrics.records.inc({ service: this.service, topic: topic.name }, count);
      }
    };
    let underWay = Promise.resolve();
    const handler = { room, handle: (records: Received[]) => (underWay = commitBatch(records)) };
    const { resource: reader, leave } = this.#process.handovers.readers.join(
      group,
      handler,
      (served) => {
        const options = {
          batchSize,
          gatherMs: Math.min(pollMs, 1000) / 4,
          unhurried,
          committedAtOnce: OPT_OUT_TOPICS,

          few: smallBatchSize(batchSize),
          leavesWhenStalled: true,
          room: () => served().room(),
        };
        return this.bus.read(group, [...names.keys()], options, async (records) => {
          await this.#process.catchUp();
          await served().handle(records);
        });
      },
    );
    this.#readers.push(reader);
    this.onStop("intake", () => leave().then(() => underWay.catch(() => undefined)));
  }

  /** Serves HTTP on the port that a variable names. A request that `waitsIf` picks sees the newest catalogue. */
  async serve(
    variable: Extract<keyof Settings, `${string}_PORT`>,
    listener: RequestListener,
    waitsIf: (request: IncomingMessage) => boolean = () => false,
  ): Promise<void> {
    const { handovers } = this.#process;
    const { resource, leave } = handovers.servers.join(variable, listener, (served) => {
      const listening = listen(this.settings, variable, (request, response) => {
        const handle = (): void => served()(request, response);
        const pass = (): void =>
          this.tracing ? this.tracing.serve(this.service, request, response, handle) : handle();
        // If MongoDB is away, the service gives its own answer to that.
        if (waitsIf(request)) this.#process.catchUp().then(pass, pass);
        else pass();
      });
      return {
        listening,
        stop: () =>
          listening.then(
            (server) => server.close(),
            () => undefined,
          ),
      };
    });
    this.onStop("intake", leave);
    this.url = (await resource.listening).url;
  }

  timer<Doc extends Stored>(spec: TimerSpec<Doc>): Timer {
    const loop = startTimer(this, spec);
    this.onStop("intake", () => loop.stop());
    return loop;
  }

  dispatch<Doc extends Dispatchable>(spec: DispatchSpec<Doc>): void {
    const preSendCheck: DispatchSpec<Doc>["preSendCheck"] = async (docs) => {
      const [, results = []] = await Promise.all([
        this.#process.catchUp(),
        spec.preSendCheck?.(docs),
      ]);
      // If a newer catalogue has just taken over, these calls are left to it.
      return this.stopping.aborted ? docs.map(() => HELD_BACK) : results;
    };
    const dispatcher = new Dispatcher(this, this.#committer, { ...spec, preSendCheck });
    this.#dispatchers.push(dispatcher);
    this.onStop("intake", () => dispatcher.stopClaiming());
    this.onStop("calls", () => dispatcher.drain(this.#process.halted));
  }

  /** Gives a delivery up, or a message that was kept for later. It can be replayed. */
  deadLetter(work: UnitOfWork, lost: Lost, { reason, detail }: Cause): void {
    const id = addDeadLetter(work, this.service, lost, { reason, detail });
    work.afterCommit(() => {
      this.metrics.deadLetters.inc({ service: this.service, reason });
      this.log.warn({ id, topic: lost.topic.name, reason }, "Made a dead letter");
    });
  }

  outboxRoom(): Promise<void> {
    return this.#process.outbox.room(this.stopping);
  }

  onStop(phase: (typeof PHASES)[number], stop: () => Promise<unknown>): void {
    this.#stops.push({ phase, stop });
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    for (const phase of PHASES) {
      const stops = this.#stops.filter((entry) => entry.phase === phase);
      for (const end of await Promise.allSettled(stops.map(({ stop }) => stop()))) {
        if (end.status === "rejected")
          this.log.warn({ err: end.reason }, "A part did not stop well");
      }
    }
  }
}
