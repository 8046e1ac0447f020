import { z } from "zod";
import { currencyExponent, formatMoney } from "../../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { countDeadLetters } from "../../../../packages/operations/index.ts";
import { describeSuspension, listSuspensions } from "../../../../packages/runtime/index.ts";
import type { Suspension } from "../../../../packages/runtime/index.ts";
import type { Api } from "../../api.ts";
import { sendPage } from "../layout.ts";
import { count, empty, words } from "../parts.ts";
import { countUnknown } from "../queues/doubts.ts";
import { needs, read, type Routes } from "../request.ts";
import { dayChart, shareBar, sum } from "./charts.ts";
import { sharedFigures, type Figures, type OutcomeRow } from "./figures.ts";
import { health } from "./health.ts";

const RANGES = ["1", "7", "30"] as const;
const MAX_REASONS = 8;
const UNAVAILABLE = empty("This could not be worked out in time. Try a shorter range.");

export function overviewRoutes(api: Api): Routes {
  const figuresFor = sharedFigures(api);
  return {
    "GET /": needs("readReports", async (context) => {
      const { days } = read(context.request.query, { days: z.enum(RANGES).default("7") });
      const [figures, unknown, dead, running, suspensions] = await Promise.all([
        figuresFor(Number(days)),
        countUnknown(api),
        countDeadLetters(api),
        health(api),
        listSuspensions(api),
      ]);
      const ranges = RANGES.map(
        (one) =>
          html`<a href="?days=${one}" aria-current="${String(one === days)}"
            >${one === "1" ? "1 day" : `${one} days`}</a
          >`,
      );
      const live = figures.base?.filter(
        ({ status }) => !["TERMINATED", "UNSUBSCRIBED"].includes(status),
      );
      await sendPage(context, {
        section: "Overview",
        lead: "All merchants. Each market's days are in its own time zone.",
        tools: html`<nav class="choice" aria-label="Range">${ranges}</nav>`,
        body: html`${suspensions.map(banner)}
          <div class="tiles">
            ${tile("Subscriptions", live ? count(total(live)) : "–")}
            ${tile("Success rate", successRate(figures.outcomes ?? []))}
            ${queueTile("Unknown results", unknown, "/console/doubts")}
            ${queueTile("Dead letters", dead, "/console/dead-letters")}
          </div>
          <div class="pairs">
            ${revenueCards(figures)} ${card("Sign-ups and churn", "", churn(figures))}
          </div>
          <div class="pairs">
            ${card("Success by provider", "Of the payments that reached it", byProvider(figures))}
            ${card("Why payments failed", "", byReason(figures))}
          </div>
          <div class="pairs" data-live="/console/health" data-every-ms="5000">${running}</div>`,
      });
    }),

    "GET /health": needs("operate", async ({ response }) => {
      response.type("html").send((await health(api)).text);
    }),
  };
}

function banner(suspension: Suspension): Html {
  return html`<p class="notice warn" role="status">${describeSuspension(suspension)}</p>`;
}

function card(title: string, aside: string, body: Content): Html {
  return html`<section class="card">
    <h2>${title} <small>${aside}</small></h2>
    ${body}
  </section>`;
}

function tile(label: string, value: string): Html {
  return html`<div class="card tile">${label} <strong>${value}</strong></div>`;
}

function queueTile(label: string, size: number, path: string): Html {
  return html`<a class="card tile ${size > 0 && "due"}" href="${path}"
    >${label} <strong>${count(size)}</strong></a
  >`;
}

/** One for each currency: they are never added up. */
function revenueCards({ days, revenue }: Figures): Content {
  if (!revenue?.length)
    return card("Revenue", "", revenue ? empty("No money moved.") : UNAVAILABLE);
  return [...new Set(revenue.map(({ net }) => net.currency))].sort().map((currency) => {
    const rows = revenue.filter(({ net }) => net.currency === currency);
    const show = (minorUnits: number): string => formatMoney({ minorUnits, currency });
    const values = (field: "charged" | "refunded"): number[] =>
      byDay(days, rows, (row) => row[field].minorUnits);
    const series = [
      { name: "Charged", tone: "main", values: values("charged") },
      { name: "Refunded", tone: "warn", values: values("refunded") },
    ];
    const unit = 10 ** (currencyExponent(currency) ?? 0);
    const net = show(sum(rows.map((row) => row.net.minorUnits)));
    return card(`Revenue in ${currency}`, `${net} net`, dayChart(days, series, { unit, show }));
  });
}

