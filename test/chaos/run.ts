import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout } from "node:timers/promises";
import { topics } from "../../packages/contracts/index.ts";
import type { Server } from "../../packages/local-stack/index.ts";
import type { Carrier } from "../../packages/simulator/index.ts";
import { goFirst } from "../support/priority.ts";
import { until } from "../support/upstream.ts";
import type { Safeguard } from "./catalogue.ts";
import { Club } from "./club.ts";
import { Dealer, type Card } from "./dealer.ts";
import { Dice } from "./dice.ts";
import type { Evidence } from "./evidence.ts";
import { Faults } from "./faults.ts";
import { APART, startFleet, type Layout } from "./fleet.ts";
import { judge } from "./judge.ts";
import { Load } from "./load.ts";
import { Merchant } from "./merchant.ts";
import { Players } from "./players.ts";
import { Recycler } from "./recycler.ts";
import { comeToRest } from "./rest.ts";
import { Senders } from "./senders.ts";
import { startWitness, type Seen } from "./witness.ts";
import { openWorld, type World } from "./world.ts";

export interface ChaosOptions {
  seed: number;
  operations: number;
  /** By default one for each 2,500 operations, and at least the whole deck. */
  faults?: number;
  /** The names of the faults to deal, if not all. */
  only?: readonly string[];
  /** The servers that it may kill. */
  servers?: readonly Server[];
  layout?: Layout;
  /** With any, only one zone runs. */
  without?: readonly Safeguard[];
  /** What the billing rules allow. By default it grows with the run, so that it binds without long waits. */
  renewalsPerSecond?: number;
  /** How long the load waits for an answer before it goes on. A run that loses commands needs it short. */
  patienceMs?: number;
  onProgress?: (line: string) => void;
}

interface Run {
  world: World;
  senders: Senders;
  seen: Seen;
  dealer: Dealer;
  faults: number;
  /** Makes one operation. */
  step(): void;
}

const OPERATIONS_PER_FAULT = 2500;
const MAX_BATCH = 400;
const MIN_BATCHES = 80;
const MAX_UNANSWERED = 9000;
const MAX_ON_THEIR_WAY = 900;
const CLOCK_STEP_MS = 7 * 3_600_000;
const CLOCK_SPAN_MS = 35 * CLOCK_STEP_MS;
/** A small run would otherwise be over before its faults had struck anything. */
const MIN_LOAD_MS = 12_000;

export async function runChaos(options: ChaosOptions) {
  const { seed, operations, layout = APART, without = [], servers = [], onProgress } = options;
  const { renewalsPerSecond = Math.max(8, Math.round(operations / 1000)) } = options;
  const world = await openWorld({ without, renewalsPerSecond });
  const sabotage = {
    NODE_OPTIONS: `--import ${new URL("sabotage.js", import.meta.url)}`,
    CHAOS_WITHOUT: without.join(),
  };
  const plan = without.length > 0 ? { zones: 1, env: sabotage } : { zones: 2, env: {} };
  const fleet = await startFleet(world, { layout, ...plan });
  // Carriers have machines of their own. Starved here, they would log a call long after it came.
  const priority = goFirst();
  const pauses = monitorEventLoopDelay({ resolution: 50 });
  const witness = startWitness(world);
  const dice = (name: string) => new Dice(`${name} ${seed}`);
  const senders = new Senders(world, dice("keys"));
  const load = new Load(world, senders, dice("load"), operations);
  const club = new Club(world, senders, dice("club"));
  const players = new Players(senders, witness.seen, dice("players"));
  const recycler = new Recycler(world, senders, witness.seen, dice("recycler"));
  const merchant = new Merchant(world, senders, dice("merchant"));
  try {
    pauses.enable();
    await merchant.start();
    const faults = new Faults({ world, fleet, servers, load, merchant }, dice("faults"));
    const deck = chosen(faults.deck(), options.only);
    const dealer = new Dealer(deck, dice("deck"));
    const mix = dice("mix");
    const shares = [
      [4, merchant],
      [7, club],
      [10, players],
      [12, recycler],
    ] as const;
    await drive(options, {
      ...{ world, senders, dealer, seen: witness.seen },
      faults: options.faults ?? Math.max(deck.length, Math.ceil(operations / OPERATIONS_PER_FAULT)),
      step() {
        // A small run gives the lesser loads a larger share, so that each has enough to judge.
        const roll = mix.below(operations > 10_000 ? 100 : 40);
        (shares.find(([below]) => roll < below)?.[1] ?? load).step();
      },
    });
    onProgress?.("Letting the system come to rest");
    const stuck = await comeToRest(world, senders, onProgress).then(
      () => [],
      (error) => [String(error)],
    );
    witness.stop();
    pauses.disable();

    const evidence: Evidence = {
      ...witness.seen,
      ...recordsOf(world),
      acknowledged: senders.acknowledged,
      short: load.short,
      openContracts: club.openContracts(),
      calledBack: merchant.calledBack,
      logs: world.logs,
      freezes: faults.freezes,
      ports: players.ports,
      clockSettings: world.calendar.settings,
      renewalsPerSecond,
    };
    const violations = [...violationsOf(world), ...merchant.violations];
    return {
      operations,
      faults: dealer.count,
      dealt: Object.fromEntries(dealer.dealt),
      findings: { ...judge(evidence), stuck, deadLetters: deadLettersOf(world), violations },
      evidence,
      logs: world.logs,
      longestPauseMs: Math.round(pauses.max / 1e6),
    };
  } finally {
    witness.stop();
    priority.restore();
    await Promise.all([merchant.close(), fleet.close()]);
    await world.stop();
  }
}

