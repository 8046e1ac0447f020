// What a catalogue would do to the people who are subscribed today.
import { sendsText, type Catalogue, type Plan, type Product } from "../../config/index.ts";
import { differsSeveralfold, formatMoney, formatPeriod, type Money } from "../../domain/index.ts";
import {
  currentProductId,
  planAfterMerge,
  routeOfSubscription,
  routeOn,
  routesOf,
} from "../../rules/index.ts";
import type { Terms } from "../../rules/index.ts";
import type { Cohort, Usage } from "./usage.ts";

export interface Effect {
  summary: string;
  /** It removes something that is in use, or changes a price severalfold. */
  needsConfirming: boolean;
  /** Those whom it affects, if it is about subscribers. */
  cohort?: Cohort;
}

/** `before` is the applied catalogue, if there is one. What it did already is not listed again. */
export function effectsOf(
  before: Catalogue | undefined,
  after: Catalogue,
  { cohorts, openWork }: Usage,
): Effect[] {
  const onSubscribers = cohorts.flatMap((cohort) => {
    const known = new Set((before ? effectsOn(cohort, before) : []).map(({ summary }) => summary));
    return effectsOn(cohort, after).filter(({ summary }) => !known.has(summary));
  });
  const onWork = [...openWork]
    .filter(([id]) => !after.providers.has(id) && (before?.providers.has(id) ?? true))
    .map(([id, count]) => ({
      summary: `Provider ${id} is removed with unfinished payments, texts or reports (${count}). They wait until it is back.`,
      needsConfirming: true,
    }));
  const onCatalogue = before
    ? [
        ...listPriceJumps(before, after),
        ...movedShortCodes(before, after),
        ...unmerged(before, after),
      ]
    : [];
  return [...onSubscribers, ...onWork, ...onCatalogue];
}

function movedShortCodes(before: Catalogue, after: Catalogue): Effect[] {
  const summaries = [...after.products.values()].flatMap(routesOf).flatMap((route) => {
    const listed = before.products.get(route.id);
    const was = listed && routeOn(listed, route.network).shortCode?.code;
    return was === undefined || was === route.shortCode?.code
      ? []
      : `${route.id} leaves the short code ${was}. A STOP there still ends the subscriptions that began under it, so keep its texts coming in.`;
  });
  return [...new Set(summaries)].map((summary) => ({ summary, needsConfirming: false }));
}

/** Only `mergedFrom` lets a former product's STOP bind the new one, for those who have not been moved. */
function unmerged(before: Catalogue, after: Catalogue): Effect[] {
  return [...before.mergedProducts]
    .filter(([id]) => !after.mergedProducts.has(id))
    .map(([id, into]) => ({
      summary: `${id} leaves the mergedFrom of ${into}. Its opt-outs and blocks stop binding ${into}, unless airtoll merge-products has moved them.`,
      needsConfirming: true,
    }));
}

function effectsOn(cohort: Cohort, catalogue: Catalogue): Effect[] {
  const { count, terms } = cohort;
  const who = `${count} ${count === 1 ? "subscriber" : "subscribers"} of ${cohort.product}${terms ? `/${terms.plan}` : ""}${cohort.ending ? " (ending)" : ""}`;
  const changes = changesFor(cohort, catalogue).filter((change) => change !== undefined);
  return changes.map(([what, needsConfirming]) => ({
    summary: `${who}: ${what}`,
    needsConfirming,
    cohort,
  }));
}

type Change = [what: string, needsConfirming: boolean] | undefined;

function changesFor(cohort: Cohort, catalogue: Catalogue): Change[] {
  const { terms, carrierRenews } = cohort;
  const { products, providers } = catalogue;
  const listed = products.get(currentProductId(catalogue, cohort.product));
  const product = listed && routeOfSubscription(listed, cohort);
  const plan = product && planOf(cohort, product);
  const unbilled = carrierRenews
    ? "Their carrier goes on charging them."
    : "They are not charged until it is back.";
  if (!product)
    return [[`${listed ? "their route" : "the product"} is removed. ${unbilled}`, true]];
  if (terms && !plan) return [[`the plan is removed. ${unbilled}`, true]];
  if (!providers.has(cohort.provider)) {
    return [
      [
        `their provider ${cohort.provider} is removed, and cannot be told of their opt-outs. ${unbilled}`,
        true,
      ],
    ];
  }
  const owner: Change =
    product.merchant.id === cohort.merchant
      ? undefined
      : [`the product goes from merchant ${cohort.merchant} to ${product.merchant.id}.`, true];
  if (!terms || !plan || cohort.ending) return [owner];
  return [
    owner,
    product.id === cohort.product ? undefined : [`they are merged into ${product.id}.`, true],
    providerChange(cohort, product),
    renewerChange(cohort, plan),
    carrierRenews ? undefined : priceChange(terms, plan, product),
  ];
}

function planOf({ product: id, terms }: Cohort, product: Product): Plan | undefined {
  return (
    terms && (product.id === id ? product.plans.get(terms.plan) : planAfterMerge(product, terms))
  );
}

function providerChange({ provider, carrierRenews }: Cohort, product: Product): Change {
  const { id } = product.provider;
  if (id === provider) return undefined;
  return [
    carrierRenews
      ? `they stay with ${provider}, which renews them.`
      : `they move from ${provider} to ${id} at their next renewal.`,
    false,
  ];
}

function renewerChange({ carrierRenews }: Cohort, plan: Plan): Change {
  if (carrierRenews || plan.renewedBy !== "carrier") return undefined;
  return ["Airtoll stops charging them, and leaves that to the carrier.", true];
}

function priceChange(
  terms: Terms,
  { price, every, priceRiseNoticeMs }: Plan,
  product: Product,
): Change {
  const [was, is] = [formatMoney(terms.price), formatMoney(price)];
  if (price.currency !== terms.price.currency)
    return [`they agreed to ${was}, which cannot be charged in ${price.currency}.`, true];
  if (formatPeriod(every) !== formatPeriod(terms.every))
    return [`they keep their period and their price of ${was}.`, false];
  if (price.minorUnits === terms.price.minorUnits) return undefined;
  const jumps = differsSeveralfold(terms.price, price);
  if (price.minorUnits < terms.price.minorUnits)
    return [`their price falls from ${was} to ${is} at their next renewal.`, jumps];
  if (priceRiseNoticeMs === undefined)
    return [`they keep their price of ${was}, since the plan has no priceRiseNotice.`, false];
  if (!sendsText(product, "priceNotice"))
    return [`they keep their price of ${was}, since no priceNotice text is sent.`, false];
  return [`their price rises from ${was} to ${is}, once they have been given notice.`, jumps];
}

/** A mistyped price harms those who join under it, even if the plan has no subscriber yet. */
function listPriceJumps(before: Catalogue, after: Catalogue): Effect[] {
  return [...after.products.values()].flatMap(routesOf).flatMap((product) =>
    [...product.plans.values()].flatMap(({ id, price }) => {
      const listed = before.products.get(product.id);
      const was = listed && routeOn(listed, product.network).plans.get(id)?.price;
      if (!was || !differsSeveralfold(was, price)) return [];
      return { summary: priceJumpText(`${product.id}/${id}`, was, price), needsConfirming: true };
    }),
  );
}

export function priceJumpText(plan: string, was: Money, is: Money): string {
  return `The price of ${plan} changes severalfold, from ${formatMoney(was)} to ${formatMoney(is)}.`;
}
