// Turns public commands into orders, or says what is wrong with them.
import type { Product } from "../../../packages/config/index.ts";
import type {
  Charge,
  ChargeCommand,
  Evidence,
  MessageOrder,
  Money,
  PaymentAction,
  PaymentOrder,
  SendSms,
  SmsCommand,
} from "../../../packages/contracts/index.ts";
import {
  can,
  DAY_MS,
  formatMoney,
  isGsm7,
  isRefusal,
  MAX_MINOR_UNITS,
  refusal,
} from "../../../packages/domain/index.ts";
import type { Refusal } from "../../../packages/domain/index.ts";
import { adapterOf } from "../../../packages/providers/index.ts";
import {
  addedTax,
  addressee,
  chooseRoute,
  envelopeRefusal,
  extraRefusal,
  ids,
  productOf,
  providerFieldsRefusal,
  splitOrder,
} from "../../../packages/rules/index.ts";
import type { Addressee, Installation, NetworkFact } from "../../../packages/rules/index.ts";

export const MAX_SMS_PARTS = 10;
const MAX_DESCRIPTION_LENGTH = 500;
const MAX_VALIDITY_MS = 30 * DAY_MS;

type Charging = Extract<ChargeCommand, { kind: "CHARGE" | "RESERVE" }>;
type Command = ChargeCommand | SmsCommand;

/** What has shown each person's network, by subscriber id. */
export type NetworkFacts = ReadonlyMap<string, NetworkFact[]>;

/** The person that a command names, with the product as it is on their route. */
interface Routed extends Addressee {
  network?: string;
}

export function paymentOrder(
  installation: Installation,
  command: Charging,
  now: number,
  facts?: NetworkFacts,
): PaymentOrder | Refusal {
  const charge = command.kind === "CHARGE" ? command.charge : command.reserve;
  const about = addresseeOf(installation, command, charge, facts);
  if (isRefusal(about)) return about;
  const { product } = about;
  const { provider } = product;
  if (!can(provider, command.kind === "CHARGE" ? "charge" : "reserve")) {
    return refusal("not_supported", `${provider.id} cannot ${command.kind.toLowerCase()}.`);
  }
  const amount = amountOf(product, charge);
  if (isRefusal(amount)) return amount;
  const problem =
    (charge.namedEvent ? undefined : priceRefusal(product, amount, charge)) ??
    taxRefusal(product, amount, charge.tax) ??
    shownRefusal(product, { amount, tax: charge.tax, method: "DIRECT" }, charge.consent) ??
    providerFieldsRefusal(provider, charge.providerFields) ??
    notesRefusal(charge.description, charge.wallet?.extra);
  if (problem) return problem;
  const order = purchase(about, command, ids.payment(command), { ...charge, amount }, now);
  order.tax = charge.tax;
  order.reserve = command.kind === "RESERVE" || undefined;
  order.description = charge.description;
  order.channel = charge.channel ?? charge.consent?.channel;
  order.namedEvent = charge.namedEvent;
  order.wallet = charge.wallet;
  order.providerFields = charge.providerFields;
  return order;
}

export function paymentAction(command: Exclude<ChargeCommand, Charging>): PaymentAction | Refusal {
  const { merchant, id: commandId, expiresAt } = command;
  const body: Partial<PaymentAction> & { kind: string } = command;
  const { refund, confirm, revoke, settle, recordRefund } = body;
  const named: { paymentId?: string; chargeCommandId?: string } =
    refund ?? confirm ?? revoke ?? settle ?? recordRefund ?? {};
  const { chargeCommandId } = named;
  const byCommand = chargeCommandId && ids.payment({ merchant, id: chargeCommandId });
  const paymentId = named.paymentId ?? byCommand;
  if (!paymentId || (byCommand && byCommand !== paymentId)) {
    return refusal("invalid_command", "Name one payment, by paymentId or by chargeCommandId.");
  }
  const problem =
    envelopeRefusal(command) ?? notesRefusal(refund?.description, (confirm ?? revoke)?.extra);
  const asked = { refund, confirm, revoke, settle, recordRefund };
  return problem ?? { merchant, commandId, paymentId, expiresAt, ...asked };
}

