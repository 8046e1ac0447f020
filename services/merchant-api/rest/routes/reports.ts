import { z } from "zod";
import { DAY_MS } from "../../../../packages/domain/index.ts";
import type { Sources } from "../../api.ts";
import { dailyCounts, revenue, subscriberBase, type Viewer } from "../../queries/index.ts";
import { route, type Route } from "../route.ts";
import { listShape, output } from "../shapes.ts";
import { ownProduct, productFilter } from "./subscribers.ts";

export const MAX_REPORT_DAYS = 92;

const day = z.iso.date({ error: "must be a date like 2027-01-31" });
const daysQuery = z
  .strictObject({
    from: day.describe("The first day, in each product's time zone."),
    to: day.describe("The last day."),
    product: productFilter,
  })
  .refine(
    ({ from, to }) => {
      const days = (Date.parse(to) - Date.parse(from)) / DAY_MS + 1;
      return !(days < 1 || days > MAX_REPORT_DAYS);
    },
    { path: ["to"], error: `must end a span of 1 to ${MAX_REPORT_DAYS} days` },
  );

function report<Query extends { product?: string }>(spec: {
  name: string;
  path: string;
  summary: string;
  query: z.ZodType<Query>;
  row: z.ZodRawShape;
  read: (sources: Sources, viewer: Viewer, query: Query) => Promise<object[]>;
}): Route {
  const { row, read, ...rest } = spec;
  return route({
    ...rest,
    method: "get",
    scope: "read",
    byProduct: true,
    replies: { 200: listShape(z.object({ product: z.string(), ...row })) },
    async handle({ api, merchant, products, query }) {
      if (query.product !== undefined) ownProduct(api, merchant, query.product);
      return { items: await read(api, { merchant, products }, query) };
    },
  });
}

export const reportRoutes: Route[] = [
  report({
    name: "getBase",
    path: "/v1/reports/base",
    summary: "Count subscriptions by product and status",
    query: z.strictObject({ product: productFilter }),
    row: { status: output("SubscriptionStatus"), count: z.int() },
    read: (sources, viewer, { product }) => subscriberBase(sources, viewer, product),
  }),
  report({
    name: "getDailyCounts",
    path: "/v1/reports/daily",
    summary: "Count sign-ups and endings by day and product",
    query: daysQuery,
    row: { day, subscribed: z.int(), unsubscribed: z.int(), terminated: z.int() },
    read: dailyCounts,
  }),
  report({
    name: "getRevenue",
    path: "/v1/reports/revenue",
    summary: "Add up revenue by day, product and provider",
    query: daysQuery,
    row: {
      day,
      provider: z.string(),
      payments: z.int(),
      refunds: z.int(),
      charged: output("Money").describe("Without any tax that the provider adds on top."),
      refunded: output("Money"),
      net: output("Money"),
    },
    read: revenue,
  }),
];
