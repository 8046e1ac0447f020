import { setTimeout } from "node:timers/promises";
import { until } from "../support/upstream.ts";
import { lookUpTimes } from "./console.ts";
import { Costs } from "./costs.ts";
import { alternate, ROUNDS_WITH_WARM_UP, row } from "./measure.ts";
import { processorSeconds } from "./processor.ts";
import { openRig, type Rig } from "./rig.ts";

export async function charges(count: number) {
  await using ours = await openRig({ base: count });
  await using floor = await openRig({ base: count, floor: true });
  return await againstFloor(count, ours, floor, () => ours.charges(count));
}

/** The rates, and beside them the processor time of one operation in microseconds. */
async function againstFloor(count: number, ours: Rig, floor: Rig, work: () => Promise<number>) {
  const [own, reference] = [new Costs(ours), new Costs(floor)];
  const rates = await alternate(
    () => own.round(count, work),
    () => reference.round(count, () => floor.charges(count)),
  );
  return { ...rates, processor: own.against(reference) };
}

export async function renewals(count: number) {
  await using ours = await openRig({
    base: count * ROUNDS_WITH_WARM_UP,
    cohorts: ROUNDS_WITH_WARM_UP,
  });
  await using floor = await openRig({ base: count, floor: true });
  return await againstFloor(count, ours, floor, () => ours.renewals(count));
}

/** Batches of one are slow enough for a fortieth of the work to show their rate. */
export async function batching(count: number) {
  await using ours = await openRig({ base: count });
  await using single = await openRig({ base: count, env: { AIRTOLL_BATCH_SIZE: "1" } });
  const settled = () => single.system.settle().then(ours.rest);
  return await alternate(
    () => ours.charges(count),
    () => single.charges(Math.ceil(count / 40)),
    settled,
  );
}

/** In each round the same number fall due, spread evenly over either base. */
export async function scale(count: number) {
  const due = count > 12_500 ? 25_000 : 12_500;
  const open = (base: number) => openRig({ base, cohorts: base / due });
  await using large = await open(1_000_000);
  await using small = await open(100_000);
  return await alternate(
    () => large.renewals(due),
    () => small.renewals(due),
    large.rest,
  );
}

export async function isolation(count: number) {
  await using rig = await openRig({ base: count });
  const { sick } = rig.system.carriers;
  const withHang = async () => {
    sick.faults.add({ kind: "stall" });
    const calls = sick.books.callCount("charge");
    await rig.publish(count / 10, () => rig.chargeCommand("other").record);
    await until(() => sick.books.callCount("charge") > calls);
    await rig.rest();
    const rate = await rig.charges(count);
    sick.faults.clear();
    await rig.system.settle();
    return rate;
  };
  return await alternate(withHang, () => rig.charges(count), rig.rest);
}

export async function slowCarrier(count: number) {
  await using rig = await openRig({ base: count, provider: { concurrency: 300 } });
  rig.system.carriers.net.faults.add({ kind: "latency", ms: 300 });
  return await alternate(
    () => rig.charges(count),
    async () => 300 / 0.3,
    rig.rest,
  );
}

/** One run with the whole base due at once. */
export async function million() {
  await using floor = await openRig({ base: 100_000, floor: true });
  await floor.charges(20_000);
  const reference = await floor.charges(50_000);
  await using rig = await openRig({ base: 1_000_000, cohorts: 1 });
  const { books } = rig.system.carriers.net;
  const progress = setInterval(() => console.error(`  ${books.charges.length} renewed`), 60_000);
  const ours = await rig.renewals(1_000_000).finally(() => clearInterval(progress));
  const sizes = await Promise.all(
    ["payments", "gate_seen", "spending", "subscribers"].map(async (name) => {
      const stats = await rig.system.store.db.command({ collStats: name });
      const each = (bytes: number) => Math.round(bytes / stats.count);
      return [
        name,
        {
          bytes: stats.avgObjSize,
          onDisk: each(stats.storageSize),
          indexes: each(stats.totalIndexSize),
        },
      ];
    }),
  );
  const details = {
    seconds: Math.round(1_000_000 / ours),
    megabytes: rig.peakMegabytes(),
    stored: Object.fromEntries(sizes),
    lookUpMs: await lookUpTimes(rig, 1_000_000),
  };
  return { ...row(ours, reference), ...details };
}

/** The most that a service holds while a million commands wait, against the 400 MB that it may. */
export async function backlog(count: number) {
  await using rig = await openRig({ base: 100_000 });
  const gate = rig.processes.find(({ name }) => name === "limits-enforcer")!;
  process.kill(gate.pid, "SIGSTOP");
  await rig.publish(1_000_000 + 2 * count, () => rig.chargeCommand().record);
  process.kill(gate.pid, "SIGCONT");
  await rig.confirmed(2 * count);
  const megabytes = rig.peakMegabytes();
  return { ...row(Math.max(...Object.values(megabytes)), 400), megabytes };
}

/** The percentage of a core that an idle `airtoll run all` uses, against the 3 that it may. */
export async function idle() {
  await using rig = await openRig({ base: 1, floor: true, env: { AIRTOLL_KAFKA_PARTITIONS: "6" } });
  const { pid } = await rig.system.spawn(["all"]);
  // In its first minute it still collects the garbage of starting, and compiles its loops.
  await setTimeout(60_000);
  const before = processorSeconds(pid);
  await setTimeout(60_000);
  return row((100 * (processorSeconds(pid) - before)) / 60, 3);
}
