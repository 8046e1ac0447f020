import { jsonReply } from "../kit/index.ts";
import type { HttpReply, Refusal } from "../kit/index.ts";

const codesByStatus: [number, RegExp][] = [
  [401, /^UNAUTHENTICATED$/],
  [403, /_DENIED$|NOT_ELIGIBLE_FOR_REFUND$/],
  [404, /NOT_FOUND$/],
  [409, /^ALREADY_EXISTS$|PAYMENT_(CONFIRMED|CANCELLED)$/],
  [422, /_IDENTIFIER$|NOT_APPLICABLE$|_AMOUNT|INVALID_PAYMENT_STATUS$|_MISMATCH$/],
  [429, /^TOO_MANY_REQUESTS$/],
  [500, /^INTERNAL$/],
];

export const PAYMENT_DENIED = "CARRIER_BILLING.PAYMENT_DENIED";

export function failure(code: string, message = "The request was refused."): HttpReply {
  const status = codesByStatus.find(([, codes]) => codes.test(code))?.[0] ?? 400;
  return jsonReply({ status, code, message }, status);
}

export function empty(status: 202 | 204): HttpReply {
  return { status, body: "" };
}

export function refuse(operation: string, { kind, code }: Refusal): HttpReply {
  if (kind === "throttle") return failure("TOO_MANY_REQUESTS", "Rate limit reached.");
  if (kind === "error") return failure("INTERNAL", "Server error.");
  if (kind === "unlisted") return failure(code ?? "CARRIER_BILLING.UNHEARD_OF");
  const usual = operation === "refund" ? "CARRIER_BILLING_REFUND.REFUND_DENIED" : PAYMENT_DENIED;
  return failure(code ?? usual);
}
