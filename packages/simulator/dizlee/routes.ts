import type { ZodType } from "zod";
import { describeIssues, hasType, parseJson, textAt } from "../kit/index.ts";
import type { HttpCall, HttpReply, HttpRequest, Network } from "../kit/index.ts";
import type { Operator } from "./operator.ts";
import type { DizleeSettings } from "./options.ts";
import { refuse, reply } from "./replies.ts";
import { requestSchemas } from "./requests.ts";

type Route = (request: HttpRequest) => HttpCall;

/** The routes by path. */
export function dizleeRoutes(
  network: Network,
  settings: DizleeSettings,
  operator: Operator,
): Map<string, Route> {
  const schemas = requestSchemas(settings);

  function route<Body>(
    [operation, idField]: [string, string & keyof Body],
    schema: ZodType<Body>,
    act: (body: Body) => HttpReply,
  ): Route {
    const seen = network.books.table<1>(`seen ${operation}`);
    // The page lists no duplicate code for Notify, and a repeat of one is harmless.
    const deduplicates = settings.deduplicates && operation !== "notify";
    return (request) => {
      const json = parseJson(request.body);
      const number = textAt(json, operation === "sms" ? "receiver" : "userId");
      const reference = textAt(json, idField) ?? "";
      const head = { operation, number, reference, product: textAt(json, "product") };
      const reject = (status: string, problem: string): HttpCall => {
        return { ...head, problem, reply: reply(status) };
      };
      if (request.headers.apikey !== settings.apiKey) return reject("-101", "wrong apikey header");
      if (!hasType(request, "application/json")) return reject("-100", "Content-Type is not JSON");
      const parsed = schema.safeParse(json);
      if (!parsed.success) return reject("-100", describeIssues(parsed.error));
      if (request.headers.http_msisdn !== number) {
        return reject("-100", "the HTTP_MSISDN header is not the number in the body");
      }
      const run = (): HttpReply => {
        if (deduplicates && seen.has(reference)) return reply("-305");
        if (deduplicates) seen.set(reference, 1);
        return act(parsed.data);
      };
      return { ...head, run, refuse: (refusal) => refuse(operation, refusal) };
    };
  }

  const { charge, refund, sms, subscriber, notify, generateOtp, validateOtp } = schemas;
  return new Map([
    ["/charge", route(["charge", "chargeRequestId"], charge, (body) => operator.charge(body))],
    ["/refund", route(["refund", "refundRequestId"], refund, (body) => operator.refund(body))],
    ["/sms", route(["sms", "smsRequestId"], sms, (body) => operator.sms(body))],
    ["/notify", route(["notify", "notifyRequestId"], notify, (body) => operator.notify(body))],
    [
      "/subscriber",
      route(["subscriber", "subRequestId"], subscriber, (body) => operator.subscriber(body)),
    ],
    [
      "/otp/generate",
      route(["otp-send", "genRequestId"], generateOtp, (body) => operator.generateOtp(body)),
    ],
    [
      "/otp/validate",
      route(["otp-verify", "valRequestId"], validateOtp, (body) => operator.validateOtp(body)),
    ],
  ]);
}
