import { html } from "../../../../packages/html/index.ts";
import { listEndpoints } from "../../callbacks/management.ts";
import type { Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import {
  linkTo,
  merchantChooser,
  merchantForm,
  merchantName,
  type MerchantRequest,
} from "../partner-pages.ts";
import { empty } from "../parts.ts";
import { endpointBadge, endpointFacts, endpointFields } from "./parts.ts";

export async function sendEndpoints(context: MerchantRequest, refused?: Refused): Promise<void> {
  const items = (await listEndpoints(context)).map(
    (endpoint) =>
      html`<article class="item">
        <p>
          <a href="${linkTo(context, `/callbacks/${endpoint._id}`)}">${endpoint.url}</a>
          ${endpointBadge(endpoint)}
        </p>
        ${endpointFacts(context, endpoint)}
      </article>`,
  );
  const fields = html`${endpointFields(context, {}, refused)}
    <p><button class="primary">Add the endpoint</button></p>`;
  await sendPage(context, {
    section: "Callbacks",
    lead: html`Where the events of <bdi>${merchantName(context)}</bdi> are sent.`,
    tools: merchantChooser(context, "/callbacks"),
    body: html`<section class="card">
        <h2>Endpoints</h2>
        ${items.length > 0 ? items : empty("There is no endpoint yet.")}
      </section>
      <section class="card">
        <h2>New endpoint</h2>
        ${merchantForm(context, "/callbacks", "stack", fields)}
      </section>`,
  });
}
