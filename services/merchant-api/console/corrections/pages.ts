// The pages of corrections. Refunds and settlements share them, each under a path of its own.
import { z } from "zod";
import { formatMoney } from "../../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import {
  describeIntent,
  describeSelection,
  explainOutcome,
  formatTotals,
  itemsOf,
  listCorrections,
  OUTCOMES,
  progressOf,
} from "../../../../packages/operations/index.ts";
import type { Correction } from "../../../../packages/operations/index.ts";
import { field, type Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import { count, empty, facts, form, queryOf, table, time, wallTime, words } from "../parts.ts";
import type { Permission } from "../permissions.ts";
import { PAGE_SIZE, read, typed, type ConsoleRequest } from "../request.ts";
import { selectionForm, type Kind } from "./form.ts";

/** Where one kind of correction is in the console. */
export interface Place {
  kind: Kind;
  path: `/${string}`;
  permission: Permission;
  section: "Refunds" | "In doubt";
  heading: string;
  lead: string;
  tools?: (context: ConsoleRequest) => Content;
}

const TONES: Record<string, string | undefined> = {
  ...{ DONE: "good", refunded: "good", settled: "good", failed: "bad" },
  ...{ RUNNING: "warn", STOPPING: "warn", sent: "warn", in_doubt: "warn" },
};

function badge(state: string): Html {
  return html`<span class="badge ${TONES[state]}">${words(state)}</span>`;
}

function statusBadge({ status, stoppedAt }: Correction): Html {
  if (status === "DRAFT") return badge("DRY_RUN");
  return badge(status === "RUNNING" && stoppedAt !== undefined ? "STOPPING" : status);
}

function outcomeBadge({ status, intent }: Correction, outcome: string): Html {
  return badge(status === "DRAFT" && outcome === "waiting" ? `to_${intent.kind}` : outcome);
}

export async function sendStart(
  context: ConsoleRequest,
  place: Place,
  refused?: Refused,
): Promise<void> {
  const { kind, section, heading, lead } = place;
  const wanted = { kind, partner: context.access.merchant, limit: PAGE_SIZE };
  const rows = (await listCorrections(context.api.store, wanted)).map((one) => [
    html`<a href="/console${place.path}/${one._id}">${time(one.confirmedAt ?? one.createdAt)}</a>`,
    statusBadge(one),
    count(one.planned.count),
    formatTotals(one.planned.totals),
    html`<bdi>${one.confirmedBy}</bdi>`,
    html`<bdi>${one.note}</bdi>`,
  ]);
  const columns = ["Time (UTC)", "Status", "Count", "Total", "By", noteName(kind)];
  await sendPage(context, {
    ...{ section, heading, lead },
    tools: place.tools?.(context),
    body: html`<section class="card">${selectionForm(context, place, refused)}</section>
      <section class="card stack">
        <h2>The latest corrections</h2>
        ${rows.length > 0 ? table(columns, rows) : empty("None has been confirmed.")}
      </section>`,
  });
}

function noteName(kind: Kind): string {
  return kind === "refund" ? "Reason" : "Evidence";
}

export async function sendCorrection(
  context: ConsoleRequest,
  place: Place,
  correction: Correction,
  refused?: Refused,
): Promise<void> {
  const { _id, status, planned, stoppedAt } = correction;
  const path = `${place.path}/${_id}`;
  const progress = await progressPart(context, place, correction);
  const stop = html`<button class="danger">Stop</button>`;
  await sendPage(context, {
    section: place.section,
    heading: describeIntent(correction),
    lead:
      planned.count > 0
        ? `${count(planned.count)} in all, for ${formatTotals(planned.totals)}.`
        : "There is nothing to do.",
    tools: html`<div class="row wrap">
      ${status === "RUNNING" && stoppedAt === undefined && form(context, `${path}/stop`, "", stop)}
      <a class="button" href="/console${path}/csv">Download CSV</a>
    </div>`,
    body: html`${
      status === "RUNNING"
        ? html`<section
            class="card stack"
            data-live="/console${path}/progress"
            data-every-ms="2000"
          >
            ${progress}
          </section>`
        : html`<section class="card stack">${progress}</section>`
    }
    ${status === "DRAFT" && planned.count > 0 && confirmation(context, path, correction, refused)}
    ${await itemList(context, path, correction)}`,
  });
}

export async function progressPart(
  { api }: ConsoleRequest,
  place: Place,
  correction: Correction,
): Promise<Html> {
  const { _id, status, intent, planned, note } = correction;
  const groups = await progressOf(api.store, correction);
  const open = groups.filter(({ outcome }) => outcome === "waiting" || outcome === "sent");
  const done = planned.count - open.reduce((sum, group) => sum + group.count, 0);
  const rows = groups.map(({ outcome, reason, ...tally }) => [
    outcomeBadge(correction, outcome),
    html`<a href="/console${place.path}/${_id}?outcome=${outcome}">${count(tally.count)}</a>`,
    formatTotals(tally.totals),
    reason && explainOutcome(reason),
  ]);
  const by = (name?: string, at?: number): string | undefined =>
    at === undefined ? undefined : `${name}, ${wallTime(at, "UTC")} UTC`;
  return html`<h2>Status ${statusBadge(correction)}</h2>
    ${
      status === "RUNNING" &&
      html`<label>
        ${count(done)} of ${count(planned.count)}
        <progress value="${done}" max="${planned.count}"></progress>
      </label>`
    }
    ${tableWithReasons(["Outcome", "Count", "Total"], rows)}
    ${facts([
      ["Chosen by", describeSelection(correction)],
      [noteName(intent.kind), note],
      ["Dry run", by(correction.createdBy, correction.createdAt)],
      ["Confirmed", by(correction.confirmedBy, correction.confirmedAt)],
      ["Stopped", by(correction.stoppedBy, correction.stoppedAt)],
      ["Id", _id],
    ])}`;
}

/** Each row has its reason after the cells of `columns`. That column is left out if none has one. */
function tableWithReasons(columns: string[], rows: Content[][]): Html {
  if (rows.some((row) => row[columns.length])) return table([...columns, "Why"], rows);
  const withoutReasons = rows.map((row) => row.slice(0, columns.length));
  return table(columns, withoutReasons);
}

function confirmation(
  context: ConsoleRequest,
  path: string,
  { intent, planned }: Correction,
  refused?: Refused,
): Html {
  const label = `Type the total, ${formatTotals(planned.totals)}`;
  const warning =
    intent.kind === "settle" && !intent.succeeded
      ? "This is final, and a fee that is settled as not moved may be charged again."
      : "This cannot be undone.";
  const content = html`<h2>Confirm</h2>
    <p class="quiet">
      Nothing has changed yet. Only those that this dry run found are included. ${warning}
    </p>
    ${field({ name: "total", label, refused }, html`autocomplete="off" maxlength="500" required`)}
    <div><button class="primary">${words(intent.kind)} ${count(planned.count)} now</button></div>`;
  return html`<section class="card">
    ${form(context, `${path}/confirm`, "stack narrow", content)}
  </section>`;
}

async function itemList(
  { api, request }: ConsoleRequest,
  path: string,
  correction: Correction,
): Promise<Html> {
  const { from = "0", outcome } = read(request.query, {
    from: typed(6).regex(/^\d+$/).optional(),
    outcome: z.enum(OUTCOMES).optional(),
  });
  const wanted = { from: Number(from), outcome, limit: PAGE_SIZE + 1 };
  const items = await itemsOf(api.store, correction, wanted);
  const next = items[PAGE_SIZE]?.position.toString();
  const rows = items
    .slice(0, PAGE_SIZE)
    .map((item) => [
      html`<code>${item.target}</code>`,
      item.amount && formatMoney(item.amount),
      item.provider,
      outcomeBadge(correction, item.outcome),
      item.reason && explainOutcome(item.reason),
    ]);
  const columns = ["Id", "Amount", "Provider", "Outcome"];
  const more = `/console${path}${queryOf({ outcome, from: next })}`;
  return html`<section class="card stack">
      <div class="spread">
        <h2>One by one</h2>
        <a href="/console${path}">${outcome ? "Show all" : "Load again"}</a>
      </div>
      ${rows.length > 0 ? tableWithReasons(columns, rows) : empty("None has this outcome.")}
    </section>
    ${next && html`<p><a class="button" href="${more}">More</a></p>`}`;
}
