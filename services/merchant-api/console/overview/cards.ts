// The cards and tiles that the overview and the figures are made of.
import { html, type Content, type Html } from "../../../../packages/html/index.ts";

export function card(title: string, aside: string, body: Content): Html {
  return html`<section class="card compact">
    <h2>${title} <small>${aside}</small></h2>
    ${body}
  </section>`;
}

export function tile(label: string, value: string): Html {
  return html`<div class="card tile">${label} <strong>${value}</strong></div>`;
}

export function barRow(label: string, aside: string, figure: string, bar: Html): Html {
  return html`<div class="bar">
    <span>${label} <small>${aside}</small></span
    ><strong>${figure}</strong>${bar}
  </div>`;
}

/** To the nearest tenth, except that 100 always means all and 0 always means none. */
export function percentOf(part = 0, whole = 0): number | undefined {
  if (whole === 0) return undefined;
  const nearest = Math.round((1000 * part) / whole) / 10;
  return part > 0 && part < whole ? Math.min(Math.max(nearest, 0.1), 99.9) : nearest;
}

export function rate(part: number, whole: number): string {
  return whole === 0 ? "–" : `${percentOf(part, whole)}%`;
}

export function incompleteNotice(complete: boolean): Content {
  return (
    !complete &&
    html`<p class="notice warn" role="status">
      The totals are being rebuilt, so these figures may be wrong. Load this page again later.
    </p>`
  );
}
