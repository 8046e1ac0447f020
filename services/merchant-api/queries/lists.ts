import {
  inboundMessages,
  messages,
  payments,
  subscribers,
} from "../../../packages/collections/index.ts";
import type {
  InboundMessage,
  MessageState,
  MessageStatus,
  PaymentState,
  RefundState,
  SubscriptionState,
  SubscriptionStatus,
} from "../../../packages/contracts/index.ts";
import {
  addressOf,
  messageState,
  paymentState,
  refundState,
  subscriptionState,
  tag,
} from "../../../packages/rules/index.ts";
import type { Scope, SubscriberDoc } from "../../../packages/rules/index.ts";
import type { Sources } from "../api.ts";
import { inboundState, sees, seesRecord } from "./entities.ts";
import { findPage, type Page, type Paging } from "./paging.ts";
import { productCondition, productsOf, type Viewer } from "./people.ts";

export interface Movements extends Viewer {
  merchant: string;
  kind: "payment" | "refund";
  /** Those that moved money, by when they did, or the others, by when they were asked for. */
  moved: boolean;
  since?: number;
  before?: number;
}

export function listMovements(
  { store }: Sources,
  { merchant, products, kind, moved, since = 0, before = Infinity }: Movements,
  paging: Paging,
): Promise<Page<PaymentState | RefundState>> {
  const times = { $gte: since, $lt: before };
  const when = moved ? { movedAt: times } : { movedAt: null, createdAt: times };
  const filter = {
    "order.merchant": merchant,
    "order.product": productCondition({ products }),
    kind,
    ...when,
  };
  const by = [...(moved ? ["movedAt"] : []), "createdAt", "_id"];
  return findPage(store.of(payments), { filter, by, hint: "by_merchant" }, paging, (doc) =>
    doc.kind === "payment" ? paymentState(doc) : refundState(doc),
  );
}

export function listInbound(
  sources: Sources,
  viewer: Viewer & { merchant: string },
  paging: Paging,
): Promise<Page<InboundMessage & { receivedAt: number }>> {
  const filter = { merchants: viewer.merchant, product: productCondition(viewer) };
  const query = { filter, by: ["receivedAt", "_id"], hint: "by_merchant" };
  return findPage(sources.store.of(inboundMessages), query, paging, (doc) => ({
    ...inboundState(sources, viewer, doc),
    receivedAt: doc.receivedAt,
  }));
}

/** Each person's latest subscription to a product. */
export function listSubscriptions(
  { store }: Sources,
  viewer: Viewer,
  { product, status }: { product: string; status?: SubscriptionStatus },
  paging: Paging,
): Promise<Page<SubscriptionState>> {
  const filter = {
    tags: tag.product(product),
    subscriptions: { $elemMatch: { product, status, merchant: viewer.merchant } },
  };
  return findPage(store.of(subscribers), { filter, by: ["_id"], hint: "by_tag" }, paging, (doc) =>
    subscriptionsOf(doc, viewer).filter((one) => one.product === product),
  );
}

export function subscriptionsOf(
  doc: SubscriberDoc | undefined,
  viewer: Viewer,
): SubscriptionState[] {
  if (!doc) return [];
  const own = doc.subscriptions.filter((subscription) => seesRecord(viewer, subscription));
  return own.map((subscription) => subscriptionState(doc, subscription));
}

/** Blocks that are wider than the viewer's reach are left out, since they would name strangers. */
export function listBlocks(
  sources: Sources,
  viewer: Viewer,
  paging: Paging,
): Promise<Page<{ subscriberId: string; subscriber: string; blocks: SubscriberDoc["blocks"] }>> {
  const scopes = scopesOf(sources, viewer).filter(
    (scope) => !viewer.products || scope.startsWith("product:"),
  );
  const filter = { tags: { $in: scopes.map(tag.blocked) } };
  return findPage(
    sources.store.of(subscribers),
    { filter, by: ["_id"], hint: "by_tag" },
    paging,
    (doc) => ({
      subscriberId: doc._id,
      subscriber: addressOf(doc),
      blocks: doc.blocks
        .filter(({ scope }) => scopes.includes(scope))
        .map(({ scope, at }) => ({ scope, at })),
    }),
  );
}

/** The opt-outs and blocks that bind the viewer. */
export function barsOf(
  sources: Sources,
  viewer: Viewer,
  doc: SubscriberDoc | undefined,
): Record<"optOuts" | "blocks", SubscriberDoc["blocks"]> {
  const scopes: Scope[] = ["*", ...scopesOf(sources, viewer)];
  const shown = (bars: SubscriberDoc["blocks"] = []): SubscriberDoc["blocks"] =>
    bars.filter(({ scope }) => scopes.includes(scope)).map(({ scope, at }) => ({ scope, at }));
  return { optOuts: shown(doc?.optOuts), blocks: shown(doc?.blocks) };
}

function scopesOf(sources: Sources, viewer: Viewer): Scope[] {
  const merchants = [...sources.catalogue.merchants.keys()].filter((id) => sees(viewer, id));
  return [
    ...(viewer.merchant === undefined ? ["*" as const] : []),
    ...merchants.map((id) => `merchant:${id}` as const),
    ...productsOf(sources, viewer).map(({ id }) => `product:${id}` as const),
  ];
}

export function listMessages(
  { store }: Sources,
  {
    merchant,
    products,
    broadcastId,
    status,
  }: Viewer & { merchant: string; broadcastId?: string; status?: MessageStatus },
  paging: Paging,
): Promise<Page<MessageState & { createdAt: number }>> {
  const filter = {
    "order.merchant": merchant,
    "order.product": productCondition({ products }),
    "order.broadcastId": broadcastId,
    status,
  };
  const hint = broadcastId === undefined ? "by_merchant" : "by_broadcast";
  return findPage(
    store.of(messages),
    { filter, by: ["createdAt", "_id"], hint },
    paging,
    (doc) => ({
      ...messageState(doc),
      createdAt: doc.createdAt,
    }),
  );
}
