import { expect, it } from "vitest";
import { spending } from "../packages/collections/index.ts";
import { topics } from "../packages/contracts/index.ts";
import { collection } from "../packages/runtime/index.ts";
import { isConflict } from "../packages/runtime/store/errors.ts";
import { UnitOfWork } from "../packages/runtime/store/unit-of-work.ts";
import { abortOrphans } from "../packages/runtime/store/orphans.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { startSystem, until } from "./support/system.ts";

const system = await startSystem({
  services: [],
  env: { AIRTOLL_BATCH_SIZE: "50" },
  carriers: { net: { ...DIZLEE, deduplicates: false } },
  catalogue: ({ net }) => ({
    markets: { gr: { ...GREECE, caps: [{ amount: "3 EUR", rolling: "1d" }] } },
    providers: { net: dizleeProvider(net, { concurrency: 8, timeout: "2s" }) },
    merchants: { acme: { name: "Acme" } },
    products: {
      shop: {
        name: "Shop",
        merchant: "acme",
        provider: "net",
        optIn: ["merchant"],
        purchases: true,
      },
    },
  }),
});
const { upstream, bus } = system;
const { net } = system.carriers;
const SERVICES = ["limits-enforcer", "charging-worker"];

function buyFourTimesEach(numbers: string[]) {
  const commands = numbers.flatMap((subscriber) =>
    Array.from({ length: 4 }, () =>
      upstream.command({ charge: { subscriber, product: "shop", amount: eur(100), consent: {} } }),
    ),
  );
  return bus.publish(commands.map((command) => upstream.encode(topics.chargeCommands, command)));
}

it("loses no command and charges nobody twice when the gate and the worker are killed mid-batch", async () => {
  const numbers = Array.from({ length: 150 }, newNumber);
  net.faults.add({ kind: "latency", ms: 20 });
  const children = await Promise.all(SERVICES.map((name) => system.spawn([name])));
  await buyFourTimesEach(numbers);
  await until(() => net.books.charges.length >= 30);
  await Promise.all(children.map((child) => child.kill("SIGKILL")));
  expect(net.books.charges.length).toBeLessThan(450);

  await system.restart({ services: SERVICES });
  await until(() => upstream.payments().length === 600);
  await system.settle();
  const all = upstream.payments();
  const withStatus = (status: string) =>
    all.filter((payment) => payment.status === status).map(({ paymentId }) => `ATL${paymentId}`);
  const taken = net.books.charges.map(({ reference }) => reference);
  expect(new Set(taken).size).toBe(taken.length);
  expect(withStatus("REFUSED")).toHaveLength(150);
  expect(taken).toEqual(expect.arrayContaining(withStatus("SUCCEEDED")));
  expect([...withStatus("SUCCEEDED"), ...withStatus("UNKNOWN")]).toEqual(
    expect.arrayContaining(taken),
  );
  const held = await system.store.of(spending).find().toArray();
  expect(
    held.flatMap(({ holds }) => holds.map(({ paymentId }) => `ATL${paymentId}`)).sort(),
  ).toEqual(withStatus("UNKNOWN").sort());
});

it("does not wait for MongoDB to give up on a dead process's transaction", async () => {
  const subscriber = newNumber();
  const session = system.store.client.startSession();
  session.startTransaction();
  await system.store
    .of(spending)
    .insertOne({ _id: system.idOf(subscriber), holds: [], accounts: [] }, { session });
  const { payment } = await upstream.money({
    charge: { subscriber, product: "shop", amount: eur(100), consent: {} },
  });
  expect(payment?.status).toBe("SUCCEEDED");
  expect(system.logs.join()).toContain("Aborted the transactions of a silent process");
  await expect(session.commitTransaction()).rejects.toThrow(/aborted/);
  await session.endSession();
});

it("does not take its own slow transaction for a dead process's", async () => {
  const { store } = system;
  await using session = store.client.startSession();
  store.writing.add(session);
  session.startTransaction();
  await store.of(spending).insertOne({ _id: "slow", holds: [], accounts: [] }, { session });
  const idle = { "lsid.id": session.id!.id, "transaction.timeInactiveMicros": { $gt: 2_500_000 } };
  const pipeline = [{ $currentOp: { idleSessions: true } }, { $match: idle }];
  await until(() => store.client.db("admin").aggregate(pipeline, { readConcern: "local" }).next());
  expect(await abortOrphans(store)).toBe(0);
  store.writing.delete(session);
  expect(await abortOrphans(store)).toBe(1);
});

it("leaves nothing in doubt when a worker is asked to stop", async () => {
  await system.restart({ services: ["limits-enforcer"] });
  const worker = await system.spawn(["charging-worker"]);
  const numbers = Array.from({ length: 60 }, newNumber);
  const before = net.books.charges.length;
  await buyFourTimesEach(numbers);
  await until(() => net.books.charges.length >= before + 10);
  expect(await worker.kill("SIGTERM")).toBe(0);

  await system.restart({ services: SERVICES });
  await system.settle();
  const statuses = numbers.flatMap((number) =>
    upstream.payments(number).map(({ status }) => status),
  );
  expect(statuses.filter((status) => status === "SUCCEEDED")).toHaveLength(180);
  expect(net.books.charges.length - before).toBe(180);
});

const batches = [2, 40].flatMap((size) =>
  [false, true].flatMap((rewritten) =>
    ["before", "after"].map((when) => ({ size, rewritten, when })),
  ),
);

it.for(batches)(
  "refuses a batch of $size (rewritten: $rewritten) that was overtaken $when its transaction began",
  async ({ size, rewritten, when }) => {
    const { store } = system;
    const spec = collection<{ _id: string; by: string; version?: number }>(
      `raced_${size}_${rewritten}_${when}`,
      { erase: "nothing", because: "It is made up." },
      [],
      { rewritten },
    );
    const ids = Array.from({ length: size }, (_, index) => String(index));
    const docs = store.of(spec);
    await docs.insertMany(
      ids.map((_id, index) => ({ _id, by: "first", version: 1 + (index % 3) })),
    );
    const work = new UnitOfWork(store, bus, 0, 0);
    await work.load(spec, ids);
    for (const _id of ids) work.put(spec, { _id, by: "stale" });

    await using session = store.client.startSession();
    session.startTransaction();
    if (when === "after") await docs.findOne({}, { session });
    await docs.updateOne({ _id: "1" }, { $set: { by: "other" }, $inc: { version: 1 } });
    await expect(work.write(session)).rejects.toSatisfy(isConflict);
  },
);
