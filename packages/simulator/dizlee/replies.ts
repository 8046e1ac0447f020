import { jsonReply } from "../kit/index.ts";
import type { HttpReply, Refusal } from "../kit/index.ts";

const details = new Map([
  ["1", "Successful Operation."],
  ["-100", "Missing param/value"],
  ["-101", "You are not authorized to perform this request"],
  ["-200", "Unable to perform action."],
  ["-300", "Operation Failed. Account Inactive"],
  ["-303", "Sending SMS Failed."],
  ["-304", "Operation Failed. Insufficient Funds."],
  ["-305", "Operation Failed. Duplicate Transaction"],
  ["-306", "Operation Failed. Remove Subscription."],
  ["-307", "Operation Failed. Suspend Service"],
  ["-308", "Unknown error."],
  ["-309", "The SMS verification code is incorrect."],
  ["-310", "The SMS verification code has expired."],
  ["-311", "User not found."],
  ["-319", "Operation Failed. Charge transaction not found."],
  ["-320", "Operation Failed. Charge transaction already refunded"],
  ["-327", "Operation Failed. Refund rejected."],
  ["-332", "Transactionid is incorrect or has expired"],
  ["-429", "Requests rate limit reached, please contact support"],
  ["-500", "Something went wrong."],
  ["-504", "Gateway Timeout"],
]);

const httpStatuses = new Map([
  ["-101", 401],
  ["-429", 429],
  ["-500", 500],
  ["-504", 504],
]);

const usualDeclines = new Map([
  ["charge", "-304"],
  ["otp-verify", "-304"],
  ["refund", "-327"],
  ["sms", "-303"],
]);

export function reply(status: string, more?: Record<string, string>): HttpReply {
  const statusDetail = details.get(status) ?? "Operation Failed.";
  return jsonReply({ status, statusDetail, ...more }, httpStatuses.get(status));
}

/** A fault with code `1` gives the page's own failure sample: status 1 with "Unknown Error.". */
export function refuse(operation: string, { kind, code }: Refusal): HttpReply {
  if (kind === "throttle") return reply("-429");
  if (kind === "error") return reply("-500");
  if (code === "1") return reply("1", { statusDetail: "Unknown Error." });
  const status = code ?? (kind === "unlisted" ? "-999" : (usualDeclines.get(operation) ?? "-200"));
  return reply(status, operation === "charge" ? { chargeResponseId: "-1" } : undefined);
}
