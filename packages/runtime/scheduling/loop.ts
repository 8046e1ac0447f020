import type { Logger } from "../process/log.ts";
import { Signal } from "./waiting.ts";

type Rest = number | (() => number);

/** A timer can fire this much before its time. */
const EARLY_MS = 2;

/** Runs a step repeatedly: at once if it returns true, and otherwise after a wait. */
export class Loop {
  readonly #signal = new Signal();
  readonly #done: Promise<void>;
  #alarm?: NodeJS.Timeout;
  #woken = false;

  #stopping = false;

  constructor(name: string, restMs: Rest, log: Logger, step: () => Promise<boolean | undefined>) {
    this.#done = this.#run(restMs, async () => {
      try {
        return await step();
      } catch (err) {
        if (!this.#stopping) log.warn({ err }, `${name} failed and will run again`);
        this.#woken = false;
        return false;
      }
    });
  }

  /** Runs the step now or, if it is already running, once more as soon as it returns. */
  wake(): void {
    this.#woken = true;
    this.#signal.notify();
  }

  /** Wakes it after a while, so that what else arrives by then shares one step. */
  wakeWithin(ms: number): void {
    this.#alarm ??= setTimeout(() => this.wake(), ms).unref();
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    this.#signal.notify();
    await this.#done;
  }

  async #run(restMs: Rest, step: () => Promise<boolean | undefined>): Promise<void> {
    await Promise.resolve(); // The step may use its owner, which is still being constructed.
    while (!this.#stopping) {
      this.#woken = false;
      clearTimeout(this.#alarm);
      this.#alarm = undefined;
      const more = await step();
      if (more || this.#woken || this.#stopping) continue;
      await this.#signal.next(untilNextTick(typeof restMs === "number" ? restMs : restMs()));
    }
  }
}

/**
 * The time until the next multiple of the interval. All loops with one interval then wake together,
 * which matters because waking costs an idle process more than the steps themselves.
 */
function untilNextTick(everyMs: number): number {
  return everyMs + EARLY_MS - ((performance.now() + EARLY_MS) % everyMs);
}
