// Calendar months, written as "2027-01". As text they sort in the order of time.
import { accept, DAY_MS, fromWall, quote, refuse, type Parsed } from "../domain/index.ts";

export function parseMonth(text: string): Parsed<string> {
  return /^(?:19[7-9]\d|2\d{3})-(?:0[1-9]|1[0-2])$/.test(text)
    ? accept(text)
    : refuse(`${quote(text)} is not a month: write it like 2027-01`);
}

export function monthOfDate(date: string): string {
  return date.slice(0, 7);
}

export function addMonths(month: string, count: number): string {
  const first = new Date(`${month}-01`);
  first.setUTCMonth(first.getUTCMonth() + count);
  return monthOfDate(first.toISOString());
}

export function datesIn(month: string): string[] {
  const length = (Date.parse(`${addMonths(month, 1)}-01`) - Date.parse(`${month}-01`)) / DAY_MS;
  return Array.from({ length }, (_, index) => `${month}-${String(index + 1).padStart(2, "0")}`);
}

/** The first instant that is no longer in the month. */
export function endOfMonth(month: string, timeZone: string): number {
  return fromWall(Date.parse(`${addMonths(month, 1)}-01`), timeZone);
}
