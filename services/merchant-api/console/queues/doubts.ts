import { z } from "zod";
import { payments, unresolvedPayments } from "../../../../packages/collections/index.ts";
import { topics } from "../../../../packages/contracts/index.ts";
import { formatMoney, parseLocalTime, refuse } from "../../../../packages/domain/index.ts";
import type { Parsed } from "../../../../packages/domain/index.ts";
import { html, type Html } from "../../../../packages/html/index.ts";
import { MAX_EVIDENCE_LENGTH, type PaymentDoc } from "../../../../packages/rules/index.ts";
import type { Api } from "../../api.ts";
import { findPage, QUERY_LIMIT } from "../../queries/index.ts";
import type { Viewer } from "../../queries/people.ts";
import { actionIdOf, command } from "../actions.ts";
import { resultChoice } from "../corrections/form.ts";
import { sendStart, type Place } from "../corrections/pages.ts";
import { correctionRoutes } from "../corrections/routes.ts";
import { check, field, refusedWith, type Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import { failureFacts, paymentTitle } from "../lookup/lines.ts";
import {
  badge,
  disclosure,
  empty,
  facts,
  form,
  hidden,
  pager,
  personLink,
  time,
  wallTime,
  words,
} from "../parts.ts";
import { may } from "../permissions.ts";
import { Mistake, needs, PAGE_SIZE, pagingOf, read, required, typed } from "../request.ts";
import type { ConsoleRequest, Routes } from "../request.ts";

const PATHS = { UNKNOWN: "/doubts", PENDING: "/doubts/pending" } as const;
const LEADS = {
  UNKNOWN: "The money may have moved. Each payment counts against the caps until it is settled.",
  PENDING:
    "The provider has these and should report on them. After a day they are also listed as unknown.",
};
const MANY: Place = {
  kind: "settle",
  path: "/doubts/many",
  permission: "settle",
  section: "In doubt",
  heading: "Settle many at once",
  lead: "One piece of evidence settles them all alike. A dry run comes first, and changes nothing.",
};
const SETTLEMENT = {
  result: z.enum(["moved", "failed"], "is not chosen"),
  evidence: required(MAX_EVIDENCE_LENGTH),
  reference: typed(200).optional(),
  time: typed(40).optional(),
};
/** A carrier's clock may be behind ours, or ahead. */
const CLOCK_SLACK_MS = 10 * 60_000;

export function countUnknown({ store, clock }: Api, { merchant }: Viewer = {}): Promise<number> {
  const options = { ...QUERY_LIMIT, hint: "in_doubt" };
  const filter = { ...unresolvedPayments(clock.now()), "order.merchant": merchant };
  return store.of(payments).countDocuments(filter, options);
}

export const doubtRoutes: Routes = {
  "GET /doubts": needs("readDoubts", (context) => sendQueue(context, "UNKNOWN")),
  "GET /doubts/pending": needs("readDoubts", (context) => sendQueue(context, "PENDING")),

  "GET /doubts/many": needs("settle", (context) => {
    const ticked = z.union([typed(100), z.array(typed(100)).max(PAGE_SIZE)]).default([]);
    const ids = [read(context.request.query, { id: ticked }).id].flat().join("\n");
    return sendStart(context, MANY, refusedWith({ ids }, {}));
  }),
  ...correctionRoutes(MANY),

  "POST /settlements": needs("settle", async (context) => {
    const { api, request, operator } = context;
    const { id } = read(request.body, { id: required(100) });
    const doc = await api.store.of(payments).findOne({ _id: id });
    if (!doc) throw new Mistake("There is no such payment or refund.", 404);
    const checked = check(request.body, SETTLEMENT);
    if (!checked.ok) return sendRefused(context, doc, checked.refused);
    const given = checked.value;
    const at = given.result === "moved" && given.time ? movedAt(api, doc, given.time) : undefined;
    if (at && !at.ok) {
      return sendRefused(context, doc, refusedWith(request.body, { time: `${at.problem}.` }));
    }
    const { merchant, paymentId, subscriberId } = doc.order;
    const succeeded = given.result === "moved";
    const settle = {
      paymentId,
      refundId: doc.kind === "refund" ? doc._id : undefined,
      succeeded,
      evidence: `${given.evidence} (${operator}, in the console)`,
      providerReference: given.reference || undefined,
      chargedAt: at?.value,
    };
    await command(
      context,
      topics.chargeCommands,
      { id: actionIdOf(context), merchant, kind: "SETTLE", settle },
      {
        kind: succeeded ? "SETTLE_MOVED" : "SETTLE_FAILED",
        subscriberId,
        target: doc._id,
        amount: doc.amount,
        note: given.evidence,
        thenShow: `/console${doc.status === "PENDING" ? PATHS.PENDING : PATHS.UNKNOWN}`,
      },
    );
  }),
};

/** A slip in the year would move the payment out of every cap's window. */
function movedAt({ clock }: Api, { createdAt }: PaymentDoc, text: string): Parsed<number> {
  const parsed = parseLocalTime(text, "UTC");
  if (!parsed.ok) return parsed;
  const at = parsed.value;
  if (at >= createdAt - CLOCK_SLACK_MS && at <= clock.now() + CLOCK_SLACK_MS) return parsed;
  return refuse(`The time must be between ${wallTime(createdAt, "UTC")} UTC and now`);
}

function sendRefused(context: ConsoleRequest, doc: PaymentDoc, refused: Refused): Promise<void> {
  context.response.status(400);
  const body = html`<section class="card">${item(context, doc, refused)}</section>`;
  return sendPage(context, { section: "In doubt", lead: "Nothing was settled.", body });
}

async function sendQueue(context: ConsoleRequest, status: keyof typeof PATHS): Promise<void> {
  const { api, access } = context;
  const open = status === "UNKNOWN" ? unresolvedPayments(api.clock.now()) : { status };
  const filter = { ...open, "order.merchant": access.merchant };
  const query = { filter, by: ["createdAt", "_id"], hint: "in_doubt" };
  const page = await findPage(api.store.of(payments), query, pagingOf(context), (doc) =>
    item(context, doc),
  );
  const tabs = Object.entries(PATHS).map(
    ([one, path]) =>
      html`<a href="/console${path}" aria-current="${String(one === status)}">${words(one)}</a>`,
  );
  // Each row's box belongs to this form by its id, because forms cannot be nested.
  const many = html`<form id="ticked" class="row wrap" action="/console${MANY.path}">
    ${page.items.length > 0 && html`<button>Settle those ticked</button>`}
    <a class="button" href="/console${MANY.path}">Settle by a filter</a>
  </form>`;
  await sendPage(context, {
    section: "In doubt",
    lead: LEADS[status],
    tools: html`<nav class="choice" aria-label="Status">${tabs}</nav>`,
    body: html`${may(access, "settle") && many}
      <section class="card">
        ${page.items.length > 0 ? page.items : empty("Nothing to settle.")}
      </section>
      ${pager(page, "Older")}`,
  });
}

function item(context: ConsoleRequest, doc: PaymentDoc, refused?: Refused): Html {
  const { order } = doc;
  const title = `${doc.kind === "refund" ? "Refund" : paymentTitle(order)} ${formatMoney(doc.amount)}`;
  const maySettle = may(context.access, "settle");
  const box = html`<input
    type="checkbox"
    class="tick"
    form="ticked"
    name="id"
    value="${doc._id}"
    aria-label="Tick ${title}"
  />`;
  return html`<article class="item">
    <div class="spread">
      <h3>
        ${maySettle && !refused && box} ${title} ${badge(doc.status)}
        ${personLink(order.subscriberId, order.subscriber || "Subscriber")}
      </h3>
      <span class="quiet small">${time(doc.createdAt)} UTC</span>
    </div>
    ${facts([
      ["Provider", order.provider],
      ["Product", order.product],
      ["Id", doc._id],
      ["Provider's reference", doc.providerReference],
      ...failureFacts(doc.failure),
      ["Next", doc.job && "Airtoll is still trying to find out."],
    ])}
    ${maySettle && disclosure("Settle", settleForm(context, doc, refused), refused !== undefined)}
  </article>`;
}

function settleForm(context: ConsoleRequest, doc: PaymentDoc, refused?: Refused): Html {
  const value = wallTime(doc.createdAt, "UTC").replace(" ", "T");
  const hint = "A statement's row, or the carrier's ticket";
  const fields = html`${hidden({ id: doc._id })} ${resultChoice(refused)}
    ${field(
      { name: "evidence", label: "Evidence", refused },
      html`maxlength="${MAX_EVIDENCE_LENGTH}" placeholder="${hint}" required`,
    )}
    ${field(
      { name: "reference", label: "Provider's reference", refused },
      html`maxlength="200" placeholder="Optional"`,
    )}
    ${field(
      { name: "time", label: "When it moved, in UTC", type: "datetime-local", value, refused },
      html`step="1"`,
    )}
    <p class="quiet small">
      This is final. A fee that is settled as not moved may be charged again.
    </p>
    <button class="primary">Settle now</button>`;
  return form(context, "/settlements", "stack", fields);
}
