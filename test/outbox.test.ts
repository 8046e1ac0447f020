import { setTimeout } from "node:timers/promises";
import { afterEach, expect, it } from "vitest";
import { topics } from "../packages/contracts/index.ts";
import { createLog, outboxEntries } from "../packages/runtime/index.ts";
import { Outbox } from "../packages/runtime/store/outbox.ts";
import { startSystem, until } from "./support/system.ts";

const RECOVERY_MS = 4000;

const { store, bus, settings, upstream } = await startSystem({
  services: [],
  env: { AIRTOLL_RECOVERY_MS: String(RECOVERY_MS) },
  carriers: {},
  catalogue: () => ({ markets: {}, providers: {}, merchants: {}, products: {} }),
});
const entries = store.of(outboxEntries);
const running: Outbox[] = [];

afterEach(() => Promise.all(running.splice(0).map((outbox) => outbox.stop())));

/** One process's outbox, whose way to Kafka has `trouble` in it. */
function outboxWith(trouble: () => Promise<unknown>) {
  const line = {
    healthy: true,
    async publish(records: Parameters<typeof bus.publish>[0]) {
      await trouble().catch((error) => {
        line.healthy = false;
        throw error;
      });
      await bus.publish(records);
    },
  };
  const outbox = new Outbox(store, line as never, settings, createLog("silent", {}));
  running.push(outbox);
  return outbox;
}

const prompt = () => Promise.resolve();
const slow = () => setTimeout(1.75 * RECOVERY_MS);

async function commit(outbox: Outbox, times = {}) {
  const command = upstream.command({ revoke: { paymentId: "pay_1" } });
  const records = [upstream.encode(topics.chargeCommands, command)];
  const made = outbox.entriesFor(records).map((entry) => ({ ...entry, ...times }));
  await entries.insertMany(made);
  return made;
}

async function published() {
  const ends = await bus.positions([topics.chargeCommands], "end");
  return ends.reduce((sum, { offset }) => sum + Number(offset), 0);
}

/** How many records reach Kafka from now until the outbox is empty and every process has stopped. */
async function copiesAfter(act: () => Promise<unknown>) {
  const before = await published();
  await act();
  await until(async () => (await entries.countDocuments()) === 0);
  await Promise.all(running.splice(0).map((outbox) => outbox.stop()));
  return (await published()) - before;
}

it("leaves a slow process to publish its own records", async () => {
  const [owner] = [slow, prompt, prompt].map(outboxWith);
  expect(await copiesAfter(async () => owner!.send(await commit(owner!)))).toBe(1);
});

it("has only one process publish what a dead one left, however slowly", async () => {
  const [first] = [slow, slow, slow].map(outboxWith);
  expect(await copiesAfter(() => commit(first!, { dueAt: 0 }))).toBe(1);
});

it("takes over from a process that died while it held an entry", async () => {
  const heldUntil = Date.now() + RECOVERY_MS;
  expect(await copiesAfter(() => commit(outboxWith(prompt), { dueAt: 0, heldUntil }))).toBe(1);
  expect(Date.now()).toBeGreaterThanOrEqual(heldUntil);
});

it("takes over from a live process that Kafka refuses", async () => {
  let refusing = true;
  const owner = outboxWith(async () => {
    if (refusing) throw new Error("Kafka is out of reach.");
  });
  outboxWith(prompt);
  const before = await published();
  owner.send(await commit(owner));
  await until(async () => (await entries.countDocuments()) === 0);
  expect(await published()).toBe(before + 1);
  refusing = false;
});
