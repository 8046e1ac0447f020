import type { RequestListener } from "node:http";
import { hostname } from "node:os";
import { randomId } from "../../domain/index.ts";
import { deadLetters } from "../dead-letters.ts";
import { MAX_READY_LAG_MS, type ServiceStatus } from "../runtime.ts";
import { Loop } from "../scheduling/loop.ts";
import { finishesWithin } from "../scheduling/waiting.ts";
import { collection, type Stored } from "../store/collection.ts";
import type { Suspension } from "../suspensions/suspension.ts";
import type { Process } from "./process.ts";
import type { ConfigStatus } from "./reloader.ts";
import { realNow } from "../scheduling/real-time.ts";

/** A running process, as it last reported itself. */
export interface Instance extends Stored {
  host: string;
  pid: number;
  /** Real time. A process that has not reported for three intervals is gone. */
  seenAt: Date;
  services: ServiceStatus[];
  /** Absent from a version that changes documents without writing the journal. */
  journals?: true;
  /** The catalogue that it runs. */
  config?: ConfigStatus;
  /** The suspensions that it has worked out by itself. */
  suspensions?: Suspension[];
}

export const REPORT_EVERY_MS = 5000;

export const instances = collection<Instance>(
  "instances",
  { erase: "nothing", because: "It describes processes." },
  [{ key: { seenAt: 1 }, expireAfterSeconds: 3600 }],
);

const PING_TIMEOUT_MS = 2000;

/** Tells probes, Prometheus and the console how a process is doing. */
export class Health {
  readonly #process: Process;
  readonly #statuses: () => ServiceStatus[];
  readonly #config: () => ConfigStatus | undefined;
  readonly #id = randomId("instance");
  readonly #reporting: Loop;

  constructor(
    process: Process,
    statuses: () => ServiceStatus[],
    config: () => ConfigStatus | undefined,
  ) {
    const { metrics, outbox, log } = process;
    this.#process = process;
    this.#statuses = statuses;
    this.#config = config;
    this.#reporting = new Loop("Reporting health", REPORT_EVERY_MS, log, () => this.#report());
    metrics.gauge(
      "ready",
      "1 while the service is in its consumer group and keeps up",
      ["service"],
      () => statuses().map(({ service, ready }) => [{ service }, Number(ready)]),
    );
    metrics.gauge("consumer_lag", "Records waiting for this instance", ["service"], () =>
      statuses().map(({ service, lag }) => [{ service }, lag]),
    );
    metrics.gauge(
      "catalogue_info",
      "1 for the catalogue that the process runs",
      ["version"],
      () => {
        const version = config()?.version;
        return version ? [[{ version }, 1]] : [];
      },
    );
    metrics.gauge(
      "consumer_lag_seconds",
      "The age of the oldest unhandled record",
      ["service"],
      () => statuses().map(({ service, lagMs = 0 }) => [{ service }, lagMs / 1000]),
    );
    metrics.gauge("outbox_waiting", "Committed batches that Kafka has not taken", [], () => [
      [{}, outbox.waiting],
    ]);
    metrics.gauge("dead_letters_open", "Dead letters that wait for an operator", [], async () => [
      [{}, await process.store.of(deadLetters).countDocuments({ replayedAt: { $exists: false } })],
    ]);
    const labels: ("cause" | "provider" | "scope")[] = ["cause", "provider", "scope"];
    metrics.gauge("suspended", "1 for each suspension in force", labels, async () => {
      // Without MongoDB, those that were last read still show.
      await finishesWithin(PING_TIMEOUT_MS, process.suspensions.refresh()).catch(() => false);
      return process.suspensions
        .current()
        .map(({ cause, provider = "", scope }) => [{ cause, provider, scope }, 1]);
    });
    metrics.gauge("breaker_open", "1 unless the breaker is closed", ["service", "provider"], () =>
      statuses().flatMap(({ service, lanes }) =>
        lanes.map(({ provider, breaker }): [{ service: string; provider: string }, number] => [
          { service, provider },
          Number(breaker !== "closed"),
        ]),
      ),
    );
  }

  /** What keeps the process from doing its work. */
  async problems(): Promise<string[]> {
    const ping = this.#process.store.db.command({ ping: 1 });
    const answers = await finishesWithin(PING_TIMEOUT_MS, ping).catch(() => false);
    const statuses = this.#statuses();
    return [
      ...(statuses.length > 0 ? [] : ["no service has started"]),
      ...(answers ? [] : ["MongoDB does not answer"]),
      ...statuses.filter(({ ready }) => !ready).map(whyNotReady),
    ];
  }

  readonly listener: RequestListener = (request, response) => {
    const json = "application/json";
    const answer = async (): Promise<[status: number, type: string, body: string]> => {
      const { registry } = this.#process.metrics;
      switch (request.url?.split("?")[0]) {
        case "/healthz":
          return [200, json, JSON.stringify({ alive: true })];
        case "/readyz": {
          const problems = await this.problems();
          const ready = problems.length === 0;
          return [ready ? 200 : 503, json, JSON.stringify({ ready, problems })];
        }
        case "/metrics":
          return [200, registry.contentType, await registry.metrics()];
        default:
          return [404, "text/plain", "Try /healthz, /readyz or /metrics.\n"];
      }
    };
    answer().then(
      ([status, type, body]) => response.writeHead(status, { "content-type": type }).end(body),
      () => response.writeHead(500).end(),
    );
  };

  async stop(): Promise<void> {
    await this.#reporting.stop();
    await this.#process.store.of(instances).deleteOne({ _id: this.#id });
  }

  async #report(): Promise<undefined> {
    const suspensions = this.#process.suspensions.computed();
    const instance = {
      host: hostname(),
      pid: process.pid,
      seenAt: new Date(realNow()),
      suspensions,
      journals: true as const,
    };
    await this.#process.store
      .of(instances)
      .replaceOne(
        { _id: this.#id },
        { ...instance, services: this.#statuses(), config: this.#config() },
        { upsert: true },
      );
  }
}

function whyNotReady({ service, lagMs = 0 }: ServiceStatus): string {
  return lagMs > MAX_READY_LAG_MS
    ? `${service} has left a record unhandled for ${Math.round(lagMs / 1000)} s`
    : `${service} is not consuming`;
}
