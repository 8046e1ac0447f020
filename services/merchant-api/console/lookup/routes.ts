import { pipeline } from "node:stream/promises";
import { z } from "zod";
import { payments } from "../../../../packages/collections/index.ts";
import type { Draft } from "../../../../packages/commands/index.ts";
import { topics, type SubscriptionCommand } from "../../../../packages/contracts/index.ts";
import { deriveId, isRefusal, localDate, parseAmount } from "../../../../packages/domain/index.ts";
import { html } from "../../../../packages/html/index.ts";
import { findPerson, identify, personOf, productsOf, timeline } from "../../queries/index.ts";
import type { Person } from "../../queries/index.ts";
import { actionIdOf, command, record } from "../actions.ts";
import { sendPage } from "../layout.ts";
import { personPath } from "../parts.ts";
import { Mistake, needs, read, required, typed } from "../request.ts";
import type { ConsoleRequest, Routes } from "../request.ts";
import { exportCsv } from "./export.ts";
import { searchForm, sendPerson, storedAddress } from "./page.ts";
import { MAX_REASON_LENGTH } from "./standing.ts";

const MAX_ADDRESS_LENGTH = 1100;
const reason = typed(MAX_REASON_LENGTH).default("");

export const lookUpRoutes: Routes = {
  "GET /subscribers": needs("lookUp", (context) => sendSearch(context)),

  /** A POST that leads to the person's id, so that no proxy's log or history holds the number. */
  "POST /subscribers": needs("lookUp", async (context) => {
    const { api, request, response } = context;
    const { number } = read(request.body, { number: required(MAX_ADDRESS_LENGTH) });
    const named = identify(api, productsOf(api, {}), number);
    if (isRefusal(named)) {
      response.status(400);
      return sendSearch(context, number, named.detail);
    }
    const person = await personOf(api, named.subscriberId);
    const { items } = await timeline(api, {}, person, { limit: 1 });
    if (storedAddress(person, items)) return response.redirect(303, personPath(person.id));
    await recordLookUp(context, person);
    await sendPerson(context, person, named.subscriber);
  }),

  "GET /subscribers/:id": needs("lookUp", async (context) => {
    const person = await personIn(context);
    await recordLookUp(context, person);
    await sendPerson(context, person);
  }),

  "POST /subscribers/:id/export": needs("exportTimeline", async (context) => {
    const { api, response } = context;
    const person = await personIn(context);
    await record(context, { kind: "EXPORT", subscriberId: person.id });
    response.attachment(`${person.id}-${localDate(api.clock.now(), "UTC")}.csv`);
    await pipeline(exportCsv(api, person), response);
  }),

  "POST /contact": needs("optOut", async (context) => {
    const { kind, subscriber, merchant, product, ...form } = read(context.request.body, {
      kind: z.enum(["UNSUBSCRIBE", "BLOCK", "UNBLOCK"]),
      subscriber: required(MAX_ADDRESS_LENGTH),
      merchant: required(100),
      product: required(100).optional(),
      reason,
    });
    const person = await findPerson(context.api, {}, subscriber);
    if (isRefusal(person)) throw new Mistake(person.detail);
    const envelope = { id: actionIdOf(context), merchant };
    const body = { subscriber, product, note: signed(context, form.reason) };
    const drafts: Record<typeof kind, Draft<SubscriptionCommand>> = {
      UNSUBSCRIBE: {
        ...envelope,
        kind: "UNSUBSCRIBE",
        unsubscribe: { ...body, channel: "CUSTOMER_CARE" },
      },
      BLOCK: { ...envelope, kind: "BLOCK", block: body },
      UNBLOCK: { ...envelope, kind: "UNBLOCK", unblock: body },
    };
    await command(context, topics.subscriptionCommands, drafts[kind], {
      kind,
      subscriberId: person.id,
      target: product ?? (merchant === "*" ? undefined : merchant),
      note: form.reason,
      thenShow: personPath(person.id),
    });
  }),

  "POST /refunds": needs("refund", async (context) => {
    const form = read(context.request.body, {
      paymentId: required(100),
      amount: required(30),
      reason,
    });
    const { paymentId } = form;
    const payment = await context.api.store
      .of(payments)
      .findOne({ _id: paymentId, kind: "payment" });
    if (!payment) throw new Mistake("There is no such payment.", 404);
    const parsed = parseAmount(form.amount, payment.amount.currency);
    if (!parsed.ok) throw new Mistake(`The amount ${parsed.problem}.`);
    const { merchant, subscriberId } = payment.order;
    const amount = parsed.value;
    // The reason is for our own record: a description would reach the provider and the bill.
    await command(
      context,
      topics.chargeCommands,
      { id: actionIdOf(context), merchant, kind: "REFUND", refund: { paymentId, amount } },
      {
        kind: "REFUND",
        subscriberId,
        target: paymentId,
        amount,
        note: form.reason,
        thenShow: personPath(subscriberId),
      },
    );
  }),
};

function sendSearch(context: ConsoleRequest, given?: string, problem?: string): Promise<void> {
  return sendPage(context, {
    section: "Look-up",
    lead: "One person's consent, messages, payments and cap use.",
    body: html`<section class="card stack narrow">
      ${problem && html`<p class="notice bad" role="alert">${problem}</p>`}
      ${searchForm(context, given)}
      <p class="quiet small">
        Write the number in any usual way: national, or with +, 00 or tel: before the country code.
      </p>
    </section>`,
  });
}

function personIn({ api, request }: ConsoleRequest): Promise<Person> {
  const id = String(request.params.id);
  if (!/^usr_[0-9a-f]{32}$/.test(id)) throw new Mistake("That is not a subscriber id.", 404);
  return personOf(api, id);
}

/** Once for each session and person, however often the page is loaded. */
function recordLookUp(context: ConsoleRequest, { id }: Person): Promise<void> {
  return record(
    context,
    { kind: "LOOK_UP", subscriberId: id },
    deriveId("act", context.sessionId, id),
  );
}

function signed({ operator }: ConsoleRequest, text: string): string {
  return `By ${operator} in the console${text && `: ${text}`}`;
}
