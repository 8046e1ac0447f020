// Reads months: a closed one as it was stored, and an open one from the totals as they stand.
import type { Catalogue } from "../config/index.ts";
import { localDate } from "../domain/index.ts";
import type { Clock, Store } from "../runtime/index.ts";
import { readClosingOf, readClosings, type ClosedMonth } from "./closed-months.ts";
import { isObstacle, type Obstacle } from "./closing-rules.ts";
import { readDailySums } from "./daily-sums.ts";
import { readDoubts } from "./doubts.ts";
import { openLines, type Line } from "./lines.ts";
import { monthOfDate } from "./months.ts";
import { rateCardOf } from "./rate-card.ts";
import { totalsOf, type Month, type Party, type Total } from "./statement.ts";

export interface Sources {
  store: Store;
  clock: Clock;
  secret: string;
  catalogue: Catalogue;
}

export interface MonthSummary extends Pick<Month, "month" | "closedAt"> {
  totals: Total[];
}

/** With a party, only that party's lines and doubts are read. */
export async function readMonth(
  sources: Sources,
  month: string,
  party?: Party,
): Promise<Month | Obstacle> {
  const closing = await readClosingOf(sources.store, month, party);
  if (closing) return closedMonthOf(closing, month);
  const closings = await readClosings(sources.store, party);
  // It may have been closed between the two reads.
  const closedSince = closings.find((one) => one.month >= month);
  if (closedSince) return closedMonthOf(closedSince, month);
  const open = await readOpenLines(sources, closings, party);
  if (isObstacle(open)) return open;
  return { month, lines: open.get(month) ?? [], doubts: await readDoubts(sources, month, party) };
}

/**
 * The months that have lines, the latest first. The open ones are left out, and the obstacle says
 * why, while the totals cannot be read.
 */
export async function listMonths(
  sources: Sources,
  party?: Party,
): Promise<{ months: MonthSummary[]; obstacle?: Obstacle }> {
  const closings = await readClosings(sources.store, party);
  const open = await readOpenLines(sources, closings, party);
  const all: Omit<Month, "doubts">[] = [
    ...closings,
    ...(isObstacle(open) ? [] : [...open].map(([month, lines]) => ({ month, lines }))),
  ];
  const months = all
    .filter(({ lines }) => lines.length > 0)
    .map(({ month, closedAt, lines }) => ({ month, closedAt, totals: totalsOf(lines) }))
    .sort((a, b) => (a.month < b.month ? 1 : -1));
  return { months, obstacle: isObstacle(open) ? open : undefined };
}

/** The latest month that has begun in any market. */
export function currentMonth({ catalogue, clock }: Sources): string {
  const zones = [...catalogue.markets.values()].map(({ timeZone }) => timeZone);
  const dates = zones.map((zone) => localDate(clock.now(), zone)).sort();
  return monthOfDate(dates.at(-1) ?? localDate(clock.now(), "UTC"));
}

export async function readOpenLines(
  sources: Sources,
  closings: ClosedMonth[],
  party?: Party,
): Promise<Map<string, Line[]> | Obstacle> {
  const days = await readDailySums(sources, party);
  if (isObstacle(days)) return days;
  return openLines({ closings, days, rateCard: rateCardOf(sources.catalogue) });
}

export function closedMonthOf(closing: Omit<ClosedMonth, "_id">, month: string): Month {
  const { lines = [], doubts = [] } = closing.month === month ? closing : {};
  return { month, closedAt: closing.closedAt, lines, doubts };
}
