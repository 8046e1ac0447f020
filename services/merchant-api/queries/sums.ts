// What the reports share: their query, and adding rows of totals up.
import { DAY_MS } from "../../../packages/domain/index.ts";
import { readTotals } from "../../../packages/totals/index.ts";
import type { Reading, TotalsFilter } from "../../../packages/totals/index.ts";
import type { Sources } from "../api.ts";
import type { Viewer } from "./people.ts";

export const MAX_REPORT_DAYS = 366;

export interface ReportQuery {
  /** Days as YYYY-MM-DD, both included, each in its market's time zone. */
  from: string;
  to: string;
  product?: string;
  network?: string;
  /** Gives each network rows of its own. */
  groupBy?: "network";
}

/** What one report is read from. Several that share a reading show the same instant. */
export interface ReportContext {
  sources: Sources;
  viewer: Viewer;
  reading: Reading;
}

export type Report<Row> = (context: ReportContext, query: ReportQuery) => Promise<Row[]>;

export function withTotals<Result>(
  sources: Sources,
  viewer: Viewer,
  read: (context: ReportContext) => Promise<Result>,
): Promise<Result> {
  return readTotals(sources, (reading) => read({ sources, viewer, reading }));
}

/** The rows that the query asks for and the viewer may see. */
export function filterOf({ viewer }: ReportContext, query: ReportQuery): TotalsFilter {
  const { from, to, product, network } = query;
  const allowed = viewer.products;
  const products =
    product === undefined ? allowed : [product].filter((id) => allowed?.includes(id) ?? true);
  return { from, to, merchant: viewer.merchant, products, network };
}

/** A row names its network if the query sets networks apart, and that network is known. */
export function networkIn(query: ReportQuery, row: { network: string }): string | undefined {
  return query.groupBy === undefined ? query.network : row.network || undefined;
}

/** One row for each key, with the sums of these fields, in the order of the keys' values. */
export function sumBy<
  Field extends string,
  Row extends Record<Field, number>,
  Key extends Record<string, string | boolean | undefined>,
>(
  rows: Row[],
  keyOf: (row: Row) => Key,
  fields: readonly Field[],
): (Key & Record<Field, number>)[] {
  const groups = new Map<string, Key & Record<Field, number>>();
  for (const row of rows) {
    const key = keyOf(row);
    const id = Object.values(key).join("\u0000");
    const group = groups.get(id);
    const own = group ?? (key as Key & Record<Field, number>);
    if (!group) groups.set(id, own);
    const sums: Record<Field, number> = own;
    for (const field of fields) sums[field] = (group ? sums[field] : 0) + row[field];
  }
  return [...groups.keys()]
    .sort()
    .map((id) => groups.get(id))
    .filter((group) => group !== undefined);
}

/** Each day from the first to the last, as YYYY-MM-DD. */
export function daysOf({ from, to }: Pick<ReportQuery, "from" | "to">): string[] {
  return Array.from({ length: dayCount({ from, to }) }, (_, i) => addDays(from, i));
}

export function dayCount({ from, to }: Pick<ReportQuery, "from" | "to">): number {
  return (Date.parse(to) - Date.parse(from)) / DAY_MS + 1;
}

export function addDays(day: string, count: number): string {
  return new Date(Date.parse(day) + count * DAY_MS).toISOString().slice(0, 10);
}
