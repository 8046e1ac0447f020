import { jsonReply } from "../kit/index.ts";
import type { HttpReply, Refusal } from "../kit/index.ts";

const errors = new Map<number, [status: number, message: string]>([
  [0, [401, "Unauthorized"]],
  [1, [403, "Forbidden"]],
  [2, [500, "Internal Error"]],
  [3, [503, "Service Unavailable"]],
  [4, [400, "Validation Error"]],
  [7, [404, "Not Found"]],
  [100, [400, "Service id is not valid"]],
  [101, [400, "Subscriber id is not valid"]],
  [102, [400, "Subscriber cannot be charged with this combination"]],
  [103, [400, "Amount specified cannot be used to charge subscriber"]],
  [105, [400, "Payment id is not valid"]],
  [106, [400, "Subscriber is not opted-in yet"]],
  [107, [400, "Subscriber is opted-out"]],
  [108, [400, "Subscriber does not have enough balance"]],
  [109, [400, "Reversal of charge was rejected"]],
  [111, [400, "The subscriber is blacklisted"]],
  [114, [400, "Subscriber is already opted-in"]],
  [1000, [400, "OTP id is not valid"]],
  [1004, [400, "OTP code is not valid"]],
  [1005, [400, "OTP has been verified previously"]],
  [1006, [400, "OTP has expired"]],
  [1007, [400, "Max attempts reached for OTP"]],
]);

const usualDeclines = new Map([
  ["charge", 108],
  ["premium-sms", 108],
  ["refund", 109],
]);

export function success(fields: object): HttpReply {
  return jsonReply({ code: null, reason: null, message: null, response: 200, ...fields });
}

export function failure(code: number, httpStatus?: number): HttpReply {
  const [usualStatus, message] = errors.get(code) ?? [400, "The request was rejected"];
  const status = httpStatus ?? usualStatus;
  return jsonReply({ code, message, respose: status }, status);
}

export function refuse(operation: string, { kind, code }: Refusal): HttpReply {
  if (kind === "throttle") return failure(3, 429);
  if (kind === "error") return failure(2);
  if (code !== undefined && /^\d+$/.test(code)) return failure(Number(code));
  return failure(kind === "unlisted" ? 9999 : (usualDeclines.get(operation) ?? 111));
}
