// Works out the lines of an open month from the daily totals and from what closed months hold.
import type { Origin } from "../totals/index.ts";
import { addMonths, datesIn, monthOfDate } from "./months.ts";
import { ratesFor, type RateCard, type Rates } from "./rate-card.ts";
import { share, type Amounts, type Sums } from "./shares.ts";

/** The money of one origin on one date in its market. */
export interface DailySums extends Origin, Sums {
  day: string;
}

/** The money of one origin over the days of one month that have the same rates. */
export interface Line extends Origin {
  from: string;
  to: string;
  /** Its days belong to a month that had been closed before this money was known. */
  late: boolean;
  rates: Rates;
  sums: Sums;
  amounts: Amounts;
}

/** It also closes the earlier months since the closing before it, which had no lines. */
export interface Closing {
  month: string;
  rateCard: RateCard;
  lines: Line[];
}

export interface Books {
  /** The earliest first. */
  closings: Closing[];
  /** The catalogue's rates today. */
  rateCard: RateCard;
  days: DailySums[];
}

type Period = Pick<Line, "from" | "to" | "rates">;

const SUM_NAMES = [
  "payments",
  "charged",
  "addedTax",
  "refunded",
  "refundedByOtherMeans",
  "refundedByMerchant",
] as const;

/**
 * The lines of every open month that has any. The first open month also gets the difference between
 * today's totals for closed days and what the closed months hold, so nothing is lost or counted twice.
 */
export function openLines(books: Books): Map<string, Line[]> {
  const lastClosed = books.closings.at(-1)?.month ?? "";
  const periodOf = periodFinder(books);
  const groups = new Map<string, Omit<Line, "amounts">>();
  const add = (origin: Origin, date: string, sums: Sums, sign: 1 | -1): void => {
    const period = periodOf(origin, date);
    const key = `${keyOf(origin)}\0${period.from}`;
    const group = groups.get(key) ?? emptyLine(origin, period, monthOfDate(date) <= lastClosed);
    groups.set(key, group);
    for (const name of SUM_NAMES) group.sums[name] += sign * sums[name];
  };
  for (const row of books.days) add(row, row.day, row, 1);
  for (const { lines } of books.closings) {
    for (const line of lines) add(line, line.from, line.sums, -1);
  }

  const byMonth = new Map<string, Line[]>();
  for (const [, group] of [...groups].sort(([a], [b]) => (a < b ? -1 : 1))) {
    if (SUM_NAMES.every((name) => group.sums[name] === 0)) continue;
    const month = group.late ? addMonths(lastClosed, 1) : monthOfDate(group.from);
    const lines = byMonth.get(month) ?? [];
    lines.push({ ...group, amounts: share(group.sums, group.rates) });
    byMonth.set(month, lines);
  }
  return byMonth;
}

/** A closed month's days take the rates that it was closed at. */
function periodFinder({ closings, rateCard }: Books): (origin: Origin, date: string) => Period {
  const known = new Map<string, Period[]>();
  return (origin, date) => {
    const month = monthOfDate(date);
    const key = `${keyOf(origin)}\0${month}`;
    let periods = known.get(key);
    if (!periods) {
      const kept = closings.filter((closing) => closing.month >= month);
      periods = periodsIn(month, ratesFor([...kept.map((one) => one.rateCard), rateCard], origin));
      known.set(key, periods);
    }
    const period = periods.find(({ from, to }) => from <= date && date <= to);
    if (!period) throw new RangeError(`${date} is not a date.`);
    return period;
  };
}

function periodsIn(month: string, ratesOn: (date: string) => Rates): Period[] {
  const periods: Period[] = [];
  for (const date of datesIn(month)) {
    const [last, rates] = [periods.at(-1), ratesOn(date)];
    const names = ["basis", "vat", "revenueShare", "commission"] as const;
    if (last && names.every((name) => last.rates[name] === rates[name])) last.to = date;
    else periods.push({ from: date, to: date, rates });
  }
  return periods;
}

function emptyLine(origin: Origin, period: Period, late: boolean): Omit<Line, "amounts"> {
  const { merchant, market, product, provider, network, currency } = origin;
  const sums = {
    payments: 0,
    charged: 0,
    addedTax: 0,
    refunded: 0,
    refundedByOtherMeans: 0,
    refundedByMerchant: 0,
  };
  return { merchant, market, product, provider, network, currency, ...period, late, sums };
}

/** Lines are listed in the order of this key. */
function keyOf({ currency, merchant, product, network, provider, market }: Origin): string {
  return [currency, merchant, product, network, provider, market].join("\0");
}
