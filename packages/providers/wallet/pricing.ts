import type { Money, NamedEvent } from "../../contracts/index.ts";
import { MAX_MINOR_UNITS, prorate, refusal, type Refusal } from "../../domain/index.ts";
import type { WalletSetup } from "./settings.ts";

const WHOLE = 10_000;

export interface Tariff {
  /** Minor units. */
  unitPrice: number;
  discountBasisPoints: number;
}

/** A named event as it was asked for, with what the catalogue says of it. */
export interface Quote extends Tariff {
  minUnits: number;
  maxUnits: number;
  unitsFrom: string[];
  productTypes?: string[];
}

export function quoteFor(event: NamedEvent, { settings }: WalletSetup): Quote | Refusal {
  const { eventClass, name, minUnits = 1, maxUnits = minUnits, discountBasisPoints = 0 } = event;
  const listed = settings.namedEvents.find((one) => one.class === eventClass && one.name === name);
  if (!listed) return refusal("unknown_named_event");
  if (minUnits < 1 || maxUnits < minUnits) {
    return refusal("invalid_command", "minUnits must be 1 or more, and maxUnits no fewer.");
  }
  if (discountBasisPoints < 0 || discountBasisPoints > WHOLE) {
    return refusal("invalid_command", `discountBasisPoints must be from 0 to ${WHOLE}.`);
  }
  const { price, unitsFrom, productTypes } = listed;
  const unitPrice = price.minorUnits;
  if (unitPrice * maxUnits > MAX_MINOR_UNITS) {
    return refusal("invalid_amount", `maxUnits would cost over ${MAX_MINOR_UNITS} minor units.`);
  }
  return { unitPrice, discountBasisPoints, minUnits, maxUnits, unitsFrom, productTypes };
}

/** The discount applies to the sum, which is rounded down. */
export function costOf({ unitPrice, discountBasisPoints }: Tariff, units: number): number {
  return prorate(unitPrice * units, WHOLE - discountBasisPoints, WHOLE);
}

/** The most units whose cost is within a budget. */
export function unitsFor({ unitPrice, discountBasisPoints }: Tariff, budget: number): number {
  const each = BigInt(unitPrice) * BigInt(WHOLE - discountBasisPoints);
  return each === 0n ? Infinity : Number((BigInt(budget + 1) * BigInt(WHOLE) - 1n) / each);
}

export function priceOf(event: NamedEvent, setup: WalletSetup): Money | Refusal {
  const quote = quoteFor(event, setup);
  if ("reason" in quote) return quote;
  return { minorUnits: costOf(quote, quote.maxUnits), currency: setup.market.currency };
}
