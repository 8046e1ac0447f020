// How much of each cap a person has used.
import type { Cap, Product } from "../../../../packages/config/index.ts";
import { formatMoney, leavesWindowAt, type Money } from "../../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { capUse } from "../../../../packages/rules/index.ts";
import { sees, type Spent, type Viewer } from "../../queries/index.ts";
import { shareBar } from "../overview/charts.ts";
import { badge, wallTime } from "../parts.ts";

export interface CapBar {
  cap: Cap;
  /** Those of the person's products that count towards it. */
  products: Product[];
  used: Money;
  /** The cap also counts what other merchants charge, which `used` leaves out for a partner. */
  isPartial: boolean;
  resetsAt?: number;
}

/** A cap that several products share appears once. */
export function capBars(whole: Spent, viewer: Viewer, products: Product[], now: number): CapBar[] {
  const spent = {
    holds: whole.holds.filter(({ merchant }) => sees(viewer, merchant)),
    accounts: whole.accounts.filter(({ merchant }) => sees(viewer, merchant)),
  };
  const bars = new Map<string, CapBar>();
  for (const product of products) {
    const { currency, timeZone } = product.market;
    for (const cap of product.caps) {
      const owner = { product: product.id, merchant: product.merchant.id, all: "" }[cap.scope];
      const resetsAt =
        cap.window.kind === "calendar" ? leavesWindowAt(cap.window, timeZone, now) : undefined;
      const key = JSON.stringify([
        cap.name,
        cap.scope,
        owner,
        cap.minorUnits,
        cap.window,
        currency,
        resetsAt,
      ]);
      bars.set(key, {
        ...{ cap, resetsAt },
        products: [...(bars.get(key)?.products ?? []), product],
        used: { minorUnits: capUse(spent, cap, product, now).used, currency },
        isPartial: cap.scope === "all" && viewer.merchant !== undefined,
      });
    }
  }
  return [...bars.values()];
}

export function capsCard(bars: CapBar[], zone: string): Content {
  return (
    bars.length > 0 &&
    html`<section class="card">
      <h2>Cap use</h2>
      ${bars.map((bar) => drawn(bar, zone))}
    </section>`
  );
}

function drawn(bar: CapBar, zone: string): Html {
  const { cap, used, resetsAt } = bar;
  const isOver = used.minorUnits > cap.minorUnits;
  const nearly = used.minorUnits >= 0.8 * cap.minorUnits ? "warn" : "main";
  const resets =
    resetsAt !== undefined && html`, until <time>${wallTime(resetsAt, zone).slice(0, -3)}</time>`;
  return html`<div class="bar">
    <span>${cap.name} ${isOver && badge("OVER")}</span>
    <strong>${formatMoney(used)}</strong>
    ${shareBar([[isOver ? "bad" : nearly, used.minorUnits]], cap.minorUnits)}
    <small>${roomText(bar)}${resets}</small>
    <small>${reachText(bar)}</small>
  </div>`;
}

function roomText({ cap, used, isPartial }: CapBar): string {
  const money = (minorUnits: number): string => formatMoney({ ...used, minorUnits });
  const left = cap.minorUnits - used.minorUnits;
  if (left < 0) return `${money(-left)} over the cap of ${money(cap.minorUnits)}`;
  return isPartial
    ? `Your charges alone, under a cap of ${money(cap.minorUnits)}`
    : `${money(left)} left of ${money(cap.minorUnits)}`;
}

function reachText({ cap, products }: CapBar): string {
  const names = products.map(({ name }) => name).join(", ");
  if (cap.scope === "product") return names;
  const whose = cap.scope === "all" ? "every merchant" : products[0]?.merchant.name;
  return `Shared by the products of ${whose}: ${names}`;
}
