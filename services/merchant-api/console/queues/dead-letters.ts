import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import {
  listDeadLetters,
  replayDeadLetter,
  showDeadLetter,
} from "../../../../packages/operations/index.ts";
import type { DeadLetterSummary } from "../../../../packages/operations/index.ts";
import { pageOf } from "../../queries/index.ts";
import { actionIdOf, conclude, record } from "../actions.ts";
import { sendPage } from "../layout.ts";
import { empty, facts, form, pager, time, wallTime, words } from "../parts.ts";
import { Mistake, needs, pagingOf, read, required } from "../request.ts";
import type { ConsoleRequest, Routes } from "../request.ts";

const PATH = "/console/dead-letters";
const REFUSALS = {
  not_found: "There is no such dead letter.",
  already_replayed: "It had been replayed already.",
  incomplete: "The record was not kept whole, so its sender must send it again.",
};

export const deadLetterRoutes: Routes = {
  "GET /dead-letters": needs("operate", async (context) => {
    const { limit, after: sortKey } = pagingOf(context);
    const after = sortKey && { at: Number(sortKey[0]), _id: String(sortKey[1]) };
    const found = await listDeadLetters(context.api, { limit: limit + 1, after });
    const page = pageOf(found, limit, ({ at, _id }) => [at, _id]);
    const items = page.items.map((letter) =>
      item(letter, html`<p class="under"><a href="${PATH}/${letter._id}">View and replay</a></p>`),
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
    const { _id, message, preview, bytes, replayedAt } = letter;
    const replay =
      replayedAt === undefined
        ? form(
            context,
            `/dead-letters/${_id}/replay`,
            "",
            html`<button class="primary">Replay</button>`,
          )
        : html`<p class="quiet">Replayed at ${wallTime(replayedAt, "UTC")} UTC.</p>`;
    const content = preview ?? JSON.stringify(message, undefined, 2);
    await sendPage(context, {
      section: "Dead letters",
      heading: "Dead letter",
      lead: html`<code>${_id}</code> · ${bytes} bytes`,
      body: html`<section class="card">
        ${item(
          letter,
          html`<pre>${content}</pre>
            ${replay}`,
        )}
      </section>`,
    });
  }),

  "POST /dead-letters/:id/replay": needs("operate", async (context) => {
    const { api, response } = context;
    const { store, clock, runtime } = api;
    const [target, id] = [idIn(context), actionIdOf(context)];
    await record(context, { kind: "REPLAY", target, outcome: undefined }, id);
    const result = await replayDeadLetter({ store, clock, bus: runtime.bus }, target);
    await conclude(
      api,
      id,
      result === "replayed" ? { status: "DONE" } : { status: "REFUSED", detail: REFUSALS[result] },
    );
    response.redirect(303, `${PATH}?done=${id}`);
  }),
};

function idIn({ request }: ConsoleRequest): string {
  return read(request.params, { id: required(100) }).id;
}

function item(letter: DeadLetterSummary, more: Content): Html {
  const { reason, at, detail, service, topic, partition, offset } = letter;
  return html`<article class="item">
    <div class="spread">
      <h3>${words(reason)}</h3>
      <span class="quiet small">${time(at)} UTC</span>
    </div>
    <p>${detail}</p>
    ${facts([
      ["Service", service],
      ["Topic", topic],
      ["Partition", partition?.toString()],
      ["Offset", offset],
    ])}
    ${more}
  </article>`;
}
