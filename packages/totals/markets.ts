// Which market each product and provider was in at each time, so that a later catalogue moves no past day.
import type { Catalogue, Market } from "../config/index.ts";
import { QUARTER_HOUR_MS, type ProductRecord } from "../rules/index.ts";

/** It lasts until the next spell of the same subject. */
export interface MarketSpell {
  /** `product:<id>` or `provider:<id>`. */
  subject: string;
  market: string;
  timeZone: string;
  startsAt: number;
}

export type Place = Pick<MarketSpell, "market" | "timeZone">;

const NOWHERE: Place = { market: "", timeZone: "UTC" };

/** The spells that this catalogue adds to the known ones. The very first ones cover all the past. */
export function newSpells(
  known: MarketSpell[],
  catalogue: Catalogue,
  former: Pick<ProductRecord, "_id" | "provider">[],
  now: number,
): MarketSpell[] {
  const { products, providers, mergedProducts } = catalogue;
  const latest = new Map(known.map((spell) => [spell.subject, spell]));
  const markets = new Map<string, Market | undefined>();
  if (known.length === 0) {
    for (const { _id, provider } of former)
      markets.set(`product:${_id}`, providers.get(provider)?.market);
    for (const [id, into] of mergedProducts)
      markets.set(`product:${id}`, products.get(into)?.market);
  }
  for (const { id, market } of products.values()) markets.set(`product:${id}`, market);
  for (const { id, market } of providers.values()) markets.set(`provider:${id}`, market);

  const thisQuarter = known.length === 0 ? 0 : now - (now % QUARTER_HOUR_MS);
  return [...markets].flatMap(([subject, market]) => {
    const last = latest.get(subject);
    if (!market || (last?.market === market.id && last.timeZone === market.timeZone)) return [];
    // Some of this quarter of an hour may have been counted under the last spell already.
    const startsAt = last ? thisQuarter + QUARTER_HOUR_MS : thisQuarter;
    return { subject, market: market.id, timeZone: market.timeZone, startsAt };
  });
}

/** A product that no catalogue has shown is placed by its provider, or else counts in UTC. */
export function placeFinder(
  spells: MarketSpell[],
): (at: number, product: string, provider?: string) => Place {
  const bySubject = new Map<string, MarketSpell[]>();
  for (const spell of spells)
    bySubject.set(spell.subject, [spell, ...(bySubject.get(spell.subject) ?? [])]);
  const find = (subject: string, at: number): Place | undefined =>
    bySubject.get(subject)?.find(({ startsAt }) => startsAt <= at);
  return (at, product, provider = "") =>
    find(`product:${product}`, at) ?? find(`provider:${provider}`, at) ?? NOWHERE;
}
