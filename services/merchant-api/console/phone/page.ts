import { inboundMessages } from "../../../../packages/collections/index.ts";
import type { Product } from "../../../../packages/config/index.ts";
import { DAY_MS, formatMoney, HOUR_MS, subscriberIdOf } from "../../../../packages/domain/index.ts";
import type { Api } from "../../api.ts";
import { personOf } from "../../queries/index.ts";
import { html, type Html } from "../../../../packages/html/index.ts";
import { sendPage } from "../layout.ts";
import { form, hidden, personLink, wallTime } from "../parts.ts";
import { PAGE_SIZE, type ConsoleRequest } from "../request.ts";
import type { Carriers, Line } from "./carriers.ts";
import { FAULTS, type ActiveFault } from "./faults.ts";

export interface Phone {
  carriers: Carriers;
  /** Those that it could text. */
  products: Product[];
  product: Product;
  number: string;
  /** The provider that keeps its balance. */
  biller: string;
}

export const CLOCK_STEPS = {
  "1 hour": HOUR_MS,
  "1 day": DAY_MS,
  "7 days": 7 * DAY_MS,
  "30 days": 30 * DAY_MS,
};

export function queryOf({ product, number }: Phone): string {
  return `?${new URLSearchParams({ product: product.id, number }).toString()}`;
}

export async function sendPhone(context: ConsoleRequest, phone: Phone): Promise<void> {
  const { api } = context;
  const { carriers, products, product, number, biller } = phone;
  const post = (path: string, look: string, content: Html): Html =>
    form(context, `/phone/${path}${queryOf(phone)}`, look, content);
  const active = await carriers.ask<ActiveFault[]>(biller, "GET", "/faults");

  const switches = Object.entries(FAULTS).map(([kind, { name, effect }]) => {
    const on = active.some((fault) => fault.kind === kind);
    return post(
      "faults",
      "",
      html`${hidden({ kind, on: String(!on) })}
        <button class="switch" role="switch" aria-checked="${String(on)}">
          <span>${name} <small>${effect}</small></span>
        </button>`,
    );
  });
  const tabs = products.map(
    ({ id, name }) =>
      html`<a href="?product=${encodeURIComponent(id)}" aria-current="${String(id === product.id)}"
        >${name}</a
      >`,
  );
  const keywords = product.joinKeywords.map(({ keyword }) => keyword);
  const quick = [
    ...keywords.slice(0, 2),
    ...(["help", "stop"] as const).flatMap((one) => product.market.keywords[one][0] ?? []),
  ];
  const steps = Object.keys(CLOCK_STEPS).map(
    (by) => html`<button name="by" value="${by}">+ ${by}</button>`,
  );

  await sendPage(context, {
    section: "Phone",
    lead: "A line on a simulated carrier. No real money moves.",
    tools: html`<nav class="choice" aria-label="Product">${tabs}</nav>`,
    body: html`<div class="bench">
      <section class="phone" aria-label="Phone">
        <div class="screen" data-live="/console/phone/screen${queryOf(phone)}" data-every-ms="700">
          ${await screen(api, phone)}
        </div>
        ${post("text", "row wrap quick", html`${quick.map((word) => html`<button name="text" value="${word.toUpperCase()}">${word.toUpperCase()}</button>`)}`)}
        ${post("text", "row", html`<input name="text" aria-label="Text" placeholder="Text message" autocomplete="off" required /><button class="primary">Send</button>`)}
      </section>
      <div class="column">
        <section class="card stack">
          <h2>
            Line <small>${personLink(subscriberIdOf(api.secret, number), "Look it up")}</small>
          </h2>
          <form class="row" action="/console/phone">
            ${hidden({ product: product.id })}
            <label>Number <input name="number" value="${number}" required /></label>
            <button>Change</button>
          </form>
          ${post("balance", "row", html`<label>New balance in ${product.market.currency} <input name="balance" inputmode="decimal" required /></label><button>Set</button>`)}
        </section>
        <section class="card">
          <h2>Clock <small>Forward only, for every service</small></h2>
          ${post("clock", "row wrap", html`${steps}`)}
        </section>
        <section class="card">
          <h2>Faults <small>At ${biller}, for every line</small></h2>
          <div class="switches">${switches}</div>
        </section>
      </div>
    </div>`,
  });
}

/** Replies, charges and the balance come from the carrier's own books. */
export async function screen(api: Api, phone: Phone): Promise<Html> {
  const { carriers, product, number, biller } = phone;
  const { currency, timeZone } = product.market;
  const lineAt = (provider: string): Promise<Line> =>
    carriers.ask(provider, "GET", `/phones/${number}`);
  const { ids } = await personOf(api, subscriberIdOf(api.secret, number));
  const [{ inbox }, { balance, charges }, sent] = await Promise.all([
    lineAt(product.smsProvider.id),
    lineAt(biller),
    api.store
      .of(inboundMessages)
      .find({ subscriberId: { $in: ids }, provider: product.smsProvider.id })
      .sort({ receivedAt: -1 })
      .limit(PAGE_SIZE)
      .toArray(),
  ]);
  const addsTax = Boolean(api.catalogue.providers.get(biller)?.addedTaxBasisPoints);
  const thread = [
    ...sent.map(({ receivedAt: at, text }) => ({ at, text, look: "sent" })),
    ...inbox.map(({ at, text }) => ({ at, text, look: "received" })),
    ...charges.map((charge) => ({
      at: charge.at,
      text: chargeText(charge, addsTax),
      look: "charge",
    })),
  ].sort((a, b) => a.at - b.at);
  const bubbles = thread.map(({ look, text }) => html`<li class="${look}" dir="auto">${text}</li>`);
  return html`<div class="spread small">
      <span class="quiet">${wallTime(api.clock.now(), timeZone).slice(0, -3)}</span>
      <strong class="balance">${formatMoney({ minorUnits: balance, currency })}</strong>
    </div>
    <h2>${product.shortCode?.code} <small>${product.name}</small></h2>
    <div class="thread">
      <ol>
        ${bubbles}
      </ol>
    </div>`;
}

/** The carrier's books hold what it took, which is more than the price if it adds tax. */
export function chargeText(charge: Line["charges"][number], addsTax: boolean): string {
  const { refundedMinorUnits: minorUnits } = charge;
  const back = minorUnits > 0 ? `, ${formatMoney({ ...charge, minorUnits })} refunded` : "";
  return `Charged ${formatMoney(charge)}${addsTax ? " with tax" : ""}${back}`;
}
