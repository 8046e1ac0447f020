import type { Failure } from "../../contracts/index.ts";
import { refusal, type CallResult, type Reason } from "../../domain/index.ts";
import type { HttpReply } from "./transport.ts";

const DEFAULT_RETRY_AFTER_MS = 1000;
const MAX_RETRY_AFTER_MS = 300_000;
const MAX_CODE_LENGTH = 64;

export const SUCCEEDED: CallResult = { outcome: "succeeded" };
export const UNAUTHORIZED: CallResult = { outcome: "not_sent", reason: "unauthorized" };
export const THROTTLED: CallResult = { outcome: "not_sent", reason: "throttled" };

/** Only for a certain "nothing happened". `detail` is public, so never quote the provider in it. */
export function declined(reason: Reason, detail?: string): CallResult {
  return { outcome: "declined", reason, ...(detail && { detail }) };
}

export function unknown(reason: Reason): CallResult {
  return { outcome: "unknown", reason };
}

export function pending(awaiting: "notification" | "code"): CallResult {
  return { outcome: "pending", awaiting };
}

/** A provider's documented codes, and what each means. */
export type StatusTable = Readonly<Record<string, CallResult>>;

/** A table's row for a code that came from outside, such as `constructor`. */
export function rowOf<Row>(
  table: Readonly<Record<string, Row>>,
  code: string | undefined,
): Row | undefined {
  return code !== undefined && Object.hasOwn(table, code) ? table[code] : undefined;
}

/** What a code means, with the code kept. Pass the reply, so that its HTTP status has a say. */
export function resultOf(table: StatusTable, code: string, reply?: HttpReply): CallResult {
  let result = rowOf(table, code) ?? unknown("unlisted_code");
  if (result.outcome === "succeeded" && reply && !isOk(reply)) result = unknown("provider_error");
  const providerCode = keptCode(code);
  if (result.outcome === "not_sent" && result.reason === "throttled") {
    return { ...result, providerCode, retryAfterMs: retryAfterMs(reply) };
  }
  return { ...result, providerCode };
}

const HTTP_STATUSES: StatusTable = {
  HTTP_401: UNAUTHORIZED,
  HTTP_403: UNAUTHORIZED,
  HTTP_429: THROTTLED,
};

/**
 * What a reply means when its body holds no code. `documented` adds rows such as `HTTP_404`. A 5xx
 * settles nothing: a gateway can send it after the provider has acted.
 */
export function resultOfHttp(reply: HttpReply, documented: StatusTable = {}): CallResult {
  const code = `HTTP_${reply.status}`;
  const open = reply.status >= 500 ? "provider_error" : "unlisted_code";
  const fallback = unknown(isOk(reply) ? "unreadable_reply" : open);
  return resultOf({ [code]: fallback, ...HTTP_STATUSES, ...documented }, code, reply);
}

export function isOk(reply: HttpReply): boolean {
  return reply.status >= 200 && reply.status < 300;
}

/** A failure as a notice carries it. */
export function failure(reason: Reason, code?: string): Failure {
  return { ...refusal(reason), providerCode: code === undefined ? undefined : keptCode(code) };
}

/** Codes are logged, and some providers' codes are sentences that can quote a number. */
function keptCode(code: string): string {
  return code.slice(0, MAX_CODE_LENGTH).replace(/\d{9,}/g, (digits) => `…${digits.slice(-3)}`);
}

function retryAfterMs(reply: HttpReply | undefined): number {
  const header = reply?.headers["retry-after"];
  if (typeof header !== "string") return DEFAULT_RETRY_AFTER_MS;
  const waitMs = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return waitMs > 0 ? Math.min(waitMs, MAX_RETRY_AFTER_MS) : DEFAULT_RETRY_AFTER_MS;
}
