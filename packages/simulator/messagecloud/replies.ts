import { randomUUID } from "node:crypto";
import { jsonReply, textReply } from "../kit/index.ts";
import type { HttpReply, Refusal } from "../kit/index.ts";

export function reply(statusCode: number, statusMessage: string, fields: object = {}): HttpReply {
  const success = statusCode === 0;
  return jsonReply({ success, statusCode, statusMessage, requestId: randomUUID(), ...fields });
}

export function refuse({ kind, code }: Refusal): HttpReply {
  if (kind === "throttle") return textReply("Too Many Requests", 429);
  if (kind === "error") return textReply("Internal Server Error", 500);
  if (code !== undefined) return reply(Number(code), "The request was refused");
  return kind === "decline" ? reply(10, "Insufficient credit") : reply(99, "Not documented");
}
