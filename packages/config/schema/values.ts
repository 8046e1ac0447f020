// The kinds of value that keys take. A kind's title names it in the reference.
import ipaddr from "ipaddr.js";
import { z } from "zod";
import type { OptInMethod } from "../../contracts/index.ts";
import {
  keywordKey,
  type Parsed,
  parseDurationMs,
  parseMoney,
  parsePeriod,
  senderIdProblem,
} from "../../domain/index.ts";
import { setting } from "../../providers/index.ts";
import { quoted, sentences } from "../yaml/mistakes.ts";

export const { flag, integer } = setting;

/** One pasted no-break space would turn a whole SMS into UCS-2, at twice the parts. */
export const text = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z
    .string()
    .overwrite((written) => written.replaceAll("\u00a0", " "))
    .trim()
    .min(1)
    .max(2000),
);

/** Text that `parse` turns into a value. */
export function parsed<Value>(
  title: string,
  parse: (written: string) => Parsed<Value>,
): z.ZodType<Value> {
  return text
    .transform((written, context) => {
      const result = parse(written);
      if (result.ok) return result.value;
      context.addIssue({ code: "custom", message: sentences(result.problem) });
      return z.NEVER;
    })
    .meta({ title });
}

/**
 * Text that `read` turns into a value. If it cannot, the error says that the text is not `what`.
 */
export function kind<Value>(
  title: string,
  what: string,
  read: (written: string) => Value | undefined,
): z.ZodType<Value> {
  return parsed(title, (written) => {
    const value = read(written);
    if (value === undefined) return { ok: false, problem: `${quoted(written)} is not ${what}` };
    return { ok: true, value };
  });
}

/** A list, which may also be written as a single value. */
export function list<Item>(item: z.ZodType<Item>, min = 0): z.ZodType<Item[]> {
  const isOne = (value: unknown): boolean => ["string", "number"].includes(typeof value);
  return z.preprocess((value) => (isOne(value) ? [value] : value), z.array(item).min(min));
}

/** Entries that are read one by one, so that a mistake in one does not hide the others'. */
export const section = z.preprocess((value) => value ?? {}, z.record(z.string(), z.unknown()));

export const money = parsed("money", parseMoney);
export const period = parsed("period", parsePeriod);
export const durationOrZero = parsed("duration", parseDurationMs);
export const duration = durationOrZero.refine((ms) => ms > 0, "is zero. Give a longer time.");

export const sender = parsed("sender", (value) => {
  const problem = senderIdProblem(value);
  return problem === undefined ? { ok: true, value } : { ok: false, problem };
});

export const shortCode = kind("short code", "a short code: use up to 15 digits", (code) =>
  /^\+?\d{1,15}$/.test(code) ? code : undefined,
);

export const keyword = kind("word", "a keyword: use letters or digits, with no comma", (word) =>
  keywordKey(word) === "" || word.includes(",") ? undefined : word,
);

export const language = kind("language", "a language: use a tag such as en or pt-BR", (tag) =>
  /^[a-z]{2,3}(?:-[A-Za-z0-9]{2,8})*$/.test(tag) ? tag : undefined,
);

export const ipRange = kind(
  "address or range",
  "an IP address or range: write it like 192.0.2.7 or 192.0.2.0/24",
  (range) => {
    // The library would also accept 10.1 and 010.0.0.1, and read them as addresses that the author
    // did not intend.
    const { IPv4, IPv6 } = ipaddr;
    const [address = ""] = range.split("/");
    const isAddress = IPv4.isValidFourPartDecimal(address) || IPv6.isValid(address);
    return isAddress && (address === range || ipaddr.isValidCIDR(range)) ? range : undefined;
  },
).refine((range) => !/\/0+$/.test(range), "covers every address. Give a narrower range.");

export const OPT_IN_NAMES = [
  "sms",
  "double_sms",
  "pin",
  "invitation",
  "carrier",
  "provider_otp",
  "checkout",
  "merchant",
  "import",
] as const satisfies Lowercase<OptInMethod>[];

export const optInMethod = z
  .enum(OPT_IN_NAMES)
  .transform((name) => name.toUpperCase() as OptInMethod);

const WEEKDAYS = [
  "monday",
  "tuesday",
  "wednesday",
  "thursday",
  "friday",
  "saturday",
  "sunday",
] as const;

/** A weekday, given by name or as 1 (Monday) to 7. The result is the number. */
export const weekday = z
  .preprocess(
    (day) => WEEKDAYS[Number(day) - 1] ?? (typeof day === "string" ? day.toLowerCase() : day),
    z.enum(WEEKDAYS),
  )
  .transform((name) => WEEKDAYS.indexOf(name) + 1)
  .meta({ title: "weekday" });

export const timeOfDay = kind("time", "a time of day: write it like 20:00", (time) => {
  const [, hours, minutes] = /^([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)$/.exec(time) ?? [];
  return hours === undefined ? undefined : Number(hours) * 60 + Number(minutes);
});

export const rate = kind("number", "a rate: use a number above 0, such as 50 or 0.5", (written) =>
  /^\d{1,7}(?:\.\d+)?$/.test(written) && Number(written) > 0 ? Number(written) : undefined,
);

/** A percentage, or a list of them with dates. `buildRate` reads it. */
export const rateSchedule = z.unknown().meta({ title: "rate" });
