import { z } from "zod";
import type { ProviderSetup } from "../adapter.ts";
import { setting } from "../kit/index.ts";

const { text } = setting;

const provider = z.strictObject({
  baseUrl: setting.baseUrl("Where Triyakom's API is, without /partner-dcb/v1."),
  partnerId: text("Sent as X-Partner-Id."),
  apiKey: setting.secret("Sent as X-Api-Key."),
  secret: setting.rotatableSecret("The HMAC secret of requests and callbacks."),
  requestSignature: z
    .enum(["base64", "hex"])
    .default("base64")
    .describe("How a request's signature is written. Triyakom's pages show both."),
  paymentMethod: text("The operator, such as XL."),
});

const product = z
  .strictObject({
    productId: text("The subscription's product_id. Defaults to the product's id.").optional(),
    itemId: text("The item id of one-off charges. Defaults to the product's id.").optional(),
  })
  .prefault({});

const plan = z
  .strictObject({ productId: text("Replaces the product's productId.").optional() })
  .prefault({});

export const settings = { provider, product, plan };

export type Settings = { [Level in keyof typeof settings]: z.output<(typeof settings)[Level]> };
export type Setup = ProviderSetup<Settings>;
