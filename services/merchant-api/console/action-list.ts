import { formatMoney } from "../../../packages/domain/index.ts";
import { html, type Content } from "../../../packages/html/index.ts";
import { findPage } from "../queries/index.ts";
import { ACTION_NAMES, operatorActions, withOutcome, type OperatorAction } from "./actions.ts";
import { sendPage } from "./layout.ts";
import { badge, pager, personLink, table, time } from "./parts.ts";
import { needs, pagingOf, type Routes } from "./request.ts";

export const actionRoutes: Routes = {
  "GET /actions": needs("readActions", async (context) => {
    const { api } = context;
    const query = { filter: {}, by: ["at", "_id"], hint: "by_time" };
    const page = await findPage(api.store.of(operatorActions), query, pagingOf(context), (a) => a);
    const actions = await Promise.all(page.items.map((action) => withOutcome(api, action)));
    const columns = ["When (UTC)", "Who", "What", "About", "Outcome"];
    await sendPage(context, {
      section: "Actions",
      lead: "Who did what in this console, the newest first.",
      body: html`<section class="card">${table(columns, actions.map(row))}</section>
        ${pager(page, "Older")}`,
    });
  }),
};

function row(action: OperatorAction): Content[] {
  const { at, operator, kind, amount, note, subscriberId, target, outcome } = action;
  return [
    time(at),
    html`<bdi>${operator}</bdi>`,
    html`${ACTION_NAMES[kind]} ${amount && formatMoney(amount)}
    ${note && html`<div class="quiet" dir="auto">${note}</div>`}`,
    (subscriberId ?? target) &&
      html`${subscriberId && personLink(subscriberId, "Subscriber")}
      ${target && html`<div><code>${target}</code></div>`}`,
    html`${badge(outcome?.status ?? "WAITING")}
      <div class="quiet">${outcome?.detail}</div>`,
  ];
}
