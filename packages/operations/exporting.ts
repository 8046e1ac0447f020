// Payments and subscribers as CSV, in pieces. `reconcile` and `import` read them again.
import { inboundMessages, messages, subscribers } from "../collections/index.ts";
import type { Catalogue } from "../config/index.ts";
import type { PaymentState, PaymentStatus } from "../contracts/index.ts";
import { formatPeriod, toDecimal, tokenAddress } from "../domain/index.ts";
import { addressOf, paymentState, routeOn, tag } from "../rules/index.ts";
import type { PaymentDoc, SubscriberDoc, Subscription } from "../rules/index.ts";
import type { Store } from "../runtime/index.ts";
import { BATCH_SIZE, batches } from "./batches.ts";
import { CHARGED_STATUSES } from "./importing/rows.ts";
import { billedAmount, movementsIn, type Span } from "./movements.ts";
import { csvLines, numberCell, timeCell, type Cell } from "./tables/writing.ts";

export interface ExportFilter {
  merchant?: string;
  product?: string;
  provider?: string;
}

const PAYMENT_COLUMNS = [
  ...["reference", "kind", "status", "time", "number", "amount", "currency", "tax", "refunded"],
  ...["merchant", "product", "plan", "provider", "provider_reference", "purpose", "method"],
  ...["payment_id", "subscription_id", "subscriber_id", "command_id", "created_at", "reason"],
  ...["description", "network"],
  ...["campaign", "source", "click_id", "first_payment"],
  ...["refund_means", "recorded_by", "refund_evidence", "refund_paid_by"],
];

const SUBSCRIBER_COLUMNS = [
  ...["number", "product", "plan", "status", "opt_in_date", "next_charge", "price", "currency"],
  ...["every", "network", "provider", "merchant", "opt_in_method", "renewed_by", "contract_id"],
  ...["token", "language", "subscription_id", "campaign", "source", "click_id"],
];

export async function* exportPayments(
  store: Store,
  catalogue: Catalogue,
  filter: ExportFilter & Span & { status?: PaymentStatus },
): AsyncGenerator<string> {
  const { merchant, product, provider, status } = filter;
  const query = {
    "order.merchant": merchant,
    "order.product": product,
    "order.provider": provider,
  };
  yield csvLines([PAYMENT_COLUMNS]);
  for await (const docs of batches(movementsIn(store, filter, { ...query, status }))) {
    yield csvLines(docs.map((doc) => paymentRow(doc, catalogue)));
  }
}

/** Without `all`, only those who are still to be charged: what a carrier may take over. */
export async function* exportSubscribers(
  store: Store,
  catalogue: Catalogue,
  { all, merchant, product, provider }: ExportFilter & { all?: boolean },
): AsyncGenerator<string> {
  const wanted = (one: Subscription): boolean =>
    (all || CHARGED_STATUSES.includes(statusOf(one))) &&
    (merchant ?? one.merchant) === one.merchant &&
    (product ?? one.product) === one.product &&
    (provider ?? one.provider) === one.provider;
  const query = { tags: product && tag.product(product), "aliases.0": { $exists: true } };
  const found = store.of(subscribers).find(query, { batchSize: BATCH_SIZE });
  yield csvLines([SUBSCRIBER_COLUMNS]);
  for await (const batch of batches(found)) {
    const people = batch.filter(({ subscriptions }) => subscriptions.some(wanted));
    const networks = await networksOf(store, people);
    const rows = people.flatMap((person) =>
      person.subscriptions
        .filter(wanted)
        .map((one) =>
          subscriberRow(
            person,
            one,
            networkOf(one, catalogue) ?? networks.get(person._id) ?? one.network,
            catalogue,
          ),
        ),
    );
    yield csvLines(rows);
  }
}

