// The base, the daily counts and the revenue. Each row has the product id that its records have.
import type { Money } from "../../../packages/domain/index.ts";
import { filterOf, networkIn, sumBy, type ReportContext, type ReportQuery } from "./sums.ts";

export interface BaseRow {
  product: string;
  network?: string;
  status: string;
  count: number;
}

export interface DailyRow {
  day: string;
  product: string;
  network?: string;
  subscribed: number;
  /** Absent on a day without imports. */
  imported?: number;
  unsubscribed: number;
  terminated: number;
}

export interface RevenueRow {
  day: string;
  product: string;
  provider: string;
  network?: string;
  payments: number;
  refunds: number;
  charged: Money;
  refunded: Money;
  net: Money;
}

/** How many people's latest subscription to each product has each status. */
export async function subscriberBase(
  context: ReportContext,
  wanted: Omit<ReportQuery, "from" | "to">,
): Promise<BaseRow[]> {
  const query = { ...wanted, from: "", to: "" };
  return sumBy(
    await context.reading.rows("statuses", filterOf(context, query)),
    (row) => ({ product: row.product, network: networkIn(query, row), status: row.status }),
    ["count"],
  );
}

export async function dailyCounts(context: ReportContext, query: ReportQuery): Promise<DailyRow[]> {
  const filter = filterOf(context, query);
  const begun = await context.reading.rows("subscriptions", filter);
  const ended = await context.reading.rows("endings", filter);
  const all = [
    ...begun
      .filter(({ signUps, imports }) => signUps + imports > 0)
      .map((row) => ({
        row,
        subscribed: row.signUps,
        imported: row.imports,
        unsubscribed: 0,
        terminated: 0,
      })),
    ...ended.map((row) => {
      const unsubscribed = row.status === "UNSUBSCRIBED" ? row.count : 0;
      return {
        row,
        subscribed: 0,
        imported: 0,
        unsubscribed,
        terminated: row.count - unsubscribed,
      };
    }),
  ];
  return sumBy(
    all,
    ({ row }) => ({ day: row.period, product: row.product, network: networkIn(query, row) }),
    ["subscribed", "imported", "unsubscribed", "terminated"],
  ).map((row) => ({ ...row, imported: row.imported || undefined }));
}

/** A payment and its refund each count on the day on which their own money moved. */
export async function revenue(context: ReportContext, query: ReportQuery): Promise<RevenueRow[]> {
  const sums = sumBy(
    await context.reading.rows("money", filterOf(context, query)),
    (row) => {
      const { period: day, product, provider, currency } = row;
      return { day, product, provider, network: networkIn(query, row), currency };
    },
    ["payments", "charged", "refunds", "refunded", "externalRefunds", "externalRefunded"],
  );
  return sums.map(({ day, product, provider, network, currency, payments, ...row }) => {
    const refunded = row.refunded + row.externalRefunded;
    return {
      ...{ day, product, provider, network, payments },
      refunds: row.refunds + row.externalRefunds,
      charged: { minorUnits: row.charged, currency },
      refunded: { minorUnits: refunded, currency },
      net: { minorUnits: row.charged - refunded, currency },
    };
  });
}
