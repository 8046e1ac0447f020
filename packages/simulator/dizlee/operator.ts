import { parseDecimal, plainNumber } from "../kit/index.ts";
import type { HttpReply, Network } from "../kit/index.ts";
import type { DizleeSettings } from "./options.ts";
import { reply } from "./replies.ts";
import type { Body } from "./requests.ts";

/** A Notify call, as it was sent. */
export type DizleeNotice = Body<"notify">;

interface Otp {
  pin: string;
  chargeId: string | undefined;
  expiresAt: number;
}

type Payer = Pick<Body<"validateOtp">, "userId" | "product" | "amount" | "currency">;

/** What the operator does with each well-formed request. */
export class Operator {
  readonly notices: DizleeNotice[] = [];
  readonly #network: Network;
  readonly #settings: DizleeSettings;
  readonly #base: Map<string, boolean>;
  readonly #otps: Map<string, Otp>;

  constructor(network: Network, settings: DizleeSettings) {
    this.#network = network;
    this.#settings = settings;
    this.#base = network.books.table("base");
    this.#otps = network.books.table("otps");
  }

  isSubscribed(number: string, product: string): boolean {
    return this.#base.has(keyOf(number, product));
  }

  setSubscribed(number: string, product: string, subscribed: boolean): void {
    if (subscribed) this.#base.set(keyOf(number, product), true);
    else this.#base.delete(keyOf(number, product));
  }

  charge(body: Body<"charge">): HttpReply {
    return this.#collect(body, body.chargeRequestId, body.type === "Subscription");
  }

  refund(body: Body<"refund">): HttpReply {
    const { books } = this.#network;
    const chargeId = body.chargeResponseId ?? body.chargeId ?? body.transactionId;
    // The page's sample repeats the merchant's own id as chargeId.
    const charge =
      chargeId === body.transactionId
        ? books.chargeByReference(chargeId)
        : books.chargeById(chargeId);
    if (charge?.number !== body.userId || charge.reference !== body.transactionId) {
      return reply("-319");
    }
    if (charge.refundedMinorUnits === charge.minorUnits) return reply("-320");
    if (charge.currency !== body.currency) return reply("-327");
    const minorUnits =
      body.amount === undefined ? undefined : parseDecimal(body.amount, body.currency);
    const refund = books.refund(charge, { minorUnits, reference: body.refundRequestId });
    return reply(refund ? "1" : "-327");
  }

  sms(body: Body<"sms">): HttpReply {
    const { receiver: number, sender: from, msgBody: text, product } = body;
    this.#network.books.deliver({ number, from, text, product, reference: body.smsRequestId });
    return reply("1", { statusDetail: "Sms successfully sent." });
  }

  subscriber({ userId, product, type }: Body<"subscriber">): HttpReply {
    if (type === "Subscribe" && this.#network.books.isBarred(userId)) return reply("-300");
    this.setSubscribed(userId, product, type === "Subscribe");
    return reply("1");
  }

  notify(body: Body<"notify">): HttpReply {
    this.notices.push(body);
    if (body.status !== "failure") {
      this.setSubscribed(body.userId, body.product, body.type.toLowerCase() === "subscribe");
    }
    return reply("1");
  }

  generateOtp({ userId: number, product, subscriptionId }: Body<"generateOtp">): HttpReply {
    const { books, now } = this.#network;
    if (books.isBarred(number)) return reply("-300");
    const pin = this.#network.newOtp(number);
    const chargeId = subscriptionId === "SP" ? books.nextId() : undefined;
    const expiresAt = now() + this.#settings.otpLifetimeMs;
    this.#otps.set(keyOf(number, product), { pin, chargeId, expiresAt });
    books.deliver({ number, product, from: "Dizlee", text: `Your code is ${pin}` });
    return reply("1", chargeId === undefined ? undefined : { chargeId });
  }

  validateOtp(body: Body<"validateOtp">): HttpReply {
    const key = keyOf(body.userId, body.product);
    const otp = this.#otps.get(key);
    if (!otp || otp.expiresAt <= this.#network.now()) return reply("-310");
    if (otp.chargeId !== undefined && otp.chargeId !== body.chargeId) return reply("-332");
    if (otp.pin !== body.authCode) return reply("-309");
    this.#otps.delete(key);
    return this.#collect(body, body.valRequestId, body.subscriptionId !== "SP");
  }

  #collect(payer: Payer, reference: string, signsUp: boolean): HttpReply {
    const { books } = this.#network;
    const { userId: number, product, amount = 0, currency = "" } = payer;
    const minorUnits = parseDecimal(amount, currency) ?? 0;
    const taken =
      minorUnits === 0
        ? books.refusal(number, 0)
        : books.charge({ number, product, minorUnits, currency, reference });
    if (typeof taken === "string") {
      return reply(taken === "barred" ? "-300" : "-304", { chargeResponseId: "-1" });
    }
    if (signsUp) this.setSubscribed(number, product, true);
    return reply("1", taken && { chargeResponseId: taken.id });
  }
}

function keyOf(number: string, product: string): string {
  return `${plainNumber(number)} ${product}`;
}
