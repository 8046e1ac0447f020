// Finds the rates at which one day's money is shared.
import type { Origin } from "../totals/index.ts";
import type { Catalogue } from "../config/index.ts";
import { rateOn, type RateSchedule } from "../domain/index.ts";
import { isWallet } from "../providers/index.ts";

/** A catalogue's rates as plain data, so that a closed month can keep those that it was closed at. */
export interface RateCard {
  markets: Rated[];
  providers: (Rated & { market: string; networks: Rated[]; addsTax: boolean; isWallet: boolean })[];
  merchants: Rated[];
  products: Rated[];
}

interface Rated {
  id: string;
  schedule: RateSchedule;
}

/** The rates are in parts per million. One that the catalogue does not give is absent. */
export interface Rates {
  /**
   * With `tax_on_top` the amounts hold no VAT. With `wallet` nothing is shared, because the money
   * was counted when the wallet was topped up.
   */
  basis: "vat_included" | "tax_on_top" | "wallet";
  vat?: number;
  revenueShare?: number;
  commission?: number;
}

export function rateCardOf(catalogue: Catalogue): RateCard {
  const { markets, providers, merchants, products, mergedProducts } = catalogue;
  const rated = (id: string, schedule: RateSchedule = []): Rated => ({ id, schedule });
  // An operator who names no commission anywhere takes none. Otherwise a gap may be an oversight.
  const takesCommission = [...merchants.values(), ...products.values()].some(
    ({ commission }) => commission !== undefined,
  );
  return {
    markets: [...markets.values()].map(({ id, vat }) => rated(id, vat)),
    providers: [...providers.values()].map((provider) => ({
      ...rated(provider.id, provider.revenueShare),
      market: provider.market.id,
      networks: [...(provider.revenueShareByNetwork ?? [])].map(([id, own]) => rated(id, own)),
      addsTax: provider.addedTaxBasisPoints !== undefined,
      isWallet: isWallet(provider),
    })),
    merchants: [...merchants.values()].map(({ id, commission }) =>
      rated(id, takesCommission ? commission : [{ ppm: 0 }]),
    ),
    products: [...products.keys(), ...mergedProducts.keys()].flatMap((id) => {
      const commission = products.get(mergedProducts.get(id) ?? id)?.commission;
      return commission ? rated(id, commission) : [];
    }),
  };
}

/**
 * Returns the rates for each date. The first card that has a rate decides it, so a later card only
 * fills gaps, such as for a provider that was added after a month had been closed.
 */
export function ratesFor(cards: RateCard[], origin: Origin): (date: string) => Rates {
  const entries = cards.map((card) => {
    const provider = entryOf(card.providers, origin.provider);
    return {
      provider,
      vat: [entryOf(card.markets, origin.market ?? provider?.market)],
      revenueShare: [entryOf(provider?.networks ?? [], origin.network), provider],
      commission: [
        entryOf(card.products, origin.product),
        entryOf(card.merchants, origin.merchant),
      ],
    };
  });
  const first = entries.find(({ provider }) => provider);
  const [vat = [], revenueShare = [], commission = []] = (
    ["vat", "revenueShare", "commission"] as const
  ).map((rate) => entries.flatMap((entry) => entry[rate]));

  return (date) => {
    // A wallet provider with a revenue share holds money that reached it outside Airtoll.
    if (first?.provider?.isWallet && firstRateOn(first.revenueShare, date) === undefined) {
      return { basis: "wallet" };
    }
    const addsTax = first?.provider?.addsTax;
    return {
      basis: addsTax ? "tax_on_top" : "vat_included",
      vat: addsTax ? 0 : firstRateOn(vat, date),
      revenueShare: firstRateOn(revenueShare, date),
      commission: firstRateOn(commission, date),
    };
  };
}

/** The catalogue's keys that would have to be given before this money can be shared. */
export function missingKeys(rates: Rates, { market, provider, merchant }: Origin): string[] {
  if (rates.basis === "wallet") return [];
  return [
    ...(rates.vat === undefined ? [`markets.${market ?? "<id>"}.vat`] : []),
    ...(rates.revenueShare === undefined ? [`providers.${provider}.revenueShare`] : []),
    ...(rates.commission === undefined ? [`merchants.${merchant}.commission`] : []),
  ];
}

function entryOf<Entry extends Rated>(entries: Entry[], id: string | undefined): Entry | undefined {
  return entries.find((entry) => entry.id === id);
}

function firstRateOn(entries: (Rated | undefined)[], date: string): number | undefined {
  for (const entry of entries) {
    const ppm = rateOn(entry?.schedule, date);
    if (ppm !== undefined) return ppm;
  }
  return undefined;
}
