import { setMaxListeners } from "node:events";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { Agent, request } from "undici";
import type { Faults, FaultTarget } from "./faults.ts";
import { describeError } from "./problems.ts";

const MAX_ANSWER_BYTES = 65_536;

export interface RetryPolicy {
  /** Default 40. */
  attempts: number;
  /** Default 50. It doubles on each try. */
  firstDelayMs: number;
  /** Default 3000. */
  maxDelayMs: number;
  /** How long one try waits for its answer. Default 15000. */
  timeoutMs: number;
}

export interface Answer {
  status: number;
  body: string;
}

export interface Outgoing {
  /** Default POST. */
  method?: "GET" | "POST";
  /** Already encoded, without the `?`. */
  query?: string;
  headers?: Record<string, string>;
  body?: string;
}

/** A notification over HTTP. Its `operation` is also its route under the callback base. */
export interface Callback extends FaultTarget {
  /** In place of `<base>/<operation>`, where the caller's request gave a URL. */
  url?: string | undefined;
  /** A function is called for every try, so that each can be signed afresh. */
  request: Outgoing | ((url: URL) => Outgoing);
  /** Whether an answer has the vendor's form (default: 200). Any other 2xx is a violation. */
  acknowledged?: (answer: Answer) => boolean;
}

/** Simulators call nothing but this machine, whatever URL a request hands them. */
export function isLoopbackUrl(url: string): boolean {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (parsed?.protocol !== "http:" && parsed?.protocol !== "https:") return false;
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(parsed.hostname);
}

/** Carries notifications to the merchant: retries, back-off and the callback faults. */
export class Courier {
  /** Set by the carrier's owner, so its host is trusted as loopback is. */
  base: string | undefined;
  readonly #faults: Faults;
  readonly #policy: RetryPolicy;
  readonly #violate: (operation: string, problem: string) => void;
  readonly #agent = new Agent({ connections: 64, maxResponseSize: MAX_ANSWER_BYTES });
  readonly #closing = new AbortController();
  readonly #inFlight = new Set<Promise<unknown>>();
  readonly #overtaken = new Set<AbortController>();
  #abandoned = 0;

  constructor(
    faults: Faults,
    policy: Partial<RetryPolicy>,
    violate: (operation: string, problem: string) => void,
  ) {
    this.#faults = faults;
    this.#policy = { attempts: 40, firstDelayMs: 50, maxDelayMs: 3000, timeoutMs: 15e3, ...policy };
    this.#violate = violate;
    setMaxListeners(0, this.#closing.signal);
  }

  get pending(): number {
    return this.#inFlight.size;
  }

  /** Notifications that ran out of tries. */
  get abandoned(): number {
    return this.#abandoned;
  }

  /** Resolves when no notification is under way. */
  async idle(): Promise<void> {
    while (this.#inFlight.size > 0) {
      await Promise.allSettled(this.#inFlight);
      // In a run of notifications, the next starts a few ticks after the last has ended.
      await setImmediate();
    }
  }

  /** Whether a URL from a caller's request is on loopback or on the callback base's host. */
  mayCall(url: string): boolean {
    if (isLoopbackUrl(url)) return true;
    if (this.base === undefined || !URL.canParse(url)) return false;
    return new URL(url).origin === new URL(this.base).origin;
  }

  /** Resolves with the acknowledgement; rejects when the tries run out. */
  async send(callback: Callback): Promise<Answer> {
    const { operation, url } = callback;
    if (url === undefined && this.base === undefined) {
      throw new Error(`There is nowhere to send ${operation}: call setCallbackUrl first`);
    }
    if (url !== undefined && !this.mayCall(url)) {
      const problem = "the callback URL is neither on loopback nor on the callback base's host";
      this.#violate(operation, problem);
      throw new Error(`Cannot send ${operation}: ${problem}`);
    }
    return this.deliver(callback, () => this.#post(callback));
  }

  /** The same retries and faults for any transport. `attempt` throws unless acknowledged. */
  deliver<Result>(target: FaultTarget, attempt: () => Promise<Result>): Promise<Result> {
    const delivery = this.#withFaults(target, attempt).finally(() => {
      this.#inFlight.delete(delivery);
    });
    this.#inFlight.add(delivery);
    return delivery;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#agent.destroy();
  }

  async #withFaults<Result>(target: FaultTarget, attempt: () => Promise<Result>): Promise<Result> {
    const delay = this.#faults.draw(["callback-delay"], target);
    const reorder = this.#faults.draw(["callback-reorder"], target);
    const repeat = this.#faults.draw(["callback-repeat"], target);
    const earlier = [...this.#overtaken];
    if (reorder) {
      const overtaken = new AbortController();
      this.#overtaken.add(overtaken);
      await this.#faults.hold(reorder.id, reorder.ms ?? 1000, overtaken.signal);
      this.#overtaken.delete(overtaken);
    }
    if (delay) await this.#faults.hold(delay.id, delay.ms);
    const result = await this.#retry(target, attempt);
    for (const held of earlier) held.abort();
    const copies = repeat ? (repeat.copies ?? 1) : 0;
    for (let copy = 0; copy < copies; copy++) await this.#retry(target, attempt);
    return result;
  }

  async #retry<Result>(
    { operation }: FaultTarget,
    attempt: () => Promise<Result>,
  ): Promise<Result> {
    const { attempts, firstDelayMs, maxDelayMs } = this.#policy;
    const { signal } = this.#closing;
    for (let tries = 1; !signal.aborted; tries++) {
      try {
        return await attempt();
      } catch (cause) {
        if (tries >= attempts) {
          this.#abandoned++;
          const why = describeError(cause);
          throw new Error(`${operation} was not acknowledged in ${tries} tries: ${why}`, { cause });
        }
      }
      const delayMs = Math.min(firstDelayMs * 2 ** (tries - 1), maxDelayMs);
      await sleep(delayMs, undefined, { signal }).catch(() => undefined);
    }
    throw new Error(`The carrier closed before ${operation} was acknowledged`);
  }

  async #post(callback: Callback): Promise<Answer> {
    const url = new URL(callback.url ?? this.base ?? "");
    if (callback.url === undefined) {
      url.pathname = `${url.pathname.replace(/\/$/, "")}/${callback.operation}`;
    }
    const outgoing =
      typeof callback.request === "function" ? callback.request(url) : callback.request;
    if (outgoing.query) url.search += `${url.search ? "&" : ""}${outgoing.query}`;
    const response = await request(url, {
      dispatcher: this.#agent,
      method: outgoing.method ?? "POST",
      headers: outgoing.headers,
      body: outgoing.body,
      headersTimeout: this.#policy.timeoutMs,
      bodyTimeout: this.#policy.timeoutMs,
    });
    const answer = { status: response.statusCode, body: await response.body.text() };
    if (callback.acknowledged?.(answer) ?? answer.status === 200) return answer;
    const problem = `answered ${answer.status} ${answer.body.slice(0, 200)}`;
    if (answer.status < 300) this.#violate(callback.operation, `${problem}, not the vendor's form`);
    throw new Error(problem);
  }
}

/** A JSON POST for `Callback.request`. */
export function postJson(body: unknown, headers: Record<string, string> = {}): Outgoing {
  return {
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
  };
}
