import { z } from "zod";
import { country } from "./market.ts";
import { TEXT_NAMES, type TextName } from "../catalogue.ts";
import { caps } from "./cap.ts";
import {
  kind,
  duration,
  flag,
  integer,
  list,
  money,
  optInMethod,
  section,
  text,
} from "./values.ts";
import { rateSchedule, sender, shortCode } from "./values.ts";

const template = z
  .union([z.literal(false), text], "must be a text in quotes, or false to send none.")
  .transform((written) => (written === "false" ? false : written))
  .optional();

const templates = Object.fromEntries(TEXT_NAMES.map((name) => [name, template]));

const prices = list(z.strictObject({ amount: money, sender: sender.optional() })).meta({
  title: "list of `{amount, sender}`",
});

const routeKeys = z.strictObject({
  provider: text.describe("Takes the payments on this network."),
  smsProvider: list(text, 1)
    .optional()
    .describe("Carries the texts on it. By default the route's `provider`."),
  shortCode: shortCode.optional().describe("Replaces the product's."),
  senders: list(sender).optional().describe("Replace the product's."),
  optIn: list(optInMethod).optional().describe("Replaces the product's."),
  prices: prices.optional().describe("Replace the product's."),
  price: text
    .optional()
    .meta({ title: "amount" })
    .describe("Replaces the price of the product's one plan."),
  plans: z
    .record(z.string(), z.record(z.string(), z.unknown()))
    .prefault({})
    .meta({ title: "keys by plan" })
    .describe("Replace keys of the product's plans, such as `price` or `renewedBy`."),
  providerSettings: z.unknown().optional().describe("Replace the product's."),
  smsProviderSettings: z.unknown().optional().describe("Replace the product's."),
  ownConsent: flag(
    "Whether someone who ports to it must opt in again. By default only if its provider runs every way of opting in.",
  ).optional(),
});

export type RouteKeys = z.output<typeof routeKeys>;

export const productKeys = z.strictObject({
  name: text.optional().describe("As subscribers see it. By default its id."),
  merchant: text.describe("The id of its merchant."),
  provider: text
    .optional()
    .describe("The id of the provider that takes its payments, unless it has `routes`."),
  smsProvider: list(text, 1)
    .optional()
    .describe(
      "Carries its texts, by default `provider`. In a list, each takes over if the one before did not send.",
    ),
  routes: z.record(z.string(), routeKeys).optional().meta({ key: "network" }),
  mergedFrom: list(text)
    .prefault([])
    .describe("The ids of former products whose subscribers it takes over."),
  shortCode: shortCode.optional().describe("Where people text it, at `smsProvider`."),
  senders: list(sender)
    .optional()
    .describe("The senders it may use, the default first. By default the short code."),
  keywords: z
    .union(
      [
        list(text),
        z.record(
          z.string(),
          z
            .union([
              text,
              z.strictObject({
                plan: text.optional(),
                campaign: text.optional(),
                source: text.optional(),
              }),
            ])
            .nullable(),
        ),
      ],
      "must be a list of words, or a block of `WORD: plan` or `WORD: {plan, campaign, source}` lines.",
    )
    .prefault([])
    .meta({ title: "list of words, or `WORD: plan`" })
    .describe("What people text to join. One can name its [campaign](campaigns.md)."),
  names: list(text)
    .optional()
    .describe("What may follow STOP or HELP to name it. By default its id and name."),
  optIn: list(optInMethod).describe("The ways in which people may agree to it."),
  confirmWithin: duration
    .optional()
    .describe("How long a prompt, invitation or checkout stays open. By default the market's."),
  pin: z
    .strictObject({
      length: integer("Digits in a PIN.", 4, 12).default(6),
      expiresIn: duration.prefault("10m").describe("How long a PIN works."),
      maxAttempts: integer("Tries for one PIN.", 1, 10).default(3),
    })
    .prefault({}),
  textable: z
    .strictObject({
      countries: list(
        kind("country", "a country: use an ISO 3166 code such as GB, or any", (code) =>
          /^any$/i.test(code) ? "any" : country.safeParse(code).data,
        ),
      )
        .transform((codes) => (codes.includes("any") ? ("any" as const) : codes))
        .optional()
        .describe("Other countries whose numbers may get PINs, codes and invitations, or `any`."),
      landlines: flag("Whether numbers that are not mobiles may get them.").optional(),
    })
    .optional(),
  purchases: flag("Whether it takes one-off purchases with their own consent.").default(false),
  prices: prices
    .prefault([])
    .meta({ title: "list of `{amount, sender}`" })
    .describe("If given, the only prices that a command may charge."),
  commission: rateSchedule.optional().describe("Replaces its merchant's."),
  transactionCap: money.optional().describe("Applies if it is lower than the market's."),
  caps: caps.describe("Apply beside the merchant's and the market's."),
  texts: z
    .record(z.string(), z.strictObject(templates as Record<TextName, typeof template>))
    .prefault({})
    .meta({ title: "texts by language" })
    .describe("Replace the built-in texts, and add [languages](languages.md)."),
  premiumServiceId: integer(
    "Its `serviceId` in the Premium API, which is off without one.",
    0,
    2 ** 31 - 1,
  ).optional(),
  providerSettings: z.unknown().optional().describe("The adapter's settings for the product."),
  smsProviderSettings: z.unknown().optional().describe("The same, for a separate `smsProvider`."),
  plans: section.prefault({}).describe("Its plans by id. The first is the default."),
});

export type ProductKeys = z.output<typeof productKeys>;
