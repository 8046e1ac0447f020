import { pipeline } from "node:stream/promises";
import { z } from "zod";
import { payments } from "../../../../packages/collections/index.ts";
import type { Draft } from "../../../../packages/commands/index.ts";
import { topics, type SubscriptionCommand } from "../../../../packages/contracts/index.ts";
import { HOUR_MS, isRefusal, localDate, type Money } from "../../../../packages/domain/index.ts";
import { html } from "../../../../packages/html/index.ts";
import { refundAmount, type Payment } from "../../../../packages/rules/index.ts";
import { sees } from "../../queries/index.ts";
import { actionIdOf, command, findAction, operatorActions, record } from "../actions.ts";
import { check, problemOf, refusedWith, type Checked, type Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import { form, pageQuery, personPath } from "../parts.ts";
import { countRefund } from "../refund-limit.ts";
import { demand, Mistake, needs, read, required, typed } from "../request.ts";
import type { ConsoleRequest, Routes } from "../request.ts";
import { parseTypedAmount } from "../typed-amount.ts";
import { exportCsv } from "./export.ts";
import { searchForm, sendPerson } from "./page.ts";
import { MAX_ADDRESS_LENGTH, search, SUBSCRIBER_ID, type Match } from "./search.ts";
import { MAX_REASON_LENGTH } from "./standing.ts";
import { viewOf, type PersonView } from "./view.ts";

const reason = typed(MAX_REASON_LENGTH).default("");

export const lookUpRoutes: Routes = {
  "GET /subscribers": needs("lookUp", (context) => sendSearch(context)),

  /** A POST that leads to the person's id, so that no proxy's log or history holds the number. */
  "POST /subscribers": needs("lookUp", async (context) => {
    const { api, access, request, response } = context;
    const given = check(request.body, { number: required(MAX_ADDRESS_LENGTH) });
    if (!given.ok) return sendSearch(context, given.refused);
    const found = await search(api, access, given.value.number);
    if (!found.ok) return sendSearch(context, refusedWith(request.body, { number: found.problem }));
    const [match, another] = found.value;
    if (!match || another) return sendSearch(context, refusedWith(request.body, {}), found.value);
    const { view, address } = match;
    if (view.address !== undefined) return response.redirect(303, personPath(view.id));
    await record(context, { kind: "LOOK_UP", subscriberId: view.id });
    await sendPerson(context, view, { given: address });
  }),

  "GET /subscribers/:id": needs("lookUp", async (context) => {
    const view = await personIn(context);
    const { cursor, done } = context.request.query;
    if (cursor ?? done) await continueLookUp(context, view);
    else await record(context, { kind: "LOOK_UP", subscriberId: view.id });
    await sendPerson(context, view);
  }),

  "POST /subscribers/:id/export": needs("exportTimeline", async (context) => {
    const { api, response } = context;
    const view = await personIn(context);
    await record(context, { kind: "EXPORT", subscriberId: view.id });
    response.attachment(`${view.id}-${localDate(api.clock.now(), "UTC")}.csv`);
    await pipeline(exportCsv(api, view), response);
  }),

  "POST /contact": needs("optOut", async (context) => {
    const { kind, merchant, product, ...form } = read(context.request.body, {
      kind: z.enum(["UNSUBSCRIBE", "BLOCK", "UNBLOCK"]),
      subscriber: required(MAX_ADDRESS_LENGTH),
      merchant: required(100),
      product: required(100).optional(),
      reason,
    });
    if (kind === "UNBLOCK") demand(context, "unblock");
    // The command goes in this merchant's name, and so reaches no other's products or blocks.
    if (!sees(context.access, merchant)) throw new Mistake("There is no such merchant.", 404);
    const { view, subscriber } = await addressedIn(context, form.subscriber);
    const envelope = { id: actionIdOf(context), merchant };
    const body = { subscriber, product, note: signed(context, form.reason) };
    const listed = { ...body, byOperator: context.access.merchant === undefined || undefined };
    const drafts: Record<typeof kind, Draft<SubscriptionCommand>> = {
      UNSUBSCRIBE: {
        ...envelope,
        kind: "UNSUBSCRIBE",
        unsubscribe: { ...body, channel: "CUSTOMER_CARE" },
      },
      BLOCK: { ...envelope, kind: "BLOCK", block: listed },
      UNBLOCK: { ...envelope, kind: "UNBLOCK", unblock: listed },
    };
    await command(context, topics.subscriptionCommands, drafts[kind], {
      kind: kind === "UNSUBSCRIBE" && product === undefined ? "STOP_EVERYTHING" : kind,
      subscriberId: view.id,
      target: product ?? (merchant === "*" ? undefined : merchant),
      note: form.reason,
      thenShow: personPath(view.id) + pageQuery(context),
    });
  }),

  "POST /refunds": needs("refund", async (context) => {
    const { api, access, request } = context;
    const { paymentId } = read(request.body, { paymentId: required(100) });
    const payment = await api.store.of(payments).findOne({ _id: paymentId });
    if (payment?.kind !== "payment" || !sees(access, payment.order.merchant)) {
      throw new Mistake("There is no such payment.", 404);
    }
    const { merchant, subscriberId } = payment.order;
    const form = await checkRefund(context, payment);
    if (!form.ok) {
      const view = await viewOf(api, access, subscriberId);
      await continueLookUp(context, view);
      context.response.status(400);
      return sendPerson(context, view, { refused: { ...form.refused, paymentId } });
    }
    const { amount, note } = form.value;
    // The reason is for our own record: a description would reach the provider and the bill.
    await command(
      context,
      topics.chargeCommands,
      { id: actionIdOf(context), merchant, kind: "REFUND", refund: { paymentId, amount } },
      {
        ...{ kind: "REFUND", subscriberId, target: paymentId, amount, note },
        thenShow: personPath(subscriberId) + pageQuery(context),
      },
    );
  }),
};

async function checkRefund(
  context: ConsoleRequest,
  payment: Payment,
): Promise<Checked<{ amount: Money; note: string }>> {
  const { api, request } = context;
  const form = check(request.body, { amount: required(30), reason });
  if (!form.ok) return form;
  const wrong = (amount: string): Checked<never> => ({
    ok: false,
    refused: refusedWith(request.body, { amount }),
  });
  const parsed = parseTypedAmount(form.value.amount, payment.amount.currency);
  if (!parsed.ok) return wrong(`The amount ${parsed.problem}.`);
  const amount = parsed.value;
  const allowed = refundAmount(payment, amount);
  // A form that is sent again has itself used up what was left, and gets its first answer.
  if (isRefusal(allowed) && !(await findAction(api, actionIdOf(context))))
    return wrong(allowed.detail);
  const identity = { id: actionIdOf(context), merchant: payment.order.merchant };
  const overLimit = await countRefund(context, { ...identity, paymentId: payment._id, amount });
  if (overLimit) return wrong(overLimit);
  return { ok: true, value: { amount, note: form.value.reason } };
}

function sendSearch(
  context: ConsoleRequest,
  refused?: Refused,
  choices: Match[] = [],
): Promise<void> {
  if (refused?.problems.number) context.response.status(400);
  const buttons = choices.map(
    ({ address, view }) =>
      html`<button name="number" value="${address}">
        ${address}${view.isOnRecord && " (on record)"}
      </button>`,
  );
  return sendPage(context, {
    section: "Look-up",
    lead: "One person's consent, messages, payments and cap use.",
    body: html`<section class="card stack narrow">
      <div>${searchForm(context, refused)} ${problemOf(refused, "number")}</div>
      ${
        choices.length > 0 &&
        html`<p role="status">That can be read in several ways. Which one do you mean?</p>
          ${form(context, "/subscribers", "row wrap", buttons)}`
      }
      <p class="quiet small">
        Write the number in any usual way: national, or with +, 00 or tel: before the country code.
        A provider's token, a subscriber id and a payment's id work too.
      </p>
    </section>`,
  });
}

function personIn({ api, access, request }: ConsoleRequest): Promise<PersonView> {
  const id = String(request.params.id);
  if (!SUBSCRIBER_ID.test(id)) throw new Mistake("That is not a subscriber id.", 404);
  return viewOf(api, access, id);
}

/** A command needs the number or the token itself. An id will not do, or a block would reveal its number. */
async function addressedIn(
  { api, access }: ConsoleRequest,
  text: string,
): Promise<{ view: PersonView; subscriber: string }> {
  const found = await search(api, access, text);
  if (!found.ok) throw new Mistake(found.problem);
  const [match, another] = found.value;
  if (match?.address === undefined || another) {
    throw new Mistake("Name the person by their whole number, with +, or by their token.");
  }
  return { view: match.view, subscriber: match.address };
}

/** A later page, or the return from a form, belongs to the operator's look-up of the last hour, if there is one. */
async function continueLookUp(context: ConsoleRequest, { id }: PersonView): Promise<void> {
  const { api, operator, access } = context;
  const deed = { kind: "LOOK_UP", subscriberId: id } as const;
  const filter = {
    ...deed,
    operator,
    operatorMerchant: access.merchant,
    at: { $gte: api.clock.now() - HOUR_MS },
  };
  const earlier = await api.store.of(operatorActions).findOne(filter, { hint: "by_subscriber" });
  if (!earlier) await record(context, deed);
}

function signed({ operator }: ConsoleRequest, text: string): string {
  return `By ${operator} in the console${text && `: ${text}`}`;
}
