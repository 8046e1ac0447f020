import { html, type Html } from "../../../../packages/html/index.ts";
import {
  closeMonth,
  currentMonth,
  fingerprintOf,
  isObstacle,
  listMonths,
  parseMonth,
  PARTY_KINDS,
  previewClosing,
  readMonth,
  statementCsv,
  statementOf,
} from "../../../../packages/statements/index.ts";
import type { Month, Obstacle, Party } from "../../../../packages/statements/index.ts";
import { actionIdOf, begin, conclude, record, withDone } from "../actions.ts";
import { sendPage } from "../layout.ts";
import { form, hidden } from "../parts.ts";
import { may } from "../permissions.ts";
import { Mistake, needs, read, required, type ConsoleRequest, type Routes } from "../request.ts";
import { monthBody, monthList, pathOf, statementBody, statusLine, warning } from "./pages.ts";
import { monthName } from "./tables.ts";

const section = "Statements";

export const statementRoutes: Routes = {
  "GET /statements": needs("readStatements", sendList),
  "GET /statements/:month": needs("readStatements", sendMonth),
  "GET /statements/:month/csv": needs("readStatements", sendCsv),
  "GET /statements/:month/close": needs("closeMonth", (context) => sendConfirmation(context)),
  "POST /statements/:month/close": needs("closeMonth", close),
  "GET /statements/:month/:kind/:id": needs("readStatements", sendMonth),
  "GET /statements/:month/:kind/:id/csv": needs("readStatements", sendCsv),
};

async function sendList(context: ConsoleRequest): Promise<void> {
  const party = partyOf(context);
  const { months, obstacle } = await listMonths(context.api, party);
  // The running month is listed even without a line, because it can have doubts.
  const running = { month: currentMonth(context.api), totals: [] };
  const isListed = months.some(({ month }) => month >= running.month);
  await sendPage(context, {
    section,
    lead: "What is owed for each month, after VAT, the carrier's share and the commission.",
    body: html`${obstacle && warning(`The open months are left out. ${obstacle.detail}`)}
    ${monthList(isListed ? months : [running, ...months], party)}`,
  });
}

async function sendMonth(context: ConsoleRequest): Promise<void> {
  const { month, party } = await requested(context);
  const name = monthName(month.month);
  const canClose = !party && month.closedAt === undefined && may(context.access, "closeMonth");
  const isSiteWide = context.access.merchant === undefined;
  await sendPage(context, {
    section,
    heading: party ? `${name}: ${partyName(context, party)}` : name,
    lead: statusLine(month),
    tools: html`<div class="row wrap">
      ${party && isSiteWide && button(pathOf(month.month), "The whole month")}
      ${button(`${pathOf(month.month, party)}/csv`, "Download CSV")}
      ${canClose && button(`${pathOf(month.month)}/close`, "Close the month…")}
    </div>`,
    body: party ? statementBody(statementOf(month, party)) : monthBody(month),
  });
}

async function sendCsv(context: ConsoleRequest): Promise<void> {
  const { month, party } = await requested(context);
  const name = ["statement", month.month, party?.kind, party?.id].filter(Boolean).join("-");
  await record(context, { kind: "EXPORT_STATEMENT", target: name });
  // Without the byte order mark, Excel garbles all that is not ASCII.
  context.response.attachment(`${name}.csv`).send(`\uFEFF${statementCsv(month)}`);
}

/** A merchant that has left the catalogue has only its id. */
function partyName({ api }: ConsoleRequest, { kind, id }: Party): string {
  const name = kind === "merchant" ? api.catalogue.merchants.get(id)?.name : undefined;
  return name ?? `${kind} ${id}`;
}

async function sendConfirmation(context: ConsoleRequest, refusal?: Obstacle): Promise<void> {
  const month = monthOf(context);
  const preview = await previewClosing(context.api, month);
  const back = button(pathOf(month), "Back");
  const page = { section, heading: `Close ${monthName(month)}` } as const;
  if (isObstacle(preview)) {
    const body = warning(`It cannot be closed yet. ${preview.detail}`);
    return sendPage(context, { ...page, tools: back, body });
  }
  if (preview.closedAt !== undefined) return context.response.redirect(303, pathOf(month));
  const fields = html`${hidden({ fingerprint: fingerprintOf(preview) })}
    <p>
      Closing freezes every merchant's and provider's statement with the figures below, and cannot
      be undone. Money that is settled later goes into the next open month.
    </p>
    <div class="row wrap"><button class="danger">Close ${monthName(month)}</button>${back}</div>`;
  await sendPage(context, {
    ...page,
    body: html`${refusal && warning(refusal.detail)}
    ${form(context, `/statements/${month}/close`, "card stack", fields)} ${monthBody(preview)}`,
  });
}

async function close(context: ConsoleRequest): Promise<void> {
  const { api, request, response } = context;
  const [month, id] = [monthOf(context), actionIdOf(context)];
  const { fingerprint } = read(request.body, { fingerprint: required(64) });
  await begin(context, { kind: "CLOSE_MONTH", target: month }, id);
  const result = await closeMonth(api, month, fingerprint);
  if (isObstacle(result)) {
    await conclude(api, id, { status: "REFUSED", detail: result.detail });
    response.status(409);
    return sendConfirmation(context, result);
  }
  const detail = result.isNew ? undefined : "It was closed already.";
  await conclude(api, id, { status: "DONE", detail });
  response.redirect(303, withDone(pathOf(month), id));
}

async function requested(context: ConsoleRequest): Promise<{ month: Month; party?: Party }> {
  const party = partyOf(context);
  const month = await readMonth(context.api, monthOf(context), party);
  if (isObstacle(month)) throw new Mistake(month.detail, 503);
  // A party that has left the catalogue keeps the statements that it has.
  const isEmpty = month.lines.length + month.doubts.length === 0;
  if (party && isEmpty && !context.api.catalogue[`${party.kind}s`].has(party.id)) throw notFound();
  return { month, party };
}

function monthOf({ request }: ConsoleRequest): string {
  const month = parseMonth(String(request.params.month));
  if (!month.ok) throw new Mistake("There is no such month. Write it like 2027-01.", 404);
  return month.value;
}

/** A partner always gets their own merchant, and is told that any other party does not exist. */
function partyOf({ request, access: { merchant } }: ConsoleRequest): Party | undefined {
  const { kind: given, id } = request.params;
  if (id === undefined)
    return merchant === undefined ? undefined : { kind: "merchant", id: merchant };
  const kind = PARTY_KINDS.find((one) => one === given);
  if (!kind || (merchant !== undefined && (kind !== "merchant" || id !== merchant)))
    throw notFound();
  return { kind, id: String(id) };
}

function notFound(): Mistake {
  return new Mistake("There is no such statement.", 404);
}

function button(path: string, label: string): Html {
  return html`<a class="button" href="${path}">${label}</a>`;
}
