import { z } from "zod";
import { payments, unresolvedPayments } from "../../../../packages/collections/index.ts";
import { topics } from "../../../../packages/contracts/index.ts";
import { formatMoney, parseLocalTime } from "../../../../packages/domain/index.ts";
import { html, type Html } from "../../../../packages/html/index.ts";
import type { PaymentDoc } from "../../../../packages/rules/index.ts";
import type { Api } from "../../api.ts";
import { findPage, QUERY_LIMIT } from "../../queries/index.ts";
import { actionIdOf, command } from "../actions.ts";
import { sendPage } from "../layout.ts";
import { failureFacts } from "../lookup/lines.ts";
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
import { Mistake, needs, pagingOf, read, required, typed } from "../request.ts";
import type { ConsoleRequest, Routes } from "../request.ts";

const PATHS = { UNKNOWN: "/doubts", PENDING: "/doubts/pending" } as const;
const LEADS = {
  UNKNOWN: "The money may have moved. Each payment counts against the caps until it is settled.",
  PENDING:
    "The provider has these and should report on them. After a day they are also listed as unknown.",
};
const MAX_EVIDENCE_LENGTH = 500;
/** A carrier's clock may be behind ours, or ahead. */
const CLOCK_SLACK_MS = 10 * 60_000;

export function countUnknown({ store, clock }: Api): Promise<number> {
  const options = { ...QUERY_LIMIT, hint: "in_doubt" };
  return store.of(payments).countDocuments(unresolvedPayments(clock.now()), options);
}

export const doubtRoutes: Routes = {
  "GET /doubts": needs("readDoubts", (context) => sendQueue(context, "UNKNOWN")),
  "GET /doubts/pending": needs("readDoubts", (context) => sendQueue(context, "PENDING")),

  "POST /settlements": needs("settle", async (context) => {
    const { api, request, operator } = context;
    const given = read(request.body, {
      id: required(100),
      result: z.enum(["moved", "failed"], "is not chosen"),
      evidence: required(MAX_EVIDENCE_LENGTH),
      reference: typed(200).optional(),
      time: typed(40).optional(),
    });
    const doc = await api.store.of(payments).findOne({ _id: given.id });
    if (!doc) throw new Mistake("There is no such payment or refund.", 404);
    const { merchant, paymentId, subscriberId } = doc.order;
    const succeeded = given.result === "moved";
    const settle = {
      paymentId,
      refundId: doc.kind === "refund" ? doc._id : undefined,
      succeeded,
      evidence: `${given.evidence} (${operator}, in the console)`,
      providerReference: given.reference || undefined,
      chargedAt: succeeded && given.time ? movedAt(api, doc, given.time) : undefined,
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
function movedAt({ clock }: Api, { createdAt }: PaymentDoc, text: string): number {
  const parsed = parseLocalTime(text, "UTC");
  if (!parsed.ok) throw new Mistake(`${parsed.problem}.`);
  const at = parsed.value;
  if (at >= createdAt - CLOCK_SLACK_MS && at <= clock.now() + CLOCK_SLACK_MS) return at;
  throw new Mistake(`The time must be between ${wallTime(createdAt, "UTC")} UTC and now.`);
}

async function sendQueue(context: ConsoleRequest, status: keyof typeof PATHS): Promise<void> {
  const filter = status === "UNKNOWN" ? unresolvedPayments(context.api.clock.now()) : { status };
  const query = { filter, by: ["createdAt", "_id"], hint: "in_doubt" };
  const page = await findPage(context.api.store.of(payments), query, pagingOf(context), (doc) =>
    item(context, doc),
  );
  const tabs = Object.entries(PATHS).map(
    ([one, path]) =>
      html`<a href="/console${path}" aria-current="${String(one === status)}">${words(one)}</a>`,
  );
  await sendPage(context, {
    section: "In doubt",
    lead: LEADS[status],
    tools: html`<nav class="choice" aria-label="Status">${tabs}</nav>`,
    body: html`<section class="card">
        ${page.items.length > 0 ? page.items : empty("Nothing to settle.")}
      </section>
      ${pager(page, "Older")}`,
  });
}

function item(context: ConsoleRequest, doc: PaymentDoc): Html {
  const { order } = doc;
  const title = `${words(doc.kind === "refund" ? doc.kind : order.purpose)} ${formatMoney(doc.amount)}`;
  const fields = html`${hidden({ id: doc._id })}
    <fieldset class="row wrap">
      <legend>What does the evidence show?</legend>
      <label class="option"
        ><input type="radio" name="result" value="moved" required />The money moved</label
      >
      <label class="option"
        ><input type="radio" name="result" value="failed" />No money moved</label
      >
    </fieldset>
    <label>
      Evidence
      <input
        name="evidence"
        maxlength="${MAX_EVIDENCE_LENGTH}"
        placeholder="A statement's row, or the carrier's ticket"
        required
      />
    </label>
    <label
      >Provider's reference <input name="reference" maxlength="200" placeholder="Optional"
    /></label>
    <label>
      When it moved, in UTC
      <input
        name="time"
        type="datetime-local"
        step="1"
        value="${wallTime(doc.createdAt, "UTC").replace(" ", "T")}"
      />
    </label>
    <p class="quiet small">
      This is final. A fee that is settled as not moved may be charged again.
    </p>
    <button class="primary">Settle now</button>`;
  return html`<article class="item">
    <div class="spread">
      <h3>
        ${title} ${badge(doc.status)}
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
    ${disclosure("Settle", form(context, "/settlements", "stack", fields))}
  </article>`;
}
