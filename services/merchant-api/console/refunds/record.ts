// Records a refund that was paid by other means, such as a bank transfer.
import { z } from "zod";
import { payments } from "../../../../packages/collections/index.ts";
import { topics } from "../../../../packages/contracts/index.ts";
import { formatMoney, isRefusal, toDecimal } from "../../../../packages/domain/index.ts";
import { html, type Html } from "../../../../packages/html/index.ts";
import {
  FieldError,
  readExternalRefund,
  REFUND_MEANS,
  REFUND_PAYERS,
} from "../../../../packages/operations/index.ts";
import {
  leftToRefund,
  MAX_EVIDENCE_LENGTH,
  refundAmount,
  unpaidRefusal,
} from "../../../../packages/rules/index.ts";
import type { Payment } from "../../../../packages/rules/index.ts";
import { actionIdOf, command, operatorActions } from "../actions.ts";
import { refusedFor } from "../corrections/routes.ts";
import { field, refusedWith, selectField, type Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import { facts, form, hidden, personLink, table, time, wallTime, words } from "../parts.ts";
import { needs, PAGE_SIZE, read, typed, type ConsoleRequest, type Routes } from "../request.ts";
import { parseTypedAmount } from "../typed-amount.ts";

const PATH = "/refunds/record";
const PAGE = {
  section: "Refunds",
  heading: "Record a refund",
  lead: "For money that was given back by other means. No provider is called.",
} as const;

const text = z.string().default("");

export const recordRoutes: Routes = {
  "GET /refunds/record": needs("recordRefund", async (context) => {
    const { payment: id } = read(context.request.query, { payment: typed(100).optional() });
    const payment = id ? await paymentNamed(context, id) : undefined;
    await (payment ? sendForm(context, payment) : sendSearch(context, id));
  }),

  "POST /refunds/record": needs("recordRefund", async (context) => {
    const { api, request, operator, access } = context;
    const shape = { payment: typed(100), amount: text, means: text, evidence: text, paid: text };
    const given = read(request.body, { ...shape, paidBy: text });
    // A partner's user records only what their merchant paid.
    const paidBy = access.merchant === undefined ? given.paidBy : "MERCHANT";
    const payment = await paymentNamed(context, given.payment);
    if (!payment) return sendSearch(context, given.payment);
    const id = actionIdOf(context);
    try {
      const recordRefund = readExternalRefund(
        payment,
        { ...given, paidBy, amount: parseTypedAmount(given.amount, payment.amount.currency) },
        { recordedBy: `${operator}, in the console`, now: api.clock.now() },
      );
      const { amount } = recordRefund;
      // A form that is sent again has used up what was left, and gets its first answer.
      const isRepeat = await api.store.of(operatorActions).findOne({ _id: id });
      const fitting = refundAmount(payment, amount);
      if (isRefusal(fitting) && !isRepeat) throw new FieldError("amount", fitting.detail);
      const { merchant, subscriberId } = payment.order;
      const thenShow = `/console${PATH}?payment=${payment._id}`;
      // The evidence stays with the refund, where an erasure reaches it.
      const note = `${words(recordRefund.means)}, paid by the ${paidBy.toLowerCase()}`;
      const deed = { subscriberId, target: payment._id, amount, note };
      await command(
        context,
        topics.chargeCommands,
        { id, merchant, kind: "RECORD_REFUND", recordRefund },
        { kind: "RECORD_REFUND", ...deed, thenShow },
      );
    } catch (error) {
      await sendForm(context, payment, refusedFor(context, error));
    }
  }),
};

async function paymentNamed(
  { api, access }: ConsoleRequest,
  _id: string,
): Promise<Payment | undefined> {
  const doc = await api.store.of(payments).findOne({ _id, "order.merchant": access.merchant });
  return doc?.kind === "payment" ? doc : undefined;
}

function sendSearch(context: ConsoleRequest, payment?: string): Promise<void> {
  const refused = payment
    ? refusedWith({ payment }, { payment: "There is no such payment." })
    : undefined;
  if (refused) context.response.status(404);
  return sendPage(context, {
    ...PAGE,
    body: html`<section class="card narrow">
      <form class="stack" action="/console${PATH}">
        ${field({ name: "payment", label: "Payment's id", refused }, html`maxlength="100" required`)}
        <div><button class="primary">Find</button></div>
      </form>
    </section>`,
  });
}

async function sendForm(
  context: ConsoleRequest,
  payment: Payment,
  refused?: Refused,
): Promise<void> {
  const { _id, order, amount, movedAt, refunded, refunding } = payment;
  const money = (minorUnits?: number): string | undefined =>
    minorUnits ? formatMoney({ ...amount, minorUnits }) : undefined;
  const left = payment.status === "SUCCEEDED" ? leftToRefund(payment) : 0;
  const obstacle = unpaidRefusal(payment)?.detail ?? (left === 0 && "Nothing is left to refund.");
  await sendPage(context, {
    ...PAGE,
    body: html`<div class="pairs">
        <section class="card">
          <h2>
            ${words(order.purpose)} ${formatMoney(amount)}
            ${personLink(order.subscriberId, order.subscriber || "Subscriber")}
          </h2>
          ${facts([
            ["Id", _id],
            ["Product", order.product],
            ["Provider", order.provider],
            ["Charged", movedAt === undefined ? undefined : `${wallTime(movedAt, "UTC")} UTC`],
            ["Refunded", money(refunded)],
            ["In doubt or under way", money(refunding)],
            ["Left to refund", money(left)],
          ])}
        </section>
        <section class="card">
          ${obstacle ? html`<p class="empty">${obstacle}</p>` : recordForm(context, payment, refused)}
        </section>
      </div>
      ${await recorded(context, payment)}`,
  });
}

function recordForm(context: ConsoleRequest, payment: Payment, refused?: Refused): Html {
  const { currency } = payment.amount;
  const value = toDecimal({ currency, minorUnits: leftToRefund(payment) });
  const isPartner = context.access.merchant !== undefined;
  const payers = REFUND_PAYERS.map((payer): [string, string] => [payer, words(payer)]);
  return form(
    context,
    PATH,
    "stack",
    html`${hidden({ payment: payment._id })}
      <div class="filters">
        ${field(
          { name: "amount", label: `Amount in ${currency}`, value, refused },
          html`inputmode="decimal" maxlength="30" required`,
        )}
        ${selectField(
          { name: "means", label: "Means", refused },
          REFUND_MEANS.map((means) => [means, words(means)]),
        )}
        ${!isPartner && selectField({ name: "paidBy", label: "Paid by", refused }, [["", "Choose"], ...payers])}
        ${field({ name: "paid", label: "Day, if not today", type: "date", refused })}
      </div>
      ${field(
        { name: "evidence", label: "Evidence", refused },
        html`maxlength="${MAX_EVIDENCE_LENGTH}" placeholder="The transfer's reference" required`,
      )}
      <p class="quiet small">
        ${
          isPartner
            ? "This is final. Record only what you paid yourself, which your statement does not deduct."
            : "This is final, and the merchant can read it. Their statement deducts it if the operator paid."
        }
      </p>
      <div><button class="primary">Record the refund</button></div>`,
  );
}

async function recorded({ api }: ConsoleRequest, { _id, order }: Payment): Promise<Html | false> {
  const own = { "order.subscriberId": order.subscriberId, "order.paymentId": _id };
  const docs = await api.store
    .of(payments)
    .find({ ...own, external: { $exists: true } }, { sort: { createdAt: -1 }, limit: PAGE_SIZE })
    .toArray();
  const rows = docs.flatMap((doc) => {
    if (doc.kind !== "refund" || !doc.external) return [];
    const { means, paidBy, evidence, recordedBy } = doc.external;
    const texts = [evidence, recordedBy].map((one) => html`<bdi>${one}</bdi>`);
    return [
      [
        time(doc.movedAt ?? doc.createdAt),
        formatMoney(doc.amount),
        words(means),
        words(paidBy),
        ...texts,
      ],
    ];
  });
  return (
    rows.length > 0 &&
    html`<section class="card stack">
      <h2>Recorded so far</h2>
      ${table(["Paid (UTC)", "Amount", "Means", "Paid by", "Evidence", "Recorded by"], rows)}
    </section>`
  );
}
