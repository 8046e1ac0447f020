import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import {
  listDeadLetters,
  replayDeadLetter,
  showDeadLetter,
} from "../../../../packages/operations/index.ts";
import type { DeadLetterSummary, DeadLetterView } from "../../../../packages/operations/index.ts";
import { deadLetters, pause } from "../../../../packages/runtime/index.ts";
import type { Api } from "../../api.ts";
import { pageOf } from "../../queries/index.ts";
import {
  actionIdOf,
  ANSWER_WAIT_MS,
  begin,
  conclude,
  findAction,
  operatorActions,
  withDone,
} from "../actions.ts";
import type { OperatorAction } from "../actions.ts";
import { sendPage } from "../layout.ts";
import { empty, facts, form, pageQuery, pager, time, wallTime, words } from "../parts.ts";
import { Mistake, needs, pagingOf, read, required } from "../request.ts";
import type { ConsoleRequest, Routes } from "../request.ts";
import { endsOf } from "./replay-outcome.ts";

const PATH = "/console/dead-letters";
const LOOK_AGAIN_MS = 300;
const REFUSALS = {
  not_found: "There is no such dead letter.",
  already_replayed: "It had been replayed already.",
  incomplete: "The record was not kept whole, so its sender must send it again.",
};

type Listed = DeadLetterSummary & Pick<DeadLetterView, "provider">;

export const deadLetterRoutes: Routes = {
  "GET /dead-letters": needs("operate", async (context) => {
    const { limit, after: sortKey } = pagingOf(context);
    const after = sortKey && { at: Number(sortKey[0]), _id: String(sortKey[1]) };
    const found = await listDeadLetters(context.api, { limit: limit + 1, after });
    const page = pageOf(found, limit, ({ at, _id }) => [at, _id]);
    const query = pageQuery(context);
    const items = await Promise.all(
      page.items.map(async (letter) => {
        const link = html`<a href="${PATH}/${letter._id}${query}">View and replay</a>`;
        return item(await withProvider(context.api, letter), html`<p class="under">${link}</p>`);
      }),
    );
    await sendPage(context, {
      section: "Dead letters",
      lead: "Records that could not be read or applied. Remove the cause, then replay them.",
      body: html`<section class="card">
          ${items.length > 0 ? items : empty("No dead letters.")}
        </section>
        ${pager(page, "Older")}`,
    });
  }),

  "GET /dead-letters/:id": needs("operate", async (context) => {
    const { store, runtime } = context.api;
    const letter = await showDeadLetter({ store, bus: runtime.bus }, idIn(context));
    if (!letter) throw new Mistake(REFUSALS.not_found, 404);
    const { _id, message, preview, bytes } = letter;
    const closed = whyNoReplay(letter);
    const control =
      closed === undefined
        ? form(
            context,
            `/dead-letters/${_id}/replay${pageQuery(context)}`,
            "",
            html`<button class="primary">Replay</button>`,
          )
        : html`<p class="quiet">${closed}</p>`;
    const content = preview ?? JSON.stringify(message, undefined, 2);
    await sendPage(context, {
      section: "Dead letters",
      heading: "Dead letter",
      lead: html`<code>${_id}</code> · ${bytes} bytes`,
      body: html`<section class="card">
        ${item(
          letter,
          html`<pre>${content}</pre>
            ${decodedForm(content)} ${control}`,
        )}
      </section>`,
    });
  }),

  "POST /dead-letters/:id/replay": needs("operate", async (context) => {
    const { api, response } = context;
    const [target, id] = [idIn(context), actionIdOf(context)];
    const action = await begin(context, { kind: "REPLAY", target }, id);
    if (!action.outcome && !action.ends) await replay(api, action, target);
    const deadline = Date.now() + ANSWER_WAIT_MS;
    while (
      !(await findAction(api, id))?.outcome &&
      Date.now() < deadline &&
      !api.runtime.stopping.aborted
    ) {
      await pause(LOOK_AGAIN_MS);
    }
    response.redirect(303, withDone(PATH + pageQuery(context), id));
  }),
};

/** Puts the record back, and notes how far its service must read before the outcome is known. */
async function replay(api: Api, { _id, at }: OperatorAction, target: string): Promise<void> {
  const { store, clock, runtime } = api;
  const result = await replayDeadLetter({ store, clock, bus: runtime.bus }, target);
  const letter = await store.of(deadLetters).findOne({ _id: target }, { projection: { value: 0 } });
  // After a double click, the other request of this same action has replayed it.
  if (letter && (result === "replayed" || (letter.replayedAt ?? -Infinity) >= at)) {
    await store
      .of(operatorActions)
      .updateOne({ _id }, { $set: { ends: await endsOf(api, letter) } });
  } else {
    const detail = REFUSALS[result === "replayed" ? "not_found" : result];
    await conclude(api, _id, { status: "REFUSED", detail });
  }
}

function whyNoReplay({ replayedAt, truncated, bytes }: DeadLetterView): string | undefined {
  if (replayedAt !== undefined) return `Replayed at ${wallTime(replayedAt, "UTC")} UTC.`;
  return truncated || bytes === 0 ? REFUSALS.incomplete : undefined;
}

/** The provider is named in the record, which the list does not load. */
async function withProvider({ store, runtime }: Api, letter: DeadLetterSummary): Promise<Listed> {
  if (!letter.topic.startsWith("carrier.")) return letter;
  return (await showDeadLetter({ store, bus: runtime.bus }, letter._id)) ?? letter;
}

/** Carriers send many texts as forms, in which Greek reads `%CE%A3`. */
export function decodedForm(content: string): Content {
  const decoded = content.replace(/(?:%[89a-f][\da-f])+/gi, (escapes) => {
    const text = Buffer.from(escapes.replaceAll("%", ""), "hex").toString();
    return /[\p{C}\ufffd]/u.test(text) ? escapes : text;
  });
  return (
    decoded !== content &&
    html`<h3>With its percent-encoded letters read</h3>
      <pre>${decoded}</pre>`
  );
}

function idIn({ request }: ConsoleRequest): string {
  return read(request.params, { id: required(100) }).id;
}

function item(letter: Listed, more: Content): Html {
  const { reason, at, detail, service, topic, partition, offset } = letter;
  return html`<article class="item">
    <div class="spread">
      <h3>${words(reason)}</h3>
      <span class="quiet small">${time(at)} UTC</span>
    </div>
    <p>${detail}</p>
    ${facts([
      ["Provider", letter.provider],
      ["Service", service],
      ["Topic", topic],
      ["Partition", partition?.toString()],
      ["Offset", offset],
    ])}
    ${more}
  </article>`;
}
