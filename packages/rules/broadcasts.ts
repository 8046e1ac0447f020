// Which broadcasts are allowed and whom they reach. Sending and the estimate share these rules.
import type { Product } from "../config/index.ts";
import type { CreateBroadcast, MessageOrder, SubscriptionStatus } from "../contracts/index.ts";
import {
  DAY_MS,
  HOUR_MS,
  isRefusal,
  matchLanguage,
  parsePeriod,
  refusal,
  splitSms,
  typicalLengthMs,
} from "../domain/index.ts";
import type { Refusal } from "../domain/index.ts";
import { messageRefusal } from "./consent.ts";
import { addressOf, type SubscriberDoc, type Subscription } from "./documents/subscribers.ts";
import {
  chooseNetwork,
  networkNamed,
  routeOfSubscription,
  routesOf,
  unknownNetwork,
} from "./routing.ts";

export const BROADCAST_LIMITS = { parts: 10, languages: 20, networks: 50, aheadMs: 366 * DAY_MS };

const USUAL_STATUSES: SubscriptionStatus[] = ["TRIAL", "ACTIVE", "GRACE"];
const LIVE_STATUSES: SubscriptionStatus[] = [...USUAL_STATUSES, "PENDING", "PAUSED", "UNAVAILABLE"];

/** Why a broadcast that is asked for at this time cannot be sent. */
export function broadcastRefusal(
  product: Product,
  request: CreateBroadcast,
  askedAt: number,
): Refusal | undefined {
  if (!routesOf(product).some((route) => senderOn(route, request) !== undefined))
    return refusal("invalid_sender");
  return (
    textsRefusal(request) ?? filtersRefusal(product, request) ?? scheduleRefusal(request, askedAt)
  );
}

function invalid(detail: string): Refusal {
  return refusal("invalid_command", detail);
}

function textsRefusal({ text, texts = {} }: CreateBroadcast): Refusal | undefined {
  const { parts, languages } = BROADCAST_LIMITS;
  const tags = Object.keys(texts);
  if (tags.length > languages) return invalid(`texts may have at most ${languages} languages.`);
  if (!tags.every((tag) => /^[a-z]{2,3}(-[A-Za-z\d]{2,8}){0,3}$/.test(tag))) {
    return invalid("Each key of texts must be a language tag such as en or pt-BR.");
  }
  const isUnfit = (one: string): boolean => one.trim() === "" || splitSms(one).parts.length > parts;
  const tag = tags.find((one) => isUnfit(texts[one] ?? ""));
  if (tag === undefined && !isUnfit(text)) return undefined;
  return refusal(
    "invalid_text",
    `The text${tag ? ` in ${tag}` : ""} must take 1 to ${parts} parts.`,
  );
}

function filtersRefusal(
  { market }: Product,
  { statuses, networks }: CreateBroadcast,
): Refusal | undefined {
  if (statuses?.length === 0 || statuses?.some((status) => !LIVE_STATUSES.includes(status))) {
    return invalid(`statuses must list some of ${LIVE_STATUSES.join(", ")}.`);
  }
  if (!networks) return undefined;
  if (networks.length === 0 || networks.length > BROADCAST_LIMITS.networks) {
    return invalid(`networks must list 1 to ${BROADCAST_LIMITS.networks} networks.`);
  }
  return networks.every((name) => networkNamed(market, name)) ? undefined : unknownNetwork(market);
}

function scheduleRefusal(
  { at, every, endsAt }: CreateBroadcast,
  askedAt: number,
): Refusal | undefined {
  const first = at ?? askedAt;
  // A time long past is more likely a mistake than a wish to text everyone at once.
  if (first < askedAt - HOUR_MS || first > askedAt + BROADCAST_LIMITS.aheadMs) {
    return invalid("at must be from an hour ago to a year ahead.");
  }
  if (every === undefined) return endsAt === undefined ? undefined : invalid("endsAt needs every.");
  const period = parsePeriod(every);
  if (!period.ok) return invalid(`every: ${period.problem}.`);
  if (typicalLengthMs(period.value) < HOUR_MS) return invalid("every must be an hour or more.");
  return (endsAt ?? first) < first
    ? invalid("endsAt must not be before the first run.")
    : undefined;
}

function senderOn(
  { senders }: Product,
  { sender = senders[0] }: CreateBroadcast,
): string | undefined {
  return sender !== undefined && senders.includes(sender) ? sender : undefined;
}

/** The person's network, if the market has it. */
function networkOf(
  product: Product,
  person: SubscriberDoc,
  subscription: Subscription,
): string | undefined {
  const choice = chooseNetwork(product, { address: addressOf(person), facts: person.networks });
  const known = isRefusal(choice) ? undefined : choice.network;
  const own = networkNamed(product.market, subscription.network);
  // A product with routes texts a person on the route that bills them.
  return (product.routes.size > 0 ? (own ?? known) : (known ?? own)) ?? product.network;
}

/** A broadcast's text to one person, still without an id. */
export type BroadcastText = Omit<MessageOrder, "messageId"> & { subscriptionId: string };

/**
 * What a person is sent, if the broadcast is for them. The text rests on their subscription, so the
 * gate and the lane refuse it if they opt out meanwhile.
 */
export function broadcastText(
  product: Product,
  request: CreateBroadcast,
  person: SubscriberDoc,
  now: number,
): BroadcastText | "unreachable" | undefined {
  const { statuses = USUAL_STATUSES, networks, texts = {} } = request;
  const subscription = person.subscriptions.find(
    (one) => one.product === product.id && one.merchant === product.merchant.id,
  );
  if (!subscription || !statuses.includes(subscription.status)) return undefined;
  const network = networkOf(product, person, subscription);
  if (
    networks &&
    !networks.some((name) => network && networkNamed(product.market, name) === network)
  )
    return undefined;
  const route = routeOfSubscription(product, subscription, addressOf(person));
  const sender = route && senderOn(route, request);
  if (!route || sender === undefined) return "unreachable";
  const provider = route.smsProvider;
  const language = matchLanguage(person.language ?? product.market.language, Object.keys(texts));
  const { id: subscriptionId, contractId } = subscription;
  const order: BroadcastText = {
    ...{ subscriptionId, contractId, sender, language },
    merchant: subscription.merchant,
    product: product.id,
    provider: provider.id,
    network: route.network ?? network,
    subscriberId: person._id,
    subscriber: subscription.token ?? addressOf(person),
    purpose: request.marketing === false ? "CONTENT" : "MARKETING",
    text: (language && texts[language]) ?? request.text,
    consent: { subscriptionId },
    expiresAt: now + provider.commandTtlMs,
  };
  return messageRefusal(person, { ...order, messageId: "" }, now) ? undefined : order;
}
