import { z } from "zod";
import {
  describeIssues,
  hasType,
  parseDecimal,
  parseJson,
  parseQuery,
  textAt,
} from "../kit/index.ts";
import type { Call, HttpCall, HttpReply, HttpRequest, Network } from "../kit/index.ts";
import { FAILURES } from "./operator.ts";
import type { Operator, Order } from "./operator.ts";
import type { TriyakomSettings } from "./options.ts";
import { failure, refuse } from "./replies.ts";
import { sign } from "./signature.ts";

const MAX_SKEW_MS = 300_000;
const CONFIRM =
  /^POST \/partner-dcb\/v1\/(subscriptions|on-demand\/charges)\/([^/]+)\/otp\/confirm$/;

const text = z.string().min(1).max(200);
const msisdn = z.string().regex(/^[1-9]\d{6,14}$/, "expected country code and number, digits only");
const timestamp = z.iso.datetime({ offset: true });

type Problem = [code: string, problem: string];
type Reading = Omit<Call<HttpReply>, "operation">;

/** Reads the requests of one partner account. */
export class Routes {
  readonly #settings: TriyakomSettings;
  readonly #operator: Operator;
  readonly #nonces: Map<string, 1>;
  readonly #calls: ReturnType<typeof callSchemas>;

  constructor(network: Network, settings: TriyakomSettings, operator: Operator) {
    this.#settings = settings;
    this.#operator = operator;
    this.#nonces = network.books.table("nonces");
    this.#calls = callSchemas(settings, operator);
  }

  read(request: HttpRequest): HttpCall | undefined {
    const line = `${request.method} ${request.path}`;
    const [, kind, id = ""] = CONFIRM.exec(line) ?? [];
    const isCharge = kind === "on-demand/charges";
    const route = kind ? this.#calls.confirm : this.#calls.byLine.get(line);
    if (!route) return undefined;
    const operation = isCharge ? "charge-confirm" : route.operation;
    const input = request.method === "GET" ? parseQuery(request.query) : parseJson(request.body);
    const number = textAt(input, "msisdn") ?? textAt(input, "customer_details", "msisdn");
    const reject = ([code, problem]: Problem): HttpCall => {
      return { operation, number, problem, reply: failure(code, problem) };
    };
    const problem = this.#authenticate(request);
    if (problem) return reject(problem);
    const parsed = route.schema.safeParse(input);
    if (!parsed.success) return reject(["VALIDATION_ERROR", describeIssues(parsed.error)]);
    const reading = parsed.data;
    if ("run" in reading) return { operation, ...reading };

    const transaction = this.#operator.transactions.get(reading.id ?? id);
    if (!transaction || (transaction.item === undefined) !== (operation === "otp-verify")) {
      return { operation, reply: failure("NOT_FOUND") };
    }
    const { pin } = reading;
    const { reference, product } = transaction;
    const head = { operation, number: transaction.number, reference, product };
    if (pin === undefined) return { ...head, run: () => this.#operator.check(transaction), refuse };
    return {
      ...head,
      run: () => this.#operator.confirm(transaction, pin),
      refuse: (refusal) => {
        const later = FAILURES.find((one) => one === (refusal.code ?? "Insufficient Balance"));
        const failsLater = refusal.kind === "decline" && later;
        return failsLater ? this.#operator.confirm(transaction, pin, later) : refuse(refusal);
      },
    };
  }

  #authenticate(request: HttpRequest): Problem | undefined {
    const { partnerId, apiKey, secret, requestSignature } = this.#settings;
    const header = (name: string): string => textAt(request.headers, name) ?? "";
    const [sentAt, nonce] = [header("x-timestamp"), header("x-nonce")];
    if (header("x-partner-id") !== partnerId) return ["UNAUTHORIZED", "wrong X-Partner-Id"];
    if (header("x-api-key") !== apiKey) return ["UNAUTHORIZED", "wrong X-Api-Key"];
    const signature = sign(secret, { ...request, timestamp: sentAt, nonce });
    if (header("x-signature") !== signature.toString(requestSignature)) {
      return ["INVALID_SIGNATURE", `X-Signature is not the ${requestSignature} HMAC`];
    }
    if (
      !timestamp.safeParse(sentAt).success ||
      Math.abs(Date.parse(sentAt) - Date.now()) > MAX_SKEW_MS
    ) {
      return ["UNAUTHORIZED", "X-Timestamp is not ISO 8601 within 5 minutes of now"];
    }
    if (nonce === "" || this.#nonces.has(nonce)) return ["UNAUTHORIZED", "X-Nonce is not new"];
    this.#nonces.set(nonce, 1);
    if (request.method === "GET" || hasType(request, "application/json")) return undefined;
    return ["VALIDATION_ERROR", "Content-Type is not JSON"];
  }
}

interface Route {
  operation: string;
  /** Gives a call, or what a call about an earlier transaction says. */
  schema: z.ZodType<Reading | { id?: string; pin?: string }>;
}

function callSchemas(
  { paymentMethod, currency }: TriyakomSettings,
  operator: Operator,
): { confirm: Route; byLine: Map<string, Route> } {
  const payment_method = z.literal(paymentMethod);
  const amount = z
    .number()
    .transform((value) => parseDecimal(value, currency))
    .pipe(z.number({ error: `expected an amount of ${currency}` }));
  const person = { msisdn, product_id: text, partner_ref_id: text, payment_method };
  const named = (body: { msisdn: string; product_id: string; partner_ref_id: string }) => {
    return { number: body.msisdn, product: body.product_id, reference: body.partner_ref_id };
  };
  const open = (order: Order): Reading => ({ ...order, run: () => operator.open(order), refuse });

  const subscribe = z
    .strictObject({ ...person, amount })
    .transform((body) => open({ ...named(body), minorUnits: body.amount, currency }));
  const unsubscribe = z
    .strictObject(person)
    .transform((body) => ({
      ...named(body),
      run: () => operator.unsubscribe(named(body)),
      refuse,
    }));
  const charge = z
    .strictObject({
      payment_method,
      transaction_details: z.strictObject({
        partner_ref_id: text,
        amount,
        currency: z.literal(currency),
      }),
      customer_details: z.strictObject({ msisdn }),
      item_details: z.strictObject({ id: text, name: text, description: z.string().max(2000) }),
      callback_url: z.url().optional(),
    })
    .transform(({ transaction_details: details, item_details: { id, ...item }, ...body }) =>
      open({
        number: body.customer_details.msisdn,
        product: id,
        reference: details.partner_ref_id,
        minorUnits: details.amount,
        currency,
        item: { ...item, callbackUrl: body.callback_url },
      }),
    );
  const check = z
    .strictObject({ transaction_id: text, payment_method })
    .transform((query) => ({ id: query.transaction_id }));
  const confirm = z
    .strictObject({ payment_method, transaction_details: z.strictObject({ otp: text }) })
    .transform((body) => ({ pin: body.transaction_details.otp }));

  return {
    confirm: { operation: "otp-verify", schema: confirm },
    byLine: new Map<string, Route>([
      ["POST /partner-dcb/v1/subscriptions", { operation: "subscribe", schema: subscribe }],
      [
        "POST /partner-dcb/v1/subscriptions/unsubscribe",
        { operation: "unsubscribe", schema: unsubscribe },
      ],
      ["POST /partner-dcb/v1/on-demand/charges", { operation: "charge", schema: charge }],
      ["GET /partner-dcb/v1/on-demand/charges/check", { operation: "status", schema: check }],
    ]),
  };
}
