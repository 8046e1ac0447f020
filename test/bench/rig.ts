// One installation under measurement: a seeded base, its processes, and ways to load it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { spending, subscribers } from "../../packages/collections/index.ts";
import { topics, type Topic } from "../../packages/contracts/index.ts";
import { DAY_MS, deriveId, HOUR_MS } from "../../packages/domain/index.ts";
import type { SubscriberDoc } from "../../packages/rules/index.ts";
import {
  deriveIndexFields,
  newPerson,
} from "../../services/subscription-manager/rules/subscriber.ts";
import { DIZLEE, dizleeProvider, eur, GREECE } from "../support/dizlee.ts";
import { CORE, openSystem } from "../support/open-system.ts";
import { until } from "../support/upstream.ts";
import { track } from "./processor.ts";

const PLAN = { price: "1 EUR", every: "P90D" };
const SMSC = { systemId: "airtoll", password: "smpp-pwd", window: 100, receipts: false };

export interface RigOptions {
  /** Subscribers to seed. */
  base: number;
  /** They fall due over this many days, an even share of the whole base on each. */
  cohorts?: number;
  /** Runs the floor instead of the services. */
  floor?: boolean;
  env?: Record<string, string>;
  /** Keys of the provider `net`. */
  provider?: object;
  /** Sends texts over SMPP. */
  smpp?: boolean;
}

export type Rig = Awaited<ReturnType<typeof openRig>>;

export const numberOf = (index: number) => `+3069${40_000_000 + index}`;

