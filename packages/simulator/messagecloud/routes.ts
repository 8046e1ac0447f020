import { z } from "zod";
import { describeIssues, parseQuery, textAt } from "../kit/index.ts";
import type { HttpCall, HttpReply, HttpRequest, Network } from "../kit/index.ts";
import { WINDOW_PATH } from "./checkout.ts";
import type { Checkout } from "./checkout.ts";
import type { Operator } from "./operator.ts";
import type { MessagecloudSettings } from "./options.ts";
import { refuse, reply } from "./replies.ts";

const text = z.string().min(1).max(200);
const account = { campaign_name: text, api_key: text, service: text };
const hasReservedKey = (url: string): boolean => /[?&](status|callback_id|token)(=|&|$)/.test(url);

const generate = z.strictObject({
  ...account,
  redirect_url: z
    .url({ protocol: /^https?$/ })
    .refine((url) => !hasReservedKey(url), "status, callback_id and token are reserved"),
});
const sms = z.strictObject({
  ...account,
  msisdn: z.string().regex(/^[1-9]\d{6,14}$/, "expected the number, digits only"),
  body: z.string().min(1).max(10_000),
});

type Route = (request: HttpRequest) => HttpCall;

/** The routes by method and path. */
export function messagecloudRoutes(
  { books }: Network,
  settings: MessagecloudSettings,
  { operator, checkout }: { operator: Operator; checkout: Checkout },
): Map<string, Route> {
  function route<Query>(
    operation: string,
    schema: z.ZodType<Query>,
    act: (query: Query, request: HttpRequest) => HttpReply,
  ): Route {
    return (request) => {
      const query = parseQuery(request.query);
      const [msisdn, product] = [textAt(query, "msisdn"), textAt(query, "service")];
      const head = { operation, product, number: operator.numberOf(msisdn ?? "") ?? msisdn };
      const reject = (code: number, problem: string): HttpCall => {
        return { ...head, problem, reply: reply(code, problem) };
      };
      if (query.campaign_name !== settings.campaign || query.api_key !== settings.apiKey) {
        return reject(2, "wrong campaign_name or api_key");
      }
      const parsed = schema.safeParse(query);
      if (!parsed.success) return reject(1, describeIssues(parsed.error));
      if (settings.services?.includes(product ?? "") === false) return reject(3, "unknown service");
      return { ...head, run: () => act(parsed.data, request), refuse };
    };
  }

  const token = text
    .transform((sent) => operator.numberOf(sent))
    .pipe(z.string({ error: "expected the token from a checkout" }));
  const person = z
    .strictObject({ ...account, msisdn: token })
    .transform((query) => ({ number: query.msisdn, product: query.service }));
  const open = route("checkout", generate, (query, { headers }) =>
    checkout.generate(query.service, query.redirect_url, headers.host ?? ""),
  );
  const send = route("sms", sms, ({ msisdn: number, service: product, body }) => {
    books.deliver({ number, product, from: "Three", text: body });
    return reply(0, "SMS sent");
  });
  const window: Route = (request) => ({ operation: "window", reply: checkout.serve(request) });

  return new Map([
    ["GET /ie/checkout/generate", open],
    ["GET /ie/subscriptions/create", route("subscribe", person, (who) => operator.create(who))],
    ["GET /ie/subscriptions/stop", route("unsubscribe", person, (who) => operator.stop(who))],
    ["GET /ie/send/sms", send],
    [`GET ${WINDOW_PATH}`, window],
    [`POST ${WINDOW_PATH}`, window],
    // Browsers ask for it unbidden, which is no fault of the merchant's.
    ["GET /favicon.ico", () => ({ operation: "window", reply: { status: 204, body: "" } })],
  ]);
}
