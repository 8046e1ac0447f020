// Divides a range into days, weeks or months, so that no chart or table has more than 31 of them.
import { dayCount, daysOf, type ReportQuery } from "../../queries/index.ts";

export interface Steps {
  unit: "Day" | "Week" | "Month";
  labels: string[];
  /** The last day of each step. */
  lastDays: string[];
  /** Each step's sum over these rows. */
  sums<Row extends { day: string }>(rows: Row[], valueOf: (row: Row) => number): number[];
}

const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const MONTH = new Intl.DateTimeFormat("en-GB", {
  month: "short",
  year: "numeric",
  timeZone: "UTC",
});
const MONDAY = 1;

export function monthName(day: string): string {
  return MONTH.format(Date.parse(day));
}

/** A week begins on Monday. The first and the last step can be parts of one. */
export function stepsOf(range: Pick<ReportQuery, "from" | "to">): Steps {
  const length = dayCount(range);
  const longUnit = length <= 26 * 7 ? "Week" : "Month";
  const unit = length <= 31 ? "Day" : longUnit;
  const begins = {
    Day: () => true,
    Week: (day: string) => new Date(day).getUTCDay() === MONDAY,
    Month: (day: string) => day.endsWith("-01"),
  }[unit];
  const labels: string[] = [];
  const lastDays: string[] = [];
  const positions = new Map<string, number>();
  for (const day of daysOf(range)) {
    if (labels.length === 0 || begins(day))
      labels.push(unit === "Month" ? monthName(day) : DAY.format(Date.parse(day)));
    positions.set(day, labels.length - 1);
    lastDays[labels.length - 1] = day;
  }
  return {
    ...{ unit, labels, lastDays },
    sums(rows, valueOf) {
      const sums = labels.map(() => 0);
      for (const row of rows) {
        const position = positions.get(row.day);
        if (position !== undefined) sums[position] = (sums[position] ?? 0) + valueOf(row);
      }
      return sums;
    },
  };
}
