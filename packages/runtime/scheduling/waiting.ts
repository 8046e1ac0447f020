import { setTimeout } from "node:timers/promises";

/** Waits, but no longer than until the signal aborts. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => undefined);
}

/** A doubling wait with jitter, so that instances that failed together do not return together. */
export function backOffMs(attempt: number, firstMs: number, mostMs: number): number {
  return Math.min(firstMs * 2 ** attempt, mostMs) * (0.5 + Math.random() / 2);
}

/** Whether the promise was fulfilled in time. Its rejection is passed on. */
export async function finishesWithin(ms: number, promise: Promise<unknown>): Promise<boolean> {
  // Each batch comes here, and aborting a timer by a signal would build an error with its stack.
  let timeout: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      timeout = globalThis.setTimeout(resolve, ms, false);
      promise.then(() => resolve(true), reject);
    });
  } finally {
    clearTimeout(timeout);
  }
}

/** Lets one task wait until another says that something has changed. */
export class Signal {
  #listeners = new Set<() => void>();

  notify(): void {
    for (const listener of this.#listeners) listener();
  }

  /** Resolves at the next `notify`, or after `ms`. */
  next(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        clearTimeout(timeout);
        this.#listeners.delete(done);
        resolve();
      };
      const timeout = globalThis.setTimeout(done, ms);
      this.#listeners.add(done);
    });
  }
}
