import { z } from "zod";
import type { Product } from "../../../../packages/config/index.ts";
import { formatPeriod } from "../../../../packages/domain/index.ts";
import { productsOf } from "../../queries/index.ts";
import { route, type Route } from "../route.ts";
import { listShape, named, output } from "../shapes.ts";

const offer = {
  shortCode: z.string().optional(),
  keywords: z.array(z.string()),
  optIn: z.array(output("OptInMethod")),
  prices: z
    .array(output("Money"))
    .describe("If not empty, the only amounts that a command may charge."),
  plans: z
    .array(
      z.object({
        id: z.string(),
        price: output("Money"),
        every: z.string().describe("An ISO 8601 period, such as P1W."),
        trial: z.string().optional().describe("The length of its free trial."),
        open: z.boolean().describe("Whether it takes new subscribers."),
      }),
    )
    .describe("The first is the default."),
};

const productShape = named(
  "Product",
  z.object({
    id: z.string(),
    name: z.string(),
    country: z.string(),
    currency: z.string(),
    languages: z.array(z.string()).describe("Those of its texts. The first is the market's."),
    purchases: z.boolean().describe("Whether it takes one-off purchases."),
    ...offer,
    routes: z
      .array(z.object({ network: z.string(), ...offer }))
      .describe("What it offers on each network. The fields above are those of the first."),
  }),
);

function offerOf({ shortCode, joinKeywords, optIn, prices, plans }: Product): object {
  return {
    shortCode: shortCode?.code,
    keywords: joinKeywords.map(({ keyword }) => keyword),
    optIn,
    prices: prices.map(({ amount }) => amount),
    plans: [...plans.values()].map(({ id, price, every, trial, open }) => ({
      ...{ id, price, open },
      every: formatPeriod(every),
      trial: trial && formatPeriod(trial),
    })),
  };
}

function viewOf(product: Product): object {
  const { id, name, market, texts, purchases, routes } = product;
  return {
    ...{ id, name, purchases, country: market.country, currency: market.currency },
    languages: [...texts.keys()],
    ...offerOf(product),
    routes: [...routes].map(([network, one]) => ({ network, ...offerOf(one) })),
  };
}

export const productRoutes: Route[] = [
  route({
    name: "listProducts",
    method: "get",
    path: "/v1/products",
    summary: "List your products with their plans and prices",
    scope: "read",
    byProduct: true,
    replies: { 200: listShape(productShape) },
    handle: (request) => ({ items: productsOf(request.api, request).map(viewOf) }),
  }),
];
