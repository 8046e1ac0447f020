import { setTimeout } from "node:timers/promises";
import { topics, type Topic } from "../../packages/contracts/index.ts";
import type { Server } from "../../packages/local-stack/index.ts";
import { listDeadLetters, replayDeadLetter } from "../../packages/operations/index.ts";
import type { Carrier } from "../../packages/simulator/index.ts";
import { until } from "../support/upstream.ts";
import { Dice } from "./dice.ts";
import { Faults } from "./faults.ts";
import { startFleet } from "./fleet.ts";
import { goFirst } from "../support/priority.ts";
import { judge, type Evidence } from "./judge.ts";
import { Load } from "./load.ts";
import { openWorld, type Sabotage, type World } from "./world.ts";

export interface ChaosOptions {
  seed: number;
  operations: number;
  faults: number;
  /** The servers that it may kill. */
  servers?: readonly Server[];
  /** With it, one instance of each service runs and only carriers have faults. */
  without?: Sabotage;
  onProgress?: (line: string) => void;
}

const MAX_BATCH = 400;
const MAX_UNANSWERED = 9000;
const MAX_TEXTS_ON_THEIR_WAY = 900;
const CLOCK_MOVES = 40;
const CLOCK_STEP_MS = 7 * 3_600_000;
const STILL_MS = 90_000;
const MAX_WAIT_MS = 15 * 60_000;
const ANSWERS = [topics.chargeEvents, topics.smsEvents, topics.subscriptionEvents];

export async function runChaos(options: ChaosOptions) {
  const { seed, operations, without, onProgress } = options;
  const world = await openWorld(without ?? {});
  const preload = `--import ${new URL("no-consent-check.js", import.meta.url)}`;
  const fleet = await startFleet(
    world,
    without ? 1 : 2,
    without?.consent ? { NODE_OPTIONS: preload } : {},
  );
  // Carriers have machines of their own. Starved here, they would log a call long after it came.
  const priority = goFirst();
  const witness = startWitness(world);
  try {
    const load = new Load(world, new Dice(`load ${seed}`), operations);
    const faults = new Faults(
      world,
      fleet,
      options.servers ?? [],
      new Dice(`faults ${seed}`),
      !!without,
    );
    const batch = Math.min(MAX_BATCH, Math.ceil(operations / 40));
    // Sabotage is judged by calls that come two seconds late, so its load has to last.
    const restMs = without ? 12_000 / (operations / batch) : 0;
    for (let done = 0, moves = 0; done < operations; await setTimeout(restMs)) {
      const share = done / operations;
      if (faults.count < share * options.faults + 1 && faults.count < options.faults) {
        await faults.deal();
        onProgress?.(`${done} operations, ${faults.count} faults`);
      }
      if (moves < share * CLOCK_MOVES)
        await world.clock.advance(CLOCK_STEP_MS).then(
          () => moves++,
          () => undefined,
        );
      for (const end = Math.min(operations, done + batch); done < end; done++) load.step();
      await load.flush();
      const commands = load.acknowledged.commands;
      const oldest = () =>
        commands[commands.length - Math.min(MAX_UNANSWERED, Math.ceil(operations / 8))];
      const hasRoom = () =>
        (!oldest() || witness.hasAnswered(oldest()!)) &&
        load.textsOnTheirWay < MAX_TEXTS_ON_THEIR_WAY;
      // One that is lost must not end the run before the judge can say so.
      await until(hasRoom, "room").catch(() =>
        onProgress?.(
          load.textsOnTheirWay < MAX_TEXTS_ON_THEIR_WAY
            ? `No answer yet to ${oldest()?.id}`
            : `${load.textsOnTheirWay} texts are not acknowledged yet`,
        ),
      );
    }
    await faults.end();
    onProgress?.("Letting the system come to rest");
    const unrest = await comeToRest(world, load, onProgress).then(
      () => [],
      (error) => [String(error)],
    );

    const { upstream, carriers } = world;
    const evidence: Evidence = {
      ...witness.stop(),
      books: Object.fromEntries(
        Object.entries<Carrier>(carriers).map(([id, { books }]) => [id, books]),
      ),
      acknowledged: load.acknowledged,
      payments: upstream.payments(),
      refunds: upstream.refunds(),
      freezes: faults.freezes,
    };
    const findings = {
      ...judge(evidence),
      stuck: unrest,
      deadLetters: upstream
        .events(topics.deadLetters)
        // The receipt for a submit whose reply was lost names an id that Airtoll never heard.
        .filter(({ record }) => record?.topic !== topics.carrierReceipts.name)
        .map(({ record }) => `${record?.topic} ${record?.reason}: ${record?.detail}`),
      violations: Object.values<Carrier>(carriers).flatMap(({ violations }) =>
        violations.map(({ problem }) => problem),
      ),
    };
    return {
      operations,
      faults: faults.count,
      dealt: Object.fromEntries(faults.dealt),
      findings,
      evidence,
      logs: world.logs,
    };
  } finally {
    witness.stop();
    priority.restore();
    fleet.close();
    await world.stop();
  }
}

