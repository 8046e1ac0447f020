// The cards of the figures that go by day. Each chart has a table with the same values.
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { sumBy } from "../../queries/index.ts";
import type { ActiveRow, ChurnRow, SuccessRow, TrialRow } from "../../queries/index.ts";
import { barRow, percentOf, rate } from "../overview/cards.ts";
import { shareBar, sum } from "../overview/charts.ts";
import { count, disclosure, empty, table, words } from "../parts.ts";
import { lineChart, MAX_LINES } from "./line-chart.ts";
import type { Steps } from "./steps.ts";

const MAX_CAUSES = 8;

/** How a row's network is named, which includes its market where that tells two apart. */
export type NetworkName = (row: { product: string; network?: string }) => string;

function asTable(columns: string[], rows: Content[][]): Html {
  return disclosure("Show as a table", table(columns, rows));
}

function shareText(part = 0, whole = 0): string {
  return whole === 0 ? "–" : `${rate(part, whole)} of ${count(whole)}`;
}

export function successBody(steps: Steps, rows: SuccessRow[], nameOf: NetworkName): Content {
  if (rows.length === 0) return empty("No billing period fell due.");
  const fields = ["periods", "periodsPaid"] as const;
  const named = sumBy(rows, (row) => ({ day: row.day, name: nameOf(row), plan: row.plan }), fields);
  const networks = sumBy(named, ({ name }) => ({ name }), fields).sort(
    (a, b) => b.periods - a.periods,
  );
  const ownLines = networks.length > MAX_LINES ? networks.slice(0, MAX_LINES - 1) : networks;
  const names = ownLines.map(({ name }) => name);
  const groups = names.map((name) => ({ name, own: named.filter((row) => row.name === name) }));
  if (ownLines !== networks)
    groups.push({ name: "The others", own: named.filter(({ name }) => !names.includes(name)) });
  const series = groups.map(({ name, own }) => {
    const due = steps.sums(own, (row) => row.periods);
    const paid = steps.sums(own, (row) => row.periodsPaid);
    return { name, due, paid, values: due.map((whole, i) => percentOf(paid[i], whole)) };
  });
  const shares = series.map(({ name, due, paid }) => `${name} ${rate(sum(paid), sum(due))}`);
  const summary = `Billing periods paid, by ${steps.unit.toLowerCase()}. ${shares.join(", ")}`;
  const plans = sumBy(named, ({ name, plan = "–" }) => ({ name, plan }), fields);
  return [
    lineChart(steps.labels, series, { summary, isRate: true }),
    html`<div class="under">
      ${table(
        ["Network", "Plan", "Periods", "Paid"],
        plans.map((row) => [
          row.name,
          row.plan,
          count(row.periods),
          rate(row.periodsPaid, row.periods),
        ]),
      )}
    </div>`,
    asTable(
      [steps.unit, ...series.map(({ name }) => name)],
      steps.labels.map((label, i) => [
        label,
        ...series.map(({ due, paid }) => shareText(paid[i], due[i])),
      ]),
    ),
  ];
}

/** `lastDay` is the latest day that every market in view has reached. */
export function activeBody(steps: Steps, rows: ActiveRow[], lastDay: string): Content {
  if (rows.length === 0) return empty("There was no subscription.");
  const byDay = new Map(
    sumBy(rows, ({ day }) => ({ day }), ["count"]).map((row) => [row.day, row.count]),
  );
  const values = steps.lastDays.map((day, i) => {
    const hasBegun = (steps.lastDays[i - 1] ?? "") < lastDay;
    return hasBegun ? (byDay.get(day < lastDay ? day : lastDay) ?? 0) : undefined;
  });
  const known = values.filter((value) => value !== undefined);
  const summary = `Live subscriptions, from ${count(known[0] ?? 0)} to ${count(known.at(-1) ?? 0)}`;
  return [
    lineChart(steps.labels, [{ name: "Live subscriptions", values }], { summary }),
    asTable(
      [steps.unit, "Live at its end"],
      steps.labels.slice(0, known.length).map((label, i) => [label, count(known[i] ?? 0)]),
    ),
  ];
}

export function churnBody(steps: Steps, rows: ChurnRow[]): Content {
  if (rows.length === 0) return empty("No subscription ended.");
  const all = sum(rows.map((row) => row.count));
  const causes = sumBy(rows, ({ cause }) => ({ cause }), ["count"]).sort(
    (a, b) => b.count - a.count,
  );
  const rest = sum(causes.slice(MAX_CAUSES).map((row) => row.count));
  const shown = [
    ...causes.slice(0, MAX_CAUSES),
    ...(rest > 0 ? [{ cause: "the_others", count: rest }] : []),
  ];
  const ended = (status: string): number[] =>
    steps.sums(rows, (row) => (row.status === status ? row.count : 0));
  const optedOut = ended("UNSUBSCRIBED");
  const terminated = ended("TERMINATED");
  const series = [
    { name: "Opted out", values: optedOut },
    { name: "Terminated", values: terminated },
  ];
  const summary = `Endings by ${steps.unit.toLowerCase()}: ${count(sum(optedOut))} opted out, ${count(sum(terminated))} terminated`;
  return [
    html`<div class="endings">${lineChart(steps.labels, series, { summary })}</div>`,
    shown.map(({ cause, count: times }) => {
      const tone = cause.startsWith("opted_out") ? "warn" : "dull";
      return barRow(words(cause), rate(times, all), count(times), shareBar([[tone, times]], all));
    }),
    asTable(
      [steps.unit, "Opted out", "Terminated"],
      steps.labels.map((label, i) => [label, count(optedOut[i] ?? 0), count(terminated[i] ?? 0)]),
    ),
  ];
}

export function trialsBody(steps: Steps, rows: TrialRow[]): Content {
  if (rows.length === 0) return empty("No trial began.");
  const trials = steps.sums(rows, (row) => row.trials);
  const converted = steps.sums(rows, (row) => row.converted);
  const values = trials.map((whole, i) => percentOf(converted[i], whole));
  const summary = `Trials that went on to pay: ${shareText(sum(converted), sum(trials))}`;
  return [
    lineChart(steps.labels, [{ name: "Converted", values }], { summary, isRate: true }),
    html`<p class="under">${summary}.</p>
      <p class="quiet small">The latest trials may still be running, and count as unpaid.</p>`,
    asTable(
      [steps.unit, "Trials", "Converted"],
      steps.labels.map((label, i) => [
        label,
        count(trials[i] ?? 0),
        rate(converted[i] ?? 0, trials[i] ?? 0),
      ]),
    ),
  ];
}
