import { z } from "zod";
import type { ProviderSetup } from "../adapter.ts";
import { setting } from "../kit/index.ts";

const { text, flag } = setting;

const provider = z.strictObject({
  baseUrl: setting.baseUrl(),
  apiKey: setting.secret("The key that Airpay gave you."),
  channel: text("The channel's name, in the path of every call."),
  telco: text("The operator's masking code, in the path of every call."),
  portalBooksFees: flag(
    "Whether a portal renewal is booked at the plan's price. Only for accounts that get no DN.",
  ).default(false),
});

const product = z
  .strictObject({ service: text("The service's name at Airpay. Defaults to its id.").optional() })
  .prefault({});

const plan = z
  .strictObject({
    service: text("Replaces the product's service.").optional(),
    cycle: text("Defaults to daily, weekly or monthly, if the period is one of those.").optional(),
  })
  .prefault({});

export const settings = { provider, product, plan };

export type Settings = { [Level in keyof typeof settings]: z.output<(typeof settings)[Level]> };
export type Setup = ProviderSetup<Settings>;
