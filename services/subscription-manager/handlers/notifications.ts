import { optIns, spending, subscribers } from "../../../packages/collections/index.ts";
import type { CarrierNotification } from "../../../packages/contracts/index.ts";
import { deriveId } from "../../../packages/domain/index.ts";
import { knownProduct, matchKey, presentSpending, tag } from "../../../packages/rules/index.ts";
import type { OptInDoc, SubscriberDoc } from "../../../packages/rules/index.ts";
import { routeNotified } from "../rules/carrier-managed/notification.ts";
import type { SubscriptionNotification } from "../rules/carrier-managed/notification.ts";
import { applyCarrierNotification } from "../rules/carrier-managed/notifications.ts";
import { applyCarrierOptOut } from "../rules/carrier-managed/opt-out.ts";
import { changesAgain } from "../rules/carrier-managed/repeats.ts";
import { heldProduct, subscriptionTo } from "../rules/context.ts";
import { providerOfOptIn, rememberContract } from "../rules/lifecycle/contracts.ts";
import { deactivate, wasPortedAway } from "../rules/lifecycle/deactivation.ts";
import { followNetwork, noteCarrierNetwork } from "../rules/lifecycle/porting.ts";
import { afterCheckout } from "../rules/opt-in/at-provider.ts";
import { moIdOf, type Mo } from "../rules/opt-in/inbound-sms.ts";
import { afterText } from "../rules/opt-in/keywords.ts";
import { subscriptionSeen } from "./commands.ts";
import { earlyEndId, endedEarly, noteEarlyEnd } from "./early-ends.ts";
import { endOtherAddresses } from "./other-addresses.ts";
import type { SubscriberBatch } from "./subscriber-batch.ts";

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
export async function handleNotifications(
  batch: SubscriberBatch,
  all: CarrierNotification[],
): Promise<CarrierNotification[]> {
  if (all.length === 0) return [];
  const { work } = batch;
  const keys = all.flatMap(keysOf);
  const [holders, keyed] = await Promise.all([
    keys.length > 0 ? work.find(subscribers, { tags: { $in: keys.map(tag.contract) } }) : [],
    keys.length > 0 ? work.find(optIns, { matchKeys: { $in: keys } }) : [],
    work.load(
      subscriptionSeen,
      all.flatMap((one) => [one.id, earlyEndId(one) ?? []].flat()),
    ),
  ]);
  const names = all.map(namesIn);
  const addresses = [
    ...names.flatMap(({ subscriber, revealedNumber }) =>
      [subscriber ?? [], revealedNumber ?? []].flat(),
    ),
    ...holders.flatMap(({ subscriptions }) => subscriptions.flatMap(({ token }) => token ?? [])),
  ];
  const people = [
    ...addresses.map((address) => batch.idOf(address)),
    ...holders.map(({ _id }) => _id),
  ];
  await batch.load(people, [
    ...names.flatMap(({ optInId }) => optInId ?? []),
    ...keyed.map(({ _id }) => _id),
  ]);

  const isEnd = (one: CarrierNotification): boolean =>
    one.kind === "SUBSCRIPTION" && one.subscription.change === "UNSUBSCRIBED";
  if (all.some(isEnd)) await batch.loadQueuedCalls(people);

  const senders = all.flatMap((one) => (one.kind === "MO" ? batch.idOf(one.mo.subscriber) : []));
  // A sender's token can prove to stand for any of these people, who may hold other products.
  await batch.loadProductHistory(senders.length > 0 ? people : []);
  await work.load(spending, senders);

  const named = new Map<string, Found>();
  return all.filter((notification) => {
    if (work.get(subscriptionSeen, notification.id)) {
      if (notification.kind === "SUBSCRIPTION") applyIfChangedAgain(batch, notification);
      return false;
    }
    const stored = find(batch, notification, holders, keyed);
    const found = withBatchContracts(batch, named, notification, stored);
    const applied = apply(batch, notification, found);
    if (applied) endOtherAddresses(batch, notification, found, holders);
    if (applied) work.put(subscriptionSeen, { _id: notification.id });
    else noteEarlyEnd(work, notification);
    return !applied;
  });
}

/** The holders were read before the batch, which may itself hold the notification that opens a contract. */
function withBatchContracts(
  batch: SubscriberBatch,
  named: Map<string, Found>,
  notification: CarrierNotification,
  stored: Found,
): Found {
  if (notification.kind !== "SUBSCRIPTION" || stored.subscriberId !== undefined) return stored;
  const { contractId, subscriber, product } = notification.subscription;
  if (contractId === undefined) return stored;
  const key = matchKey(notification.provider, contractId);
  if (subscriber === undefined) return named.get(key) ?? stored;
  named.set(key, { subscriberId: batch.idOf(subscriber), product });
  return stored;
}

function apply(batch: SubscriberBatch, notification: CarrierNotification, found: Found): boolean {
  const { subscriber, revealedNumber } = namesIn(notification);
  const cause = { id: notification.id };
  batch.mergeToken(cause, subscriber, revealedNumber);
  // The notification reveals the phone number behind the token that holds its contract.
  batch.mergeToken(cause, found.token, subscriber);
  if (notification.kind === "MO") return applyText(batch, notification, found);
  if (notification.kind === "LINE") return applyLine(batch, notification);
  if (notification.kind === "SUBSCRIPTION") return applyChange(batch, notification, found);
  const { optIn } = found;
  const product = optIn && knownProduct(batch.installation.catalogue, optIn.offer.product);
  // Anyone can open the return address, and nobody has it before its opt-in is known.
  if (notification.kind !== "CHECKOUT" || !optIn || !product) return true;
  const ctx = batch.contextFor(
    cause,
    subscriber === undefined ? optIn.subscriberId : batch.idOf(subscriber),
    subscriber,
  );
  afterCheckout(ctx, product, optIn, subscriber);
  return true;
}

