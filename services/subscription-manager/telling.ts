// How rules tell the merchant, the person and the provider what has happened.
import { periodText, type Product, type TextName } from "../../packages/config/index.ts";
import type { Failure, MessageOrder, SubscriptionChange } from "../../packages/contracts/index.ts";
import type { SubscriptionEvent } from "../../packages/contracts/index.ts";
import { deriveId, formatMoney, formatPeriod } from "../../packages/domain/index.ts";
import { ownText, type OwnText } from "../../packages/hosting/index.ts";
import { can, type SubscriptionRequest } from "../../packages/providers/index.ts";
import { addressFor, addressOf, optInState } from "../../packages/records/index.ts";
import {
  subscriptionState,
  type HistoryEntry,
  type OptInDoc,
} from "../../packages/records/index.ts";
import type { Proof, Subscription, Terms } from "../../packages/records/index.ts";
import { productIn, type Turn } from "./turn.ts";

type Body<Event> = Event extends unknown ? Omit<Event, "time"> : never;

/** Too frequent to keep, and shown by their payments. */
const ROUTINE = new Set<SubscriptionChange>(["RENEWED", "PARTLY_PAID", "PAYMENT_FAILED"]);

export function publish({ cause, now, person, out }: Turn, body: Body<SubscriptionEvent>): void {
  // Command ids are each merchant's own, so another's would only mislead.
  const origin = body.merchant === cause.merchant ? cause : undefined;
  const event = {
    time: now,
    commandId: origin?.commandId,
    correlationId: origin?.correlationId,
    ...body,
  };
  out.events.push({ key: addressOf(person) || body.id, event });
}

/** Announces a subscription's new state. */
export function changed(
  turn: Turn,
  subscription: Subscription,
  change: SubscriptionChange,
  { paymentId, proof }: { paymentId?: string; proof?: Proof } = {},
): void {
  subscription.change = change;
  subscription.sequence++;
  restate(turn, subscription, paymentId);
  if (ROUTINE.has(change)) return;
  const { id, sequence, merchant, product, status, terms, failure } = subscription;
  remember(turn, `${id}.${sequence}`, {
    ...{ merchant, product, change, status, proof, failure },
    subscriptionId: id,
    plan: terms?.plan,
    price: terms?.price,
  });
}

export function restate(turn: Turn, subscription: Subscription, paymentId?: string): void {
  publish(turn, {
    id: `${subscription.id}.${subscription.sequence}`,
    merchant: subscription.merchant,
    kind: "SUBSCRIPTION",
    subscription: subscriptionState(turn.person, subscription, paymentId),
  });
}

export function remember(
  { person, now, cause, out }: Turn,
  _id: string,
  entry: Omit<HistoryEntry, "_id" | "subscriberId" | "at">,
): void {
  out.history.push({
    _id,
    subscriberId: person._id,
    at: now,
    commandId: cause.commandId,
    ...entry,
  });
}

/** Announces an opt-in's new state. One that has ended is no longer the person's open one. */
export function optInChanged(
  turn: Turn,
  optIn: OptInDoc,
  status: OptInDoc["status"],
  failure?: Failure,
): void {
  Object.assign(optIn, { status, failure, sequence: optIn.sequence + 1 });
  if (status !== "WAITING") {
    Object.assign(optIn, { pinHash: undefined, lapsesAt: undefined, submitted: undefined });
    turn.person.optIns &&= turn.person.optIns.filter(({ optInId }) => optInId !== optIn._id);
  }
  turn.out.optIns.add(optIn);
  restateOptIn(turn, optIn, optIn.commandId);
}

export function restateOptIn(turn: Turn, optIn: OptInDoc, commandId: string | undefined): void {
  const { _id, sequence, merchant, correlationId } = optIn;
  const id = `${_id}.${sequence}`;
  publish(turn, {
    id,
    merchant,
    commandId,
    correlationId,
    kind: "OPT_IN",
    optIn: optInState(optIn),
  });
}

/** The placeholders that say what a person pays. */
export function priceValues(terms: Terms | undefined): Record<string, string> {
  return terms ? { price: formatMoney(terms.price), period: periodText(terms.every) } : {};
}

export function compose(
  { person, cause, now }: Turn,
  product: Product,
  name: TextName,
  given: Partial<OwnText> = {},
): MessageOrder | undefined {
  return ownText(product, name, now, {
    messageId: deriveId("msg", cause.id, person._id, product.id, name),
    subscriberId: person._id,
    subscriber: addressOf(person),
    inReplyTo: cause.moId,
    ...given,
    language: given.language ?? person.language,
  });
}

export function send({ now, cause, out }: Turn, message: MessageOrder | undefined): void {
  if (!message) return;
  const { correlationId } = cause;
  const request = {
    id: message.messageId,
    time: now,
    correlationId,
    kind: "MESSAGE",
    message,
  } as const;
  out.requests.push({ key: message.subscriber, request });
}

/** Texts a subscriber about their subscription, and gives the message's id if there is one. */
export function textSubscriber(
  turn: Turn,
  subscription: Subscription,
  name: TextName,
  values: Record<string, string> = {},
): string | undefined {
  const product = productIn(turn, subscription.product);
  const { id: subscriptionId, contractId, terms, token } = subscription;
  const message =
    product &&
    compose(turn, product, name, {
      ...(token !== undefined && { subscriber: token }),
      values: { ...priceValues(terms), ...values },
      consent: name === "goodbye" || name === "help" ? undefined : { subscriptionId },
      subscriptionId,
      contractId,
    });
  send(turn, message);
  return message?.messageId;
}

/** What a report needs to know. A sign-up that was refused has no more than this. */
export type Reported = Pick<Subscription, "id" | "merchant" | "product" | "provider"> &
  Partial<Subscription>;

/** Tells a provider that keeps a base of its own, until it acknowledges. */
export function report(
  turn: Turn,
  about: Reported,
  operation: "reportSignup" | "reportOptOut",
  own: Partial<SubscriptionRequest> = {},
): boolean {
  const { site, person, cause, out } = turn;
  const { merchant, product, provider, terms, contractId, channel, clickId } = about;
  const known = site.catalogue.providers.get(provider);
  if (!known || !can(known, operation) || person.aliases.length === 0) return false;
  const trial =
    about.status === "TRIAL" && productIn(turn, product)?.plans.get(terms?.plan ?? "")?.trial;
  const request: SubscriptionRequest = {
    ...{ product, contractId, channel, clickId },
    ...addressFor(person, provider, about.token ?? addressOf(person)),
    reference: deriveId("rep", cause.id, about.id, operation),
    subscriptionId: about.id,
    plan: terms?.plan,
    price: terms?.price,
    trial: trial ? formatPeriod(trial) : undefined,
    providerReference: about.providerReference,
    language: person.language,
    providerFields: about.providerFields,
    ...own,
  };
  out.errands.push({ provider, merchant, subscriberId: person._id, operation, request });
  return true;
}
