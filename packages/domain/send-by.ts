// A call is made just after a reading of consent. If it then has to wait, for an access token, a bind
// or a place in a window, that reading goes stale, and the call must be given back instead of sent.
const deadlines = new WeakMap<AbortSignal, number>();

export const HELD_BACK = { outcome: "not_sent", reason: "held_back" } as const;

/** Sets the real time after which the call that has this signal must not begin to leave. */
export function sendBy(signal: AbortSignal, realTime: number): void {
  deadlines.set(signal, realTime);
}

export function isTooLate(signal: AbortSignal, realNow: number): boolean {
  return realNow > (deadlines.get(signal) ?? Infinity);
}
