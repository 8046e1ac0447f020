import { z } from "zod";
import { currencyExponent, formatMoney } from "../../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { countDeadLetters } from "../../../../packages/operations/index.ts";
import { describeSuspension, listSuspensions } from "../../../../packages/runtime/index.ts";
import type { Suspension } from "../../../../packages/runtime/index.ts";
import type { Api } from "../../api.ts";
import { sumBy } from "../../queries/index.ts";
import { sendPage } from "../layout.ts";
import { count, empty, wallTime, words } from "../parts.ts";
import { may } from "../permissions.ts";
import { countUnknown } from "../queues/doubts.ts";
import { needs, read, type ConsoleRequest, type Routes } from "../request.ts";
import { barRow, card, incompleteNotice, rate, tile } from "./cards.ts";
import { dayChart, shareBar, sum } from "./charts.ts";
import { overviewFigures, type Figures } from "./figures.ts";
import { health } from "./health.ts";

const RANGES = ["1", "7", "30"] as const;
const MAX_REASONS = 8;

export function overviewRoutes(api: Api): Routes {
  return {
    "GET /": needs("readReports", sendOverview),
    "GET /health": needs("operate", async ({ response }) => {
      response.type("html").send((await health(api)).text);
    }),
  };
}

async function sendOverview(context: ConsoleRequest): Promise<void> {
  const { api, access, request } = context;
  const { days } = read(request.query, { days: z.enum(RANGES).default("7") });
  const operates = may(access, "operate");
  const isPartner = access.merchant !== undefined;
  const [figures, unknown, dead, running, suspensions] = await Promise.all([
    overviewFigures(api, access, Number(days)),
    may(access, "readDoubts") ? countUnknown(api, access) : undefined,
    operates ? countDeadLetters(api) : undefined,
    operates && health(api),
    // A suspension names a provider and its cause, which may be another merchant's business.
    isPartner ? [] : listSuspensions(api),
  ]);
  const ranges = RANGES.map(
    (one) =>
      html`<a href="?days=${one}" aria-current="${String(one === days)}"
        >${one === "1" ? "1 day" : `${one} days`}</a
      >`,
  );
  const tiles = [
    ...figureTiles(figures),
    unknown !== undefined && queueTile("Unknown results", unknown, "/console/doubts"),
    dead !== undefined && queueTile("Dead letters", dead, "/console/dead-letters"),
  ];
  await sendPage(context, {
    section: "Overview",
    lead: `${isPartner ? "Your products" : "All merchants"}. Each market's days are in its own time zone.`,
    tools: html`<nav class="choice" aria-label="Range">${ranges}</nav>`,
    body: html`${suspensions.map((one) => banner(api, one))} ${incompleteNotice(figures.complete)}
      <div class="tiles fitted">${tiles}</div>
      <div class="pairs">
        ${revenueCards(figures)} ${card("Sign-ups and churn", "", signUpsAndChurn(figures))}
      </div>
      <div class="pairs">
        ${card("Success by provider", "Of billing periods and purchases", byProvider(figures))}
        ${card("Why payments failed", "Each try counts", byReason(figures))}
      </div>
      ${running && html`<div class="pairs" data-live="/console/health" data-every-ms="5000">${running}</div>`}`,
  });
}

function banner({ catalogue }: Api, suspension: Suspension): Html {
  const zone = catalogue.providers.get(suspension.provider ?? "")?.market.timeZone ?? "UTC";
  const text = describeSuspension(suspension, (at) => `${wallTime(at, zone)} ${zone}`);
  return html`<p class="notice warn" role="status">${text}</p>`;
}

function figureTiles({ statuses, success }: Figures): Html[] {
  const live = statuses.filter(({ status }) => !["TERMINATED", "UNSUBSCRIBED"].includes(status));
  const paid = sum(success.map((row) => row.periodsPaid + row.purchasesPaid));
  return [
    tile("Subscriptions", count(sum(live.map((row) => row.count)))),
    tile("Success rate", rate(paid, sum(success.map((row) => row.periods + row.purchases)))),
  ];
}

