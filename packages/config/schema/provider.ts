import { z } from "zod";
import { MINUTE_MS } from "../../domain/index.ts";
import { billingRuleKeys } from "./billing-rules.ts";
import { codeKeys } from "./codes.ts";
import { duration, flag, integer, ipRange, kind, list, money, text } from "./values.ts";
import { rate, rateSchedule, sender, shortCode } from "./values.ts";

const urlSecret = text.refine(
  (secret) => /^[\w.~-]{16,200}$/.test(secret),
  "is too short or not URL-safe. Use 16 to 200 of A-Z, a-z, 0-9 and . _ ~ -.",
);

const ratio = kind("ratio", 'a ratio: write "1:2" for two free parts per paid text', (written) => {
  const [, mo, mt] = /^([1-9]\d{0,3}) ?: ?(\d{1,4})$/.exec(written) ?? [];
  return mo === undefined ? undefined : { mo: Number(mo), mt: Number(mt) };
});

const basisPoints = kind("percentage", "a percentage: write it like 15% or 7.25%", (written) => {
  const [, whole, fraction = ""] = /^(\d{1,2})(?:\.(\d{1,2}))? ?%$/.exec(written) ?? [];
  return whole === undefined ? undefined : Number(whole + fraction.padEnd(2, "0"));
});

const wait = duration.refine((ms) => ms <= 60 * MINUTE_MS, "is too long. Use at most 1h.");

const shortCodeKeys = z.strictObject({
  moPrice: money.optional().describe("What a text to it costs the sender."),
  ratio: ratio.optional().describe("`1:2` allows two free parts out for each billable text in."),
  ratioPerSubscriber: flag("Whether the ratio is kept for each subscriber.").default(false),
  paidRoute: z
    .strictObject({
      provider: text.describe("Sends what the ratio does not cover."),
      sender: sender.describe("The sender of those texts."),
    })
    .optional(),
});

export const providerKeys = z.strictObject({
  adapter: text.describe(
    "The protocol that it speaks: a built-in adapter, a path such as `./my-carrier.js`, or a package.",
  ),
  market: text.describe("The id of its market."),
  network: text
    .optional()
    .describe("The id of the one network that it serves. An aggregator has none."),
  settings: z.unknown().optional().describe("The adapter's settings: see the provider's page."),
  callbacks: z
    .strictObject({
      urlSecret: list(urlSecret)
        .refine(({ length }) => length <= 2, "has too many. Give one secret, or two to rotate.")
        .prefault([])
        .describe("Part of the callback URL: 16 or more URL-safe characters. Two while rotating."),
      allowIps: list(ipRange).prefault([]).describe("Where callbacks may come from."),
    })
    .prefault({}),
  shortCodes: z
    .record(
      z.string().refine((code) => shortCode.safeParse(code).data === code, {
        message: "is not a short code. Use up to 15 digits.",
      }),
      z.preprocess((keys) => keys ?? {}, shortCodeKeys),
    )
    .prefault({})
    .meta({ key: "code" }),
  concurrency: integer("Calls at once, for each instance of a service.", 1, 10_000).default(32),
  ratePerSecond: rate.optional().describe("Calls a second, over all instances and services."),
  billingRules: billingRuleKeys.prefault({}),
  timeout: wait.prefault("15s").describe("How long a call may take."),
  breaker: z
    .strictObject({
      minCalls: integer("Recent calls needed before it can open.", 1, 1_000_000).default(20),
      failurePercent: integer("The share of failures that opens it.", 1, 100).default(50),
      reset: wait.prefault("10s").describe("How long it stays open before a trial call."),
    })
    .prefault({}),
  retry: wait
    .prefault("1s")
    .describe("The first wait before a call is tried or asked about again. It then doubles."),
  commandTtl: duration.prefault("1h").describe("How long a command with no expiry may wait."),
  reservationTtl: duration.prefault("1h").describe("How long a reservation stays open."),
  maxRenewalsInFlight: integer("The most renewals under way at once.", 1, 1_000_000).default(2000),
  addedTax: basisPoints.optional().describe("Tax that the provider adds on top of each amount."),
  revenueShare: rateSchedule.optional().describe("What it keeps of each amount without VAT."),
  revenueShareByNetwork: z
    .record(z.string(), rateSchedule)
    .prefault({})
    .meta({ title: "rates by network" })
    .describe("Replaces an aggregator's `revenueShare` on those networks."),
  echoesCancellations: flag(
    "Whether it answers a cancellation with a notice that the person has left. By default, its adapter says.",
  ).optional(),
  codes: z
    .array(codeKeys)
    .max(500)
    .prefault([])
    .describe("What the provider's codes mean, where the adapter does not know or is wrong."),
  simulate: flag("Whether `airtoll dev` simulates it. By default, it does on loopback.").optional(),
});

export type ProviderKeys = z.output<typeof providerKeys>;
