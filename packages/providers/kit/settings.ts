import { z } from "zod";

// The catalogue fills in `${VARIABLES}` before these run, so a number or a switch can arrive as a
// string, and YAML turns an unquoted id into a number.

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/;
const URL_RULE = "Use an https URL (http only on loopback), with no password, query or fragment.";

/** Whether secrets may travel to this URL. */
export function isSecureUrl(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, hostname } = new URL(text);
  return protocol === "https:" || (protocol === "http:" && LOOPBACK.test(hostname));
}

function isBaseUrl(text: string): boolean {
  if (!isSecureUrl(text) || /[?#\s]/.test(text)) return false;
  const { username, password } = new URL(text);
  return !username && !password;
}

/** Comes out with no trailing slash. */
export function baseUrl(description = "Where the provider's API is."): z.ZodType<string> {
  return z
    .string()
    .refine(isBaseUrl, URL_RULE)
    .overwrite((url) => url.replace(/\/+$/, ""))
    .describe(description);
}

/** A path under the base URL, or a full URL that replaces it. */
export function pathOrUrl(description: string): z.ZodType<string> {
  return z
    .string()
    .refine(
      (value) => /^\/[^?#\s]*$/.test(value) || isBaseUrl(value),
      `Use a path that starts with "/", or a URL. ${URL_RULE}`,
    )
    .describe(description);
}

function digitsAsText(value: unknown): unknown {
  return Number.isSafeInteger(value) ? String(value) : value;
}

/** A name or an id. */
export function text(description: string): z.ZodType<string> {
  return z.preprocess(digitsAsText, z.string().min(1).max(1000)).describe(description);
}

/** It may travel in a header, where a line break from a secrets file would fail every call. */
export function secret(description: string): z.ZodType<string> {
  const printable = z
    .string()
    .max(4096)
    .regex(/^[!-~]([ -~]*[!-~])?$/, "Use printable ASCII, with no space or line break at an end.");
  return z.preprocess(digitsAsText, printable).meta({ description, secret: true });
}

/** One secret, or two while it is being changed. Comes out as a list; sign with the first. */
export function rotatableSecret(description: string): z.ZodType<string[]> {
  const list = z.array(secret(description)).min(1).max(2, "Give one secret, or two to rotate.");
  return z
    .preprocess(
      (value): unknown => (value === undefined || Array.isArray(value) ? value : [value]),
      list,
    )
    .meta({ description, secret: true });
}

export function flag(description: string): z.ZodType<boolean> {
  const spelt = (value: unknown): unknown =>
    value === "true" || value === "false" ? value === "true" : value;
  return z.preprocess(spelt, z.boolean()).describe(description);
}

export function integer(description: string, min: number, max: number): z.ZodType<number> {
  const spelt = (value: unknown): unknown =>
    typeof value === "string" && /^-?\d+$/.test(value) ? Number(value) : value;
  return z.preprocess(spelt, z.int().min(min).max(max)).describe(description);
}

/** For a level of the catalogue at which an adapter has no settings. */
export const none: z.ZodType<Record<string, never>> = z.strictObject({}).prefault({});
