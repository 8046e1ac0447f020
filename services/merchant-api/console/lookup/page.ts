// One person's page: where they stand, and their timeline.
import type { Product } from "../../../../packages/config/index.ts";
import { isClearlyAbroad } from "../../../../packages/domain/index.ts";
import { html, type Html } from "../../../../packages/html/index.ts";
import { currentProductId, type Installation } from "../../../../packages/rules/index.ts";
import { productsOf, sees, spendingOf, type Spent } from "../../queries/index.ts";
import type { Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import { badge, empty, facts, form, pageQuery, pager, personPath, time } from "../parts.ts";
import { may } from "../permissions.ts";
import { pagingOf, type ConsoleRequest } from "../request.ts";
import { capBars, capsCard } from "./caps.ts";
import { amountText } from "./lines.ts";
import { offersRefund, refundControls, type RefusedRefund } from "./refund-form.ts";
import {
  contactCard,
  merchantFact,
  networkText,
  productName,
  subscriptionsCard,
} from "./standing.ts";
import type { Standing } from "./standing.ts";
import { readStory, type Told } from "./story.ts";
import { tokenWarning } from "./tokens.ts";
import type { PersonView } from "./view.ts";

export function searchForm(context: ConsoleRequest, refused?: Refused): Html {
  return form(
    context,
    "/subscribers",
    "row search",
    html`<input
        name="number"
        type="search"
        value="${refused?.typed.number}"
        aria-label="Number"
        aria-invalid="${String(refused?.problems.number !== undefined)}"
        placeholder="Number, token or id"
        autocomplete="off"
        required
      />
      <button class="primary">Look up</button>`,
  );
}

/** `given` is the address that was typed, which stands in where the viewer has none on record. */
export async function sendPerson(
  context: ConsoleRequest,
  view: PersonView,
  { given, refused }: { given?: string; refused?: RefusedRefund } = {},
): Promise<void> {
  const { api, access } = context;
  const address = view.address ?? given;
  const spent = await spendingOf(api, view.person);
  const products = productsUsed(api, view, spent);
  const offered = productsOf(api, access);
  const home =
    products[0] ??
    offered.find(({ market }) => address && !isClearlyAbroad(address, market.country));
  const zone = home?.market.timeZone ?? "UTC";
  const standing = { context, view, address, zone, query: pageQuery(context) };
  const warning = address && tokenWarning(offered, address, view);
  const network = networkText(view, address, home);

  await sendPage(context, {
    section: "Look-up",
    heading: address ?? "No number on record",
    lead: html`${network && html`Network: ${network}<br />`}
      <code>${[view.id, ...view.aliases].join(" · ")}</code>`,
    tools: searchForm(context),
    body: html`${warning && !view.isCustomer && html`<p class="notice warn" role="note">${warning}</p>`}
      <div class="person">
        <div class="column">
          ${subscriptionsCard(standing)}
          ${capsCard(capBars(spent, access, products, api.clock.now()), zone)}
          ${contactCard(standing, view.isCustomer ? warning : undefined)}
        </div>
        ${await timelineCard(standing, refused)}
      </div>`,
  });
}

/** These do not come from the timeline's page, so the caps and the time zone are the same on each. */
function productsUsed({ catalogue }: Installation, view: PersonView, spent: Spent): Product[] {
  const { viewer, subscriptions, latestProduct = "" } = view;
  const own = [...subscriptions, ...spent.accounts, ...spent.holds].filter(({ merchant }) =>
    sees(viewer, merchant),
  );
  const ids = [...own.map(({ product }) => product), latestProduct].map((id) =>
    currentProductId(catalogue, id),
  );
  return [...new Set(ids)]
    .flatMap((id) => catalogue.products.get(id) ?? [])
    .filter(({ merchant }) => sees(viewer, merchant.id));
}

async function timelineCard(standing: Standing, refused?: RefusedRefund): Promise<Html> {
  const { context, view, zone } = standing;
  const paging = pagingOf(context);
  const page = await readStory(context.api, view, zone, paging);
  const path = personPath(view.id);
  const exportForm =
    view.isOnRecord &&
    may(context.access, "exportTimeline") &&
    form(context, `/subscribers/${view.id}/export`, "", html`<button>Export CSV</button>`);
  // Newer entries may have pushed the payment on to the next page, or another refund taken its form away.
  const isRefused = ({ entry: { id, movement } }: Told): boolean =>
    id === refused?.paymentId && movement?.kind === "payment" && offersRefund(context, movement);
  const isElsewhere = refused && !page.items.some(isRefused);
  return html`<section class="card">
    <div class="spread">
      <h2>Timeline <small>Newest first, in ${zone} time</small></h2>
      ${exportForm}
    </div>
    ${isElsewhere && html`<p class="notice bad under" role="alert">Nothing was refunded. ${Object.values(refused.problems).join(" ")}</p>`}
    ${!view.isOnRecord && empty("Nothing is on record for this number.")}
    <ol class="timeline">
      ${page.items.map((told) => item(standing, told, refused))}
    </ol>
    <div class="row under">
      ${paging.after && html`<a class="button" href="${path}">Newest</a>`}
      ${pager(page, "Older", {}, path)}
    </div>
  </section>`;
}

function item(
  { context, zone, query }: Standing,
  { entry, line }: Told,
  refused?: RefusedRefund,
): Html {
  const { kind, title, status, product, text } = line;
  const { movement } = entry;
  const own = refused?.paymentId === entry.id ? refused : undefined;
  return html`<li class="${kind}">
    <div class="spread">
      <h3>
        ${title} ${amountText(line)} ${status && badge(status)}
        <small>${product && productName(context, product)}</small>
      </h3>
      ${time(entry.at, zone)}
    </div>
    ${text && html`<blockquote dir="auto">${text}</blockquote>`}
    ${facts([merchantFact(context, entry.merchants), ...line.facts, ["Id", movement?._id]])}
    ${movement?.kind === "payment" && refundControls(context, movement, { query, refused: own })}
  </li>`;
}
