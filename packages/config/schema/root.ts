import { z } from "zod";
import { setting } from "../../providers/index.ts";
import { caps } from "./cap.ts";
import { flag, ipRange, list, rateSchedule, section, text } from "./values.ts";

export const rootKeys = z.strictObject({
  version: text
    .refine((version) => version === "1", "is not one that this release reads. Use 1.")
    .optional()
    .meta({ title: "`1`" })
    .describe("The version of this format."),
  publicUrl: setting.baseUrl("Where carriers reach ingress-webhooks: https, or http on loopback."),
  trustedProxies: list(ipRange).prefault([]).describe("Whose `X-Forwarded-For` is believed."),
  markets: section.prefault({}).describe("Markets by id."),
  providers: section.prefault({}).describe("Providers by id."),
  merchants: section.prefault({}).describe("Merchants by id."),
  products: section.prefault({}).describe("Products by id."),
  portal: section.optional().describe("Turns on the [hosted pages](hosted-pages.md)."),
  pinBudgets: section.optional().describe("Puts [budgets](fraud.md) on every product's PINs."),
});

export const merchantKeys = z.strictObject({
  name: text.optional().describe("As subscribers see it. By default its id."),
  caps: caps.describe("Each applies to its products in markets with the cap's currency."),
  commission: rateSchedule.optional().describe("What you keep of what providers pay for it."),
  mayDeactivate: flag("Whether it may deactivate numbers, which binds every merchant.").optional(),
});
