// Builds the rates by which money is shared: VAT, the carrier's share and the commission.
import { z } from "zod";
import { parseDay, parsePercentage, type RateSchedule } from "../../domain/index.ts";
import type { Market } from "../catalogue.ts";
import type { ProviderKeys } from "../schema/provider.ts";
import { kind, parsed } from "../schema/values.ts";
import { read } from "../yaml/read.ts";
import type { SourcePosition } from "../yaml/source-position.ts";
import { checkNetwork } from "./networks.ts";

const MAX_DATED_RATES = 100;

const percentage = parsed("percentage", parsePercentage);
const date = kind("date", "a date: write it like 2027-01-31", (written) =>
  parseDay(written) === undefined ? undefined : written,
);
const datedRates = z
  .array(z.strictObject({ from: date.optional(), rate: percentage }))
  .min(1)
  .max(MAX_DATED_RATES);

/** Reads one percentage, which holds for all time, or a list of percentages with dates. */
export function buildRate(written: unknown, position: SourcePosition): RateSchedule | undefined {
  if (written === undefined) return undefined;
  if (Array.isArray(written)) return datedRatesOf(written, position);
  if (typeof written === "object" && written !== null) {
    position.report("must be a percentage, or a list like [{from: 2027-01-01, rate: 24%}].");
    return undefined;
  }
  const ppm = read(percentage, written, position);
  return ppm === undefined ? undefined : [{ ppm }];
}

function datedRatesOf(written: unknown[], position: SourcePosition): RateSchedule | undefined {
  const rates = read(datedRates, written, position);
  rates?.forEach(({ from }, index) => {
    const earlier = rates[index - 1];
    const at = position.at(index, "from");
    if (!earlier) return;
    if (from === undefined) at.report("is missing. Only the first rate may have no date.");
    else if (from <= (earlier.from ?? ""))
      at.report("is not after the date before it. List the rates from the earliest on.");
  });
  return rates?.map(({ from, rate }) => ({ from, ppm: rate }));
}

export function buildNetworkShares(
  { network, revenueShareByNetwork }: ProviderKeys,
  market: Market,
  position: SourcePosition,
): Map<string, RateSchedule> {
  const entries = position.entries(revenueShareByNetwork);
  if (network !== undefined && entries.length > 0) {
    position.report("is for an aggregator, and this provider has one network. Use revenueShare.");
  }
  const shares = new Map<string, RateSchedule>();
  for (const [id, written, at] of entries) {
    checkNetwork(id, market, at);
    const schedule = buildRate(written, at);
    if (schedule) shares.set(id, schedule);
  }
  return shares;
}
