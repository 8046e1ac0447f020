import { randomUUID } from "node:crypto";
import { jsonReply } from "../kit/index.ts";
import type { HttpReply, Refusal } from "../kit/index.ts";

const httpStatuses = new Map([
  ["UNAUTHORIZED", 401],
  ["INVALID_SIGNATURE", 401],
  ["NOT_FOUND", 404],
  ["ALREADY_SUBSCRIBED", 409],
  ["ALREADY_CONFIRMED", 409],
  ["INSUFFICIENT_BALANCE", 422],
  ["RATE_LIMIT_EXCEEDED", 429],
  ["INTERNAL_ERROR", 500],
]);

const usualCodes = {
  decline: "INSUFFICIENT_BALANCE",
  throttle: "RATE_LIMIT_EXCEEDED",
  error: "INTERNAL_ERROR",
  unlisted: "NOT_DOCUMENTED",
};

export function success(data: object, status = 202): HttpReply {
  const head = { success: true, correlation_id: randomUUID(), code: "SUCCESS" };
  return jsonReply({ ...head, message: "Request accepted", data }, status);
}

export function failure(
  code: string,
  message = code.toLowerCase().replaceAll("_", " "),
): HttpReply {
  const body = { success: false, correlation_id: randomUUID(), code, message, data: null };
  return jsonReply(body, httpStatuses.get(code) ?? 400);
}

export const refuse = ({ kind, code }: Refusal): HttpReply => failure(code ?? usualCodes[kind]);
