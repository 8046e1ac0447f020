import { z } from "zod";
import { currencyExponent, isCountry, isTimeZone } from "../../domain/index.ts";
import { DEFAULT_KEYWORDS } from "../build/market-keywords.ts";
import { PRESET_NAMES } from "../build/presets.ts";
import { caps } from "./cap.ts";
import { networkKeys, networkLookupKeys } from "./network.ts";
import * as value from "./values.ts";

const { duration, flag, integer, kind, list, money, text, timeOfDay } = value;

export const country = kind("country", "a country: use an ISO 3166 code such as GB", (code) =>
  isCountry(code.toUpperCase()) ? code.toUpperCase() : undefined,
);
const currency = kind("currency", "a currency: use an ISO 4217 code such as EUR", (code) =>
  currencyExponent(code.toUpperCase()) === undefined ? undefined : code.toUpperCase(),
);
const timeZone = kind("time zone", "a time zone: use an IANA name such as Europe/Athens", (name) =>
  isTimeZone(name) ? name : undefined,
);

const velocity = list(
  z.strictObject({
    name: text.optional(),
    count: integer("", 1, 100_000),
    within: duration,
  }),
).meta({ title: "list of `{count, within, name}`" });

const words = list(value.keyword, 1);

export const marketKeys = z.strictObject({
  preset: z.enum(PRESET_NAMES).optional().describe("Starting values for the keys below."),
  country: country.describe("For numbers in national spelling."),
  timeZone: timeZone.describe("For caps, renewals and quiet hours."),
  currency: currency.describe("Of every amount in the market."),
  language: value.language.prefault("en").describe("Of texts, unless the person has another."),
  vat: value.rateSchedule
    .optional()
    .describe("The VAT that prices include, for [statements](statements.md)."),
  transactionCap: money.optional().describe("The most that one payment may be."),
  caps: caps.describe("Apply to every product in the market."),
  velocity: z
    .strictObject({
      charges: velocity.prefault([]).describe("How often one subscriber may be charged."),
      optIns: velocity
        .prefault([{ count: 5, within: "1h" }])
        .describe("How often one subscriber may get a PIN, prompt or invitation."),
      replies: velocity
        .prefault([{ count: 10, within: "1h" }])
        .describe("How often one subscriber may get an answer to STOP or HELP."),
    })
    .prefault({}),
  quietHours: z
    .strictObject({
      from: timeOfDay.optional().describe("When the quiet starts each day."),
      until: timeOfDay.optional().describe("When it ends."),
      days: list(value.weekday).prefault([]).describe("Days that are quiet throughout."),
    })
    .prefault({}),
  keywords: z
    .strictObject({
      stop: words.prefault(DEFAULT_KEYWORDS.stop).describe("Opt out. Texts show the first."),
      all: words.prefault(DEFAULT_KEYWORDS.all).describe("Widen a stop to every product."),
      help: words.prefault(DEFAULT_KEYWORDS.help).describe("Ask for the `help` text."),
      confirm: words
        .prefault(DEFAULT_KEYWORDS.confirm)
        .describe("Answer a prompt or an invitation. Texts show the first."),
    })
    .prefault({}),
  optIn: list(value.optInMethod)
    .optional()
    .describe("The opt-ins that products may use. By default all."),
  confirmWithin: duration.prefault("15m").describe("The default for its products."),
  requireReceipts: flag("Whether every product must have a `receipt` text.").default(false),
  networks: z
    .record(
      z.string().regex(/^[\w-]{1,64}$/, "is not an id. Use letters, digits, - and _."),
      z.preprocess((keys) => keys ?? {}, networkKeys),
    )
    .prefault({})
    .meta({ key: "network" }),
  networkLookup: networkLookupKeys.optional(),
  allowStepDown: flag("Whether plans may have `stepDown`.").default(true),
  allowPartialCollection: flag("Whether plans may have `instalments`.").default(true),
});

export type MarketKeys = z.output<typeof marketKeys>;
