// Where a person stands now, and the forms that change it.
import type { Product } from "../../../../packages/config/index.ts";
import { formatMoney, isRefusal } from "../../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { chooseNetwork, isLive, periodText } from "../../../../packages/rules/index.ts";
import type { NetworkChoice, Scope } from "../../../../packages/rules/index.ts";
import { sees } from "../../queries/index.ts";
import { field, type Refused } from "../fields.ts";
import { badge, disclosure, facts, form, hidden, wallTime, type Fact } from "../parts.ts";
import { may } from "../permissions.ts";
import type { ConsoleRequest } from "../request.ts";
import type { PersonView } from "./view.ts";

export interface Standing {
  context: ConsoleRequest;
  view: PersonView;
  /** Without it no command can name them. */
  address?: string;
  zone: string;
  /** It keeps the timeline's page when a form is sent. */
  query: string;
}

export const MAX_REASON_LENGTH = 120;

export function reasonField(refused?: Refused): Html {
  return field(
    { label: "Reason", name: "reason", refused },
    html`maxlength="${MAX_REASON_LENGTH}" placeholder="Optional" autocomplete="off"`,
  );
}

const SOURCES: Record<NetworkChoice["source"], string> = {
  carrier: "as a carrier has shown",
  operator: "as the operator has said",
  "look-up": "by a network look-up",
  merchant: "as the merchant has said",
  command: "as the merchant has said",
  token: "by the token's provider",
  prefix: "by the number's prefix",
  nothing: "by the subscription",
};

/** The network on which `product` would charge the person, and how that is known. */
export function networkText(
  { networks, subscriptions }: Pick<PersonView, "networks" | "subscriptions">,
  address: string | undefined,
  product: Product | undefined,
): string | undefined {
  const choice = product && chooseNetwork(product, { address, facts: networks });
  if (!choice || isRefusal(choice)) return undefined;
  const network = choice.network ?? subscriptions.findLast((one) => one.network)?.network;
  return network && `${network}, ${SOURCES[choice.source]}`;
}

export function subscriptionsCard(standing: Standing): Html {
  const { context, view, zone } = standing;
  const when = (at?: number): string | undefined =>
    at === undefined ? undefined : wallTime(at, zone).slice(0, -3);
  const items = view.subscriptions.map((subscription) => {
    const { product, terms, status } = subscription;
    const addsTax = context.api.catalogue.providers.get(subscription.provider)?.addedTaxBasisPoints;
    const tax = addsTax ? ", before tax" : "";
    return html`<div class="item">
      <h3 class="spread">${productName(context, product)} ${badge(status)}</h3>
      ${facts([
        merchantFact(context, [subscription.merchant]),
        ["Price", terms && `${formatMoney(terms.price)} / ${periodText(terms.every)}${tax}`],
        ["Network", subscription.network],
        ["Since", when(subscription.subscribedAt)],
        ["Paid until", when(subscription.paidUntil)],
        ["Next charge", when(subscription.nextChargeAt)],
        [isLive(subscription) ? "Ends" : "Ended", when(subscription.endsAt)],
      ])}
      ${isLive(subscription) && contactForm(standing, "Unsubscribe", `product:${product}`)}
    </div>`;
  });
  return html`<section class="card standing">
    <h2>Subscriptions</h2>
    ${items.length > 0 ? items : html`<p class="quiet">None.</p>`}
  </section>`;
}

export function contactCard(standing: Standing, warning?: string): Html {
  const { context, view, zone } = standing;
  const { blocks, optOuts } = view;
  const { merchant } = context.access;
  const everything: Scope = merchant === undefined ? "*" : `merchant:${merchant}`;
  const blocked = blocks.map(
    ({ scope, at, byOperator }) =>
      html`<div class="item">
        <h3 class="spread">${scopeName(context, scope)} ${badge("BLOCKED")}</h3>
        ${facts([["Since", wallTime(at, zone)]])}
        ${
          (scope === "*" || byOperator) && merchant !== undefined
            ? html`<p class="quiet small">Only the operator can lift this block.</p>`
            : contactForm(standing, "Unblock", scope)
        }
      </div>`,
  );
  const stopped = optOuts.map(
    ({ scope, at }) =>
      html`<div class="item">
        <h3>${scopeName(context, scope)}</h3>
        ${facts([["Last opt-out", wallTime(at, zone)]])}
      </div>`,
  );
  return html`<section class="card standing">
    <h2>Opt-outs and blocks</h2>
    ${blocked} ${stopped}
    ${blocks.length + optOuts.length === 0 && html`<p class="quiet">None.</p>`}
    <div class="controls">
      ${contactForm(standing, "Stop everything", everything)}
      ${!blocks.some(({ scope }) => scope === everything) && contactForm(standing, "Block", everything)}
    </div>
    ${warning && html`<p class="quiet small under">${warning}</p>`}
  </section>`;
}

const BUTTONS = {
  Unsubscribe: { kind: "UNSUBSCRIBE", permission: "optOut" },
  "Stop everything": { kind: "UNSUBSCRIBE", permission: "optOut" },
  Block: { kind: "BLOCK", permission: "optOut" },
  Unblock: { kind: "UNBLOCK", permission: "unblock" },
} as const;

const EFFECTS = {
  UNSUBSCRIBE: "Charging stops at once. Only a new opt-in starts it again.",
  BLOCK: "Subscriptions end, and new ones are refused.",
  UNBLOCK: "They can opt in again. No subscription comes back.",
};

function contactForm(
  { context, address, query }: Standing,
  label: keyof typeof BUTTONS,
  scope: Scope,
): Content {
  const { kind, permission } = BUTTONS[label];
  if (!address || !may(context.access, permission)) return undefined;
  const { merchant = context.access.merchant ?? "*", product } = reachOf(scope);
  const fields = html`${hidden({ kind, subscriber: address, merchant, product })}
    <p class="quiet small">${scopeName(context, scope)}. ${EFFECTS[kind]}</p>
    ${reasonField()}
    <button class="danger">${label} now</button>`;
  return disclosure(label, form(context, `/contact${query}`, "stack", fields));
}

function reachOf(scope: Scope): { merchant?: string; product?: string } {
  const id = scope.slice(scope.indexOf(":") + 1);
  return scope.startsWith("product:") ? { product: id } : { merchant: id };
}

function scopeName(context: ConsoleRequest, scope: Scope): string {
  const { merchant = "", product } = reachOf(scope);
  if (product !== undefined) return productName(context, product);
  return merchant === "*" ? "Every merchant" : `All products of ${merchantName(context, merchant)}`;
}

/** A partner is not told, since all that they see is their own. */
export function merchantFact(context: ConsoleRequest, merchants: string[]): Fact {
  const named = context.access.merchant === undefined ? merchants.filter((id) => id !== "*") : [];
  return ["Merchant", named.map((id) => merchantName(context, id)).join(", ")];
}

function merchantName({ api }: ConsoleRequest, id: string): string {
  return api.catalogue.merchants.get(id)?.name ?? id;
}

export function productName({ api, access }: ConsoleRequest, id: string): string {
  const product = api.catalogue.products.get(id);
  return product && sees(access, product.merchant.id) ? product.name : id;
}
