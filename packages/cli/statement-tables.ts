// Monthly statements as text for a terminal.
import { AMOUNT_LABELS, amountColumns, amountText, rateText } from "../statements/index.ts";
import { statementsOf } from "../statements/index.ts";
import type { Doubt, Line, Month, MonthSummary, Statement, Total } from "../statements/index.ts";

/** Its labels are aligned to the left, and its figures to the right. */
interface Row {
  labels: string[];
  figures: string[];
}

export function statusText({ closedAt }: Pick<Month, "closedAt">): string {
  return closedAt === undefined ? "open" : `closed on ${new Date(closedAt).toISOString()}`;
}

export function monthsTable(months: MonthSummary[]): string[] {
  const rows = months.flatMap(({ month, closedAt, totals }) =>
    totals.map((total) => ({ labels: [month, closedAt === undefined ? "open" : "closed"], total })),
  );
  return totalsTable(["Month", "Status"], rows);
}

export function partiesTable(month: Month): string[] {
  const rows = statementsOf(month).flatMap(({ party, totals }) =>
    totals.map((total) => ({ labels: [party.kind, party.id], total })),
  );
  return totalsTable(["Statement", "Id"], rows);
}

export function linesTable({ party, lines, totals }: Statement): string[] {
  const other = party.kind === "merchant" ? "provider" : "merchant";
  const names = amountColumns(lines);
  const lineRow = (line: Line): Row => ({
    labels: [
      ...[line.product, line.network ?? "-", line[other]],
      ...[`${line.from} to ${line.to}${line.late ? " (late)" : ""}`, line.currency],
    ],
    figures: [
      String(line.sums.payments),
      ...names.map((name) => {
        const rate = rateText(line, name);
        return `${rate ? `(${rate}) ` : ""}${amountText(line.amounts[name], line.currency)}`;
      }),
    ],
  });
  return aligned([
    {
      labels: ["Product", "Network", other === "provider" ? "Provider" : "Merchant", "Days", ""],
      figures: ["Payments", ...names.map((name) => AMOUNT_LABELS[name])],
    },
    ...totals.flatMap(({ currency, payments, amounts }) => [
      ...lines.filter((line) => line.currency === currency).map(lineRow),
      {
        labels: ["Total", "", "", "", currency],
        figures: [String(payments), ...names.map((name) => amountText(amounts[name], currency))],
      },
    ]),
  ]);
}

export function doubtsTable(doubts: Doubt[]): string[] {
  return aligned([
    {
      labels: ["In doubt", "Merchant", "Product", "Network", "Provider", ""],
      figures: ["Count", "Amount"],
    },
    ...doubts.map(({ kind, merchant, product, network = "-", provider, currency, ...sums }) => ({
      labels: [`${kind}s`, merchant, product, network, provider, currency],
      figures: [String(sums.count), amountText(sums.minorUnits, currency)],
    })),
  ]);
}

function totalsTable(headings: string[], rows: { labels: string[]; total: Total }[]): string[] {
  const names = amountColumns(rows.map(({ total }) => total));
  return aligned([
    {
      labels: [...headings, ""],
      figures: ["Payments", ...names.map((name) => AMOUNT_LABELS[name])],
    },
    ...rows.map(({ labels, total: { currency, payments, amounts } }) => ({
      labels: [...labels, currency],
      figures: [String(payments), ...names.map((name) => amountText(amounts[name], currency))],
    })),
  ]);
}

/** A network's name can be a provider's own text, so control characters are kept from the terminal. */
function aligned(rows: Row[]): string[] {
  const labelCount = rows[0]?.labels.length ?? 0;
  const cells = rows.map(({ labels, figures }) =>
    [...labels, ...figures].map((cell) => cell.replace(/\p{C}/gu, " ")),
  );
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return cells.map((row) =>
    row
      .map((cell, column) => cell[column < labelCount ? "padEnd" : "padStart"](widths[column] ?? 0))
      .join("  "),
  );
}
