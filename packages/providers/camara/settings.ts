import { z } from "zod";
import type { ProviderSetup } from "../adapter.ts";
import { setting } from "../kit/index.ts";

const { text, integer, pathOrUrl } = setting;

const provider = z.strictObject({
  baseUrl: setting.baseUrl("The operator's apiRoot."),
  paths: z
    .strictObject({
      token: pathOrUrl("The OAuth token endpoint.").default("/token"),
      payments: pathOrUrl("Carrier Billing.").default("/carrier-billing/v0.5"),
      refunds: pathOrUrl("Carrier Billing Refund.").default("/carrier-billing-refund/v0.3"),
    })
    .prefault({})
    .describe("Each is a full URL, or a path under baseUrl."),
  clientId: text("The OAuth client's id."),
  clientSecret: setting.secret("The OAuth client's secret."),
  scope: text("The scopes to ask for, with spaces between them.").optional(),
  callbackToken: setting
    .rotatableSecret("A bearer token of your own, which the operator's events must carry.")
    .optional(),
  lookUpMarginMs: integer(
    "How far from the time of its call a lost payment is looked for.",
    1000,
    86_400_000,
  ).default(60_000),
  deduplicationWindowMs: integer(
    "For how long the operator remembers a clientCorrelator. Allows resends.",
    1000,
    2 ** 32,
  ).optional(),
});

const product = z
  .strictObject({
    merchantName: text("The merchant's name at the operator.").optional(),
    merchantIdentifier: text("The merchant's id at the operator.").optional(),
    serviceId: text("The product's id at the operator. Defaults to its own.").optional(),
    productId: text("What is bought within that service.").optional(),
    purchaseCategoryCode: text("The operator's category for it.").optional(),
  })
  .prefault({});

const plan = z
  .strictObject({ productId: text("Replaces the product's productId.").optional() })
  .prefault({});

export const settings = { provider, product, plan };

export type Settings = { [Level in keyof typeof settings]: z.output<(typeof settings)[Level]> };
export type Setup = ProviderSetup<Settings>;