function paymentRow(doc: PaymentDoc, { providers }: Catalogue): Cell[] {
  const { order, amount } = doc;
  const { currency } = amount;
  const paid = doc.kind === "payment" ? doc : undefined;

  const external = doc.kind === "refund" ? doc.external : undefined;
  const address = order.number ?? paid?.revealedNumber ?? order.subscriber;
  return [
    ...[doc._id, doc.kind, doc.status, timeCell(doc.movedAt ?? doc.createdAt)],
    numberCell(address, providers.get(order.provider)?.market.country),
    ...[toDecimal(billedAmount(doc)), currency, paid?.order.tax && toDecimal(paid.order.tax)],
    paid?.refunded ? toDecimal({ minorUnits: paid.refunded, currency }) : undefined,
    ...[order.merchant, order.product, order.plan, order.provider, doc.providerReference],
    ...[order.purpose, order.method, order.paymentId, order.subscriptionId, order.subscriberId],
    ...[paid?.order.commandId, timeCell(doc.createdAt), doc.failure?.reason],
    doc.kind === "refund" ? doc.description : order.description,
    order.network,
    ...attributionCells(paid && paymentState(paid)),
    ...[external?.means, external?.recordedBy, external?.evidence, external?.paidBy],
  ];
}

function attributionCells(state: Partial<PaymentState> = {}): Cell[] {
  return [state.campaign, state.source, state.clickId, state.firstPayment ? "true" : undefined];
}

function subscriberRow(
  person: SubscriberDoc,
  subscription: Subscription,
  network: string | undefined,
  { products }: Catalogue,
): Cell[] {
  const { terms, provider, merchant, method, contractId } = subscription;
  const listed = products.get(subscription.product);
  const product = listed && routeOn(listed, subscription.network);
  const status = statusOf(subscription);
  const isCharged = terms !== undefined && CHARGED_STATUSES.includes(status);
  const renewedBy = subscription.carrierRenews
    ? "carrier"
    : product?.plans.get(terms?.plan ?? "")?.renewedBy;
  const own = tokenAddress(provider, "");
  return [
    ...[numberCell(addressOf(person), product?.market.country), subscription.product, terms?.plan],
    ...[status, timeCell(subscription.subscribedAt)],
    isCharged ? timeCell(nextChargeOf(subscription)) : undefined,
    ...(terms ? [toDecimal(terms.price), terms.price.currency] : [undefined, undefined]),
    ...[terms && formatPeriod(terms.every), network, provider, merchant, method, renewedBy],
    contractId,
    subscription.token ?? person.aliases.findLast((alias) => alias.startsWith(own)),
    ...[person.language, subscription.id],
    ...[subscription.campaign, subscription.source, subscription.clickId],
  ];
}

function statusOf({ status, endsAt }: Subscription): string {
  return endsAt !== undefined && CHARGED_STATUSES.includes(status) ? "ENDING" : status;
}

/** A period whose payment is still open counts as paid, or both sides could charge for it. */
function nextChargeOf({
  attempt,
  bill,
  paidUntil,
  nextChargeAt,
}: Subscription): number | undefined {
  const times = [nextChargeAt, paidUntil, attempt && bill?.endsAt].filter((at) => at !== undefined);
  return times.length > 0 ? Math.max(...times) : undefined;
}

/** The network on whose route it is billed. */
function networkOf(
  { product, network }: Subscription,
  { products }: Catalogue,
): string | undefined {
  return products.get(product)?.market.networks.has(network ?? "") ? network : undefined;
}

/** As the latest receipt or inbound text named it. */
async function networksOf(store: Store, people: SubscriberDoc[]): Promise<Map<string, string>> {
  const owners = new Map(
    people.flatMap(({ _id, merged = [] }) => [_id, ...merged].map((id) => [id, _id] as const)),
  );
  const sources = [
    { name: messages.name, person: "order.subscriberId", time: "createdAt" },
    { name: inboundMessages.name, person: "subscriberId", time: "receivedAt" },
  ];
  const found = await Promise.all(
    sources.map(({ name, person, time }) =>
      store.db
        .collection(name)
        .aggregate<{ _id: string; network: string; at: number }>([
          { $match: { [person]: { $in: [...owners.keys()] }, network: { $type: "string" } } },
          { $sort: { [person]: 1, [time]: -1 } },
          {
            $group: {
              _id: `$${person}`,
              network: { $first: "$network" },
              at: { $max: `$${time}` },
            },
          },
        ])
        .toArray(),
    ),
  );
  const oldestFirst = found.flat().sort((a, b) => a.at - b.at);
  return new Map(oldestFirst.map(({ _id, network }) => [owners.get(_id) ?? _id, network]));
}
