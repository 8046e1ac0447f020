// A month's lines, as each merchant and each provider has them. Both are views of the same lines.
import type { Line } from "./lines.ts";
import { missingKeys } from "./rate-card.ts";
import { addUp, type Amounts } from "./shares.ts";

export const PARTY_KINDS = ["merchant", "provider"] as const;

/** Whom a statement is about. */
export interface Party {
  kind: (typeof PARTY_KINDS)[number];
  id: string;
}

/** Payments or refunds whose money may have moved. They are in no line until they are settled. */
export interface Doubt {
  merchant: string;
  product: string;
  provider: string;
  network?: string;
  currency: string;
  kind: "payment" | "refund";
  count: number;
  minorUnits: number;
}

export interface Month {
  month: string;
  /** Absent while the month is open. */
  closedAt?: number;
  lines: Line[];
  doubts: Doubt[];
}

export interface Total {
  currency: string;
  payments: number;
  amounts: Amounts;
}

export interface Statement extends Month {
  party: Party;
  totals: Total[];
  /** The catalogue's keys without which some amounts cannot be worked out. */
  missingRates: string[];
}

export function statementOf({ month, closedAt, lines, doubts }: Month, party: Party): Statement {
  const isOwn = (entry: Line | Doubt): boolean => entry[party.kind] === party.id;
  const own = lines.filter(isOwn);
  return {
    month,
    closedAt,
    party,
    lines: own,
    doubts: doubts.filter(isOwn),
    totals: totalsOf(own),
    missingRates: missingRatesOf(own),
  };
}

/** One for each merchant, and then for each provider, that has a line or a doubt in the month. */
export function statementsOf(month: Month): Statement[] {
  return PARTY_KINDS.flatMap((kind) =>
    distinct([...month.lines, ...month.doubts].map((entry) => entry[kind])).map((id) =>
      statementOf(month, { kind, id }),
    ),
  );
}

export function totalsOf(lines: Line[]): Total[] {
  return distinct(lines.map(({ currency }) => currency)).map((currency) => {
    const own = lines.filter((line) => line.currency === currency);
    const payments = own.reduce((count, { sums }) => count + sums.payments, 0);
    return { currency, payments, amounts: addUp(own.map(({ amounts }) => amounts)) };
  });
}

export function missingRatesOf(lines: Line[]): string[] {
  return distinct(lines.flatMap((line) => missingKeys(line.rates, line)));
}

function distinct(names: string[]): string[] {
  return [...new Set(names)].sort();
}
