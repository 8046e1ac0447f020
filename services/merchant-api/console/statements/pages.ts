// What the statement pages show.
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import {
  AMOUNT_LABELS,
  missingRatesOf,
  PARTY_KINDS,
  statementsOf,
} from "../../../../packages/statements/index.ts";
import type { Month, MonthSummary, Party } from "../../../../packages/statements/index.ts";
import type { Statement } from "../../../../packages/statements/index.ts";
import { empty, time, words } from "../parts.ts";
import { doubtsTable, figure, linesTable, monthName, totalsTable } from "./tables.ts";

/** The path of a month's page, or of one party's statement in it. */
export function pathOf(month: string, party?: Party): string {
  const own = party ? `/${party.kind}/${encodeURIComponent(party.id)}` : "";
  return `/console/statements/${month}${own}`;
}

export function monthList(months: MonthSummary[], party?: Party): Html {
  const label = ({ month, closedAt }: MonthSummary): Html =>
    html`<a href="${pathOf(month, party)}">${monthName(month)}</a>
      <small>${closedAt === undefined ? "Open" : "Closed"}</small>`;
  const entries = months.map((month): [Html, MonthSummary["totals"]] => [
    label(month),
    month.totals,
  ]);
  return html`<section class="card">${totalsTable("Month", entries)}</section>`;
}

export function statusLine({ closedAt }: Month): Content {
  return closedAt === undefined
    ? "Open, so its figures can still change."
    : html`Closed on ${time(closedAt)} UTC. Its figures are final.`;
}

/** Every party's totals. */
export function monthBody(month: Month): Html {
  const statements = statementsOf(month);
  const cards = PARTY_KINDS.map((kind) => {
    const entries = statements
      .filter(({ party }) => party.kind === kind)
      .map(({ party, totals }): [Html, Statement["totals"]] => [
        html`<a href="${pathOf(month.month, party)}">${party.id}</a>`,
        totals,
      ]);
    return card(`${words(kind)}s`, totalsTable(words(kind), entries));
  });
  return html`${missingNotice(month)} ${statements.length > 0 ? cards : nothingMoved()}
  ${doubtsCard(month)}`;
}

export function statementBody(statement: Statement): Html {
  const owed = statement.party.kind === "merchant" ? "merchantGets" : "providerOwes";
  const tiles = statement.totals.map(
    ({ currency, amounts }) =>
      html`<div class="card tile">
        ${AMOUNT_LABELS[owed]}, in ${currency} <strong>${figure(amounts[owed], currency)}</strong>
      </div>`,
  );
  const cards = statement.totals.map((total) => card(total.currency, linesTable(statement, total)));
  return html`${missingNotice(statement)}
  ${
    cards.length > 0
      ? html`<div class="tiles">${tiles}</div>
          ${cards}`
      : nothingMoved()
  }
  ${notes(statement).map((note) => html`<p class="quiet small">${note}</p>`)}
  ${doubtsCard(statement)}`;
}

export function warning(text: string): Html {
  return html`<p class="notice warn" role="alert">${text}</p>`;
}

function notes({ lines }: Month): string[] {
  const all: [applies: boolean, note: string][] = [
    [
      lines.some(({ late }) => late),
      "A late line is money of a closed month that was settled afterwards. It is shared at that month's rates.",
    ],
    [
      lines.some(({ rates }) => rates.basis === "tax_on_top"),
      "Tax that the provider adds on top is in no other amount, and is not shared.",
    ],
    [
      lines.some(({ amounts }) => amounts.refundsByOtherMeans !== 0),
      "Other refunds were paid by the operator, such as by a bank transfer. They reduce only what the merchant gets.",
    ],
    [
      lines.some(({ amounts }) => amounts.refundsByMerchant !== 0),
      "Merchant's refunds were paid with the merchant's own money, so they are not deducted.",
    ],
    [
      lines.some(({ rates }) => rates.basis === "wallet"),
      "What is spent from wallets is not shared, because it was paid when the wallets were topped up.",
    ],
  ];
  return all.flatMap(([applies, note]) => (applies ? note : []));
}

function missingNotice({ lines }: Month): Content {
  const missing = missingRatesOf(lines).join(", ");
  return missing && warning(`Some amounts are left out, because the catalogue lacks: ${missing}.`);
}

function doubtsCard({ doubts, closedAt }: Month): Content {
  const lead =
    closedAt === undefined
      ? "This money may have moved. It is in no figure above until it is settled."
      : "This money was in doubt when the month was closed. What proves to have moved is in a later statement.";
  return (
    doubts.length > 0 &&
    html`<section class="card stack">
      <h2>In doubt</h2>
      <p class="quiet small">${lead}</p>
      ${doubtsTable(doubts)}
    </section>`
  );
}

function card(title: string, content: Html): Html {
  return html`<section class="card">
    <h2>${title}</h2>
    ${content}
  </section>`;
}

function nothingMoved(): Html {
  return html`<section class="card">${empty("No money moved in this month.")}</section>`;
}