function chosen(deck: Card[], names: readonly string[] | undefined): Card[] {
  const find = (name: string) => {
    const card = deck.find((one) => one.name === name);
    if (!card) throw new Error(`There is no fault "${name}".`);
    return card;
  };
  return names?.map(find) ?? deck;
}

/** Sends the load, and spreads the faults and the days over it. */
async function drive({ operations, patienceMs, onProgress }: ChaosOptions, run: Run) {
  const { world, senders, seen, dealer, faults } = run;
  const { commands } = senders.acknowledged;
  const batch = Math.min(MAX_BATCH, Math.ceil(operations / MIN_BATCHES));
  const restMs = MIN_LOAD_MS / (operations / batch);
  const oldest = () => commands.at(-Math.min(MAX_UNANSWERED, Math.ceil(operations / 4)));
  const isAnswered = (key?: string) => key === undefined || seen.answered.has(key);
  const hasRoom = () => isAnswered(oldest()) && senders.onTheirWay < MAX_ON_THEIR_WAY;
  const startedAt = world.clock.now();
  for (let done = 0; done < operations; await setTimeout(restMs)) {
    const share = done / operations;
    while (dealer.count < Math.min(faults, Math.floor(share * (faults + 1))))
      await dealer.deal().then((name) => onProgress?.(`${done} operations: ${name}`));
    // The days that faults let pass count towards the span.
    if (world.clock.now() - startedAt < share * CLOCK_SPAN_MS)
      await world.calendar.advance(CLOCK_STEP_MS);
    for (const end = Math.min(operations, done + batch); done < end; done++) run.step();
    await senders.flush();
    // One that is lost must not end the run before the judge can say so.
    await until(hasRoom, "room", patienceMs).catch(() =>
      onProgress?.(
        isAnswered(oldest())
          ? `${senders.onTheirWay} texts and requests are not acknowledged yet`
          : `No answer yet to ${oldest()}`,
      ),
    );
  }
  while (dealer.count < faults) await dealer.deal();
  await dealer.end();
}

function recordsOf({ upstream, carriers }: World) {
  return {
    books: Object.fromEntries(
      Object.entries<Carrier>(carriers).map(([id, { books }]) => [id, books]),
    ),
    payments: upstream.payments(),
    refunds: upstream.refunds(),
    subscriptions: upstream.subscriptions(),
    wallets: upstream.events(topics.walletEvents).flatMap(({ wallet }) => wallet ?? []),
  };
}

function deadLettersOf({ upstream }: World): string[] {
  return (
    upstream
      .events(topics.deadLetters)
      // The receipt for a submit whose reply was lost names an id that Airtoll never heard.
      .filter(({ record }) => record?.topic !== topics.carrierReceipts.name)
      // These are replayed, and `misbooked` counts each fee that is still not booked then.
      .filter(
        ({ record }) =>
          record?.topic !== topics.carrierSubscribers.name || record.reason !== "unmatched",
      )
      .map(({ record }) => `${record?.topic} ${record?.reason}: ${record?.detail}`)
  );
}

function violationsOf({ carriers, fronts }: World): string[] {
  return [
    ...Object.values<Carrier>(carriers).flatMap(({ violations }) =>
      violations.map(({ problem }) => problem),
    ),
    ...fronts.flatMap(({ violations }) => violations),
  ];
}
