import { z } from "zod";
import { describeIssues, hasType, parseDecimal } from "../kit/index.ts";
import type {
  ChargeEntry,
  ChargeRefusal,
  HttpCall,
  HttpReply,
  HttpRequest,
  Network,
  PathRoute,
} from "../kit/index.ts";
import type { EasySmsSettings } from "./options.ts";
import { failure, refuse } from "./replies.ts";
import { Subscribers } from "./subscribers.ts";

export const integer = z
  .string()
  .regex(/^\d{1,15}$/, "expected an integer")
  .transform(Number);
export const memberFields = { serviceId: integer, subscriberId: integer };
export const priceFields = { amount: z.string().min(1), currencyCode: z.string().min(1) };
export const textFields = {
  sender: z.string().min(1).max(11),
  text: z.string().min(1).max(40_000),
  encoding: z.enum(["gsm", "ucs2"]).optional(),
};
export const msisdn = z.string().regex(/^[1-9]\d{6,14}$/, "expected international digits");

type Form = Partial<Record<string, string>>;

export interface Endpoint<Body> {
  path: string;
  operation: string;
  schema: z.ZodType<Body>;
  /** For a call that names neither `subscriberId` nor `msisdn`. */
  numberOf?(form: Form): string | undefined;
  run(body: Body, number: string): HttpReply;
  /** Accepts a message that then fails with this sub-status. */
  failLater?(body: Body, number: string, substatus: string): HttpReply;
}

/** What every EasySMS call shares: the key, the service, the subscriber and the price. */
export class Platform {
  readonly network: Network;
  readonly settings: EasySmsSettings;
  readonly subscribers: Subscribers;

  constructor(network: Network, settings: EasySmsSettings) {
    this.network = network;
    this.settings = settings;
    this.subscribers = new Subscribers(network.books);
  }

  route<Body>(endpoint: Endpoint<Body>): PathRoute {
    return [`POST ${endpoint.path}`, (request) => this.#admit(request, endpoint)];
  }

  /** Charges a subscriber, and notes the attempt for `/subscribers/get`. */
  bill(number: string, serviceId: number, minorUnits: number): ChargeEntry | ChargeRefusal {
    const { currency } = this.settings;
    const product = String(serviceId);
    const taken = this.network.books.charge({ number, minorUnits, currency, product });
    const membership = this.subscribers.membership(number, serviceId);
    if (membership) {
      const paid = typeof taken !== "string";
      membership.lastBillingAttempt = new Date(this.network.now()).toISOString();
      membership.lastBillingAttempStatus = paid ? "SUCCESS" : "FAILED";
      if (paid) membership.lastBilled = membership.lastBillingAttempt;
    }
    return taken;
  }

  minorUnits(amount: string): number {
    return parseDecimal(amount, this.settings.currency) ?? 0;
  }

  #admit<Body>(request: HttpRequest, endpoint: Endpoint<Body>): HttpCall {
    const { key, ...form }: Form = Object.fromEntries(new URLSearchParams(request.body));
    const { operation } = endpoint;
    const number =
      endpoint.numberOf?.(form) ??
      form.msisdn ??
      this.subscribers.numberOf(form.subscriberId ?? "");
    const head = { operation, number, product: form.serviceId };
    const reject = (code: number, problem: string): HttpCall => {
      return { ...head, problem, reply: failure(code) };
    };
    if (!hasType(request, "application/x-www-form-urlencoded")) return reject(4, "not a form");
    if (key !== this.settings.apiKey) return reject(0, "wrong key");
    const parsed = endpoint.schema.safeParse(form);
    if (!parsed.success) return reject(4, describeIssues(parsed.error));
    const wrong = this.#wrongValue(form, number);
    if (wrong) return reject(...wrong);
    return {
      ...head,
      run: () => endpoint.run(parsed.data, number ?? ""),
      refuse: (refusal) => {
        const { kind, code = "" } = refusal;
        return kind === "decline" && /^[a-z]$/.test(code) && endpoint.failLater
          ? endpoint.failLater(parsed.data, number ?? "", code)
          : refuse(operation, refusal);
      },
    };
  }

  #wrongValue(form: Form, number: string | undefined): [number, string] | undefined {
    const { serviceIds, currency } = this.settings;
    if (form.serviceId && serviceIds?.includes(Number(form.serviceId)) === false) {
      return [100, "serviceId: not one of this account's"];
    }
    if (form.subscriberId && number === undefined) return [101, "subscriberId: never given out"];
    if (form.text && form.encoding !== "ucs2" && NOT_GSM.test(form.text)) {
      return [1003, "text: needs the ucs2 encoding"];
    }
    if (form.amount === undefined) return undefined;
    if (form.currencyCode !== currency) return [102, `currencyCode: expected ${currency}`];
    return this.minorUnits(form.amount) > 0 ? undefined : [103, "amount: not a price"];
  }
}

// Anything outside GSM 03.38's default alphabet and its extension table.
const NOT_GSM = /[^\n\f\r -_a-~£¥èéùìòÇØøÅåΔΦΓΛΩΠΨΣΘΞÆæßÉ¤¡ÄÖÑÜ§¿äöñüà€]/;
