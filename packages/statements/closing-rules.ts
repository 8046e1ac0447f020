// When a month may be closed.
import type { Market } from "../config/index.ts";
import type { Line } from "./lines.ts";
import { endOfMonth } from "./months.ts";
import { missingRatesOf } from "./statement.ts";

/** A closed month is one document, so that it is stored whole or not at all. This many lines fit. */
export const MAX_LINES = 10_000;

export interface Obstacle {
  reason:
    | "month_not_ended"
    | "earlier_month_open"
    | "rates_missing"
    | "too_many_lines"
    | "totals_incomplete"
    | "recovery_needed"
    | "figures_changed";
  detail: string;
}

export function obstacleToClosing(
  month: string,
  openMonths: Map<string, Line[]>,
  markets: Pick<Market, "id" | "timeZone">[],
  now: number,
): Obstacle | undefined {
  // Every market counts, because one that has no line yet can still get one.
  const running = markets.filter(({ timeZone }) => now < endOfMonth(month, timeZone));
  if (running.length > 0 || markets.length === 0) {
    const where = running.length < markets.length ? running.map(({ id }) => id).join(", ") : "";
    const detail = `${month} has not ended${where && ` in market ${where}`}.`;
    return { reason: "month_not_ended", detail };
  }
  const [earlier] = [...openMonths.keys()].filter((open) => open < month).sort();
  if (earlier !== undefined) {
    return { reason: "earlier_month_open", detail: `${earlier} is still open. Close it first.` };
  }
  const lines = openMonths.get(month) ?? [];
  const missing = missingRatesOf(lines);
  if (missing.length > 0) {
    const detail = `The catalogue lacks a rate for some days: ${missing.join(", ")}. Give each, as 0% if there is none.`;
    return { reason: "rates_missing", detail };
  }
  if (lines.length > MAX_LINES) {
    const detail = `${month} has ${lines.length} lines, and at most ${MAX_LINES} can be stored.`;
    return { reason: "too_many_lines", detail };
  }
  return undefined;
}

export function isObstacle(value: object): value is Obstacle {
  return "reason" in value;
}
