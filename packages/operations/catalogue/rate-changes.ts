// What a catalogue would change about how money is shared.
import type { Catalogue } from "../../config/index.ts";
import { formatPercentage, HOUR_MS, localDate, rateOn } from "../../domain/index.ts";
import type { RateSchedule } from "../../domain/index.ts";
import type { Effect } from "./effects.ts";

const WIDEST_OFFSET_MS = 14 * HOUR_MS;

/**
 * A rate that is changed or taken away for days that have begun alters statements that people may
 * have seen, so it needs confirming. One that only fills a gap does not.
 */
export function rateChanges(before: Catalogue, after: Catalogue, now: number): Effect[] {
  const [was, is] = [ratesOf(before), ratesOf(after)];
  const latestToday = localDate(now + WIDEST_OFFSET_MS, "UTC");
  const changes = [...new Set([...was.keys(), ...is.keys()])].flatMap((name) => {
    const [old = [], next = []] = [was.get(name)?.own, is.get(name)?.own];
    if (describe(old) === describe(next)) return [];
    const [oldFallback, nextFallback] = [before, after].map((catalogue) =>
      (is.get(name) ?? was.get(name))?.fallbackIn?.(catalogue),
    );
    const dates = [old, next, oldFallback, nextFallback].flatMap((schedule = []) =>
      schedule.map(({ from = "" }) => from),
    );
    const altersPast = dates.some((date) => {
      const held = rateOn(old, date) ?? rateOn(oldFallback, date);
      const holds = rateOn(next, date) ?? rateOn(nextFallback, date);
      return date <= latestToday && held !== undefined && held !== holds;
    });
    const warning = altersPast
      ? " This also applies to past days of months that are not closed. To spare them, give the new rate a date, or close them first."
      : "";
    const summary = `${name} changes from ${describe(old)} to ${describe(next)}.${warning}`;
    return { summary, needsConfirming: altersPast };
  });
  return [...changes, ...taxChanges(before, after)];
}

/** Whether a provider adds tax has no date, and decides whether VAT is taken from its amounts. */
function taxChanges(before: Catalogue, after: Catalogue): Effect[] {
  return [...after.providers.values()].flatMap(({ id, addedTaxBasisPoints }) => {
    const was = before.providers.get(id);
    const addsTax = addedTaxBasisPoints !== undefined;
    if (!was || (was.addedTaxBasisPoints !== undefined) === addsTax) return [];
    if (!was.revenueShare && !was.revenueShareByNetwork?.size) return [];
    const summary = `Provider ${id} ${addsTax ? "starts" : "stops"} adding tax on top. That changes the VAT in the statements of every month that is not closed.`;
    return { summary, needsConfirming: true };
  });
}

interface NamedRate {
  own?: RateSchedule;
  /** The rate that holds where this one does not. */
  fallbackIn?(catalogue: Catalogue): RateSchedule | undefined;
}

function ratesOf({ markets, providers, merchants, products }: Catalogue): Map<string, NamedRate> {
  const rates = new Map<string, NamedRate>();
  for (const { id, vat } of markets.values()) rates.set(`The VAT of market ${id}`, { own: vat });
  for (const { id, revenueShare, revenueShareByNetwork } of providers.values()) {
    rates.set(`The revenue share of provider ${id}`, { own: revenueShare });
    for (const [network, own] of revenueShareByNetwork ?? []) {
      rates.set(`The revenue share of provider ${id} on ${network}`, {
        own,
        fallbackIn: (catalogue) => catalogue.providers.get(id)?.revenueShare,
      });
    }
  }
  for (const { id, commission } of merchants.values()) {
    rates.set(`The commission on merchant ${id}`, { own: commission });
  }
  for (const { id, commission, merchant } of products.values()) {
    rates.set(`The commission on product ${id}`, {
      own: commission,
      fallbackIn: (catalogue) => catalogue.merchants.get(merchant.id)?.commission,
    });
  }
  return rates;
}

function describe(schedule: RateSchedule): string {
  const rates = schedule.map(
    ({ from, ppm }) => `${formatPercentage(ppm)}${from === undefined ? "" : ` from ${from}`}`,
  );
  return rates.length > 1 ? `(${rates.join(", then ")})` : (rates[0] ?? "none");
}
