// The processor time of one operation, as the median of a workload's rounds.
import { quantile, row } from "./measure.ts";
import { spentOn, type Spent } from "./processor.ts";
import type { Rig } from "./rig.ts";

export class Costs {
  readonly #rig: Rig;
  readonly #rounds: Spent[] = [];

  constructor(rig: Rig) {
    this.#rig = rig;
  }

  /** Measures a round, with the work that follows its last event. The first round only warms up. */
  async round<Result>(operations: number, work: () => Promise<Result>): Promise<Result> {
    let result!: Result;
    const spent = await spentOn(this.#rig, async () => {
      result = await work();
      await this.#rig.rest();
    });
    const each = Object.entries(spent).map(([name, ms]) => [name, (1000 * ms) / operations]);
    this.#rounds.push(Object.fromEntries(each));
    return result;
  }

  /** The microseconds of the median round, by process. */
  get median(): Spent {
    const rounds = this.#rounds.slice(1);
    const middle = quantile(rounds.map(totalOf), 0.5);
    return rounds.find((round) => totalOf(round) === middle)!;
  }

  against(reference: Costs) {
    const rounded = (spent: Spent) =>
      Object.fromEntries(Object.entries(spent).map(([name, us]) => [name, Math.round(us)]));
    const [ours, floor] = [this.median, reference.median];
    const byProcess = { ours: rounded(ours), reference: rounded(floor) };
    return { ...row(totalOf(ours), totalOf(floor)), byProcess };
  }
}

function totalOf(spent: Spent): number {
  return Object.values(spent).reduce((sum, one) => sum + one, 0);
}
