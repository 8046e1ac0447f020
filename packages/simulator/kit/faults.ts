import { z } from "zod";
import { plainNumber } from "./entries.ts";
import { describeIssues } from "./problems.ts";

const MAX_FAULTS = 1000;
const ms = z.int().min(0).max(3_600_000);
const code = z.string().max(100).optional();
const when = z.enum(["before", "after"]).optional();
const scope = {
  /**
   * Only this operation (`charge`, `refund`, `sms`…) or, for a callback fault, this route.
   * Default: all but `token`, so that a log-in does not use up a fault meant for the call after it.
   */
  operation: z.string().max(100).optional(),
  /** Only this subscriber. */
  number: z.string().max(100).optional(),
  /** Strikes this many times and is then removed. Default: until cleared. */
  times: z.int().min(1).optional(),
  /** The chance that a matching call is struck. Default 1. */
  probability: z.number().min(0).max(1).optional(),
};

const faultSchema = z.discriminatedUnion("kind", [
  z.strictObject({ ...scope, kind: z.literal("decline"), code }),
  z.strictObject({ ...scope, kind: z.literal("stall"), ms: ms.optional(), when }),
  z.strictObject({ ...scope, kind: z.literal("unlisted"), code, when }),
  z.strictObject({ ...scope, kind: z.enum(["latency", "callback-delay"]), ms }),
  z.strictObject({
    ...scope,
    kind: z.literal("callback-repeat"),
    copies: z.int().min(1).max(100).optional(),
  }),
  z.strictObject({ ...scope, kind: z.literal("callback-reorder"), ms: ms.optional() }),
  z.strictObject({
    ...scope,
    kind: z.enum(["throttle", "error", "drop-reply", "garbage", "callback-before-reply"]),
  }),
]);

/**
 * - `decline`: no effect; refused for lack of credit, or with the vendor's raw `code`.
 * - `throttle`: no effect; the vendor's rate-limit reply.
 * - `error`: no effect; the vendor's server error.
 * - `drop-reply`: takes effect, then the socket is destroyed.
 * - `garbage`: takes effect, and the reply is unreadable.
 * - `unlisted`: a `code` that the vendor does not document, sent after taking effect; with
 *   `when: "before"` there is no effect.
 * - `stall`: waits `ms`, or until cleared, before taking effect (`when: "after"`: after). The call
 *   takes effect even if the caller has hung up by then.
 * - `latency`: adds `ms` to each call, on top of any other fault.
 * - `callback-repeat`: sends `copies` (default 1) more once the callback is acknowledged.
 * - `callback-delay`: holds the callback for `ms`.
 * - `callback-reorder`: holds it until a later one is acknowledged, or `ms` (default 1000) at most.
 * - `callback-before-reply`: the callbacks that a call causes are acknowledged before its reply.
 *   Its `operation` names the call.
 */
export type Fault = z.infer<typeof faultSchema>;
export type FaultKind = Fault["kind"];
/** A fault in force. `times` counts down, and `hits` up. */
export type ActiveFault = Fault & { readonly id: number; hits: number };

export interface FaultTarget {
  operation: string;
  number?: string | undefined;
}

/** Reads a fault from untyped input, or throws with what is wrong with it. */
export function parseFault(input: unknown): Fault {
  const parsed = faultSchema.safeParse(input);
  if (!parsed.success) throw new Error(`Not a fault: ${describeIssues(parsed.error)}`);
  return parsed.data;
}

/** The faults in force at one carrier. Of those that compete for a call, the oldest strikes. */
export class Faults {
  #active: ActiveFault[] = [];
  readonly #waiting = new Map<() => void, number>();
  readonly #random: () => number;
  #lastId = 0;
  #hits = 0;

  constructor(random: () => number) {
    this.#random = random;
  }

  /** How many times any fault has struck. */
  get hits(): number {
    return this.#hits;
  }

  /** Returns an id for `clear`. */
  add(fault: Fault): number {
    if (this.#active.length >= MAX_FAULTS) throw new Error(`At most ${MAX_FAULTS} faults at once`);
    const active = { ...parseFault(fault), id: ++this.#lastId, hits: 0 };
    if (active.number !== undefined) active.number = plainNumber(active.number);
    this.#active.push(active);
    return active.id;
  }

  /** Removes one fault, or all, and lets go of whatever they hold up. */
  clear(id?: number): void {
    this.#active = this.#active.filter((fault) => id !== undefined && fault.id !== id);
    for (const [release, owner] of this.#waiting) if (id === undefined || owner === id) release();
  }

  list(): ActiveFault[] {
    return this.#active.map((fault) => ({ ...fault }));
  }

  /** For protocols: the fault of one of these kinds that strikes now, counted as a hit. */
  draw<Kind extends FaultKind>(
    kinds: readonly Kind[],
    { operation, number }: FaultTarget,
  ): (ActiveFault & { kind: Kind }) | undefined {
    const fault = this.#active.find(
      (one): one is ActiveFault & { kind: Kind } =>
        kinds.some((kind) => kind === one.kind) &&
        (one.operation === undefined ? operation !== "token" : one.operation === operation) &&
        (one.number === undefined || one.number === plainNumber(number ?? "")) &&
        (one.probability === undefined || this.#random() < one.probability),
    );
    if (!fault) return undefined;
    fault.hits++;
    this.#hits++;
    if (fault.times !== undefined && --fault.times === 0) {
      this.#active = this.#active.filter((one) => one !== fault);
    }
    return fault;
  }

  /** For protocols: waits until the fault is cleared, `ms` pass or `signal` aborts. */
  hold(id: number, ms?: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const release = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(release);
        resolve();
      };
      const timer = ms === undefined ? undefined : setTimeout(release, ms);
      this.#waiting.set(release, id);
      signal?.addEventListener("abort", release, { once: true });
    });
  }
}
