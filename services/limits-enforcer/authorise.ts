import type { Product } from "../../packages/config/index.ts";
import type { Failure, PaymentOrder } from "../../packages/contracts/index.ts";
import { DAY_MS, isToken, refusal, tokenAddress } from "../../packages/domain/index.ts";
import { addedTax } from "../../packages/hosting/index.ts";
import { addressFor, capFreesAt, capUse, consentTo } from "../../packages/records/index.ts";
import { grossOf, paymentBar, velocityRefusal, withAttempt } from "../../packages/records/index.ts";
import type { ConsentView, Hold, SpendingDoc } from "../../packages/records/index.ts";

/** Keeps a subscriber's document small however much is queued for them. */
const MAX_HOLDS = 1000;

/** What the gate knows when it decides about one person and product. */
export interface Standing {
  product: Product;
  view: ConsentView | undefined;
  spent: SpendingDoc;
  now: number;
}

export interface PaymentDecision {
  /** As it goes on: addressed, and with the consent that it rests on. */
  order: PaymentOrder;
  refusal?: Failure;
  /** With the new hold, unless it is refused. */
  spent: SpendingDoc;
}

/** Places a hold for a payment, or says which rule forbids it. */
export function authorisePayment(asked: PaymentOrder, standing: Standing): PaymentDecision {
  const { product, view, spent, now } = standing;
  const order: PaymentOrder = {
    ...asked,
    ...addressFor(view, asked.provider, asked.subscriber),
    subscriberId: view?._id ?? asked.subscriberId,
    addedTax: addedTax(asked, product),
    spent30Days: spent30Days(spent, asked, now),
  };
  if (!order.consent) {
    const consent = consentTo(view, product.id);
    order.consent = consent && { subscriptionId: consent.subscriptionId };
    order.contractId = consent?.contractId;
  }
  const bar = paymentBar(view, order, now);
  const refused =
    (bar && refusal(bar)) ??
    addressProblem(order) ??
    feeProblem(order, spent) ??
    capProblem(order, standing) ??
    velocityRefusal(product.market.velocity.charges, spent.recent?.charges, now);
  if (refused) return { order, refusal: refused, spent };

  const hold: Hold = {
    paymentId: order.paymentId,
    merchant: order.merchant,
    product: order.product,
    provider: order.provider,
    currency: order.amount.currency,
    minorUnits: grossOf(order),
    fee: order.subscriptionId === undefined ? undefined : true,
  };
  const charges = withAttempt(product.market.velocity.charges, spent.recent?.charges, now);
  const recent = charges ? { ...spent.recent, charges } : spent.recent;
  return { order, spent: { ...spent, holds: [...spent.holds, hold], recent } };
}

/** One provider's token means nothing to another, or worse, someone else. */
export function addressProblem(order: {
  provider: string;
  subscriber: string;
}): Failure | undefined {
  const { provider, subscriber } = order;
  if (!isToken(subscriber) || subscriber.startsWith(tokenAddress(provider, ""))) return undefined;
  return refusal("invalid_subscriber", `${provider} does not know this token, nor we the number.`);
}

function spent30Days({ accounts }: SpendingDoc, order: PaymentOrder, now: number): number {
  let sum = 0;
  for (const { provider, currency, charges } of accounts) {
    if (provider !== order.provider || currency !== order.amount.currency) continue;
    for (const [at, minorUnits] of charges) if (at > now - 30 * DAY_MS) sum += minorUnits;
  }
  return sum;
}

/** A second guard behind subscription-manager's own: no period collects more than its price. */
function feeProblem(order: PaymentOrder, spent: SpendingDoc): Failure | undefined {
  const { product, subscriptionId, periodStartsAt, periodPrice = 0 } = order;
  if (subscriptionId === undefined) return undefined;
  if (spent.holds.some((hold) => hold.fee && hold.product === product)) {
    return refusal("payment_in_progress");
  }
  const paid = spent.accounts.some(
    ({ period }) =>
      period?.subscriptionId === subscriptionId &&
      period.startsAt === periodStartsAt &&
      period.minorUnits + order.amount.minorUnits > periodPrice,
  );
  return paid ? refusal("period_paid") : undefined;
}

function capProblem(order: PaymentOrder, { product, spent, now }: Standing): Failure | undefined {
  const { currency } = order.amount;
  if (currency !== product.market.currency) return refusal("wrong_currency");
  const wanted = grossOf(order);
  const allowed = product.transactionCap ?? Infinity;
  if (wanted > allowed) {
    const limit = { rule: "transaction", used: 0, allowed, currency };
    return { ...refusal("transaction_cap_exceeded"), limit };
  }
  if (spent.holds.length >= MAX_HOLDS) {
    const limit = { rule: "open payments", used: spent.holds.length, allowed: MAX_HOLDS };
    return { ...refusal("velocity_exceeded"), limit };
  }
  // Of several caps in the way, the one that frees up last tells when to try again.
  const [limit] = product.caps
    .map((cap) => ({ cap, use: capUse(spent, cap, product, now) }))
    .filter(({ use }) => use.used + wanted > use.allowed)
    .map(({ cap, use }) => ({ ...use, freesAt: capFreesAt(spent, cap, product, { now, wanted }) }))
    .sort((a, b) => (b.freesAt ?? Number.MAX_VALUE) - (a.freesAt ?? Number.MAX_VALUE));
  return limit && { ...refusal("cap_exceeded"), limit };
}
