// What is remembered about each product, so that a STOP, a refund or a carrier's notification can
// be dealt with after the product was moved, renamed or removed.
import type { Catalogue, Merchant, Product } from "../config/index.ts";
import { DAY_MS, type Money } from "../domain/index.ts";
import type { Stored } from "../runtime/index.ts";
import { currentProductId } from "./merged-products.ts";
import { routesOf } from "./routing.ts";
import { textOf } from "./system-texts.ts";

/** In a rolling deploy, some instances go on using a short code after others have dropped it. */
const OVERLAP_MS = DAY_MS;

/** A product as the catalogue last had it, under the product's id. */
export interface ProductRecord extends Stored {
  name: string;
  merchant: Merchant;
  provider: string;
  smsProvider: string;
  senders: string[];
  prices: { plan: string; price: Money }[];
  /** The confirmation of an opt-out in each language, with its placeholders filled in. */
  goodbyes: { language: string; text: string }[];
  /** Every short code that it has used. `leftAt` is when it stopped. */
  shortCodes: { code: string; leftAt?: number }[];
  /** Its settings at every provider that it has used. They can hold keys, so they are encrypted. */
  setups: { provider: string; encrypted: string }[];
}

/** The record after a catalogue with this product, and these settings at providers, was seen. */
export function recordOf(
  before: ProductRecord | undefined,
  product: Product,
  setups: ProductRecord["setups"],
  now: number,
): ProductRecord {
  const codes = shortCodesOf(product);
  const left = (before?.shortCodes ?? []).filter(({ code }) => !codes.includes(code));
  const elsewhere = (before?.setups ?? []).filter(
    ({ provider }) => !setups.some((setup) => setup.provider === provider),
  );
  return {
    _id: product.id,
    name: product.name,
    merchant: { id: product.merchant.id, name: product.merchant.name },
    provider: product.provider.id,
    smsProvider: product.smsProvider.id,
    senders: product.senders,
    prices: [...product.plans.values()].map(({ id, price }) => ({ plan: id, price })),
    goodbyes: [...product.texts.keys()].flatMap((language) => {
      const text = textOf(product, "goodbye", language);
      return text === undefined ? [] : { language, text };
    }),
    shortCodes: [
      ...left.map(({ code, leftAt = now }) => ({ code, leftAt })),
      ...codes.map((code) => ({ code })),
    ],
    setups: [...elsewhere, ...setups],
  };
}

/** The addresses to which a person can reply to a product: its short code and its senders. */
export function shortCodesOf(product: Product): string[] {
  return [
    ...new Set(
      routesOf(product).flatMap(({ shortCode, senders }) => [
        ...(shortCode ? [shortCode.code] : []),
        ...senders,
      ]),
    ),
  ];
}

/** Whether the product has used a short code at any time since this one. */
export function hasUsedShortCode(record: ProductRecord, code: string, since: number): boolean {
  return record.shortCodes.some(
    (one) => one.code === code && (one.leftAt ?? Infinity) + OVERLAP_MS > since,
  );
}

/**
 * Stands in for a product that has left the catalogue. It has no plan and no way to opt in, so it
 * can be left but not joined or charged. There is none if its providers have gone too.
 */
export function removedProduct(
  { providers }: Catalogue,
  record: ProductRecord,
): Product | undefined {
  const smsProvider = providers.get(record.smsProvider);
  const provider = providers.get(record.provider) ?? smsProvider;
  if (!provider) return undefined;
  const { _id: id, name, merchant, goodbyes } = record;
  return {
    ...{ id, name, merchant, provider },
    market: provider.market,
    smsProvider: smsProvider ?? provider,
    senders: smsProvider ? record.senders : [],
    texts: new Map(goodbyes.map(({ language, text }) => [language, { goodbye: text }])),
    ...{ joinKeywords: [], names: [], optIn: [], prices: [], caps: [], plans: new Map() },
    ...{ smsFallbacks: [], routes: new Map(), needsOwnConsent: false, mergedFrom: [] },
    confirmWithinMs: 0,
    pin: { length: 0, expiresInMs: 0, maxAttempts: 0 },
    purchases: false,
  };
}

/** A product of the catalogue, or the stand-in for one that has been removed from it. */
export function knownProduct(catalogue: Catalogue, id: string): Product | undefined {
  return (
    catalogue.products.get(currentProductId(catalogue, id)) ?? catalogue.removedProducts.get(id)
  );
}