function queueTile(label: string, size: number, path: string): Html {
  return html`<a class="card tile ${size > 0 && "due"}" href="${path}"
    >${label} <strong>${count(size)}</strong></a
  >`;
}

/** One for each currency: they are never added up. */
function revenueCards(figures: Figures): Content {
  const { money } = figures;
  if (money.length === 0) return card("Revenue", "", empty("No money moved."));
  return [...new Set(money.map(({ currency }) => currency))].sort().map((currency) => {
    const rows = money.filter((row) => row.currency === currency);
    const days = figures.daysFor(rows);
    const show = (minorUnits: number): string => formatMoney({ minorUnits, currency });
    const charged = byDay(days, rows, (row) => row.charged);
    const refunded = byDay(days, rows, (row) => row.refunded + row.externalRefunded);
    const series = [
      { name: "Charged", tone: "main", values: charged },
      { name: "Refunded", tone: "warn", values: refunded },
    ];
    const unit = 10 ** (currencyExponent(currency) ?? 0);
    const net = show(sum(charged) - sum(refunded));
    return card(`Revenue in ${currency}`, `${net} net`, dayChart(days, series, { unit, show }));
  });
}

function signUpsAndChurn(figures: Figures): Html {
  const { subscriptions, endings } = figures;
  const days = figures.daysFor([...subscriptions, ...endings]);
  const ended = (status: string): number[] =>
    byDay(days, endings, (row) => (row.status === status ? row.count : 0));
  const series = [
    { name: "Joined", tone: "main", values: byDay(days, subscriptions, (row) => row.signUps) },
    { name: "Opted out", tone: "warn", values: ended("UNSUBSCRIBED") },
    { name: "Terminated", tone: "dull", values: ended("TERMINATED") },
  ];
  const isEmpty = series.every(({ values }) => sum(values) === 0);
  // An import can be a whole base at once, which would flatten every other column.
  const imports = sum(subscriptions.map((row) => row.imports));
  return html`${isEmpty ? empty("Nobody joined or left.") : dayChart(days, series, { show: count })}
  ${imports > 0 && html`<p class="quiet small">Imported, and not counted here: ${count(imports)}</p>`}`;
}

function byProvider({ success }: Figures): Content {
  const fields = ["periods", "periodsPaid", "purchases", "purchasesPaid"] as const;
  const providers = sumBy(success, ({ provider }) => ({ provider }), fields).map((row) => ({
    provider: row.provider,
    due: row.periods + row.purchases,
    paid: row.periodsPaid + row.purchasesPaid,
  }));
  if (providers.length === 0) return empty("Nothing fell due.");
  return providers
    .sort((a, b) => b.due - a.due)
    .map(({ provider, due, paid }) => {
      const bar = shareBar([["main", paid]], due);
      return barRow(provider, `${count(paid)} of ${count(due)}`, rate(paid, due), bar);
    });
}

function byReason({ failures }: Figures): Content {
  if (failures.length === 0) return empty("None failed.");
  const all = sum(failures.map((row) => row.count));
  const reasons = largestFirst(sumBy(failures, ({ reason }) => ({ reason }), ["count"]));
  return reasons.slice(0, MAX_REASONS).map(({ reason, count: times }) => {
    const own = failures.filter((row) => row.reason === reason);
    const providers = largestFirst(sumBy(own, ({ provider }) => ({ provider }), ["count"]));
    const where = providers
      .map((row) => (providers.length > 1 ? `${row.provider} ${count(row.count)}` : row.provider))
      .join(", ");
    return barRow(words(reason), where, count(times), shareBar([["dull", times]], all));
  });
}

function largestFirst<Row extends { count: number }>(rows: Row[]): Row[] {
  return rows.toSorted((a, b) => b.count - a.count);
}

function byDay<Row extends { period: string }>(
  days: string[],
  rows: Row[],
  valueOf: (row: Row) => number,
): number[] {
  return days.map((day) => sum(rows.filter((row) => row.period === day).map(valueOf)));
}
