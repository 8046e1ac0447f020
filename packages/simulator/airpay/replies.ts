import { jsonReply } from "../kit/index.ts";
import type { HttpReply, Refusal } from "../kit/index.ts";

const messages = new Map([
  [200, "success"],
  [400, "Bad request"],
  [429, "Too many requests"],
  [500, "Internal system error"],
  [900, "Invalid signature"],
  [901, "Invalid token"],
  [902, "Token expired"],
  [903, "Invalid channel"],
  [904, "Invalid telco"],
  [905, "Invalid service id"],
  [906, "Invalid msisdn"],
  [907, "Invalid OTP"],
  [9071, "Invalid OTP key, not found or expired"],
  [9072, "Invalid OTP value or not found"],
  [908, "Channel not active"],
  [909, "Telco not active"],
  [910, "Service id not active"],
  [911, "Duplicate trxid"],
  [912, "Invalid Source or source may not register to this service"],
]);

const descriptions = new Map([
  ["0", "Failed"],
  ["1", "Success"],
  ["2", "Unknown reason"],
  ["600", "Insufficient balance / not enough credit"],
  ["602", "MSISDN blacklisted"],
  ["605", "Timeout charging"],
  ["617", "Multiple charge is not allowed"],
]);

export const describeStatus = (status: string): string => descriptions.get(status) ?? "Failed";

/** Whether a code belongs to delivery notifications and not to the API's replies. */
export const isFailedStatus = (code: string): boolean => /^(0|2|6\d\d|999)$/.test(code);

export function reply(code: number, data?: object): HttpReply {
  const message = messages.get(code) ?? "Error";
  return jsonReply({ code, message, data }, [400, 429, 500].includes(code) ? code : 200);
}

export function refuse({ kind, code }: Refusal): HttpReply {
  const usual = { throttle: 429, error: 500, decline: 906, unlisted: 9999 }[kind];
  return reply(code === undefined ? usual : Number(code));
}
