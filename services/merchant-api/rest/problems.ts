import { STATUS_CODES } from "node:http";
import type { ErrorRequestHandler, RequestHandler } from "express";
import { z } from "zod";
import type { Failure } from "../../../packages/contracts/index.ts";
import type { Reason } from "../../../packages/domain/index.ts";
import type { Logger } from "../../../packages/runtime/index.ts";
import { MAX_BODY_BYTES } from "../body-limit.ts";
import { named } from "./shapes.ts";

const MAX_ERRORS = 20;

export const problemShape = named(
  "Problem",
  z
    .object({
      title: z.string(),
      status: z.int(),
      detail: z.string(),
      reason: z.string().describe("A stable code. New codes may appear."),
      retryable: z.boolean().optional().describe("Whether a new request could succeed later."),
      missingScope: z
        .string()
        .optional()
        .describe("With 403, what the key lacks: a scope, `product:<id>` or `all_products`."),
      errors: z
        .array(z.object({ field: z.string(), detail: z.string() }))
        .optional()
        .describe("Each header, parameter or body field at fault, such as `amount.currency`."),
    })
    .describe("An error, as in RFC 9457."),
);

type FieldError = { field: string; detail: string };

/** Thrown by a route to end its request with an error. */
export class Problem extends Error {
  readonly status: number;
  readonly reason: string;
  readonly more: { errors?: FieldError[]; retryable?: boolean; missingScope?: string };

  constructor(status: number, reason: string, detail: string, more: Problem["more"] = {}) {
    super(detail);
    this.status = status;
    this.reason = reason;
    this.more = more;
  }
}

const FIELDS: Partial<Record<Reason, string>> = {
  id_conflict: "Idempotency-Key",
  unknown_product: "product",
  unknown_plan: "plan",
  plan_closed: "plan",
  same_plan: "plan",
  unknown_provider: "provider",
  invalid_subscriber: "subscriber",
  invalid_amount: "amount",
  wrong_currency: "amount",
  price_not_allowed: "amount",
  refund_exceeds_payment: "amount",
  invalid_sender: "sender",
  invalid_text: "text",
  opt_in_not_accepted: "method",
  evidence_required: "evidence",
  price_mismatch: "evidence.priceShown",
  charge_not_allowed: "firstCharge",
  charge_required: "firstCharge",
  prorate_without_charge: "prorate",
  prorate_not_allowed: "prorate",
  alignment_missing: "alignment",
  alignment_not_for_daily: "alignment",
  monthly_alignment_for_weekly: "alignment",
  weekly_alignment_for_monthly: "alignment",
  repetition_not_for_custom: "alignment",
  invalid_day_of_week: "alignment.dayOfWeek",
  invalid_day_of_month: "alignment.dayOfMonth",
  invalid_month_of_year: "alignment.monthOfYear",
  invalid_reference_date: "alignment.referenceDate",
  reference_date_not_allowed: "alignment.referenceDate",
};

/** A command that changed nothing. A message calls its amount `price`. */
export function rejected(
  { reason, detail = reason, retryable }: Failure,
  commandKind?: string,
): Problem {
  const blamed = FIELDS[reason as Reason];
  const field = blamed === "amount" && commandKind === "SEND" ? "price" : blamed;
  const errors = field === undefined ? undefined : [{ field, detail }];
  return new Problem(reason === "id_conflict" ? 409 : 422, reason, detail, { errors, retryable });
}

export function invalid(errors: FieldError[]): Problem {
  const shown = errors.slice(0, MAX_ERRORS);
  const detail = shown.map(({ field, detail }) => `${field} ${detail}.`).join(" ");
  return new Problem(400, "malformed_request", detail, { errors: shown });
}

export function found<Value>(value: Value | undefined | null, what: string): Value {
  if (value === undefined || value === null)
    throw new Problem(404, "not_found", `You have no such ${what}.`);
  return value;
}

export function parse<Value>(schema: z.ZodType<Value>, given: unknown): Value {
  const parsed = schema.safeParse(given, { error: wordingOf });
  if (parsed.success) return parsed.data;
  const fieldAt = (path: PropertyKey[]): string =>
    path.map(String).join(".").slice(0, 100) || "body";
  throw invalid(
    parsed.error.issues.flatMap((issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys.map((key) => ({
            field: fieldAt([...issue.path, key]),
            detail: "is not a field or parameter of this request",
          }))
        : { field: fieldAt(issue.path), detail: issue.message },
    ),
  );
}

function wordingOf(issue: z.core.$ZodRawIssue): string {
  const unit =
    typeof issue.input === "string" ? " characters" : Array.isArray(issue.input) ? " items" : "";
  if (issue.input === undefined) return "is required";
  switch (issue.code) {
    case "invalid_type":
      return `must be of type ${issue.expected === "int" ? "integer" : issue.expected}`;
    case "invalid_value":
      return `must be one of ${issue.values.map(String).join(", ")}`;
    case "too_big":
      return `must be at most ${issue.maximum}${unit}`;
    case "too_small":
      return `must be at least ${issue.minimum}${unit}`;
    default:
      return "is not valid";
  }
}

export const noSuchRoute: RequestHandler = () => {
  throw new Problem(404, "no_such_route", "There is no such route. See /openapi.json.");
};

export function answerProblem(log: Logger): ErrorRequestHandler {
  return (err: unknown, _request, response, next) => {
    if (response.headersSent) return next(err);
    const { status, reason, message: detail, more } = problemOf(err);
    if (status >= 500) log.error({ err }, "A request failed");
    if (status === 429 || status === 503) response.set("Retry-After", "1");
    if (status === 401) response.set("WWW-Authenticate", "Bearer");
    const body = { title: STATUS_CODES[status], status, detail, reason, ...more };
    response.status(status).type("application/problem+json").send(JSON.stringify(body));
  };
}

/** Express marks a client's mistakes with a status. Its messages may quote the request. */
function problemOf(error: unknown): Problem {
  if (error instanceof Problem) return error;
  const { status = 500, type } = error as { status?: number; type?: string };
  if (status === 413) return tooLarge();
  if (status === 415) return notJson();
  if (type === "entity.parse.failed")
    return invalid([{ field: "body", detail: "is not a JSON object" }]);
  if (status < 500) return new Problem(400, "malformed_request", "The request cannot be read.");
  const detail =
    "The request may or may not have been taken. Repeat it with the same Idempotency-Key.";
  return new Problem(503, "unavailable", detail);
}

export function tooLarge(): Problem {
  return new Problem(413, "too_large", `A body may have ${MAX_BODY_BYTES} bytes.`);
}

export function notJson(): Problem {
  return new Problem(415, "not_json", "Send the body in UTF-8 as Content-Type: application/json.");
}