export async function openRig(options: RigOptions) {
  const system = await openSystem({
    services: [],
    deaf: true,
    // As in production, but for the partitions and a clock that renewals need to move.
    fixedClock: options.cohorts === undefined,
    env: {
      AIRTOLL_POLL_MS: "1000",
      AIRTOLL_RECOVERY_MS: "10000",
      AIRTOLL_KAFKA_SESSION_TIMEOUT_MS: "10000",
      ...options.env,
    },
    carriers: { net: DIZLEE, sick: DIZLEE, smsc: { adapter: "smpp" } },
    catalogue: ({ net, sick, smsc }) => {
      const { hostname: host, port } = new URL(smsc.url);
      const product = {
        merchant: "acme",
        optIn: ["merchant"],
        purchases: true,
        shortCode: "54321",
      };
      const caps = [
        { amount: "5000 EUR", per: "day" },
        { amount: "9000 EUR", rolling: "30d" },
      ];
      const smpp = {
        adapter: "smpp",
        market: "gr",
        concurrency: 100,
        settings: { host, port: Number(port), ...SMSC },
      };
      return {
        markets: { gr: { ...GREECE, caps } },
        providers: {
          net: dizleeProvider(net, { retry: "1s", commandTtl: "30d", ...options.provider }),
          sick: dizleeProvider(sick, { retry: "1s", timeout: "2s" }),
          ...(options.smpp && { smsc: smpp }),
        },
        merchants: { acme: {} },
        products: {
          quiz: {
            ...product,
            provider: "net",
            smsProvider: options.smpp ? "smsc" : "net",
            plans: { plan: PLAN },
          },
          other: { ...product, provider: "sick" },
        },
      };
    },
  });
  const { bus, store, clock, upstream } = system;
  const { net } = system.carriers;
  await seed();
  const processes = options.floor
    ? [await startFloor()]
    : await Promise.all(CORE.map(async (name) => ({ name, ...(await system.spawn([name])) })));

  async function seed() {
    const now = clock.now();
    const payee = { merchant: "acme", product: "quiz", provider: "net", currency: "EUR" };
    for (let from = 0; from < options.base && !options.floor; from += 10_000) {
      const people = Array.from({ length: Math.min(10_000, options.base - from) }, (_, offset) => {
        const index = from + offset;
        const dueAt =
          now + DAY_MS * (options.cohorts ? 1 + (index % options.cohorts) : 89) - HOUR_MS;
        return subscriberDue(system.idOf(numberOf(index)), numberOf(index), dueAt);
      });
      const spent = people.map(({ _id }) => ({
        _id,
        version: 1,
        holds: [],
        accounts: [{ ...payee, charges: [[now - DAY_MS, 100]] }],
      }));
      await Promise.all([
        store.of(subscribers).insertMany(people),
        store.of(spending).insertMany(spent as never),
      ]);
    }
  }

  async function startFloor() {
    const script = fileURLToPath(new URL("floor.js", import.meta.url));
    const child = spawn(process.execPath, [script, net.url], {
      env: system.env,
      stdio: ["ignore", "pipe", "inherit"],
    });
    process.on("exit", () => child.kill("SIGKILL"));
    await once(child.stdout, "data");
    return { name: "floor", pid: child.pid!, kill: () => child.kill("SIGKILL") };
  }

  let next = 0;
  const rig = {
    system,
    processes,
    /** The next of the base's numbers, round and round. */
    nextNumber: () => numberOf(next++ % options.base),

    chargeCommand(product = "quiz", subscriber = rig.nextNumber()) {
      const command = upstream.command({
        charge: { subscriber, product, amount: eur(100), consent: {} },
      });
      return { id: command.id, record: upstream.encode(topics.chargeCommands, command) };
    },

    async publish(count: number, recordOf: () => ReturnType<typeof bus.encode>) {
      for (let left = count; left > 0; left -= 2000)
        await bus.publish(Array.from({ length: Math.min(left, 2000) }, recordOf));
    },

    async records(topic: Topic) {
      return (await bus.positions([topic], "end")).reduce(
        (sum, { offset }) => sum + Number(offset),
        0,
      );
    },

    /** Charges a second, from the first command to the last event. */
    async charges(count: number) {
      const records = Array.from({ length: count }, () => rig.chargeCommand().record);
      const [charged, events] = [net.books.charges.length, await rig.records(topics.chargeEvents)];
      const startedAt = performance.now();
      await rig.publish(count, () => records.pop()!);
      await rig.confirmed(charged + count);
      await until(async () => (await rig.records(topics.chargeEvents)) >= events + count);
      return perSecond(count, startedAt);
    },

    /** Renewals a second, from the first due timer to the last advanced period and settled hold. */
    async renewals(count: number) {
      const [charged, events] = [
        net.books.charges.length,
        await rig.records(topics.subscriptionEvents),
      ];
      const requests = await rig.records(topics.renewalRequests);
      await clock.advance(DAY_MS);
      // The time until the timer next looks is not work, so the clock starts at its first batch.
      await until(async () => (await rig.records(topics.renewalRequests)) > requests);
      const startedAt = performance.now();
      await rig.confirmed(charged + count);
      await until(async () => (await rig.records(topics.subscriptionEvents)) >= events + count);
      const last = net.books.charges.slice(-3000).map(({ number }) => system.idOf(`+${number}`));
      await until(
        async () =>
          !(await store.of(spending).findOne({ _id: { $in: last }, "holds.0": { $exists: true } })),
      );
      return perSecond(count, startedAt);
    },

    /** Only what the carrier's own books show is counted. */
    async confirmed(charges: number) {
      await until(
        () => net.books.charges.length >= charges,
        () => `${charges} charges, not ${net.books.charges.length}`,
        HOUR_MS,
      );
      if (net.violations.length > 0)
        throw new Error(`The carrier found fault: ${net.violations[0]!.problem}`);
    },

    /** Lets the tail of one measurement end before the next begins. */
    rest: () => setTimeout(1500),

    /** The most that each process has had resident, in megabytes. */
    peakMegabytes() {
      const peak = (pid: number) =>
        Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))![1]);
      return Object.fromEntries(
        processes.map(({ name, pid }) => [name, Math.round(peak(pid) / 1024)]),
      );
    },

    async [Symbol.asyncDispose]() {
      for (const one of processes) void one.kill();
      untrack();
      await system.stop();
    },
  };
  const untrack = track(rig);
  return rig;
}

export function perSecond(count: number, startedAt: number) {
  return count / ((performance.now() - startedAt) / 1000);
}

/** As an import leaves a subscriber. */
function subscriberDue(id: string, number: string, dueAt: number): SubscriberDoc {
  const person = newPerson(id, number);
  person.subscriptions.push({
    ...{ id: deriveId("sub", id), merchant: "acme", product: "quiz", provider: "net" },
    ...{ status: "ACTIVE", change: "SUBSCRIBED", sequence: 1, method: "IMPORT", collected: true },
    subscribedAt: dueAt - 200 * DAY_MS,
    terms: { plan: "plan", price: eur(100), every: { unit: "day", count: 90 } },
    schedule: { anchorAt: dueAt },
    paidUntil: dueAt,
    nextChargeAt: dueAt,
  });
  return { ...deriveIndexFields(person), version: 1 };
}
