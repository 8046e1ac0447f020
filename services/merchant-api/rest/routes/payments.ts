import { z } from "zod";
import { topics, type Charge, type ConfirmPayment } from "../../../../packages/contracts/index.ts";
import type { RecordRefund, Refund, RevokePayment } from "../../../../packages/contracts/index.ts";
import { findPayment, findRefund, listMovements } from "../../queries/index.ts";
import { found } from "../problems.ts";
import { lookUp, pagingOf, pagingQuery, route, type ApiRequest, type Route } from "../route.ts";
import { bodyShape, output, pageShape, timeInput } from "../shapes.ts";
import { write } from "../writes.ts";

const topic = topics.chargeCommands;
const NAMING = ["paymentId", "chargeCommandId"] as const;
type Naming = (typeof NAMING)[number];

const listQuery = pagingQuery.extend({
  succeeded: z
    .enum(["true", "false"])
    .default("true")
    .describe("`true` lists by when the money moved. `false` lists all others by when they began."),
  since: timeInput.optional().describe("The earliest time to include."),
  before: timeInput.optional().describe("The first time to leave out."),
});

async function complete(request: ApiRequest): Promise<{ paymentId: string }> {
  return {
    paymentId: found(await findPayment(request.api, request, request.id), "payment").paymentId,
  };
}

function list(kind: "payment" | "refund", title: string): Route {
  return route({
    name: `list${title}s`,
    method: "get",
    path: `/v1/${kind}s`,
    summary: `List ${kind}s, the newest first`,
    scope: "read",
    byProduct: true,
    query: listQuery,
    replies: { 200: pageShape(output(`${title}State`)) },
    handle: ({ api, merchant, products, query }) =>
      listMovements(
        api,
        { ...query, merchant, products, kind, moved: query.succeeded === "true" },
        pagingOf(query),
      ),
  });
}

// Settling a doubt is the operator's right, so it has no route.
export const paymentRoutes: Route[] = [
  write({
    name: "charge",
    path: "/v1/payments",
    summary: "Charge a subscriber",
    scope: "charge",
    byProduct: true,
    topic,
    kind: "CHARGE",
    body: bodyShape<Charge>("Charge"),
  }),
  list("payment", "Payment"),
  lookUp("/v1/payments/{id}", "payment", "PaymentState", findPayment),
  write({
    name: "reserve",
    path: "/v1/reservations",
    summary: "Reserve money, as a payment to confirm or revoke",
    scope: "charge",
    byProduct: true,
    topic,
    kind: "RESERVE",
    body: bodyShape<Charge>("Charge"),
  }),
  write({
    name: "confirmPayment",
    path: "/v1/payments/{id}/confirm",
    summary: "Complete a reservation, or a payment that waits for a code",
    scope: "charge",
    byProduct: true,
    topic,
    kind: "CONFIRM",
    body: bodyShape<ConfirmPayment, Naming>("ConfirmPayment", ...NAMING),
    complete,
  }),
  write({
    name: "revokePayment",
    path: "/v1/payments/{id}/revoke",
    summary: "Give up a reservation, or a payment that has not been sent",
    scope: "charge",
    byProduct: true,
    topic,
    kind: "REVOKE",
    body: bodyShape<RevokePayment, Naming>("RevokePayment", ...NAMING),
    complete,
  }),
  write({
    name: "refund",
    path: "/v1/payments/{id}/refunds",
    summary: "Refund a payment, or a part of it",
    scope: "refund",
    byProduct: true,
    topic,
    kind: "REFUND",
    body: bodyShape<Refund, Naming>("Refund", ...NAMING),
    complete,
  }),
  write({
    name: "recordRefund",
    path: "/v1/payments/{id}/external-refunds",
    summary: "Record a refund that you paid by other means",
    scope: "refund",
    byProduct: true,
    topic,
    kind: "RECORD_REFUND",
    // A key records only what its merchant paid, which is what a command without a payer means.
    body: bodyShape<RecordRefund, "paymentId" | "paidBy">("RecordRefund", "paymentId", "paidBy"),
    // The name is the merchant's word, so it must not pass for that of an operator.
    complete: async (request) => ({
      ...(await complete(request)),
      recordedBy: request.body.recordedBy.trim() && `${request.body.recordedBy}, through the API`,
    }),
  }),
  list("refund", "Refund"),
  lookUp("/v1/refunds/{id}", "refund", "RefundState", findRefund),
];
