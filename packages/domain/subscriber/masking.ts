import { isToken, tokenValue } from "./address.ts";

/** Enough of an address to tell two apart in a log, and too little to reach anyone. */
export function maskAddress(address: string): string {
  if (isToken(address)) {
    const value = tokenValue(address);
    const tail = value.length >= 12 ? value.slice(-3) : "";
    return `${address.slice(0, address.length - value.length)}***${tail}`;
  }
  const digits = address.match(/\p{Nd}/gu) ?? [];
  const head = address.startsWith("+") ? `+${digits.slice(0, 2).join("")}` : "";
  const tail = digits.slice(digits.length >= 10 ? -3 : -2).join("");
  return digits.length < 8 ? "***" : `${head}***${tail}`;
}

const HARMLESS = [
  /\b(?:19|20)\d\d-[01]\d-[0-3]\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)?(?![-.]?\d)/, // date
  /\b(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}\d{1,3}(?::\d{1,5})?(?!\.?\d)/, // IPv4 and port
  /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b/, // UUID
  /_[\da-f]{32}\b/, // one of our ids
];
const TOKEN = /\b(token(?::|%3A)[\w.-]{1,64}?(?::|%3A)|etel(?::|%3A))[^\s"'<>]+/;
const NUMBER = /\+?\p{Nd}(?:[ \u00a0\p{Pd}().]{0,3}\p{Nd}){7,}/u;
const MASKABLE = new RegExp(
  `(${HARMLESS.map(({ source }) => source).join("|")})|${TOKEN.source}|${NUMBER.source}`,
  "giu",
);

/**
 * Masks tokens and runs of eight or more digits in free text. Dates, hosts and ids stay, and so does
 * a run for which `isNumber` says no.
 */
export function maskNumbers(
  text: string,
  isNumber?: (run: string, before: string) => boolean,
): string {
  return text.replace(
    MASKABLE,
    (match, harmless: string | undefined, tokenPrefix: string | undefined, at: number) => {
      if (harmless !== undefined) return match;
      if (tokenPrefix !== undefined) return `${tokenPrefix}***`;
      return isNumber?.(match, text.slice(0, at)) === false ? match : maskAddress(match);
    },
  );
}
