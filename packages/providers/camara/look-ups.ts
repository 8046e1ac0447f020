import type { CallResult } from "../../domain/index.ts";
import { Fields, isOk, parseJson, unknown, type HttpReply, type NoReply } from "../kit/index.ts";
import type { Request } from "./requests.ts";
import { ERRORS, readCode, readReply, readState, type Step } from "./statuses.ts";

const MAX_PAGES = 200;

export type Exchange = (request: Request) => Promise<HttpReply | NoReply>;

/** Asks for a payment or a refund by the operator's id. */
export async function retrieve(send: Exchange, request: Request, step: Step): Promise<CallResult> {
  const reply = await send(request);
  if ("outcome" in reply) return reply;
  return isOk(reply) ? readReply(reply, step) : unanswered(reply);
}

/** Reads a list until a row has our reference. The APIs have no filter for it. */
export async function search(
  send: Exchange,
  pageOf: (page: number) => Request,
  step: Step,
): Promise<CallResult> {
  for (let page = 1, seen = 0; page <= MAX_PAGES; page++) {
    const request = pageOf(page);
    const reply = await send(request);
    if ("outcome" in reply) return reply;
    if (!isOk(reply)) return unanswered(reply);
    const rows = parseJson(reply.text);
    if (!Array.isArray(rows)) return unknown("unreadable_reply");
    const ours = rows.map((row) => Fields.of(row)).find((row) => bears(row, request.reference));
    if (ours) return readState(ours, step);
    // A short page is not the end, since the operator may allow fewer rows than were asked for.
    seen += rows.length;
    if (rows.length === 0 || seen >= Number(reply.headers["x-total-count"])) break;
  }
  return unknown("not_found");
}

function bears(row: Fields, reference: string): boolean {
  const transaction = row.object("amountTransaction");
  return ["clientCorrelator", "referenceCode"].some((name) => transaction.text(name) === reference);
}

/** A refused question says nothing about the money. */
function unanswered(reply: HttpReply): CallResult {
  const result = readCode(reply, ERRORS);
  if (result.outcome !== "declined") return result;
  const reason = result.reason === "payment_not_found" ? "not_found" : "provider_error";
  return { outcome: "unknown", reason, providerCode: result.providerCode };
}
