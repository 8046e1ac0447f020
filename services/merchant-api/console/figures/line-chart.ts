// Positions are percentages and there is no viewBox, so text keeps its size at any width.
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { axisTop, percent } from "../overview/charts.ts";

export interface Line {
  name: string;
  /** A step without a value leaves a gap. */
  values: (number | undefined)[];
}

/** The stylesheet has a colour and a pattern of dashes for this many. */
export const MAX_LINES = 5;

const HEIGHT = 150;
const MAX_LABELS = 4;
const SHORT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** `summary` is what a screen reader says in the chart's place. Its table belongs next to it. */
export function lineChart(
  labels: string[],
  lines: Line[],
  { summary, isRate = false }: { summary: string; isRate?: boolean },
): Html {
  const highest = Math.max(0, ...lines.flatMap(({ values }) => values.map((value) => value ?? 0)));
  const top = isRate ? 100 : axisTop(highest);
  const unit = isRate ? "%" : "";
  const xOf = (i: number): string => percent((i + 0.5) / labels.length);
  const yOf = (value: number): number => Math.round(HEIGHT * (1 - Math.min(value / top, 1)));

  const grid = [0, top / 2, top].map(
    (value) =>
      html`<line x2="100%" y1="${yOf(value)}" y2="${yOf(value)}" />
        <text x="-6" y="${yOf(value) + 4}" text-anchor="end">${SHORT.format(value)}${unit}</text>`,
  );
  const drawn = lines.map(({ name, values }, n) => {
    const marks = values.map((value, i): Content => {
      if (value === undefined) return undefined;
      const before = values[i - 1];
      return html`${before !== undefined && html`<line x1="${xOf(i - 1)}" y1="${yOf(before)}" x2="${xOf(i)}" y2="${yOf(value)}" />`}
        <circle cx="${xOf(i)}" cy="${yOf(value)}" r="2.5">
          <title>${`${labels[i] ?? ""}, ${name}: ${value.toLocaleString("en")}${unit}`}</title>
        </circle>`;
    });
    return html`<g class="series series-${n}">${marks}</g>`;
  });
  const every = Math.ceil(labels.length / MAX_LABELS);
  const axis = labels.map(
    (label, i) =>
      i % every === Math.floor((every - 1) / 2) &&
      html`<text x="${xOf(i)}" y="${HEIGHT + 20}" text-anchor="middle">${label}</text>`,
  );
  const keys = lines.map(
    ({ name }, n) =>
      html`<li>
        <svg class="series series-${n}" width="26" height="8" aria-hidden="true">
          <line x2="26" y1="4" y2="4" />
        </svg>
        ${name}
      </li>`,
  );
  return html`<div class="chart">
      <svg width="100%" height="${HEIGHT + 26}" role="img" aria-label="${summary}">
        ${grid}${drawn}${axis}
      </svg>
    </div>
    ${
      lines.length > 1 &&
      html`<ul class="legend keys">
        ${keys}
      </ul>`
    }`;
}
