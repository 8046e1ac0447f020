// How one line's money is shared between the tax office, the provider, the operator and the merchant.
import { roundedShare, WHOLE_PPM } from "../domain/index.ts";
import type { Rates } from "./rate-card.ts";

/** What moved. The amounts are minor units, and only `addedTax` holds tax that was added on top. */
export interface Sums {
  payments: number;
  charged: number;
  addedTax: number;
  /** Given back through the provider. */
  refunded: number;
  /** Given back by the operator, such as by a bank transfer. */
  refundedByOtherMeans: number;
  /** Given back by the merchant, with its own money. */
  refundedByMerchant: number;
}

/** The amounts of a line or a total, in minor units. One that depends on a missing rate is absent. */
export interface Amounts {
  gross: number;
  refunds: number;
  vat?: number;
  carrierShare?: number;
  providerOwes?: number;
  commission?: number;
  refundsByOtherMeans: number;
  merchantGets?: number;
  /** The merchant has borne these already, so they are part of no other amount. */
  refundsByMerchant: number;
  /** Spent from wallets, less what was refunded into them. It is part of no other amount. */
  fromWallets: number;
  /** What the provider added on top of the gross. It is part of no other amount either. */
  addedTax: number;
}

/** In the order in which a statement shows them. */
export const AMOUNT_NAMES = [
  "gross",
  "refunds",
  "vat",
  "carrierShare",
  "providerOwes",
  "commission",
  "refundsByOtherMeans",
  "merchantGets",
  "refundsByMerchant",
  "fromWallets",
  "addedTax",
] as const satisfies (keyof Amounts)[];

export type AmountName = (typeof AMOUNT_NAMES)[number];

/** Each share is rounded once and taken from what is left, and the merchant gets the remainder. */
export function share(sums: Sums, rates: Rates): Amounts {
  const { charged, addedTax, refunded, refundedByOtherMeans, refundedByMerchant } = sums;
  if (rates.basis === "wallet") {
    const nothing = { gross: 0, refunds: 0, vat: 0, carrierShare: 0, providerOwes: 0 };
    return {
      ...nothing,
      commission: 0,
      refundsByOtherMeans: refundedByOtherMeans,
      merchantGets: 0 - refundedByOtherMeans,
      refundsByMerchant: refundedByMerchant,
      fromWallets: charged - refunded,
      addedTax,
    };
  }
  const amount = charged - refunded;
  const vat = partOf(amount, rates.vat, WHOLE_PPM + (rates.vat ?? 0));
  const net = less(amount, vat);
  const carrierShare = partOf(net, rates.revenueShare, WHOLE_PPM);
  const providerOwes = less(net, carrierShare);
  const commission = partOf(providerOwes, rates.commission, WHOLE_PPM);
  return {
    gross: charged,
    refunds: refunded,
    vat,
    carrierShare,
    providerOwes,
    commission,
    refundsByOtherMeans: refundedByOtherMeans,
    merchantGets: less(less(providerOwes, commission), refundedByOtherMeans),
    refundsByMerchant: refundedByMerchant,
    fromWallets: 0,
    addedTax,
  };
}

/** An amount that any one of them lacks is absent, because a partial sum would pass for the whole. */
export function addUp(all: Amounts[]): Amounts {
  const sum = (name: AmountName): number =>
    all.reduce((total, amounts) => total + (amounts[name] ?? 0), 0);
  const sumIfKnown = (name: AmountName): number | undefined =>
    all.every((amounts) => amounts[name] !== undefined) ? sum(name) : undefined;
  return {
    gross: sum("gross"),
    refunds: sum("refunds"),
    vat: sumIfKnown("vat"),
    carrierShare: sumIfKnown("carrierShare"),
    providerOwes: sumIfKnown("providerOwes"),
    commission: sumIfKnown("commission"),
    refundsByOtherMeans: sum("refundsByOtherMeans"),
    merchantGets: sumIfKnown("merchantGets"),
    refundsByMerchant: sum("refundsByMerchant"),
    fromWallets: sum("fromWallets"),
    addedTax: sum("addedTax"),
  };
}

function partOf(
  amount: number | undefined,
  ppm: number | undefined,
  whole: number,
): number | undefined {
  return amount === undefined || ppm === undefined ? undefined : roundedShare(amount, ppm, whole);
}

function less(amount: number | undefined, part: number | undefined): number | undefined {
  return amount === undefined || part === undefined ? undefined : amount - part;
}
