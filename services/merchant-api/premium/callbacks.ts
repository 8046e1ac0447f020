import type { Product } from "../../../packages/config/index.ts";
import type { InboundMessage, MessageState } from "../../../packages/contracts/index.ts";
import { deriveId, toDecimal } from "../../../packages/domain/index.ts";
import type { Sources } from "../api.ts";
import type { Endpoint } from "../callbacks/endpoints.ts";
import type { CallbackFormat } from "../callbacks/formats.ts";
import { productsOf } from "../queries/index.ts";
import { substatusOf } from "./errors.ts";
import { hasFailed } from "./messages.ts";
import { Numbers } from "./numbers.ts";

/** A service's two callbacks, each with the type of event that it comes from. */
export const CALLBACK_TYPES = { mo: "sms.inbound", dlr: "sms.message" } as const;
export type CallbackName = keyof typeof CALLBACK_TYPES;

/** The texts that a merchant sends. Those that Airtoll writes have no id that it knows. */
const REPORTED = new Set<MessageState["purpose"]>(["CONTENT", "MARKETING", "INVITATION"]);
const PROGRESS: Partial<Record<MessageState["status"], [status: string, substatus: string]>> = {
  DELIVERED: ["d", "d"],
  SENT: ["s", "s"],
  DEFERRED: ["s", "l"],
  UNKNOWN: ["s", "n"],
};

type Fields = Record<string, string | number | undefined>;

export function endpointIdOf({ id, merchant }: Product, name: CallbackName): string {
  return deriveId("end", "premium", merchant.id, id, name);
}

export const premiumFormat: CallbackFormat = {
  contentType: "application/x-www-form-urlencoded",
  async render(heard, endpoint, sources) {
    const product = productOf(sources, endpoint);
    const serviceId = product?.premiumServiceId;
    if (!product || serviceId === undefined) return [];
    const events = heard.map(
      ({ event }) => event as { inbound?: InboundMessage; message?: MessageState },
    );
    const texts = events.map(({ inbound }) => inbound && isFor(product, inbound) && inbound);
    const sent = events.map(({ message }) => message && isReported(product, message) && message);
    const [mos, mts] = [texts.filter((one) => !!one), sent.filter((one) => !!one)];

    const numbers = new Numbers(sources.store, endpoint.merchant);
    const [subscriber, mo, message, payment] = await Promise.all([
      numbers.ofAll(
        "subscriber",
        [...mos, ...mts].map((one) => one.subscriberId),
      ),
      numbers.ofAll(
        "mo",
        mos.map(({ moId }) => moId),
      ),
      numbers.ofAll(
        "message",
        mts.map(({ messageId }) => messageId),
      ),
      numbers.ofAll(
        "payment",
        mts.flatMap(({ paymentId }) => paymentId ?? []),
      ),
    ]);
    return events.map((_event, index) => {
      const [text, report] = [texts[index], sent[index]];
      const about = text || report;
      if (!about) return undefined;
      return formOf({
        serviceId,
        subscriberId: subscriber(about.subscriberId),
        ...(text && { moId: mo(text.moId), ...moFields(product, text) }),
        ...(report && {
          messageId: message(report.messageId),
          paymentId: report.paymentId === undefined ? "" : payment(report.paymentId),
          ...fateOf(report),
        }),
        network: about.network ?? "",
      });
    });
  },
};

function productOf(sources: Sources, { _id, merchant }: Endpoint): Product | undefined {
  return productsOf(sources, { merchant }).find((product) =>
    [endpointIdOf(product, "mo"), endpointIdOf(product, "dlr")].includes(_id),
  );
}

/** A text that names no product, such as a STOP on a shared short code, is for all that are there. */
function isFor(product: Product, text: InboundMessage): boolean {
  if (text.product !== undefined) return text.product === product.id;
  const provider = [product.smsProvider, product.provider].find(({ id }) => id === text.provider);
  const sharing = provider?.shortCodes.get(text.shortCode)?.products ?? [];
  return sharing.length > 0 ? sharing.includes(product) : provider !== undefined;
}

function isReported(product: Product, message: MessageState): boolean {
  const tells = hasFailed(message) || message.status in PROGRESS;
  return tells && message.product === product.id && REPORTED.has(message.purpose);
}

function moFields({ market }: Product, mo: InboundMessage): Fields {
  const { shortCode, text, price, optOut, subscriber } = mo;
  return {
    shortCode,
    text,
    amount: price?.minorUnits ? toDecimal(price) : "0.0",
    currencyCode: price?.currency ?? market.currency,
    optout: optOut ? "true" : undefined,
    msisdn: subscriber.startsWith("+") ? subscriber.slice(1) : undefined,
  };
}

function fateOf(message: MessageState): Fields {
  const [status, substatus] = PROGRESS[message.status] ?? ["f", substatusOf(message.failure)];
  return { status, substatus };
}

function formOf(fields: Fields): string {
  const form = new URLSearchParams();
  for (const [name, value] of Object.entries(fields)) {
    if (value !== undefined) form.set(name, String(value));
  }
  return form.toString();
}
