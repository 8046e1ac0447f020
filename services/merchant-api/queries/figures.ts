// The figures of a subscription business. A product that was merged counts under the one that it joined.
import { localDate, type Money } from "../../../packages/domain/index.ts";
import { currentProductId, RETENTION_DAYS } from "../../../packages/rules/index.ts";
import type { TotalsTable } from "../../../packages/rules/index.ts";
import type { TotalsRow } from "../../../packages/totals/index.ts";
import { addDays, daysOf, filterOf, networkIn, sumBy } from "./sums.ts";
import type { ReportContext, ReportQuery } from "./sums.ts";

interface DayRow {
  day: string;
  product: string;
  network?: string;
}

export interface SuccessRow extends DayRow {
  plan?: string;
  periods: number;
  periodsPaid: number;
}

export interface ActiveRow extends DayRow {
  count: number;
}

export interface ChurnRow extends DayRow {
  status: string;
  cause: string;
  count: number;
}

export interface TrialRow extends DayRow {
  trials: number;
  converted: number;
}

export interface CohortRow {
  month: string;
  product: string;
  network?: string;
  campaign?: string;
  otherCampaigns?: true;
  signUps: number;
  stillSubscribed: number;
  /** Only the ages that every sign-up of the month has had the time to reach. */
  retained: { days: number; count: number }[];
  /** One for each currency in which money moved. */
  revenue: Money[];
  revenuePerSignUp: Money[];
}

async function rowsOf<Table extends TotalsTable>(
  context: ReportContext,
  table: Table,
  query: ReportQuery,
): Promise<TotalsRow<Table>[]> {
  const { catalogue } = context.sources;
  const filter = filterOf(context, query);
  const products = filter.products?.flatMap((id) => [
    id,
    ...(catalogue.products.get(id)?.mergedFrom ?? []),
  ]);
  const rows = await context.reading.rows(table, { ...filter, products });
  for (const row of rows) {
    const current = catalogue.products.get(currentProductId(catalogue, row.product));
    // What a product earned before it joined another merchant's stays under its own id.
    if (current?.merchant.id === row.merchant) row.product = current.id;
  }
  return rows;
}

function dayKey(query: ReportQuery, row: { period: string; product: string; network: string }) {
  return { day: row.period, product: row.product, network: networkIn(query, row) };
}

export async function periodSuccess(
  context: ReportContext,
  query: ReportQuery,
): Promise<SuccessRow[]> {
  const rows = await rowsOf(context, "success", query);
  return sumBy(
    rows.filter(({ periods, periodsPaid }) => periods + periodsPaid > 0),
    (row) => ({ ...dayKey(query, row), plan: row.plan || undefined }),
    ["periods", "periodsPaid"],
  );
}

/** The live subscriptions at the end of each day, up to today. A day without any has no row. */
export async function activeBase(context: ReportContext, query: ReportQuery): Promise<ActiveRow[]> {
  const firstOfMonth = `${query.from.slice(0, 7)}-01`;
  const before = await rowsOf(context, "growth", {
    ...query,
    from: "",
    to: addDays(firstOfMonth, -1),
  });
  const since = await rowsOf(context, "subscriptions", { ...query, from: firstOfMonth });
  const changes = sumBy(
    [
      ...before,
      ...since.map(({ period, product, network, signUps, imports, ended }) => {
        return { period, product, network, net: signUps + imports - ended };
      }),
    ],
    (row) => ({ ...dayKey(query, row), day: row.period < query.from ? query.from : row.period }),
    ["net"],
  );
  const series = new Map<string, { product: string; network?: string; net: Map<string, number> }>();
  for (const { day, product, network, net } of changes) {
    const id = `${product} ${network ?? ""}`;
    const one = series.get(id) ?? { product, network, net: new Map<string, number>() };
    series.set(id, one);
    one.net.set(day, net);
  }
  const rows = [...series.values()].flatMap(({ product, network, net }) => {
    const today = todayOf(context, product);
    let count = 0;
    return daysOf(query)
      .map((day) => ({ day, product, network, count: (count += net.get(day) ?? 0) }))
      .filter((row) => row.count !== 0 && row.day <= today);
  });
  return sumBy(rows, ({ day, product, network }) => ({ day, product, network }), ["count"]);
}