/** A carrier that reuses a transaction id can go back to a state that it has reported under it. */
function applyIfChangedAgain(batch: SubscriberBatch, notification: SubscriptionNotification): void {
  const { transactionId, subscriber, product = "" } = notification.subscription;
  if (transactionId === undefined || subscriber === undefined) return;
  const id = deriveId("ntf", notification.id, String(notification.time));
  const subscription = subscriptionTo(batch.contextFor({ id }, batch.idOf(subscriber)), product);
  if (subscription && changesAgain(subscription, notification))
    applyChange(batch, { ...notification, id }, {});
}

function applyLine(
  batch: SubscriberBatch,
  notification: Extract<CarrierNotification, { kind: "LINE" }>,
): boolean {
  const { subscriber, network, deactivatedAt } = notification.line;
  const ctx = batch.contextFor({ id: notification.id }, batch.idOf(subscriber), subscriber);
  if (deactivatedAt !== undefined && wasPortedAway(ctx, notification, deactivatedAt)) return true;
  // One that is dated in the future is parked, and becomes a dead letter if its day does not come.
  if (deactivatedAt !== undefined)
    return deactivate(ctx, deactivatedAt, { notificationId: notification.id }) === undefined;
  if (network !== undefined) noteCarrierNetwork(ctx, notification, network);
  followNetwork(ctx);
  return true;
}

function applyText(batch: SubscriberBatch, notification: Mo, found: Found): boolean {
  const { mo } = notification;
  const id = batch.idOf(mo.subscriber);
  const ctx = batch.contextFor(
    { id: notification.id, moId: moIdOf(notification) },
    id,
    mo.subscriber,
  );
  const spent = batch.work.get(spending, id);
  const { holds = [], accounts = [] } = spent
    ? presentSpending(spent, ctx.person.deactivation)
    : {};
  const sellers = [...holds, ...accounts].map(({ merchant }) => merchant);
  return afterText(
    ctx,
    { ...notification, mo: { ...mo, product: mo.product ?? found.product } },
    sellers,
  );
}

function applyChange(
  batch: SubscriberBatch,
  notification: SubscriptionNotification,
  found: Found,
): boolean {
  const { subscriber, product: named, change } = notification.subscription;
  const subscriberId =
    found.subscriberId ?? (subscriber === undefined ? undefined : batch.idOf(subscriber));
  if (subscriberId === undefined) return false;
  const address = found.subscriberId === undefined ? subscriber : undefined;
  const cause = { id: notification.id };
  // The opt-in sent its code to a phone number, so this token stands for that number.
  if (found.optIn?.method === "PROVIDER_OTP")
    batch.mergeToken(cause, subscriber, found.optIn.subscriber);
  const ctx = batch.contextFor(cause, subscriberId, address);
  const productId = found.product ?? named ?? "";
  const product = heldProduct(ctx, productId);
  if (product && found.subscriberId === undefined && endedEarly(batch.work, notification)) {
    const { provider, subscription } = notification;
    rememberContract(ctx, { provider, product: product.id, contractId: subscription.contractId });
  }
  if (product)
    return applyCarrierNotification(
      ctx,
      routeNotified(product, notification),
      notification,
      found.optIn,
    );
  // Anything else can wait for an instance that knows the product. An opt-out cannot.
  const held = change === "UNSUBSCRIBED" ? subscriptionTo(ctx, productId) : undefined;
  if (held) applyCarrierOptOut(ctx, held, notification);
  return held !== undefined;
}

function find(
  batch: SubscriberBatch,
  notification: CarrierNotification,
  holders: SubscriberDoc[],
  keyed: OptInDoc[],
): Found {
  const { contractId, optInId } = namesIn(notification);
  const { provider } = notification;
  const isNamed = (one: { provider: string; contractId?: string }): boolean =>
    one.provider === provider && one.contractId === contractId;
  const people = contractId === undefined ? [] : holders;
  for (const { _id, subscriptions } of people) {
    const held = subscriptions.find(isNamed);
    if (held) return { subscriberId: _id, product: held.product, token: held.token };
  }
  const keys = keysOf(notification);
  const optIn = [
    batch.optIn(optInId),
    ...keyed.filter(({ matchKeys }) => matchKeys?.some((key) => keys.includes(key))),
  ].find((one) => one && providerOfOptIn(batch.installation.catalogue, one) === provider);
  for (const { _id, formerContracts } of optIn ? [] : people) {
    const former = formerContracts?.find(isNamed);
    if (former) return { subscriberId: _id, product: former.product };
  }
  return { optIn, subscriberId: optIn?.subscriberId, product: optIn?.offer.product };
}

function namesIn(notification: CarrierNotification): Names {
  if (notification.kind === "MO") return notification.mo;
  if (notification.kind === "CHECKOUT") return notification.checkout;
  if (notification.kind === "LINE") return notification.line;
  return notification.kind === "SUBSCRIPTION" ? notification.subscription : {};
}

/** A first fee can have the id that the provider gave its opt-in. */
function keysOf(notification: CarrierNotification): string[] {
  const { contractId, providerReference = contractId, fee } = namesIn(notification);
  const ids = [providerReference, fee?.first ? fee.providerReference : undefined];
  return ids.flatMap((id) => (id ? matchKey(notification.provider, id) : []));
}
