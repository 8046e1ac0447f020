import { setTimeout } from "node:timers/promises";
import { afterEach, expect, it, vi } from "vitest";
import { topics } from "../packages/contracts/index.ts";
import { createLog, outboxEntries, type OutRecord } from "../packages/runtime/index.ts";
import { Outbox } from "../packages/runtime/store/outbox.ts";
import { startSystem, until } from "./support/system.ts";

const { store, bus, settings, upstream } = await startSystem({
  services: [],
  carriers: {},
  catalogue: () => ({ markets: {}, providers: {}, merchants: {}, products: {} }),
});
const entries = store.of(outboxEntries);
const running: Outbox[] = [];
/** The keys that Kafka has acknowledged, in order. */
let published: string[] = [];

afterEach(() => stopAll().then(() => (published = [])));

const stopAll = () => Promise.all(running.splice(0).map((outbox) => outbox.stop()));
const emptied = () => until(async () => (await entries.countDocuments()) === 0);

/** Starts a process, which sweeps at once. Its way to Kafka has `trouble` in it. */
function startSweeper(trouble: () => unknown = () => {}, recoveryMs = 600_000) {
  const line = {
    healthy: true,
    async publish(records: OutRecord[]) {
      await trouble();
      await bus.publish(records);
      published.push(...records.map(({ key }) => key));
    },
  };
  const own = { ...settings, AIRTOLL_RECOVERY_MS: recoveryMs };
  running.push(new Outbox(store, line as never, own, createLog("silent", {})));
}

/** Stores overdue entries of one record each, and gives their keys, the oldest first. */
async function leave(from: string, count: number) {
  const command = upstream.command({ revoke: { paymentId: "pay_1" } });
  const record = upstream.encode(topics.chargeCommands, command);
  const keys = Array.from({ length: count }, (_, index) => `${from} ${count - index}`);
  await entries.insertMany(
    keys.map((key, dueAt) => ({ _id: key, from, dueAt, records: [{ ...record, key }] })),
  );
  return keys;
}

/** Starts a process that takes entries and then hangs, until the function that it gives is called. */
async function startHanging(recoveryMs?: number) {
  let goOn: (value?: unknown) => void;
  const waiting = new Promise((resolve) => (goOn = resolve));
  const hang = vi.fn(() => waiting);
  startSweeper(hang, recoveryMs);
  await until(() => hang.mock.calls.length > 0);
  return goOn!;
}

it("publishes what a dead process left once and in order, however many find it", async () => {
  const keys = await leave("dead", 20);
  for (const ms of [200, 100, 0]) startSweeper(() => setTimeout(ms));
  await emptied();
  await stopAll();
  expect(published).toEqual(keys);
});

it("lets nothing overtake what a slow sweeper has, but for another process's entries", async () => {
  const first = await leave("first", 20);
  const goOn = await startHanging();
  const second = await leave("second", 2);
  startSweeper();
  await until(() => published.length >= second.length);
  goOn();
  await emptied();
  await stopAll();
  expect(published).toEqual([...second, ...first]);
});

it("takes over from a sweeper that hangs", async () => {
  const keys = await leave("dead", 3);
  const goOn = await startHanging(500);
  startSweeper(undefined, 500);
  await emptied();
  expect(published).toEqual(keys);
  goOn();
});

it("frees at once what Kafka refused from one sweeper", async () => {
  const keys = await leave("dead", 3);
  const refuse = vi.fn(() => Promise.reject(new Error("Kafka is out of reach.")));
  startSweeper(refuse);
  await until(() => refuse.mock.calls.length > 0);
  startSweeper(undefined, 500);
  await emptied();
  expect(published).toEqual(keys);
});
