// The tables of the statement pages.
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import {
  AMOUNT_LABELS,
  amountColumns,
  amountText,
  datesIn,
  rateText,
} from "../../../../packages/statements/index.ts";
import type { Doubt, Line, Statement, Total } from "../../../../packages/statements/index.ts";
import { count, table, words } from "../parts.ts";

export function monthName(month: string): string {
  const format = { month: "long", year: "numeric", timeZone: "UTC" } as const;
  return new Date(`${month}-01`).toLocaleDateString("en", format);
}

/** One row for each currency of each entry. An entry with no total still gets a row. */
export function totalsTable(heading: string, entries: [label: Html, totals: Total[]][]): Html {
  const names = amountColumns(entries.flatMap(([, totals]) => totals));
  const rows = entries.flatMap(([label, totals]): Content[][] =>
    totals.length === 0
      ? [[label, ...["", "", ...names].map(() => undefined)]]
      : totals.map(({ currency, payments, amounts }, index) => [
          index === 0 && label,
          currency,
          count(payments),
          ...names.map((name) => figure(amounts[name], currency)),
        ]),
  );
  const columns = [heading, "Currency", "Payments", ...names.map((name) => AMOUNT_LABELS[name])];
  return html`<div class="amounts">${table(columns, rows)}</div>`;
}

export function linesTable({ party, lines }: Statement, total: Total): Html {
  const { currency } = total;
  const own = lines.filter((line) => line.currency === currency);
  const names = amountColumns(own);
  const rows = own.map((line) => [
    html`${line.product}
      <small
        >${party.kind === "merchant" ? periodOf(line) : [line.merchant, periodOf(line)].filter(Boolean).join(", ")}</small
      >
      ${line.late && html`<span class="badge warn">Late</span>`}`,
    html`<bdi>${line.network ?? "Not known"}</bdi>
      <small>${party.kind === "merchant" && line.provider}</small>`,
    count(line.sums.payments),
    ...names.map(
      (name) =>
        html`${figure(line.amounts[name], currency)} <small>${rateText(line, name)}</small>`,
    ),
  ]);
  const sums = [
    ...["Total", undefined, count(total.payments)],
    ...names.map((name) => figure(total.amounts[name], currency)),
  ];
  const columns = ["Product", "Network", "Payments", ...names.map((name) => AMOUNT_LABELS[name])];
  return html`<div class="amounts with-total">${table(columns, [...rows, sums])}</div>`;
}

export function doubtsTable(doubts: Doubt[]): Html {
  const rows = doubts.map(({ currency, ...doubt }) => [
    html`${doubt.product} <small>${doubt.merchant}</small>`,
    html`<bdi>${doubt.network ?? "Not known"}</bdi> <small>${doubt.provider}</small>`,
    `${words(doubt.kind)}s`,
    count(doubt.count),
    html`${figure(doubt.minorUnits, currency)} ${currency}`,
  ]);
  const columns = ["Product", "Network", "Kind", "Count", "Amount"];
  return html`<div class="amounts">${table(columns, rows)}</div>`;
}

export function figure(minorUnits: number | undefined, currency: string): Content {
  const text = amountText(minorUnits, currency);
  if (minorUnits === undefined) return html`<span class="badge warn">${text}</span>`;
  return text.replace(/\d+/, (whole) => count(Number(whole)));
}

/** A line that covers the whole of its statement's month needs no dates. */
function periodOf({ from, to, late }: Line): string {
  const month = from.slice(0, 7);
  const dates = datesIn(month);
  if (from === dates[0] && to === dates.at(-1)) return late ? monthName(month) : "";
  const days = new Set([from, to].map((date) => Number(date.slice(8))));
  return `${[...days].join(" to ")} ${monthName(month)}`;
}
