import { spawn } from "node:child_process";
import { setTimeout } from "node:timers/promises";
import { topics } from "../../packages/contracts/index.ts";
import type { ChargeEvent, SubscriptionEvent } from "../../packages/contracts/index.ts";
import { Costs } from "./costs.ts";
import { alternate, quantile, ROUNDS_WITH_WARM_UP, row } from "./measure.ts";
import { openRig, type Rig } from "./rig.ts";

const GAP_MS = 50;
const SINGLES = 200;
const RIVALS = 12;
const OVERLOAD_MS = 30_000;

/** Times purchases and STOPs, each from just before it is sent until its event has been read. */
export async function stopwatch(rig: Rig) {
  const { bus, carriers } = rig.system;
  const waiting = new Map<string, () => void>();
  const reader = await bus.follow(
    [topics.chargeEvents, topics.subscriptionEvents],
    "end",
    (records) => {
      for (const record of records.filter((one) => one.ok)) {
        const event = record.message as ChargeEvent | SubscriptionEvent;
        if (event.kind === "OPTED_OUT") waiting.get(event.optedOut.subscriber)?.();
        if (event.kind === "PAYMENT" && event.payment.status === "SUCCEEDED")
          waiting.get(event.commandId!)?.();
      }
    },
  );
  async function time(key: string, send: () => Promise<unknown>) {
    const startedAt = performance.now();
    await Promise.all([new Promise<void>((resolve) => waiting.set(key, resolve)), send()]);
    waiting.delete(key);
    return performance.now() - startedAt;
  }
  return {
    purchase(subscriber?: string) {
      const { id, record } = rig.chargeCommand("quiz", subscriber);
      return time(id, () => bus.publish([record]));
    },
    stop: (from: string) =>
      time(from, () => carriers.net.text({ from, to: "54321", text: "STOP" })),
    [Symbol.asyncDispose]: () => reader.stop(),
  };
}

/** Starts one every 50 ms while `going` says so, however long the earlier ones take. */
export async function paced(going: (sent: number) => boolean, start: () => Promise<number>) {
  const times = [];
  for (const startedAt = performance.now(); going(times.length);) {
    times.push(start());
    await setTimeout(Math.max(0, startedAt + times.length * GAP_MS - performance.now()));
  }
  return Promise.all(times);
}

export async function latency() {
  await using ours = await openRig({ base: 1000 });
  await using floor = await openRig({ base: 1000, floor: true });
  await using oursWatch = await stopwatch(ours);
  await using floorWatch = await stopwatch(floor);
  const median = (watch: typeof oursWatch) => async () =>
    quantile(
      await paced(
        (sent) => sent < 120,
        () => watch.purchase(),
      ),
      0.5,
    );
  // Enough work for both to be compiled before single charges are timed.
  await Promise.all([ours.charges(3000), floor.charges(3000)]);
  return await alternate(median(oursWatch), median(floorWatch), ours.rest);
}

/** The two run one after the other, since an idle installation's polling would count against the floor. */
export async function single() {
  async function costsOf(floor: boolean) {
    await using rig = await openRig({ base: 1000, floor });
    await using watch = await stopwatch(rig);
    await rig.charges(3000);
    const costs = new Costs(rig);
    for (let round = 0; round < ROUNDS_WITH_WARM_UP; round++)
      await costs.round(SINGLES, () =>
        paced(
          (sent) => sent < SINGLES,
          () => watch.purchase(),
        ),
      );
    return costs;
  }
  return (await costsOf(false)).against(await costsOf(true));
}

/**
 * Floods the services while other processes take most of the processor from them, and then times
 * purchases against those before the flood. It counts the transactions that were taken for a silent process's.
 */
export async function overload(count: number) {
  await using rig = await openRig({ base: count });
  await using watch = await stopwatch(rig);
  const { books } = rig.system.carriers.net;
  const median = async () =>
    quantile(
      await paced(
        (sent) => sent < 100,
        () => watch.purchase(),
      ),
      0.5,
    );
  await rig.charges(3000);
  await median();
  const before = await median();
  let [charged, chargedAt, longestGapMs] = [books.charges.length, performance.now(), 0];
  const watching = setInterval(() => {
    if (books.charges.length > charged)
      [charged, chargedAt] = [books.charges.length, performance.now()];
    longestGapMs = Math.max(longestGapMs, performance.now() - chargedAt);
  }, 100);
  const rivals = Array.from({ length: RIVALS }, () => spawn(process.execPath, ["-e", "for (;;);"]));
  const stopRivals = () => rivals.forEach((rival) => rival.kill("SIGKILL"));
  process.on("exit", stopRivals);
  const floodedAt = setTimeout(OVERLOAD_MS).then(stopRivals);
  await rig.charges(count).finally(() => clearInterval(watching));
  await floodedAt;
  await rig.rest();
  const aborts = rig.system.logs.filter((line) => line.includes("Aborted the transactions")).length;

  return { ...row(await median(), before), longestGapMs: Math.round(longestGapMs), aborts };
}

/** Those who buy and leave are of a fifth cohort, which never falls due. */
export async function peak(count: number) {
  await using rig = await openRig({ base: 5 * count, cohorts: 5 });
  await using watch = await stopwatch(rig);
  const worst = { purchase: [] as number[], stop: [] as number[] };
  let next = 0;
  const person = () => `+3069${40_000_004 + 5 * (next++ % count)}`;

  async function slower(going: (sent: number) => boolean, keep: boolean) {
    const [purchases, stops] = await Promise.all([
      paced(going, () => watch.purchase(person())),
      paced(going, () => watch.stop(person())),
    ]);
    const [purchase, stop] = [quantile(purchases, 0.99), quantile(stops, 0.99)];
    if (keep) worst.purchase.push(purchase);
    if (keep) worst.stop.push(stop);
    return Math.max(purchase, stop);
  }

  async function duringRenewals() {
    let renewing = true;
    const renewals = rig.renewals(count).finally(() => (renewing = false));
    const [slowest] = await Promise.all([slower(() => renewing, true), renewals]);
    return slowest;
  }

  const found = await alternate(
    duringRenewals,
    () => slower((sent) => sent < 100, false),
    rig.rest,
  );
  const median = (times: number[]) => Math.round(quantile(times.slice(1), 0.5));
  return { ...found, purchase: median(worst.purchase), stop: median(worst.stop) };
}
