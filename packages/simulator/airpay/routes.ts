import { unescape } from "node:querystring";
import { z } from "zod";
import { describeIssues, parseQuery, textAt } from "../kit/index.ts";
import type { HttpCall, HttpReply, HttpRequest, Network, Refusal } from "../kit/index.ts";
import type { Operator } from "./operator.ts";
import type { AirpaySettings } from "./options.ts";
import { isFailedStatus, refuse, reply } from "./replies.ts";

const PATH = /^\/api\/v1\/ext\/([^/]+)\/([^/]+)\/([^/]+)\/(send\/otp|otp\/subscribe|unsubscribe)$/;

const short = z.string().min(1).max(50);
const apikey = z.string();
const trxid = z.string().min(1).max(150).optional();
const cycle = short.regex(/^(daily|weekly|monthly)$/i).optional();
const requests = z.discriminatedUnion("operation", [
  z.object({
    operation: z.literal("otp-send"),
    query: z.strictObject({ apikey, clickid: short, msisdn: short, cycle }),
  }),
  z.object({
    operation: z.literal("otp-verify"),
    query: z.strictObject({ apikey, otp_key: short, otp_value: short, cycle, trxid }),
  }),
  z.object({
    operation: z.literal("unsubscribe"),
    query: z.strictObject({ apikey, msisdn: short, trxid }),
  }),
]);
const operations = new Map([
  ["send/otp", "otp-send"],
  ["otp/subscribe", "otp-verify"],
  ["unsubscribe", "unsubscribe"],
]);

export function airpayReader(
  network: Network,
  settings: AirpaySettings,
  operator: Operator,
): (request: HttpRequest) => HttpCall | undefined {
  const seen = network.books.table<1>("trxids");

  function act(
    { operation, query }: z.infer<typeof requests>,
    { number = "", product }: { number: string | undefined; product: string },
    failure?: string,
  ): HttpReply {
    if (operation === "otp-send") return operator.sendOtp(number, product, query.clickid);
    const reference = query.trxid;
    if (reference !== undefined && seen.has(reference)) return reply(911);
    const answer =
      operation === "unsubscribe"
        ? operator.unsubscribe({ number, product })
        : operator.verifyOtp(
            { key: query.otp_key, pin: query.otp_value, product, reference },
            failure,
          );
    if (reference !== undefined && answer.body === reply(200).body) seen.set(reference, 1);
    return answer;
  }

  return (request) => {
    const [, channel, telco, service = "", tail = ""] = PATH.exec(request.path) ?? [];
    const operation = operations.get(tail);
    if (request.method !== "GET" || operation === undefined) return undefined;
    const query = parseQuery(request.query);
    const verifies = operation === "otp-verify";
    const number = verifies
      ? operator.numberOfOtp(textAt(query, "otp_key") ?? "")
      : operator.numberOf(textAt(query, "msisdn") ?? "");
    const reference = textAt(query, "trxid") ?? textAt(query, "clickid");
    const head = { operation, number, reference, product: unescape(service) };
    const reject = (code: number, problem: string): HttpCall => {
      return { ...head, problem, reply: reply(code) };
    };
    if (query.apikey !== settings.apiKey) return reject(901, "wrong apikey");
    if (unescape(channel ?? "") !== settings.channel) return reject(903, "wrong channel");
    if (unescape(telco ?? "") !== settings.telco) return reject(904, "wrong telco");
    if (head.product.length > 50) return reject(905, "the service is over 50 characters");
    const parsed = requests.safeParse({ operation, query });
    if (!parsed.success) return reject(400, describeIssues(parsed.error));
    if (!verifies && number === undefined) {
      return reject(906, "msisdn is neither international digits nor a known identity");
    }
    const decline = (refusal: Refusal): HttpReply => {
      const { kind, code = "600" } = refusal;
      const failsLater = verifies && kind === "decline" && isFailedStatus(code);
      return failsLater ? act(parsed.data, head, code) : refuse(refusal);
    };
    return { ...head, run: () => act(parsed.data, head), refuse: decline };
  };
}
