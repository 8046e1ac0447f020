// The list of what operators did, with filters. A partner sees their own users' entries alone.
import { z } from "zod";
import { accept, formatMoney, maskAddress } from "../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../packages/html/index.ts";
import { QUERY_LIMIT, findPage, type Page } from "../queries/index.ts";
import { ACTION_NAMES, operatorActions, withOutcome, type OperatorAction } from "./actions.ts";
import { field, refusedWith, selectField, type Refused } from "./fields.ts";
import { sendPage } from "./layout.ts";
import { MAX_ADDRESS_LENGTH, search, SUBSCRIBER_ID } from "./lookup/search.ts";
import { viewOf, type PersonView } from "./lookup/view.ts";
import { badge, empty, form, pager, personLink, queryOf, table, time } from "./parts.ts";
import { Mistake, needs, pagingOf, read, typed } from "./request.ts";
import type { ConsoleRequest, Routes } from "./request.ts";

const PATH = "/console/actions";

const FILTERS = {
  person: typed(MAX_ADDRESS_LENGTH).optional(),
  operator: typed(320).optional(),
  kind: z.enum(["", ...(Object.keys(ACTION_NAMES) as OperatorAction["kind"][])]).optional(),
};
type Filters = z.infer<z.ZodObject<typeof FILTERS>>;

export const actionRoutes: Routes = {
  "GET /actions": needs("readActions", async (context) => {
    const filters = read(context.request.query, FILTERS);
    if (filters.person && !SUBSCRIBER_ID.test(filters.person)) {
      throw new Mistake(
        "A link names the person by their subscriber id. Type a number into the form.",
      );
    }
    await sendActions(context, filters);
  }),

  /** A POST, so that a number becomes a subscriber id before it reaches any address. */
  "POST /actions": needs("readActions", async (context) => {
    const { api, access, request, response } = context;
    const { person, ...rest } = read(request.body, FILTERS);
    const found = person ? await search(api, access, person) : accept([]);
    if (found.ok && found.value.length < 2) {
      return response.redirect(303, PATH + queryOf({ person: found.value[0]?.view.id, ...rest }));
    }
    const problem = found.ok
      ? `That could be ${found.value.map(({ address }) => address).join(" or ")}. Write it in full.`
      : found.problem;
    response.status(400);
    await sendActions(context, rest, refusedWith(request.body, { person: problem }));
  }),
};

async function sendActions(
  context: ConsoleRequest,
  filters: Filters,
  refused?: Refused,
): Promise<void> {
  const page = refused ? { items: [] } : await findActions(context, filters);
  const { api, access } = context;
  const people = [...new Set(page.items.flatMap(({ subscriberId }) => subscriberId ?? []))];
  const labels = new Map(
    await Promise.all(
      people.map(async (id) => [id, labelOf(await viewOf(api, access, id))] as const),
    ),
  );
  const rows = page.items.map((action) => row(context, action, labels));
  const columns = ["When (UTC)", "Who", "What", "About", "Outcome"];
  await sendPage(context, {
    section: "Actions",
    lead: "Who did what in this console, the newest first.",
    body: html`<section class="card">${await filterForm(context, filters, refused)}</section>
      ${!refused && html`<section class="card">${rows.length > 0 ? table(columns, rows) : empty("No actions match.")}</section>`}
      ${pager(page, "Older", filters)}`,
  });
}

async function findActions(
  context: ConsoleRequest,
  filters: Filters,
): Promise<Page<OperatorAction>> {
  const { api, access } = context;
  const view = filters.person ? await viewOf(api, access, filters.person) : undefined;
  const isWhole = view?.isCustomer || access.merchant === undefined;
  const filter = {
    subscriberId: view && { $in: isWhole ? view.person.ids : [view.id] },
    operator: filters.operator || undefined,
    operatorMerchant: access.merchant,
    kind: filters.kind || undefined,
  };
  // The condition that leaves the fewest entries chooses the index.
  const hint =
    (filter.subscriberId && "by_subscriber") ??
    (filter.operator && "by_operator") ??
    (filter.operatorMerchant && "by_merchant") ??
    (filter.kind && "by_kind") ??
    "by_time";
  const query = { filter, by: ["at", "_id"], hint };
  const page = await findPage(
    api.store.of(operatorActions),
    query,
    pagingOf(context),
    (one) => one,
  );
  return {
    ...page,
    items: await Promise.all(page.items.map((action) => withOutcome(api, action))),
  };
}

async function filterForm(
  context: ConsoleRequest,
  filters: Filters,
  refused?: Refused,
): Promise<Html> {
  const { api, access } = context;
  const names = await api.store
    .of(operatorActions)
    .distinct("operator", { operatorMerchant: access.merchant }, QUERY_LIMIT);
  const operators = [
    ...new Set([...names, ...(filters.operator ? [filters.operator] : [])]),
  ].sort();
  const kinds = Object.entries(ACTION_NAMES).sort(([, a], [, b]) => a.localeCompare(b));
  return form(
    context,
    "/actions",
    "filters",
    html`${field(
        { label: "Person", name: "person", value: filters.person, refused },
        html`placeholder="Number, token or id" autocomplete="off"`,
      )}
      ${selectField({ label: "Operator", name: "operator", value: filters.operator }, [
        ["", "Anyone"],
        ...operators.map((name) => [name, name] as const),
      ])}
      ${selectField({ label: "Kind", name: "kind", value: filters.kind }, [["", "Any"], ...kinds])}
      <button class="primary">Filter</button>
      ${Object.values(filters).some(Boolean) && html`<a class="button" href="${PATH}">Clear</a>`}`,
  );
}

/** Enough to tell people apart. The whole number is on their own page, whose opening is recorded. */
function labelOf({ id, address }: PersonView): string {
  const short = id.slice(0, "usr_".length + 6);
  return address === undefined ? short : `${maskAddress(address)} (${short})`;
}

function row(
  { access }: ConsoleRequest,
  action: OperatorAction,
  labels: Map<string, string>,
): Content[] {
  const { at, operator, operatorMerchant, kind, amount, note, subscriberId, target, outcome } =
    action;
  const partner = access.merchant === undefined && operatorMerchant;
  return [
    time(at),
    html`<bdi>${operator}</bdi> ${partner && html`<div class="quiet">${partner}</div>`}`,
    html`${ACTION_NAMES[kind]} ${amount && formatMoney(amount)}
    ${note && html`<div class="quiet" dir="auto">${note}</div>`}`,
    (subscriberId ?? target) &&
      html`${subscriberId && personLink(subscriberId, labels.get(subscriberId) ?? subscriberId)}
      ${target && html`<div><code>${target}</code></div>`}`,
    html`${badge(outcome?.status ?? "WAITING")}
    ${outcome?.detail && html`<div class="quiet" dir="auto">${outcome.detail}</div>`}`,
  ];
}
