import type { CarrierNotification } from "../../packages/contracts/index.ts";
import { matchKey, optIns, subscribers, tag } from "../../packages/records/index.ts";
import type { OptInDoc, SubscriberDoc } from "../../packages/records/index.ts";
import type { Desk } from "./desk.ts";
import { moIdOf } from "./inbound.ts";
import { afterText, audienceOf, type Mo } from "./keywords.ts";
import { afterNotice, type Notice } from "./mirror.ts";
import { afterCheckout } from "./provider-opt-ins.ts";
import { subscriptionSeen } from "./take-commands.ts";

/** The ways in which a notification can name a person. */
interface Names {
  subscriber?: string;
  revealedNumber?: string;
  contractId?: string;
  providerReference?: string;
  optInId?: string;
  fee?: { first: boolean; providerReference?: string };
}

/** What a provider's own id led to. */
interface Found {
  subscriberId?: string;
  product?: string;
  optIn?: OptInDoc;
  token?: string;
}

/** Applies notifications in order, and gives back those that name nothing known yet. */
export async function takeNotices(
  desk: Desk,
  all: CarrierNotification[],
): Promise<CarrierNotification[]> {
  if (all.length === 0) return [];
  const { work } = desk;
  const keys = all.flatMap(keysOf);
  const [holders, keyed] = await Promise.all([
    keys.length > 0 ? work.find(subscribers, { tags: { $in: keys.map(tag.contract) } }) : [],
    keys.length > 0 ? work.find(optIns, { matchKeys: { $in: keys } }) : [],
    work.load(
      subscriptionSeen,
      all.map(({ id }) => id),
    ),
  ]);
  const names = all.map(namesIn);
  const addresses = [
    ...names.flatMap(({ subscriber, revealedNumber }) =>
      [subscriber ?? [], revealedNumber ?? []].flat(),
    ),
    ...holders.flatMap(({ subscriptions }) => subscriptions.flatMap(({ token }) => token ?? [])),
  ];
  await desk.load(
    [...addresses.map((address) => desk.idOf(address)), ...holders.map(({ _id }) => _id)],
    [...names.flatMap(({ optInId }) => optInId ?? []), ...keyed.map(({ _id }) => _id)],
  );

  return all.filter((notification) => {
    if (work.get(subscriptionSeen, notification.id)) return false;
    const applied = apply(desk, notification, find(desk, notification, holders, keyed));
    if (applied) work.put(subscriptionSeen, { _id: notification.id });
    return !applied;
  });
}

function apply(desk: Desk, notification: CarrierNotification, found: Found): boolean {
  const { subscriber, revealedNumber } = namesIn(notification);
  const cause = { id: notification.id };
  desk.reveal(cause, subscriber, revealedNumber);
  // A number beside a contract that we hold under a token is that token's number.
  desk.reveal(cause, found.token, subscriber);
  if (notification.kind === "MO") return applyText(desk, notification, found);
  if (notification.kind === "SUBSCRIPTION") return applyChange(desk, notification, found);
  const { optIn } = found;
  const product = optIn && desk.site.catalogue.products.get(optIn.offer.product);
  // Anyone can open the return address, and nobody has it before its opt-in is known.
  if (notification.kind !== "CHECKOUT" || !optIn || !product) return true;
  const turn = desk.turn(
    cause,
    subscriber === undefined ? optIn.subscriberId : desk.idOf(subscriber),
    subscriber,
  );
  afterCheckout(turn, product, optIn, subscriber);
  return true;
}

function applyText(desk: Desk, notification: Mo, found: Found): boolean {
  const { providers, products } = desk.site.catalogue;
  const { mo } = notification;
  const provider = providers.get(notification.provider);
  const audience = provider && audienceOf(provider, products.values(), mo);
  if (!provider || !audience) return false;
  const cause = { id: notification.id, moId: moIdOf(notification) };
  const turn = desk.turn(cause, desk.idOf(mo.subscriber), mo.subscriber);
  afterText(
    turn,
    { ...notification, mo: { ...mo, product: mo.product ?? found.product } },
    provider,
    audience,
  );
  return true;
}

function applyChange(desk: Desk, notice: Notice, found: Found): boolean {
  const { subscriber, product: named } = notice.subscription;
  const product = desk.site.catalogue.products.get(found.product ?? named ?? "");
  const subscriberId =
    found.subscriberId ?? (subscriber === undefined ? undefined : desk.idOf(subscriber));
  if (!product || subscriberId === undefined) return false;
  const address = found.subscriberId === undefined ? subscriber : undefined;
  const cause = { id: notice.id };
  // A token beside the id of an opt-in that sent its code to a number is that number's.
  if (found.optIn?.method === "PROVIDER_OTP")
    desk.reveal(cause, subscriber, found.optIn.subscriber);
  return afterNotice(desk.turn(cause, subscriberId, address), product, notice, found.optIn);
}

function find(
  desk: Desk,
  notification: CarrierNotification,
  holders: SubscriberDoc[],
  keyed: OptInDoc[],
): Found {
  const { contractId, optInId } = namesIn(notification);
  const { provider } = notification;
  for (const { _id, subscriptions } of contractId === undefined ? [] : holders) {
    const held = subscriptions.find(
      (one) => one.provider === provider && one.contractId === contractId,
    );
    if (held) return { subscriberId: _id, product: held.product, token: held.token };
  }
  const keys = keysOf(notification);
  const optIn = [
    desk.optIn(optInId),
    ...keyed.filter(({ matchKeys }) => matchKeys?.some((key) => keys.includes(key))),
  ].find(
    (one) => desk.site.catalogue.products.get(one?.offer.product ?? "")?.provider.id === provider,
  );
  return { optIn, subscriberId: optIn?.subscriberId, product: optIn?.offer.product };
}

function namesIn(notification: CarrierNotification): Names {
  if (notification.kind === "MO") return notification.mo;
  if (notification.kind === "CHECKOUT") return notification.checkout;
  return notification.kind === "SUBSCRIPTION" ? notification.subscription : {};
}

/** A first fee can have the id that the provider gave its opt-in. */
function keysOf(notification: CarrierNotification): string[] {
  const { contractId, providerReference = contractId, fee } = namesIn(notification);
  const ids = [providerReference, fee?.first ? fee.providerReference : undefined];
  return ids.flatMap((id) => (id ? matchKey(notification.provider, id) : []));
}
