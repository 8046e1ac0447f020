import type { ZodType } from "zod";
import { jsonReply, textAt } from "../kit/index.ts";
import type { HttpReply, PathRoute } from "../kit/index.ts";
import type { Api } from "./api.ts";
import { listPage } from "./listing.ts";
import { paymentView } from "./payments.ts";
import type { Payment, Payments } from "./payments.ts";
import { refundView } from "./refunds.ts";
import type { Refunds } from "./refunds.ts";
import { failure } from "./replies.ts";
import {
  noBody,
  paymentSchema,
  refundSchema,
  secondStepSchema,
  validationSchema,
} from "./requests.ts";

const PAYMENTS = "/carrier-billing/v0.5/payments";
const REFUNDS = "/carrier-billing-refund/v0.3/payments/{paymentId}/refunds";

type Signature = [route: string, operation: string, scope: string];
type Act<Body> = (payment: Payment, body: Body, url: { query: string; id?: string }) => HttpReply;

const correlatorOf = (json: unknown): string | undefined =>
  textAt(json, "amountTransaction", "clientCorrelator");
const notFound = (): HttpReply => failure("NOT_FOUND", "The specified resource is not found.");

/** Makes routes whose path names a payment. */
function onPayment(api: Api, payments: Payments) {
  return <Body>(signature: Signature, schema: ZodType<Body>, act: Act<Body>): PathRoute => {
    const [route, operation, scope] = signature;
    return [
      route,
      (request, paymentId, id) => {
        const payment = payments.find(paymentId);
        const reference = (json: unknown): string | undefined =>
          correlatorOf(json) ?? correlatorOf(payment?.request);
        return api.admit(request, {
          scope,
          schema,
          head: (json) => ({ operation, number: payment?.number, reference: reference(json) }),
          run: (body) => (payment ? act(payment, body, { query: request.query, id }) : notFound()),
        });
      },
    ];
  };
}

export function paymentRoutes(api: Api, payments: Payments): PathRoute[] {
  const route = onPayment(api, payments);
  const [read, write] = ["carrier-billing:payments:read", "carrier-billing:payments:write"];
  const secondStep = (step: "confirm" | "cancel"): PathRoute =>
    route([`POST ${PAYMENTS}/{id}/${step}`, step, write], secondStepSchema, (payment, body) =>
      body.phoneNumber === `+${payment.number}`
        ? payments[step](payment)
        : api.violation(step, "IDENTIFIER_NOT_FOUND", "phoneNumber is not the payment's"),
    );
  return [
    creation(api, payments, "charge"),
    creation(api, payments, "reserve"),
    secondStep("confirm"),
    secondStep("cancel"),
    route([`POST ${PAYMENTS}/{id}/validate`, "otp-verify", write], validationSchema, (one, body) =>
      payments.validate(one, body),
    ),
    route([`GET ${PAYMENTS}/{id}`, "lookup", read], noBody, (one) => jsonReply(paymentView(one))),
    [
      `GET ${PAYMENTS}`,
      (request) =>
        api.admit(request, {
          scope: read,
          schema: noBody,
          head: () => ({ operation: "list" }),
          run: () =>
            listPage(api, { kind: "payment", query: request.query }, payments.all(), paymentView),
        }),
    ],
  ];
}

function creation(api: Api, payments: Payments, step: Payment["step"]): PathRoute {
  const about = ["amountTransaction", "paymentAmount", "chargingMetaData"];
  return [
    step === "charge" ? `POST ${PAYMENTS}` : `POST ${PAYMENTS}/prepare`,
    (request) =>
      api.admit(request, {
        scope: "carrier-billing:payments:create",
        schema: paymentSchema,
        head: (json) => ({
          operation: step === "charge" ? "charge" : "prepare",
          number: textAt(json, "amountTransaction", "phoneNumber"),
          reference: correlatorOf(json) ?? textAt(json, "amountTransaction", "referenceCode"),
          product: textAt(json, ...about, "productId") ?? textAt(json, ...about, "serviceId"),
        }),
        run: (body) => payments.create(body, step),
      }),
  ];
}

export function refundRoutes(api: Api, payments: Payments, refunds: Refunds): PathRoute[] {
  const route = onPayment(api, payments);
  const create = "carrier-billing-refund:refunds:create";
  const read = "carrier-billing-refund:refunds:read";
  return [
    route([`POST ${REFUNDS}`, "refund", create], refundSchema, (payment, body) =>
      refunds.create(payment, body),
    ),
    route([`GET ${REFUNDS}`, "refund-list", read], noBody, (payment, _body, { query }) =>
      listPage(api, { kind: "refund", query }, refunds.of(payment), refundView),
    ),
    route([`GET ${REFUNDS}/remaining-amount`, "refund-remaining", read], noBody, (payment) =>
      refunds.remaining(payment),
    ),
    route([`GET ${REFUNDS}/{id}`, "refund-lookup", read], noBody, (payment, _body, { id }) => {
      const refund = refunds.of(payment).find((one) => one.id === id);
      return refund ? jsonReply(refundView(refund)) : notFound();
    }),
  ];
}
