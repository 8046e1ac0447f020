import { parseCarrierNumber, type CallResult } from "../../domain/index.ts";
import { declined, pending, replyFields, resultOf, resultOfHttp, unknown } from "../kit/index.ts";
import { SUCCEEDED, UNAUTHORIZED, type HttpReply, type StatusTable } from "../kit/index.ts";
import type { Setup } from "./settings.ts";

/** The `statusCode` of a reply. The vendor promises that a failed Create has charged nothing. */
export const STATUSES: StatusTable = {
  "0": SUCCEEDED,
  "1": declined("invalid_request"),
  "2": UNAUTHORIZED,
  "3": declined("invalid_request", "MessageCloud does not know the service."),
  "4": declined("no_consent", "MessageCloud has no completed checkout for this token."),
  "10": declined("declined"),
};

/** A stop that the operator failed must be tried again, and one that finds nothing is done. */
export const STOP_STATUSES: StatusTable = {
  ...STATUSES,
  "4": SUCCEEDED,
  "10": unknown("provider_error"),
};

/** The `report` about a fee. */
export const REPORTS: StatusTable = {
  DELIVERED: SUCCEEDED,
  ACKNOWLEDGED: pending("notification"),
  REJECTED: declined("declined"),
  FAILED: declined("declined"),
  NO_CREDIT: declined("insufficient_funds"),
  INVALID_MSISDN: declined("unknown_subscriber"),
  VALIDITY_EXPIRED: declined("validity_expired"),
  OPERATOR_ERROR: declined("declined"),
  UNKNOWN: unknown("provider_error"),
};

export function readReply(reply: HttpReply, table: StatusTable, { market }: Setup): CallResult {
  const fields = replyFields(reply);
  const code = fields.text("statusCode");
  if (code === undefined) return resultOfHttp(reply);
  if (fields.flag("success") !== (code === "0")) {
    return resultOf({ [code]: unknown("unreadable_reply") }, code);
  }
  const result = resultOf(table, code, reply);
  // The operator's errors share one code, and only the message tells the commonest apart.
  const noCredit = /insufficient|no credit/i.test(fields.raw("statusMessage") ?? "");
  if (result.outcome === "declined" && code === "10" && noCredit) {
    return { ...result, reason: "insufficient_funds" };
  }
  if (result.outcome !== "succeeded") return result;
  const redirectUrl = fields.raw("redirectUrl") ?? "";
  const msisdn = fields.text("msisdn") ?? "";
  return {
    ...result,
    providerReference: fields.text("requestId"),
    contractId: fields.text("subscriptionId"),
    revealedNumber: /^\+?\d+$/.test(msisdn)
      ? parseCarrierNumber(msisdn, market.country)
      : undefined,
    redirectUrl: /^https?:\/\//i.test(redirectUrl) ? redirectUrl : undefined,
  };
}
