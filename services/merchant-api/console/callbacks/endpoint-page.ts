import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import type { Endpoint } from "../../callbacks/endpoints.ts";
import { callbackStatus, listCallbacks } from "../../callbacks/management.ts";
import { CALLBACKS_KEPT_DAYS, type Callback } from "../../callbacks/queue.ts";
import type { Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import {
  linkTo,
  merchantForm,
  merchantName,
  secretCard,
  type MerchantRequest,
} from "../partner-pages.ts";
import { badge, disclosure, empty, hidden, pager, table, time, words } from "../parts.ts";
import { pagingOf, read } from "../request.ts";
import { endpointBadge, endpointFacts, endpointFields } from "./parts.ts";

export async function sendEndpoint(
  context: MerchantRequest,
  endpoint: Endpoint,
  { secret, refused }: { secret?: string; refused?: Refused } = {},
): Promise<void> {
  const advice = "Copy it now, and verify each callback with it. If it is lost, rotate it.";
  const fields = html`${endpointFields(context, endpoint, refused)}
    <p><button class="primary">Save</button></p>`;
  const change = merchantForm(context, `/callbacks/${endpoint._id}/change`, "stack wide", fields);
  await sendPage(context, {
    section: "Callbacks",
    heading: "Endpoint",
    lead: html`<bdi>${merchantName(context)}</bdi> ·
      <a href="${linkTo(context, "/callbacks")}">All endpoints</a>`,
    body: html`${secret && secretCard("Its signing secret", secret, advice)}
      <section class="card">
        <h3>${endpoint.url} ${endpointBadge(endpoint)}</h3>
        ${endpointFacts(context, endpoint)}
        <div class="row wrap">
          ${disclosure("Change", change, refused !== undefined)} ${controls(context, endpoint)}
        </div>
      </section>
      ${await deliveries(context, endpoint)}`,
  });
}

function controls(context: MerchantRequest, { _id, disabledAt }: Endpoint): Html[] {
  const control = (label: string, path: string, effect: string, look = "primary"): Html => {
    const content = html`<p>${effect}</p>
      <button class="${look}">${label} now</button>`;
    return disclosure(label, merchantForm(context, `/callbacks/${_id}/${path}`, "stack", content));
  };
  return [
    disabledAt === undefined
      ? control(
          "Disable",
          "disable",
          `Its callbacks wait for up to ${CALLBACKS_KEPT_DAYS} days, until you enable it.`,
        )
      : control("Enable", "enable", "The callbacks that have waited are sent."),
    control(
      "Rotate the secret",
      "rotate",
      "You get a new secret. The old one signs too for a day.",
    ),
    control(
      "Send failed callbacks again",
      "resend-failed",
      "Each one that has failed for good starts from its first try.",
    ),
    control(
      "Delete",
      "delete",
      "Its callbacks are deleted too, including those that wait.",
      "danger",
    ),
  ];
}

async function deliveries(context: MerchantRequest, { _id: id }: Endpoint): Promise<Html> {
  const { status } = read(context.request.query, { status: callbackStatus.optional() });
  const page = await listCallbacks({ ...context, id }, status, pagingOf(context));
  const path = `/callbacks/${id}`;
  const tabs = [undefined, ...callbackStatus.options].map(
    (one) =>
      html`<a
        href="${linkTo(context, path, { status: one })}"
        aria-current="${String(one === status)}"
        >${words(one ?? "ALL")}</a
      >`,
  );
  const columns = ["Event (UTC)", "Type", "Status", "Last try", "Next try", ""];
  const rows = page.items.map((callback) => row(context, callback));
  return html`<section class="card stack">
      <div class="spread">
        <h2>Deliveries</h2>
        <nav class="choice" aria-label="Status">${tabs}</nav>
      </div>
      ${rows.length > 0 ? table(columns, rows) : empty(`None in the last ${CALLBACKS_KEPT_DAYS} days.`)}
    </section>
    ${pager(page, "Older", { merchant: context.merchant, status }, `/console${path}`)}`;
}

/** The body is left out, because it names a subscriber and showing one is a look-up. */
function row(context: MerchantRequest, callback: Callback): Content[] {
  const { _id: id, createdAt, type, status, tries, lastTry, dueAt } = callback;
  const again = html`${hidden({ id })}<button class="plain">Send again</button>`;
  return [
    time(createdAt),
    html`${type}<br /><code class="quiet">${id}</code>`,
    badge(status),
    lastTry &&
      html`${lastTry.error ?? `HTTP ${lastTry.httpStatus}`}
        ${tries > 1 && html`<small>after ${tries} tries</small>`}<br />${time(lastTry.at)}`,
    dueAt !== undefined && time(dueAt),
    merchantForm(context, "/callbacks/resend", "", again),
  ];
}
