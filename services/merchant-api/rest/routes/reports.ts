import { z } from "zod";
import { activeBase, churn, cohorts, periodSuccess, trialConversion } from "../../queries/index.ts";
import { dailyCounts, revenue, subscriberBase } from "../../queries/index.ts";
import { dayCount, MAX_REPORT_DAYS, withTotals, type ReportContext } from "../../queries/index.ts";
import { route, type Route } from "../route.ts";
import { output } from "../shapes.ts";
import { ownProduct, productFilter } from "./subscribers.ts";

export { MAX_REPORT_DAYS };

const day = z.iso.date({ error: "must be a date like 2027-01-31" });
const filters = {
  product: productFilter,
  network: z.string().min(1).max(100).optional().describe("Only this network."),
  groupBy: z.literal("network").optional().describe("Gives each network rows of its own."),
};
const daysQuery = z
  .strictObject({
    from: day.describe("The first day, in each product's time zone."),
    to: day.describe("The last day."),
    ...filters,
  })
  .refine((days) => !(dayCount(days) < 1 || dayCount(days) > MAX_REPORT_DAYS), {
    path: ["to"],
    error: `must end a span of 1 to ${MAX_REPORT_DAYS} days`,
  });

function report<Query extends { product?: string }>(spec: {
  name: string;
  path: string;
  summary: string;
  query: z.ZodType<Query>;
  row: z.ZodRawShape;
  read: (context: ReportContext, query: Query) => Promise<object[]>;
}): Route {
  const { row, read, ...rest } = spec;
  const network = z.string().optional().describe("With `network` or `groupBy`, if it is known.");
  const reply = z.object({
    items: z.array(z.object({ product: z.string(), network, ...row })),
    complete: z.boolean().describe("False while the totals are being rebuilt, and may be wrong."),
  });
  return route({
    ...rest,
    method: "get",
    scope: "read",
    byProduct: true,
    replies: { 200: reply },
    handle({ api, merchant, products, query }) {
      if (query.product !== undefined) ownProduct(api, merchant, query.product);
      return withTotals(api, { merchant, products }, async (context) => ({
        items: await read(context, query),
        complete: context.reading.complete,
      }));
    },
  });
}

export const reportRoutes: Route[] = [
  report({
    name: "getBase",
    path: "/v1/reports/base",
    summary: "Count subscriptions by product and status",
    query: z.strictObject(filters),
    row: { status: output("SubscriptionStatus"), count: z.int() },
    read: subscriberBase,
  }),
  report({
    name: "getDailyCounts",
    path: "/v1/reports/daily",
    summary: "Count sign-ups and endings by day and product",
    query: daysQuery,
    row: {
      day,
      subscribed: z.int().describe("Without imports."),
      imported: z.int().optional().describe("Absent on a day without imports."),
      unsubscribed: z.int(),
      terminated: z.int(),
    },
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
      refunds: z.int().describe("Including those that were paid by other means."),
      charged: output("Money").describe("Without any tax that the provider adds on top."),
      refunded: output("Money"),
      net: output("Money"),
    },
    read: revenue,
  }),
  report({
    name: "getSuccess",
    path: "/v1/reports/success",
    summary: "Count billing periods, and those that were paid",
    query: daysQuery,
    row: {
      day: day.describe("The day on which the periods began."),
      plan: z.string().optional(),
      periods: z.int().describe("Each counts once, however many tries it took."),
      periodsPaid: z.int().describe("Those in which any money was taken."),
    },
    read: periodSuccess,
  }),
  report({
    name: "getActiveBase",
    path: "/v1/reports/active",
    summary: "Count the live subscriptions at the end of each day",
    query: daysQuery,
    row: { day, count: z.int() },
    read: activeBase,
  }),
  report({
    name: "getChurn",
    path: "/v1/reports/churn",
    summary: "Count endings by day and cause",
    query: daysQuery,
    row: {
      day,
      status: z.enum(["UNSUBSCRIBED", "TERMINATED"]),
      cause: z.string().describe("How the person opted out, or a termination's reason code."),
      count: z.int(),
    },
    read: churn,
  }),
  report({
    name: "getTrials",
    path: "/v1/reports/trials",
    summary: "Count trials, and those that went on to pay",
    query: daysQuery,
    row: {
      day: day.describe("The day on which the trials began."),
      trials: z.int(),
      converted: z.int(),
    },
    read: trialConversion,
  }),
  report({
    name: "getCohorts",
    path: "/v1/reports/cohorts",
    summary: "Give retention and revenue by month of sign-up and campaign",
    query: daysQuery,
    row: {
      month: z.string().describe("As YYYY-MM. Each month that the range touches is given whole."),
      campaign: z.string().optional(),
      otherCampaigns: z.literal(true).optional().describe("The campaigns that have no row."),
      signUps: z.int(),
      stillSubscribed: z.int(),
      retained: z
        .array(z.object({ days: z.int(), count: z.int() }))
        .describe("How many lasted this many days, once all have had the time to."),
      revenue: z.array(output("Money")).describe("Payments less refunds so far, by currency."),
      revenuePerSignUp: z.array(output("Money")),
    },
    read: cohorts,
  }),
];