export async function churn(context: ReportContext, query: ReportQuery): Promise<ChurnRow[]> {
  return sumBy(
    await rowsOf(context, "endings", query),
    (row) => ({ ...dayKey(query, row), status: row.status, cause: row.cause }),
    ["count"],
  );
}

export async function trialConversion(
  context: ReportContext,
  query: ReportQuery,
): Promise<TrialRow[]> {
  const rows = await rowsOf(context, "subscriptions", query);
  return sumBy(
    rows.filter(({ trials }) => trials > 0),
    (row) => dayKey(query, row),
    ["trials", "converted"],
  );
}

/** Each month that the range touches, whole. */
export async function cohorts(context: ReportContext, query: ReportQuery): Promise<CohortRow[]> {
  const keyOf = (row: TotalsRow<"cohorts"> | TotalsRow<"cohortRevenue">) => ({
    month: row.period,
    product: row.product,
    network: networkIn(query, row),
    otherCampaigns: row.otherCampaigns,
    campaign: row.campaign || undefined,
  });
  const idOf = (key: ReturnType<typeof keyOf>): string =>
    [key.month, key.product, key.network, key.otherCampaigns, key.campaign].join("\u0000");
  const earned = new Map<string, Money[]>();
  const money = await rowsOf(context, "cohortRevenue", query);
  for (const row of sumBy(money, (one) => ({ ...keyOf(one), currency: one.currency }), ["net"])) {
    const id = idOf(row);
    earned.set(id, [...(earned.get(id) ?? []), { minorUnits: row.net, currency: row.currency }]);
  }
  const fields = ["signUps", "ended", "ended1", "ended7", "ended30", "ended90"] as const;
  const rows = sumBy(await rowsOf(context, "cohorts", query), keyOf, fields);
  const agesOf = memoizedAges(context);
  return rows
    .filter(({ signUps }) => signUps > 0)
    .map((row) => {
      const { month, product, network, campaign, otherCampaigns, signUps } = row;
      const revenue = earned.get(idOf(row)) ?? [];
      const retained = agesOf(month, product).map((days) => {
        return { days, count: signUps - row[`ended${days}`] };
      });
      return {
        ...{ month, product, network, campaign, otherCampaigns, signUps },
        stillSubscribed: signUps - row.ended,
        retained,
        revenue,
        revenuePerSignUp: revenue.map((sum) => perSignUp(sum, signUps)),
      };
    });
}

export function perSignUp({ minorUnits, currency }: Money, signUps: number): Money {
  return { minorUnits: Math.round(minorUnits / signUps), currency };
}

type Age = (typeof RETENTION_DAYS)[number];

/** The ages that a sign-up at the very end of a month has reached. */
function memoizedAges(context: ReportContext): (month: string, product: string) => Age[] {
  const known = new Map<string, Age[]>();
  return (month, product) => {
    let ages = known.get(`${month} ${product}`);
    if (ages) return ages;
    const nextMonth = `${addDays(`${month}-01`, 31).slice(0, 7)}-01`;
    ages = RETENTION_DAYS.filter((days) => addDays(nextMonth, days) <= todayOf(context, product));
    known.set(`${month} ${product}`, ages);
    return ages;
  };
}

/** A product that has left the catalogue has no market, and goes by UTC. */
export function todayOf({ sources: { catalogue, clock } }: ReportContext, product: string): string {
  const known = catalogue.products.get(currentProductId(catalogue, product));
  return localDate(clock.now(), known?.market.timeZone ?? "UTC");
}
