import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { describeLimits, listKeys, type ApiKey } from "../../keys.ts";
import { productsOf } from "../../queries/index.ts";
import { MERCHANT_WIDE_SCOPES, SCOPES } from "../../scopes.ts";
import { field, selectField, type Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import {
  checkboxes,
  merchantChooser,
  merchantForm,
  merchantName,
  secretCard,
  ticked,
  type MerchantRequest,
} from "../partner-pages.ts";
import { disclosure, empty, facts, hidden, wallTime } from "../parts.ts";
import { read } from "../request.ts";

export const MAX_NAME_LENGTH = 100;
const REVOKED_SHOWN = 20;

/** What became of the form for a new key. */
interface Outcome {
  key?: string;
  isRepeat?: boolean;
  refused?: Refused;
}

export async function sendKeys(context: MerchantRequest, outcome: Outcome = {}): Promise<void> {
  const all = await listKeys(context.api, context.merchant);
  const live = all.filter(({ revokedAt }) => revokedAt === undefined).toReversed();
  const revoked = all
    .filter(({ revokedAt }) => revokedAt !== undefined)
    .toSorted((a, b) => (b.revokedAt ?? 0) - (a.revokedAt ?? 0))
    .slice(0, REVOKED_SHOWN);
  const items = (keys: ApiKey[]): Html[] => keys.map((key) => item(context, key));
  const list = html`<section class="card">
    <h2>In use</h2>
    ${live.length > 0 ? items(live) : empty("There is no key in use.")}
  </section>`;
  const maker = newKeyCard(context, outcome.refused);
  await sendPage(context, {
    section: "Keys",
    lead: html`The keys with which <bdi>${merchantName(context)}</bdi> calls the API.`,
    tools: merchantChooser(context, "/keys"),
    body: [
      notice(outcome),
      outcome.refused ? [maker, list] : [list, maker],
      revoked.length > 0 &&
        html`<section class="card">
          <h2>Latest revoked</h2>
          ${items(revoked)}
        </section>`,
    ],
  });
}

function notice({ key, isRepeat }: Outcome): Content {
  if (key) return secretCard("Your new key", key, "Copy it now. It cannot be shown again.");
  return (
    isRepeat &&
    html`<p class="notice warn" role="status">
      This form has already made its key, which cannot be shown again. If you have no copy, revoke
      it and make another.
    </p>`
  );
}

function item(context: MerchantRequest, key: ApiKey): Html {
  const { scopes, products } = describeLimits(key);
  const revoke = html`${hidden({ id: key._id })}
    <p>Every request with this key is refused from then on. This cannot be undone.</p>
    <button class="danger">Revoke now</button>`;
  return html`<article class="item">
    <h3>
      <bdi>${key.name ?? "No name"}</bdi>
      <small><code>${key.imported ? "" : "atk_"}…${key.ending}</code></small>
    </h3>
    ${facts([
      ["Scopes", key.imported ? "the Premium API" : scopes],
      ["Products", products],
      ["Limit", `${key.ratePerSecond} a second`],
      ["Made", `${wallTime(key.createdAt, "UTC")} UTC`],
      [
        "Revoked",
        key.revokedAt === undefined ? undefined : `${wallTime(key.revokedAt, "UTC")} UTC`,
      ],
      ["Id", key._id],
    ])}
    ${key.revokedAt === undefined && disclosure("Revoke", merchantForm(context, "/keys/revoke", "stack", revoke))}
  </article>`;
}

function newKeyCard(context: MerchantRequest, refused: Refused | undefined): Html {
  const lists = { scopes: ticked.catch([]), products: ticked.catch([]) };
  const chosen = refused ? read(context.request.body, lists) : { scopes: ["read"], products: [] };
  const scopes = Object.entries(SCOPES).map(
    ([name, meaning]) => [name, html`${name} <small>${meaning}</small>`] as const,
  );
  const products = productsOf(context.api, context).map(
    ({ id, name }) => [id, html`<bdi>${name}</bdi> <small>${id}</small>`] as const,
  );
  const fields = html`<div class="filters">
      ${field({ label: "Name", name: "name", refused }, html`maxlength="${MAX_NAME_LENGTH}" placeholder="What it is for" required`)}
      ${selectField({ label: "Access", name: "access", refused }, [
        ["chosen", "Only the ticked scopes"],
        ["all", "Every scope, including future ones"],
      ])}
    </div>
    ${checkboxes({ legend: "Scopes", name: "scopes", chosen: chosen.scopes, refused }, scopes)}
    ${checkboxes({ legend: "Products. Tick none for all.", name: "products", chosen: chosen.products, refused }, products)}
    <p class="quiet small">
      A key for some products cannot have these scopes: ${MERCHANT_WIDE_SCOPES.join(", ")}.
    </p>
    <p><button class="primary">Make the key</button></p>`;
  return html`<section class="card">
    <h2>New key</h2>
    ${merchantForm(context, "/keys", "stack", fields)}
  </section>`;
}
