import { setTimeout } from "node:timers/promises";
import { MongoClient } from "mongodb";
import { topics } from "../../packages/contracts/index.ts";
import type { Server } from "../../packages/local-stack/index.ts";
import type { Carrier, Fault } from "../../packages/simulator/index.ts";
import { CORE } from "../support/open-system.ts";
import type { Dice } from "./dice.ts";
import type { Fleet, Instance } from "./fleet.ts";
import { atUsualPriority } from "../support/priority.ts";
import type { World } from "./world.ts";

/** Real times between which a process was frozen. */
export interface Freeze {
  service: string;
  from: number;
  until: number;
}

const CARRIER_FAULT_MS = 2500;
const CARRIER_FAULTS: Fault[] = [
  { kind: "drop-reply", probability: 0.1 },
  { kind: "stall", ms: 5000, when: "after", probability: 0.1 },
  { kind: "stall", ms: 5000, when: "before", probability: 0.1 },
  { kind: "throttle", probability: 0.5 },
  { kind: "garbage", probability: 0.05 },
  { kind: "error", probability: 0.1 },
  { kind: "callback-repeat", probability: 0.5 },
  { kind: "callback-reorder", probability: 0.5 },
  { kind: "callback-before-reply", probability: 0.3 },
];

type Strike = [name: string, strike: () => Promise<unknown>];

/** Deals faults from a shuffled deck, so that every kind comes up however short the run. */
export class Faults {
  readonly dealt = new Map<string, number>();
  readonly freezes: Freeze[] = [];
  readonly #world: World;
  readonly #fleet: Fleet;
  readonly #dice: Dice;
  readonly #deck: Strike[];
  readonly #running = new Set<Promise<unknown>>();
  #hand: Strike[] = [];
  #serverDown = false;
  #failure?: unknown;

  constructor(
    world: World,
    fleet: Fleet,
    servers: readonly Server[],
    dice: Dice,
    carriersOnly: boolean,
  ) {
    this.#world = world;
    this.#fleet = fleet;
    this.#dice = dice;
    const kinds = [...new Set(servers.map(({ kind }) => kind))];
    const processes = [
      ...CORE.map((service): Strike => [`kill ${service}`, () => this.#kill(service)]),
      ...CORE.map((service): Strike => [`freeze ${service}`, () => this.#freeze(service)]),
      ...kinds.map((kind): Strike => [
        `restart ${kind}`,
        () => this.#restart(servers.filter((one) => one.kind === kind)),
      ]),
    ];
    const carriers = CARRIER_FAULTS.map((fault): Strike => [
      `carrier ${fault.kind}`,
      () => this.#afflict(fault),
    ]);
    this.#deck = carriersOnly ? carriers : [...processes, ...carriers];
  }

  get count(): number {
    return [...this.dealt.values()].reduce((sum, count) => sum + count, 0);
  }

  /** Starts the next fault. Faults overlap, but for the servers' own. */
  async deal(): Promise<void> {
    while (this.#running.size >= 4 || this.#serverDown) await setTimeout(50);
    if (this.#failure) throw this.#failure;
    if (this.#hand.length === 0) this.#hand = this.#dice.shuffled(this.#deck);
    const [name, strike] = this.#hand.pop()!;
    this.dealt.set(name, (this.dealt.get(name) ?? 0) + 1);
    const running = strike()
      .catch((error) => (this.#failure = error))
      .finally(() => this.#running.delete(running));
    this.#running.add(running);
  }

  async end(): Promise<void> {
    await Promise.all(this.#running);
    if (this.#failure) throw this.#failure;
  }

  #kill(service: string) {
    return this.#withInstance(service, (instance) => this.#fleet.restart(instance));
  }

  /** Wakes it only once its group has gone on without it and its calls have been taken over. */
  #freeze(service: string) {
    return this.#withInstance(service, async ({ child }) => {
      const freeze = { service, from: Date.now(), until: Infinity };
      this.freezes.push(freeze);
      child.signal("SIGSTOP");
      await setTimeout(service === "charging-worker" || service === "sms-sender" ? 13_000 : 7000);
      const { bus } = this.#world;
      for (const deadline = Date.now() + 30_000; Date.now() < deadline; await setTimeout(500)) {
        const described = await bus
          .admin((admin) => admin.describeGroups([bus.prefix + service]))
          .catch(() => undefined);
        const [group] = described?.groups ?? [];
        if (group && group.state !== "PreparingRebalance" && group.members.length < 2) break;
      }
      freeze.until = Date.now();
      child.signal("SIGCONT");
    });
  }

  async #withInstance(service: string, use: (instance: Instance) => Promise<void>) {
    const own = this.#fleet.instances.filter((one) => one.service === service);
    while (own.some(({ busy }) => busy)) await setTimeout(50);
    const instance = this.#dice.pick(own);
    instance.busy = true;
    await use(instance);
    instance.busy = false;
  }

  /** Of several, it kills the one that leads. */
  async #restart(servers: Server[]) {
    this.#serverDown = true;
    try {
      const port = servers.length > 1 ? await this.#leaderPort(servers[0]!.kind) : servers[0]!.port;
      const server = servers.find((one) => one.port === port)!;
      await server.kill();
      await setTimeout(servers.length > 1 ? 15_000 : 1000);
      await atUsualPriority(() => server.start());
    } finally {
      this.#serverDown = false;
    }
  }

  async #leaderPort(kind: Server["kind"]): Promise<number> {
    const { bus, settings } = this.#world;
    if (kind === "mongodb") {
      const client = new MongoClient(settings.AIRTOLL_MONGODB_URI);
      const { primary } = await client
        .db()
        .command({ hello: 1 })
        .finally(() => client.close());
      return Number(primary.split(":")[1]);
    }
    return bus.admin(async (admin) => {
      const [topic] = (
        await admin.fetchTopicMetadata({ topics: [bus.prefix + topics.chargeVerdicts.name] })
      ).topics;
      const { brokers } = await admin.describeCluster();
      return brokers.find(({ nodeId }) => nodeId === topic!.partitions[0]!.leader)!.port;
    });
  }

  async #afflict(fault: Fault) {
    const added = Object.values<Carrier>(this.#world.carriers).map(
      ({ faults }) => [faults, faults.add(fault)] as const,
    );
    await setTimeout(fault.kind === "stall" ? 3 * CARRIER_FAULT_MS : CARRIER_FAULT_MS);
    for (const [faults, id] of added) faults.clear(id);
  }
}
