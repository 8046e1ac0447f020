// The tables of totals. Each row is also keyed by its day or month, merchant, market and product.

/** The ages in days at which a cohort's retention is given. */
export const RETENTION_DAYS = [1, 7, 30, 90] as const;

/** Rows are stored as lists in this order, so a new name goes at the end of its list. */
export const TOTALS_TABLES = {
  /** By the day on which the money moved. */
  money: {
    per: "day",
    keys: ["provider", "network", "currency"],
    sums: [
      ...(["payments", "charged", "addedTax"] as const),
      ...(["refunds", "refunded", "externalRefunds", "externalRefunded"] as const),
      "refundedByMerchant",
    ],
  },
  /** By the day on which the period began, or the purchase was asked for. */
  success: {
    per: "day",
    keys: ["provider", "network", "plan"],
    sums: ["periods", "periodsPaid", "purchases", "purchasesPaid"],
  },
  /** Each try that took no money or is in doubt, by the day on which it was made. */
  failures: { per: "day", keys: ["provider", "network", "reason"], sums: ["count"] },
  /** Under the product and network of the cohort. A conversion counts on its trial's first day. */
  subscriptions: {
    per: "day",
    keys: ["network"],
    sums: ["signUps", "imports", "ended", "trials", "converted"],
  },
  /** The sum of the above, so that the base on a day is known without reading every earlier day. */
  growth: { per: "month", keys: ["network"], sums: ["net"] },
  /** Under the product that the subscription had at its end. */
  endings: { per: "day", keys: ["network", "status", "cause"], sums: ["count"] },
  /** By the month of the sign-up. `ended7` counts those that ended within seven days. */
  cohorts: {
    per: "month",
    keys: ["network", "campaign"],
    sums: ["signUps", "ended", "ended1", "ended7", "ended30", "ended90"],
  },
  /** Payments less refunds, by the month of the sign-up. */
  cohortRevenue: { per: "month", keys: ["network", "campaign", "currency"], sums: ["net"] },
  /** Payments for subscriptions that lack their cohort, as an earlier version's orders do. */
  unfilled: { per: "ever", keys: ["network"], sums: ["count"] },
  /** Each person's latest subscription to each product, as it is now. */
  statuses: { per: "ever", keys: ["network", "status"], sums: ["count"] },
} as const;

export type TotalsTable = keyof typeof TOTALS_TABLES;

type Listed<Names, Value> = { -readonly [Index in keyof Names]: Value };

/**
 * What a document adds to one row. Its time is the number of its quarter of an hour since 1970, which
 * lies within one day in every time zone. An unknown key is the empty string.
 */
export type Contribution = {
  [Table in TotalsTable]: [
    table: Table,
    quarterHour: number,
    merchant: string,
    product: string,
    keys: Listed<(typeof TOTALS_TABLES)[Table]["keys"], string>,
    sums: Listed<(typeof TOTALS_TABLES)[Table]["sums"], number>,
  ];
}[TotalsTable];

export const QUARTER_HOUR_MS = 900_000;

export function summaryOf(contributions: Contribution[]): string {
  return contributions.length === 0 ? "" : JSON.stringify(contributions);
}

export function contributionsIn(summary: string): Contribution[] {
  return summary === "" ? [] : (JSON.parse(summary) as Contribution[]);
}