export function messageOrder(
  installation: Installation,
  command: SmsCommand,
  now: number,
  facts?: NetworkFacts,
): MessageOrder | Refusal {
  const { send } = command;
  const about = addresseeOf(installation, command, send, facts);
  if (isRefusal(about)) return about;
  const { product, subscriber, subscriberId } = about;
  const provider = product.smsProvider;
  if (!can(provider, "sendSms")) return refusal("not_supported", `${provider.id} sends no texts.`);
  const sender = send.sender ?? product.senders[0];
  if (sender === undefined || !product.senders.includes(sender)) return refusal("invalid_sender");
  const problem =
    textRefusal(send) ??
    providerFieldsRefusal(provider, send.providerFields) ??
    (send.price && premiumRefusal(product, send.price, { ...send, sender }));
  if (problem) return problem;
  const messageId = ids.message(command);
  const expiresAt = command.expiresAt ?? now + provider.commandTtlMs;
  const payment: PaymentOrder | undefined = send.price && {
    ...purchase(about, command, ids.premium(messageId), { ...send, amount: send.price }, now),
    method: "PREMIUM_MT",
    provider: provider.id,
    sender,
    expiresAt,
  };
  return {
    messageId,
    merchant: command.merchant,
    product: product.id,
    provider: provider.id,
    subscriberId,
    subscriber,
    network: about.network,
    purpose: send.marketing ? "MARKETING" : "CONTENT",
    sender,
    text: send.text,
    encoding: send.encoding === "UNKNOWN" ? undefined : send.encoding,
    consent: payment?.consent,
    expiresAt,
    firmExpiry: command.expiresAt !== undefined || undefined,
    commandId: command.id,
    inReplyTo: send.inReplyTo,
    validityMs: send.validityMs,
    payment,
    providerFields: send.providerFields,
  };
}

export function partsOf(message: Pick<SendSms, "text" | "encoding">): number {
  return splitOrder(message).parts.length;
}

function addresseeOf(
  installation: Installation,
  command: Command,
  body: Charge | SendSms,
  facts: NetworkFacts | undefined,
): Routed | Refusal {
  const product =
    envelopeRefusal(command) ?? productOf(installation.catalogue, command.merchant, body.product);
  const person = isRefusal(product) ? product : addressee(installation, product, body.subscriber);
  if (isRefusal(person)) return person;
  const clues = {
    address: person.subscriber,
    facts: facts?.get(person.subscriberId),
    named: body.network,
  };
  const chosen = chooseRoute(person.product, clues);
  return isRefusal(chosen) ? chosen : { ...person, product: chosen.route, network: chosen.network };
}

/** If the purchase brings no consent of its own, the gate uses the person's subscription. */
function purchase(
  { product, subscriber, subscriberId, network }: Routed,
  command: Command,
  paymentId: string,
  body: { amount: Money; sender?: string; consent?: Evidence },
  now: number,
): PaymentOrder {
  const { provider } = product;
  const evidence = product.purchases ? body.consent : undefined;
  return {
    paymentId,
    merchant: command.merchant,
    product: product.id,
    provider: provider.id,
    subscriberId,
    subscriber,
    network,
    purpose: "PURCHASE",
    method: "DIRECT",
    amount: body.amount,
    // A time in the future would outlive a STOP.
    consent: evidence && { givenAt: Math.min(evidence.givenAt ?? command.time, now) },
    expiresAt: command.expiresAt ?? now + provider.commandTtlMs,
    firmExpiry: command.expiresAt !== undefined || undefined,
    commandId: command.id,
    sender: body.sender,
    evidence,
  };
}