function churn({ days, daily }: Figures): Html {
  if (!daily?.length) return daily ? empty("Nobody joined or left.") : UNAVAILABLE;
  const series = [
    { name: "Joined", tone: "main", values: byDay(days, daily, (row) => row.subscribed) },
    { name: "Opted out", tone: "warn", values: byDay(days, daily, (row) => row.unsubscribed) },
    { name: "Terminated", tone: "dull", values: byDay(days, daily, (row) => row.terminated) },
  ];
  return dayChart(days, series, { show: count });
}

function byProvider({ outcomes }: Figures): Content {
  if (!outcomes) return UNAVAILABLE;
  const reached = having(outcomes, "SUCCEEDED", "DECLINED", "UNKNOWN");
  const bars = groups(reached, ({ provider }) => provider).map(([provider, rows]) => {
    const part = (status: string): number => total(having(rows, status));
    const bar = shareBar(
      [
        ["main", part("SUCCEEDED")],
        ["bad", part("DECLINED")],
        ["warn", part("UNKNOWN")],
      ],
      total(rows),
    );
    return barRow(
      provider,
      `${count(part("SUCCEEDED"))} of ${count(total(rows))}`,
      successRate(rows),
      bar,
    );
  });
  if (bars.length === 0) return empty("No payment reached a provider.");
  return html`${bars}
    <p class="legend">
      <span class="main">Succeeded</span><span class="bad">Declined</span
      ><span class="warn">Unknown</span>
    </p>`;
}

function byReason({ outcomes }: Figures): Content {
  if (!outcomes) return UNAVAILABLE;
  const failed = having(outcomes, "DECLINED", "UNKNOWN", "REFUSED", "CANCELLED");
  if (failed.length === 0) return empty("None failed.");
  const reasons = groups(failed, ({ reason, status }) => reason ?? status).slice(0, MAX_REASONS);
  return reasons.map(([reason, rows]) => {
    const providers = groups(rows, ({ provider }) => provider);
    const where = providers
      .map(([id, own]) => (providers.length > 1 ? `${id} ${count(total(own))}` : id))
      .join(", ");
    const bar = shareBar([["dull", total(rows)]], total(failed));
    return barRow(words(reason), where, count(total(rows)), bar);
  });
}

function barRow(label: string, aside: string, figure: string, bar: Html): Html {
  return html`<div class="bar">
    <span>${label} <small>${aside}</small></span
    ><strong>${figure}</strong>${bar}
  </div>`;
}

/** Rounded down, so that 100% means no failure at all. */
function successRate(rows: OutcomeRow[]): string {
  const reached = total(having(rows, "SUCCEEDED", "DECLINED", "UNKNOWN"));
  if (reached === 0) return "–";
  return `${Math.floor((1000 * total(having(rows, "SUCCEEDED"))) / reached) / 10}%`;
}

function having(rows: OutcomeRow[], ...statuses: string[]): OutcomeRow[] {
  return rows.filter(({ status }) => statuses.includes(status));
}

function total(rows: { count: number }[]): number {
  return sum(rows.map((row) => row.count));
}

/** The largest first. */
function groups(rows: OutcomeRow[], keyOf: (row: OutcomeRow) => string): [string, OutcomeRow[]][] {
  return [...new Set(rows.map(keyOf))]
    .sort()
    .map((key): [string, OutcomeRow[]] => [key, rows.filter((row) => keyOf(row) === key)])
    .sort(([, a], [, b]) => total(b) - total(a));
}

function byDay<Row extends { day: string }>(
  days: string[],
  rows: Row[],
  valueOf: (row: Row) => number,
): number[] {
  return days.map((day) => sum(rows.filter((row) => row.day === day).map(valueOf)));
}
