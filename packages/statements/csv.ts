// Statements as CSV. Every amount column can be added up within a currency, so there is no total row.
import { stringify } from "csv-stringify/sync";
import { formatPercentage, toDecimal } from "../domain/index.ts";
import type { Line } from "./lines.ts";
import { missingKeys } from "./rate-card.ts";
import { AMOUNT_NAMES } from "./shares.ts";
import type { Doubt, Month } from "./statement.ts";

/** An amount is wrapped, because its minus sign must not be taken for the start of a formula. */
type Cell = string | { decimal: string } | undefined;

const COLUMNS = [
  ...["month", "status", "kind", "merchant", "product", "provider", "network", "currency"],
  ...["market", "from", "to", "basis", "vatRate", "revenueShareRate", "commissionRate", "payments"],
  ...[...AMOUNT_NAMES, "missingRates", "inDoubtCount", "inDoubtAmount"],
];

export function statementCsv({ month, closedAt, lines, doubts }: Month): string {
  const status = closedAt === undefined ? "open" : "closed";
  const rows = [...lines.map(lineRow), ...doubts.map(doubtRow)];
  return stringify(
    rows.map((row) => ({ month, status, ...row })),
    {
      header: true,
      columns: COLUMNS.map((key) => ({ key, header: snakeCase(key) })),
      escape_formulas: true,
      quoted_match: /[;\t]/,
      cast: { object: ({ decimal }) => ({ value: String(decimal), escape_formulas: false }) },
    },
  );
}

function lineRow(line: Line): Record<string, Cell> {
  const { market, from, to, rates, amounts, currency } = line;
  const rate = (ppm?: number): Cell => (ppm === undefined ? undefined : formatPercentage(ppm));
  return {
    kind: line.late ? "late" : "line",
    ...originCells(line),
    ...{ market, from, to, basis: rates.basis },
    vatRate: rate(rates.vat),
    revenueShareRate: rate(rates.revenueShare),
    commissionRate: rate(rates.commission),
    payments: { decimal: String(line.sums.payments) },
    ...Object.fromEntries(AMOUNT_NAMES.map((name) => [name, amount(amounts[name], currency)])),
    missingRates: missingKeys(rates, line).join(" "),
  };
}

function doubtRow(doubt: Doubt): Record<string, Cell> {
  return {
    kind: `${doubt.kind}_in_doubt`,
    ...originCells(doubt),
    inDoubtCount: String(doubt.count),
    inDoubtAmount: amount(doubt.minorUnits, doubt.currency),
  };
}

/** A network's name can be a provider's own text, and spreadsheets skip blanks before a formula. */
function originCells(origin: Line | Doubt): Record<string, Cell> {
  const { merchant, product, provider, currency } = origin;
  const network = origin.network?.replace(/\p{C}/gu, " ").trim();
  return { merchant, product, provider, network, currency };
}

function amount(minorUnits: number | undefined, currency: string): Cell {
  return minorUnits === undefined ? undefined : { decimal: toDecimal({ minorUnits, currency }) };
}

function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
