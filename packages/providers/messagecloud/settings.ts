import { z } from "zod";
import type { ProviderSetup } from "../adapter.ts";
import { setting } from "../kit/index.ts";

const { text } = setting;

const provider = z.strictObject({
  baseUrl: setting.baseUrl("Where MessageCloud's API is, without /ie."),
  campaignName: text("The campaign's name, also called cc."),
  apiKey: setting.secret("The campaign's API key, also called ekey."),
});

const product = z
  .strictObject({
    service: text("The service id that MessageCloud gave you. Defaults to its id.").optional(),
    returnUrl: z
      .string()
      .refine(setting.isSecureUrl, "Use an https URL (http only on loopback).")
      .describe("Your page for a person who is back from the checkout. It is given `status`.")
      .optional(),
  })
  .prefault({});

const plan = z
  .strictObject({ service: text("Replaces the product's service.").optional() })
  .prefault({});

export const settings = { provider, product, plan };

export type Settings = { [Level in keyof typeof settings]: z.output<(typeof settings)[Level]> };
export type Setup = ProviderSetup<Settings>;
