import { z } from "zod";
import type { Product } from "../../../../packages/config/index.ts";
import { isRefusal } from "../../../../packages/domain/index.ts";
import { productOf, type Installation } from "../../../../packages/rules/index.ts";
import { allowances, barsOf, productsOf, subscriptionsOf, timeline } from "../../queries/index.ts";
import { rejected } from "../problems.ts";
import { pagingOf, pagingQuery, personIn, route, type Route } from "../route.ts";
import { listShape, named, output, outputFields, pageShape, time } from "../shapes.ts";

const money = output("Money");
const text = z.string().optional();

export const barShape = named(
  "Bar",
  z
    .object({
      scope: z.string().describe("`product:<id>`, `merchant:<id>`, or `*` for everything."),
      at: time,
    })
    .describe("An opt-out or a block."),
);

const changeShape = z.object({
  change: z
    .string()
    .describe("A subscription's change, or OPTED_OUT, BLOCKED, UNBLOCKED or DEACTIVATED."),
  merchant: z.string().describe("`*` if it covers every merchant."),
  product: text,
  subscriptionId: text,
  status: output("SubscriptionStatus").optional(),
  plan: text,
  price: money.optional(),
  commandId: text,
  proof: z
    .object({
      ...outputFields("Evidence"),
      method: output("OptInMethod").optional(),
      optInId: text,
      sentText: text.describe("What was texted first, without any PIN."),
      moId: text.describe("The person's own text."),
      notificationId: text,
      providerCode: text,
      note: text,
    })
    .optional(),
  failure: output("Failure").optional(),
});

const entryShape = named(
  "TimelineEntry",
  z.object({
    id: z.string(),
    at: time,
    kind: z.enum(["CHANGE", "OPT_IN", "PAYMENT", "REFUND", "MESSAGE", "INBOUND"]),
    change: changeShape.optional(),
    optIn: output("OptInState").optional(),
    payment: output("PaymentState").optional(),
    consent: output("Evidence").optional().describe("A purchase's own consent."),
    refund: output("RefundState").optional(),
    message: output("MessageState").optional(),
    inbound: output("InboundMessage").optional(),
  }),
);

const allowanceShape = z.object({
  product: z.string(),
  remaining: money.optional().describe("The least that any cap has left. Absent without caps."),
  transactionCap: money.optional(),
  caps: z.array(
    z.object({
      rule: z.string(),
      scope: z.enum(["product", "merchant", "all"]),
      allowed: money,
      remaining: money,
      resetsAt: time.optional().describe("Absent for a rolling window."),
    }),
  ),
});

export const productFilter = z.string().optional().describe("Only this product.");

export function ownProduct({ catalogue }: Installation, merchant: string, id: string): Product {
  const product = productOf(catalogue, merchant, id);
  if (isRefusal(product)) throw rejected(product);
  return product;
}

// A stranger and another merchant's customer get the same empty answers.
export const subscriberRoutes: Route[] = [
  route({
    name: "getSubscriber",
    method: "get",
    path: "/v1/subscribers/{subscriber}",
    summary: "Get a person's subscriptions, and the opt-outs and blocks that bind you",
    scope: "read",
    byProduct: true,
    replies: {
      200: z.object({
        subscriptions: z.array(output("SubscriptionState")),
        optOuts: z.array(barShape),
        blocks: z.array(barShape),
      }),
    },
    async handle(request) {
      const { doc } = await personIn(request);
      return { subscriptions: subscriptionsOf(doc, request), ...barsOf(request.api, request, doc) };
    },
  }),
  route({
    name: "getTimeline",
    method: "get",
    path: "/v1/subscribers/{subscriber}/timeline",
    summary: "List a person's consent, payments and texts, the newest first",
    scope: "read",
    byProduct: true,
    query: pagingQuery,
    replies: { 200: pageShape(entryShape) },
    handle: async (request) =>
      timeline(request.api, request, await personIn(request), pagingOf(request.query)),
  }),
  route({
    name: "getAllowance",
    method: "get",
    path: "/v1/subscribers/{subscriber}/allowance",
    summary: "Get what the caps have left for a person",
    scope: "read",
    byProduct: true,
    query: z.strictObject({ product: productFilter }),
    replies: { 200: listShape(allowanceShape) },
    async handle(request) {
      const { api, merchant, query } = request;
      const products =
        query.product === undefined
          ? productsOf(api, request)
          : [ownProduct(api, merchant, query.product)];
      return { items: await allowances(api, await personIn(request), products) };
    },
  }),
];
