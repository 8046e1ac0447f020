// Plays the episodes of one seed, and describes their failures.
import { drawEditions } from "./editions.ts";
import { drawEpisode, play, shrink, type Episode } from "./episode.ts";
import type { Violation } from "./facts.ts";
import { Random } from "./random.ts";

/** Parsing a catalogue costs more than playing an episode, so this many share one. */
const EPISODES_PER_CATALOGUE = 60;

export interface Failure {
  /** The number of the first episode that failed in this way. */
  number: number;
  episode: Episode;
  violation: Violation;
  count: number;
}

export interface Options {
  seed: number;
  steps: number;
  keepGoing?: boolean;
  /** The number of the first episode. */
  from?: number;
  /** Passes over the failures that other judges find. */
  judge?: string;
  /** Is told of each failure as it is found. Its `count` includes the earlier ones of its kind. */
  onFailure?: (failure: Failure, steps: number) => Promise<void>;
  /** Is told of the steps taken so far, after each episode. */
  onProgress?: (steps: number) => void;
}

export async function simulate({
  seed,
  steps: wanted,
  keepGoing,
  from = 0,
  judge,
  onFailure,
  onProgress,
}: Options): Promise<{ steps: number; episodes: number; failures: Failure[] }> {
  const failures = new Map<string, Failure>();
  let editions: Episode["editions"] | undefined;
  let steps = 0;
  let number = from;
  for (; steps < wanted && (keepGoing || failures.size === 0); number++) {
    if (!editions || number % EPISODES_PER_CATALOGUE === 0)
      editions = drawEditions(new Random(seed, 0, Math.floor(number / EPISODES_PER_CATALOGUE)));
    const episode = drawEpisode(new Random(seed, 1, number), editions);
    const { steps: taken, violation } = await play(episode);
    steps += taken;
    onProgress?.(steps);
    if (!violation || violation.judge !== (judge ?? violation.judge)) continue;
    const key = `${violation.judge} ${violation.signature}`;
    const failure = failures.get(key) ?? { number, episode, violation, count: 0 };
    failure.count++;
    failures.set(key, failure);
    await onFailure?.({ number, episode, violation, count: failure.count }, steps);
  }
  return { steps, episodes: number - from, failures: [...failures.values()] };
}

/** Shrinks a failure, and tells its story up to the judge's objection. */
export async function describe({ episode, violation }: Failure): Promise<string> {
  const short = await shrink(episode, violation);
  const lines: string[] = [];
  const replayed = await play(short, lines);
  const objection = lines.findIndex((line) => line.includes("!!"));
  const { products, carriers, ...market } = short.editions[0].setup;
  const story = lines.slice(0, objection < 0 ? undefined : objection + 1).join("\n");
  const named = Object.entries({ ...products, ...carriers }).filter(([id]) => story.includes(id));
  return [
    `market ${JSON.stringify(market)}`,
    ...named.map(([id, setup]) => `${id} ${JSON.stringify(setup)}`),
    story,
    replayed.violation?.message,
  ].join("\n");
}
