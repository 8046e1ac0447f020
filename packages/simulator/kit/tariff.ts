import type { RenewalAction, SubscriptionAction } from "./carrier.ts";
import { plainNumber } from "./entries.ts";
import type { ChargeRefusal, NewEntry } from "./entries.ts";
import type { Network } from "./network.ts";

/** The price list of a carrier that runs subscriptions itself. Any product name is accepted. */
export interface Tariff {
  /** The product of carrier-side actions that name none. Default `quiz`. */
  product: string;
  /** Default: that of the vendor's market. */
  currency: string;
  /** The price of a product that `prices` leaves out. */
  minorUnits: number;
  /** Minor units by product. */
  prices: Record<string, number>;
}

export interface Fee {
  product: string;
  minorUnits: number;
  currency: string;
}

export function tariffOf(options: Partial<Tariff>, minorUnits: number, currency: string): Tariff {
  return {
    product: options.product ?? "quiz",
    currency: options.currency ?? currency,
    minorUnits: options.minorUnits ?? minorUnits,
    prices: options.prices ?? {},
  };
}

/** What an action costs: whatever it leaves out comes from the price list. */
export function feeOf(tariff: Tariff, action: Omit<SubscriptionAction, "number">): Fee {
  const { product = tariff.product, currency = tariff.currency } = action;
  const listed = Object.hasOwn(tariff.prices, product) ? tariff.prices[product] : undefined;
  return { product, currency, minorUnits: action.minorUnits ?? listed ?? tariff.minorUnits };
}

/** Takes a fee, or says why not. A fee of 0 leaves no entry in the books. */
export function takeFee(
  { books }: Network,
  fee: Fee & NewEntry & Pick<RenewalAction, "succeeds">,
): ChargeRefusal | undefined {
  if (fee.succeeds === false) return "no-credit";
  const taken = fee.minorUnits === 0 ? books.refusal(fee.number, 0) : books.charge(fee);
  return typeof taken === "string" ? taken : undefined;
}

/** ISO 8601 to the second, in a zone that is whole hours ahead of UTC. */
export function localTime(epochMs: number, hoursAhead: number): string {
  const local = new Date(epochMs + hoursAhead * 3_600_000).toISOString().slice(0, 19);
  return `${local}+${String(hoursAhead).padStart(2, "0")}:00`;
}

/** The key of one person's subscription to one product. */
export function subscriptionKey(tariff: Tariff, who: SubscriptionAction): string {
  return `${plainNumber(who.number)} ${who.product ?? tariff.product}`;
}
