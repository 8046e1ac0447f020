// Finds one record by its id. Another merchant's looks the same as none.
import { history, messages, optIns, payments } from "../../../packages/collections/index.ts";
import type {
  InboundMessage,
  MessageState,
  OptInState,
  PaymentState,
  RefundState,
  SubscriptionState,
} from "../../../packages/contracts/index.ts";
import {
  messageState,
  optInState,
  paymentState,
  refundState,
  subscriptionState,
} from "../../../packages/rules/index.ts";
import type { InboundDoc } from "../../../packages/rules/index.ts";
import type { Sources } from "../api.ts";
import { personOf, seesProduct, type Viewer } from "./people.ts";

export type Finder<State> = (
  sources: Sources,
  viewer: Viewer,
  id: string,
) => Promise<State | undefined>;

export function sees({ merchant }: Viewer, owner: string | undefined): boolean {
  return merchant === undefined || merchant === owner;
}

export function seesRecord(
  viewer: Viewer,
  record: { merchant: string; product?: string },
): boolean {
  return sees(viewer, record.merchant) && seesProduct(viewer, record.product);
}

export const findPayment: Finder<PaymentState> = async ({ store }, viewer, _id) => {
  const doc = await store.of(payments).findOne({ _id });
  return doc?.kind === "payment" && seesRecord(viewer, doc.order) ? paymentState(doc) : undefined;
};

export const findRefund: Finder<RefundState> = async ({ store }, viewer, _id) => {
  const doc = await store.of(payments).findOne({ _id });
  return doc?.kind === "refund" && seesRecord(viewer, doc.order) ? refundState(doc) : undefined;
};

export const findMessage: Finder<MessageState> = async ({ store }, viewer, _id) => {
  const doc = await store.of(messages).findOne({ _id });
  return doc && seesRecord(viewer, doc.order) ? messageState(doc) : undefined;
};

export const findOptIn: Finder<OptInState> = async ({ store }, viewer, _id) => {
  const doc = await store.of(optIns).findOne({ _id });
  return doc && seesRecord(viewer, { merchant: doc.merchant, product: doc.offer.product })
    ? optInState(doc)
    : undefined;
};

/** Only a person's latest subscription to each product is kept. Its first change names them. */
export const findSubscription: Finder<SubscriptionState> = async (sources, viewer, id) => {
  const opening = await sources.store.of(history).findOne({ _id: `${id}.1` });
  if (!opening || !seesRecord(viewer, opening)) return undefined;
  const { doc } = await personOf(sources, opening.subscriberId);
  const subscription = doc?.subscriptions.find((one) => one.id === id);
  return doc && subscription && subscriptionState(doc, subscription);
};

/** A STOP on a shared short code can reach several merchants, and name the product of one. */
export function inboundState(
  { catalogue }: Sources,
  viewer: Viewer,
  doc: InboundDoc,
): InboundMessage {
  const { subscriberId, subscriber, provider, shortCode, text, optOut, network } = doc;
  const common = { subscriberId, subscriber, provider, shortCode, text, optOut, network };
  const { product, price, paymentId } = doc;
  const owner = catalogue.products.get(product ?? "")?.merchant.id;
  const isOwn = owner === undefined || sees(viewer, owner);
  return { moId: doc._id, ...common, ...(isOwn && { product, price, paymentId }) };
}
