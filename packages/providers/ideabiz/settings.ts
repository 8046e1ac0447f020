import { z } from "zod";
import type { ProviderSetup } from "../adapter.ts";
import { setting } from "../kit/index.ts";

const { text, flag, secret } = setting;

const provider = z.strictObject({
  baseUrl: setting.baseUrl("Where the API is, with its `/apicall` path."),
  consumerKey: secret("The application's consumer key."),
  consumerSecret: secret("The application's consumer secret."),
  username: text("The account that owns the application."),
  password: secret("That account's password."),
  appId: text("If set, a state change or rental with another `appID` is not applied.").optional(),
  paymentVersion: z
    .enum(["v2", "v3", "v3.1", "v4"])
    .default("v4")
    .describe("The Payment API that the application has."),
  renewals: z
    .enum(["airtoll", "carrier"])
    .default("airtoll")
    .describe("Who runs renewals: `carrier` if the operator charges rentals."),
  pinTakesFirstFee: flag(
    "Whether an accepted PIN charges the first fee. Defaults to true if the carrier renews.",
  ).optional(),
  directSubscribe: flag("Whether the account may add people to the base itself.").default(false),
  deduplicationWindowMs: setting
    .integer("Allows resends for this long. Only with Charging Retry enabled.", 1000, 2 ** 32)
    .optional(),
});

const product = z
  .strictObject({
    serviceId: text("The `serviceID`, if the application has several subscriptions.").optional(),
    reasonCode: text("Names the charge on the bill. Payment v3 has none.").optional(),
    onBehalfOf: text("The payee. Defaults to the product's name.").optional(),
    purchaseCategoryCode: text("The kind of thing sold.").optional(),
    port: text("The port for texts under a sender name. Defaults to the short code.").optional(),
  })
  .prefault({});

const plan = z
  .strictObject({ serviceId: text("Replaces the product's `serviceID`.").optional() })
  .prefault({});

export const settings = { provider, product, plan };

export type Settings = { [Level in keyof typeof settings]: z.output<(typeof settings)[Level]> };
export type Setup = ProviderSetup<Settings>;

export function takesFirstFee({ pinTakesFirstFee, renewals }: Settings["provider"]): boolean {
  return pinTakesFirstFee ?? renewals === "carrier";
}
