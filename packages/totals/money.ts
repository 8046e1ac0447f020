// The money that moved, for statements and reports.
import type { Database } from "./folding.ts";
import { readTotals } from "./reading.ts";

export interface MoneyFilter {
  /** Days as YYYY-MM-DD, both included, each in its market's time zone. */
  from: string;
  to: string;
  merchant?: string;
  provider?: string;
  product?: string;
}

/** Where money came from. */
export interface Origin {
  merchant: string;
  /** Absent if both the product and the provider had left the catalogue before totals were kept. */
  market?: string;
  product: string;
  provider: string;
  network?: string;
  currency: string;
}

/** Amounts are minor units. Products and merchants have the ids that they had when the money moved. */
export interface MoneyRow extends Origin {
  day: string;
  payments: number;
  /** Without the tax that the provider added on top. */
  charged: number;
  addedTax: number;
  /** The refunds that went through the provider. */
  refunds: number;
  refunded: number;
  /** The refunds that were paid by other means, which the two above leave out. */
  externalRefunds: number;
  externalRefunded: number;
  /** The part of `externalRefunded` that the merchant paid. The operator paid the rest. */
  refundedByMerchant: number;
}

export interface MoneyTotals {
  /** False while the totals are being rebuilt, or wait for that. The rows may then be wrong. */
  complete: boolean;
  rows: MoneyRow[];
}

/** A payment and its refund each count on the day on which their own money moved. */
export function moneyTotals(database: Database, filter: MoneyFilter): Promise<MoneyTotals> {
  const { from, to, merchant, provider, product } = filter;
  const products = product === undefined ? undefined : [product];
  return readTotals(database, async (reading) => {
    const found = await reading.rows("money", { from, to, merchant, products });
    const rows = found
      .filter((row) => row.provider === (provider ?? row.provider))
      .map(({ period: day, market, network, ...row }) => ({
        day,
        market: market || undefined,
        network: network || undefined,
        ...row,
      }));
    return { complete: reading.complete, rows: rows.sort(byOrder) };
  });
}

const ORDER = ["day", "merchant", "product", "provider", "network", "currency"] as const;

function byOrder(a: MoneyRow, b: MoneyRow): number {
  const field = ORDER.find((name) => a[name] !== b[name]);
  if (!field) return 0;
  return (a[field] ?? "") < (b[field] ?? "") ? -1 : 1;
}
