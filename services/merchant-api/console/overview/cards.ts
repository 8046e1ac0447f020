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

/** Rounded down, so that 100% means all. */
export function rate(part: number, whole: number): string {
  return whole === 0 ? "–" : `${Math.floor((1000 * part) / whole) / 10}%`;
}

export function incompleteNotice(complete: boolean): Content {
  return (
    !complete &&
    html`<p class="notice warn" role="status">
      The totals are being rebuilt, so these figures may be wrong. Load this page again later.
    </p>`
  );
}
