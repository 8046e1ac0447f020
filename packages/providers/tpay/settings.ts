import { z } from "zod";
import { parseMoney } from "../../domain/index.ts";
import type { ProviderSetup } from "../adapter.ts";
import { setting } from "../kit/index.ts";
import { DIGEST_FIELDS, type Kind } from "./signature.ts";

const { text, integer } = setting;

const KINDS = Object.keys(DIGEST_FIELDS) as Kind[];
const PRICE_RULE = "Write an amount and a currency, such as 5.00 EGP.";

const provider = z.strictObject({
  baseUrl: setting.baseUrl("Where TPAY's API is: what comes before /TPay.svc."),
  publicKey: setting.rotatableSecret("The public key, which starts every signature."),
  privateKey: setting.rotatableSecret("The private key, which signs requests and notifications."),
  operatorCode: text("The operator's MCC and MNC, such as 60201."),
  catalogName: text("The productCatalogName of your products at TPAY."),
  language: integer("TPAY's number for the language of its texts.", 0, 99).default(0),
  digestFields: z
    .partialRecord(z.enum(KINDS), z.array(text("A parameter's name.")).min(1).max(50))
    .default({})
    .describe("Replaces the parameters that a kind of notification signs, and their order."),
});

const product = z
  .strictObject({
    productId: text("The recurring product at TPAY. Defaults to the product's id.").optional(),
    pricePoints: z
      .record(
        z.string().min(1),
        z.string(PRICE_RULE).refine((price) => parseMoney(price).ok, PRICE_RULE),
      )
      .default({})
      .describe("TPAY's product ids for one-off charges, each with the price that it has there."),
  })
  .prefault({});

const plan = z.strictObject({
  subscriptionPlanId: integer("TPAY's id for the plan.", 1, Number.MAX_SAFE_INTEGER),
  productId: text("Replaces the product's productId.").optional(),
  initialProductId: text("The product of the first fee. Defaults to productId.").optional(),
});

export const settings = { provider, product, plan };

export type Settings = { [Level in keyof typeof settings]: z.output<(typeof settings)[Level]> };
export type Setup = ProviderSetup<Settings>;
