// `npm run lifecycles`: see docs/lifecycles.md.
import { Command, InvalidArgumentError } from "commander";
import { describe, simulate } from "./simulate.ts";

/** Failures of one kind can have several causes, but shrinking each of many would take long. */
const STORIES_OF_A_KIND = 5;
const REPORT_EVERY_STEPS = 500_000;

function wholeNumber(written: string): number {
  if (/^\d{1,10}$/.test(written) && Number(written) < 2 ** 32) return Number(written);
  throw new InvalidArgumentError(`Give a whole number below ${2 ** 32}.`);
}

const { seed, steps, keepGoing, episode } = new Command("npm run lifecycles --")
  .option("--seed <N>", "decides everything that happens", wholeNumber, 1)
  .option("--steps <N>", "how many steps to take", wholeNumber, 300_000)
  .option("--keep-going", "go on after a failure, and show the first few of each kind")
  .option("--episode <N>", "play only this episode of the seed", wholeNumber)
  .parse()
  .opts<{ seed: number; steps: number; keepGoing?: boolean; episode?: number }>();

const before = process.cpuUsage();
let reported = 0;
const run = await simulate({
  seed,
  steps: episode === undefined ? steps : 1,
  keepGoing,
  from: episode,
  onProgress(taken) {
    if (taken < reported + REPORT_EVERY_STEPS) return;
    reported += REPORT_EVERY_STEPS;
    console.error(`${taken} steps, ${rateOf(taken)} for each second of processor time.`);
  },
  async onFailure(failure, taken) {
    const { number, violation, count } = failure;
    console.log(`\n=== --seed ${seed} --episode ${number}, after ${taken} steps`);
    console.log(count <= STORIES_OF_A_KIND ? await describe(failure) : violation.message);
  },
});

if (run.failures.length > 0) console.log();
for (const { count, number, violation } of run.failures) {
  console.log(`${count} x ${violation.judge}: ${violation.signature} (first in episode ${number})`);
}
const verdict = run.failures.length === 0 ? "clean" : "FAILED";
console.log(
  `Seed ${seed}: ${verdict}. ${run.steps} steps in ${run.episodes} episodes, ${rateOf(run.steps)} for each second of processor time.`,
);
process.exitCode = run.failures.length === 0 ? 0 : 1;

function rateOf(taken: number): number {
  const { user, system } = process.cpuUsage(before);
  return Math.round(taken / ((user + system) / 1e6));
}
