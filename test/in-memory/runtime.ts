import type { Envelope, Topic } from "../../packages/contracts/index.ts";
import type {
  ConsumeOptions,
  Dispatchable,
  DispatchSpec,
  Runtime,
  Stored,
  TimerSpec,
  UnitOfWork,
} from "../../packages/runtime/index.ts";
import { SuspendedJobs, Suspensions } from "../../packages/runtime/index.ts";
import type { Clock, Store } from "../../packages/runtime/index.ts";
import type { Broker, Inbox } from "./broker.ts";
import type { Database } from "./database.ts";
import { storeOver } from "./store.ts";
import { InMemoryUnitOfWork } from "./unit-of-work.ts";

export const BATCH_SIZE = 500;
export const SECRET = "the secret of every in-memory system";

export interface DeadLetter {
  service: string;
  topic: string;
  reason: string;
  detail: string;
  message: Envelope;
}

export interface Consumer {
  /** The service's own name for the topic. */
  from: string;
  handle(work: UnitOfWork, deliveries: object[]): Promise<void> | void;
}

/** What outlives a restart of the services. */
export interface Infrastructure {
  database: Database;
  broker: Broker;
  now(): number;
  onDeadLetter(letter: DeadLetter): void;
}

const ignore = (): void => undefined;
const log = { debug: ignore, info: ignore, warn: ignore, error: ignore, child: (): object => log };
const metrics = { gauge: ignore, counter: () => ({ inc: ignore }) };

/** Collects what the services register as they start. It runs none of it by itself. */
export class InMemoryRuntime {
  readonly consumers = new Map<Inbox, Consumer>();
  readonly timers: TimerSpec<Stored>[] = [];
  /** By the name of their collection. */
  readonly dispatchers = new Map<string, DispatchSpec<Dispatchable>>();
  /** There is no Kafka here, so opt-outs always count as handled. */
  readonly suspensions: Suspensions;
  readonly #infrastructure: Infrastructure;

  constructor(infrastructure: Infrastructure) {
    this.#infrastructure = infrastructure;
    const clock = { now: () => infrastructure.now() } as Clock;
    this.suspensions = new Suspensions(storeOver(infrastructure.database) as Store, clock, {
      allowsCalls: () => Promise.resolve(true),
      handledUntil: () => Promise.resolve(Infinity),
      suspensions: () => [],
    });
  }

  suspendedJobs(spec: DispatchSpec<Dispatchable>): SuspendedJobs<Dispatchable> {
    return new SuspendedJobs(spec, this.suspensions);
  }

  /** What `fill` throws reaches the caller, and nothing is written. */
  async commit<Result>(fill: (work: UnitOfWork) => Promise<Result> | Result): Promise<Result> {
    const { database, broker } = this.#infrastructure;
    const work = new InMemoryUnitOfWork(database, broker, this.#infrastructure.now());
    const result = await fill(work as unknown as UnitOfWork);
    work.commit();
    return result;
  }

  /** The `Runtime` to start one service with. */
  forService(service: string): Runtime {
    const infrastructure = this.#infrastructure;
    const runtime = {
      service,
      log,
      metrics,
      secret: SECRET,
      settings: { AIRTOLL_BATCH_SIZE: BATCH_SIZE },
      store: storeOver(infrastructure.database),
      clock: { now: () => infrastructure.now(), sync: () => Promise.resolve() },
      suspensions: this.suspensions,
      // There are no breakers here.
      status: { lanes: [] },
      // What runs on real time beside the connections, such as tracing, is stopped at once.
      onStop: (phase: string, stop: () => unknown) => void (phase === "connections" && stop()),
      commit: this.commit.bind(this),
      consume: (
        sources: Record<string, Topic>,
        handle: Consumer["handle"],
        { group = service }: ConsumeOptions = {},
      ) => {
        for (const [from, { name }] of Object.entries(sources)) {
          this.consumers.set(infrastructure.broker.inbox(group, name), { from, handle });
        }
      },
      timer: (spec: TimerSpec<Stored>) => {
        this.timers.push(spec);
        return { wake: ignore };
      },
      dispatch: (spec: DispatchSpec<Dispatchable>) => {
        this.dispatchers.set(spec.collection.name, spec);
      },
      deadLetter: (
        work: UnitOfWork,
        { topic, message }: { topic: Topic; message: Envelope },
        { reason, detail }: { reason: string; detail: string },
      ) => {
        const letter = { service, topic: topic.name, reason, detail, message };
        work.afterCommit(() => infrastructure.onDeadLetter(letter));
      },
    };
    return runtime as unknown as Runtime;
  }
}
