// Positions are percentages and there is no viewBox, so text keeps its size at any width.
import { html, type Html } from "../../../../packages/html/index.ts";

export interface Series {
  name: string;
  /** A class of the stylesheet. */
  tone: string;
  values: number[];
}

const HEIGHT = 150;
const MAX_LABELS = 4;
const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const SHORT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const percent = (share: number): string => `${(share * 100).toFixed(2)}%`;

/** A group of columns for each day. `unit` is how many of a value make one on the axis. */
export function dayChart(
  days: string[],
  series: Series[],
  { unit = 1, show }: { unit?: number; show: (value: number) => string },
): Html {
  const top = axisTop(Math.max(...series.flatMap(({ values }) => values)));
  const yOf = (value: number): number => Math.round(HEIGHT * (1 - value / top));
  const slot = 1 / days.length;
  const width = Math.min((slot * 0.72) / series.length, 0.08);
  const dayName = (i: number): string => DAY.format(Date.parse(days[i] ?? ""));

  const grid = [0, top / 2, top].map(
    (value) =>
      html`<line x2="100%" y1="${yOf(value)}" y2="${yOf(value)}" />
        <text x="-8" y="${yOf(value) + 4}" text-anchor="end">${SHORT.format(value / unit)}</text>`,
  );
  const columns = series.map(({ name, tone, values }, seriesIndex) =>
    values.map((value, i) => {
      const x = percent((i + 0.5) * slot + (seriesIndex - series.length / 2) * width);
      const height = Math.max(HEIGHT - yOf(value), 2);
      return (
        value > 0 &&
        html`<rect
          class="${tone}"
          x="${x}"
          y="${HEIGHT - height}"
          width="${percent(width * 0.92)}"
          height="${height}"
          rx="2"
        >
          <title>${`${dayName(i)}, ${name.toLowerCase()}: ${show(value)}`}</title>
        </rect>`
      );
    }),
  );
  const labels = days.map(
    (_, i) =>
      (days.length - 1 - i) % Math.ceil(days.length / MAX_LABELS) === 0 &&
      html`<text x="${percent((i + 0.5) * slot)}" y="${HEIGHT + 20}" text-anchor="middle"
        >${dayName(i)}</text
      >`,
  );
  const totals = series.map(({ name, tone, values }) => ({
    tone,
    text: `${name} ${show(sum(values))}`,
  }));
  return html`<div class="chart">
      <svg
        width="100%"
        height="${HEIGHT + 26}"
        role="img"
        aria-label="By day. ${totals.map(({ text }) => text).join(", ")}"
      >
        ${grid}${columns}${labels}
      </svg>
    </div>
    <p class="legend">
      ${totals.map(({ tone, text }) => html`<span class="${tone}">${text}</span>`)}
    </p>`;
}

/** Parts of a whole, side by side. The figures belong in text next to it. */
export function shareBar(parts: [tone: string, value: number][], whole: number): Html {
  const shareOf = (value: number): string => percent(Math.min(value / Math.max(whole, 1), 1));
  const bars = parts.map(([tone, value], i) => {
    const before = sum(parts.slice(0, i).map(([, earlier]) => earlier));
    return html`<rect
      class="${tone}"
      x="${shareOf(before)}"
      width="${shareOf(value)}"
      height="8"
    />`;
  });
  return html`<svg class="share" width="100%" height="8" aria-hidden="true">${bars}</svg>`;
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** A round number, no less than the highest value, whose half is whole. */
export function axisTop(highest: number): number {
  const least = Math.max(highest, 2);
  const magnitude = 10 ** Math.floor(Math.log10(least));
  const tops = [1, 1.2, 1.6, 2, 3, 4, 6, 8].map((step) => step * magnitude);
  return tops.find((top) => top >= least && top % 2 === 0) ?? 10 * magnitude;
}
