// Percentages that change over time, and exact arithmetic with them.
import { accept, type Parsed, quote, refuse } from "../parsed.ts";

/** A rate is a whole number of parts per million, so 24% is 240,000 and this is 100%. */
export const WHOLE_PPM = 1_000_000;

const PERCENT_DECIMALS = 4;

/** A rate that holds from a local date, or from the beginning, until the next one's date. */
export interface DatedRate {
  from?: string;
  ppm: number;
}

/** The earliest first. It is empty if no rate is given. */
export type RateSchedule = DatedRate[];

/** Reads "24%" or "7.125%" digit by digit, as parts per million. */
export function parsePercentage(text: string): Parsed<number> {
  const [, whole, fraction = ""] = /^(\d+)(?:\.(\d+))? ?%$/.exec(text.trim()) ?? [];
  if (whole === undefined) {
    return refuse(`${quote(text)} is not a percentage: write it like 24% or 7.25%`);
  }
  if (/[1-9]/.test(fraction.slice(PERCENT_DECIMALS))) {
    return refuse(`${quote(text)} has too many decimals: use at most ${PERCENT_DECIMALS}`);
  }
  const ppm = Number(whole + fraction.slice(0, PERCENT_DECIMALS).padEnd(PERCENT_DECIMALS, "0"));
  return ppm > WHOLE_PPM ? refuse(`${quote(text)} is too large: use at most 100%`) : accept(ppm);
}

export function formatPercentage(ppm: number): string {
  const digits = String(ppm).padStart(PERCENT_DECIMALS + 1, "0");
  const fraction = digits.slice(-PERCENT_DECIMALS).replace(/0+$/, "");
  return `${digits.slice(0, -PERCENT_DECIMALS)}${fraction && `.${fraction}`}%`;
}

/** The rate on a date such as "2027-01-31". There is none before the schedule's first date. */
export function rateOn(schedule: RateSchedule | undefined, date: string): number | undefined {
  return schedule?.findLast(({ from = "" }) => from <= date)?.ppm;
}

/**
 * `part / whole` of an amount, rounded half up. A negative amount is rounded by its size, so that
 * the share of a refund is exactly the opposite of the share of its payment.
 */
export function roundedShare(minorUnits: number, part: number, whole: number): number {
  const doubled = 2n * BigInt(Math.abs(minorUnits)) * BigInt(part);
  const size = (doubled + BigInt(whole)) / (2n * BigInt(whole));
  return Number(minorUnits < 0 ? -size : size);
}