function amountOf(product: Product, { amount, namedEvent }: Charge): Money | Refusal {
  const { provider } = product;
  if (amount && !namedEvent) return amount;
  if (amount || !namedEvent) {
    return refusal("invalid_amount", "Give either an amount or a namedEvent.");
  }
  return (
    adapterOf(provider).priceOf?.(namedEvent, provider) ??
    refusal("not_supported", `${provider.id} has no named events.`)
  );
}

function priceRefusal(
  { market, prices, senders }: Product,
  { minorUnits, currency }: Money,
  { sender }: { sender?: string },
): Refusal | undefined {
  if (currency !== market.currency) {
    return refusal("wrong_currency", `The market's currency is ${market.currency}.`);
  }
  if (minorUnits <= 0 || minorUnits > MAX_MINOR_UNITS) {
    return refusal("invalid_amount", `The amount must be 1 to ${MAX_MINOR_UNITS} minor units.`);
  }
  const under = sender ?? senders[0];
  const listed = prices.some(
    (price) => price.amount.minorUnits === minorUnits && (price.sender ?? under) === under,
  );
  return prices.length === 0 || listed ? undefined : refusal("price_not_allowed");
}

/** The person pays the tax on top too. The amount of a named event is the price of its `maxUnits`. */
function shownRefusal(
  product: Product,
  asked: Pick<PaymentOrder, "amount" | "tax" | "method">,
  consent: Evidence | undefined,
): Refusal | undefined {
  const shown = consent?.priceShown;
  if (!shown) return undefined;
  const { minorUnits, currency } = asked.amount;
  if (shown.currency !== currency || shown.minorUnits < minorUnits) {
    return refusal("price_mismatch", "The amount is more than the price that was shown.");
  }
  const gross = { minorUnits: minorUnits + (addedTax(asked, product) ?? 0), currency };
  if (gross.minorUnits <= shown.minorUnits) return undefined;
  const detail = `With tax on top it is ${formatMoney(gross)}, more than the price that was shown.`;
  return refusal("price_mismatch", detail);
}

function taxRefusal(product: Product, amount: Money, tax: Money | undefined): Refusal | undefined {
  if (!tax) return undefined;
  if (tax.currency !== product.market.currency) {
    return refusal("wrong_currency", `The tax must be in ${product.market.currency}.`);
  }
  const fits = tax.minorUnits >= 0 && tax.minorUnits <= amount.minorUnits;
  return fits ? undefined : refusal("invalid_amount", "The tax must be from 0 to the amount.");
}

function notesRefusal(description = "", extra: Record<string, string> = {}): Refusal | undefined {
  if (description.length > MAX_DESCRIPTION_LENGTH) {
    const most = `${MAX_DESCRIPTION_LENGTH} characters`;
    return refusal("invalid_command", `The description is longer than ${most}.`);
  }
  return extraRefusal(extra);
}

function textRefusal(send: SendSms): Refusal | undefined {
  const { text, encoding, validityMs = 1 } = send;
  if (text.trim() === "") return refusal("invalid_text", "The text is empty.");
  if (encoding === "GSM7" && !isGsm7(text)) {
    return refusal("invalid_text", "The text has characters that GSM-7 lacks.");
  }
  if (text.length > 160 * MAX_SMS_PARTS || (text.length > 70 && partsOf(send) > MAX_SMS_PARTS)) {
    return refusal("invalid_text", `The text takes more than ${MAX_SMS_PARTS} parts.`);
  }
  const valid = validityMs > 0 && validityMs <= MAX_VALIDITY_MS;
  return valid ? undefined : refusal("invalid_command", "validityMs must be from 1 ms to 30 days.");
}

function premiumRefusal(product: Product, price: Money, send: SendSms): Refusal | undefined {
  const { id, capabilities } = product.smsProvider;
  if (!capabilities.premiumSms) return refusal("not_supported", `${id} has no premium messages.`);
  return (
    priceRefusal(product, price, send) ??
    shownRefusal(product, { amount: price, method: "PREMIUM_MT" }, send.consent)
  );
}