/** Moves the clock past the waits between questions, so that all that can be settled is. */
async function comeToRest(world: World, load: Load, report: ChaosOptions["onProgress"]) {
  const acknowledged = () => until(() => load.textsOnTheirWay === 0, "the texts' acknowledgements");
  const settle = () => whileMoving(world, world.settle, report);
  await whileMoving(world, acknowledged, report);
  for (let round = 0; round < 4; round++) {
    await settle();
    await world.clock.advance(61 * 60_000);
  }
  await settle();
  await replayReceipts(world);
  await settle();
}

/** A starved machine is slow, not stuck: a wait that runs out is repeated while new events come. */
async function whileMoving(
  { upstream }: World,
  wait: () => Promise<unknown>,
  report: ChaosOptions["onProgress"],
) {
  const eventCount = () =>
    new Set(ANSWERS.flatMap((topic) => upstream.events(topic as Topic).map(({ id }) => id))).size;
  const startedAt = Date.now();
  let moved = { at: startedAt, events: eventCount() };
  for (;;) {
    try {
      return await wait();
    } catch (error) {
      if (eventCount() > moved.events) moved = { at: Date.now(), events: eventCount() };
      if (Date.now() > Math.min(moved.at + STILL_MS, startedAt + MAX_WAIT_MS)) throw error;
      report?.(`Waiting again after: ${String(error)}`);
      await setTimeout(1000);
    }
  }
}

/** A day passes here in a moment, so a receipt can be given up while its reply is being recorded. */
async function replayReceipts(world: World) {
  const filter = { topic: topics.carrierReceipts.name, reason: "unmatched", limit: 100_000 };
  for (const { _id } of await listDeadLetters(world, filter)) await replayDeadLetter(world, _id);
}

/** Notes, as events are read, which commands and texts they answer and when people opted out. */
function startWitness({ upstream }: World) {
  const seen = {
    answered: new Set<string>(),
    heard: new Set<string>(),
    optedOutAt: new Map<string, number>(),
  };
  const read = new Map<object, number>();
  function look() {
    for (const topic of ANSWERS) {
      const events = upstream.events(
        topic as typeof topics.smsEvents & typeof topics.subscriptionEvents,
      );
      for (const { commandId, inbound, optedOut } of events.slice(read.get(topic))) {
        if (commandId) seen.answered.add(`${topic.name.split(".")[0]}/${commandId}`);
        if (inbound) seen.heard.add(inbound.text);
        if (optedOut && !seen.optedOutAt.has(optedOut.subscriber))
          seen.optedOutAt.set(optedOut.subscriber, Date.now());
      }
      read.set(topic, events.length);
    }
  }
  const looking = setInterval(look, 10);
  return {
    hasAnswered: ({ topic, id }: { topic: string; id: string }) =>
      seen.answered.has(`${topic.split(".")[0]}/${id}`),
    stop() {
      clearInterval(looking);
      look();
      return seen;
    },
  };
}
