// Reads an amount as a person types it, in their own country's way.
import {
  currencyExponent,
  parseAmount,
  quote,
  refuse,
  toAsciiDigits,
} from "../../../packages/domain/index.ts";
import type { Money, Parsed } from "../../../packages/domain/index.ts";

/** Thousands, or India's lakhs and crores, with `_` for the mark between the groups. */
const GROUPED = /^(?:[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d\d)+_\d{3})$/;

/**
 * Takes a comma or a point for decimals, and the other one, a space or an apostrophe between
 * thousands. What has two readings, such as `1,500`, is refused. A problem begins with the quoted text.
 */
export function parseTypedAmount(text: string, currency: string): Parsed<Money> {
  const bare = toAsciiDigits(text)
    .trim()
    .replace(/^[a-z]{3}\s*|\s*[a-z]{3}$/i, (code) =>
      code.trim().toUpperCase() === currency ? "" : code,
    )
    .replace(/[\s'’٬]/g, " ")
    .replace("٫", ".");
  if (/^[-−]/.test(bare)) return refuse(`${quote(text)} is negative: leave the sign out`);
  const exponent = currencyExponent(currency) ?? 2;
  if (isAmbiguous(bare, exponent)) {
    const [thousands, decimals] = [bare.replace(/[.,]/, ""), bare.replace(",", ".")];
    const other = exponent === 3 ? decimals : `at most ${exponent} decimals`;
    return refuse(`${quote(text)} can be read in two ways: write ${thousands}, or ${other}`);
  }
  const plain = withoutGrouping(bare, exponent);
  if (plain === undefined) {
    const example = exponent === 0 ? "1500" : "4.35 or 4,35";
    return refuse(`${quote(text)} is not an amount in ${currency}: write one such as ${example}`);
  }
  const parsed = parseAmount(plain, currency);
  return parsed.ok ? parsed : refuse(parsed.problem.replace(quote(plain), () => quote(text)));
}

/** A currency with three decimals is shown as `1.500`, so that spelling keeps its meaning there. */
function isAmbiguous(text: string, exponent: number): boolean {
  if (exponent === 0 || !/^[1-9]\d{0,2}[.,]\d{3}$/.test(text)) return false;
  return exponent !== 3 || text.includes(",");
}

function withoutGrouping(text: string, exponent: number): string | undefined {
  if (!/^[\d .,]+$/.test(text)) return undefined;
  const [, whole = "", mark = "", fraction] = /^(.*)([.,])(\d+)$/.exec(text) ?? [];
  if (fraction === undefined || whole.includes(mark)) return digitsOf(text);
  if (exponent === 0 && fraction.length === 3) return digitsOf(text);
  const digits = digitsOf(whole || "0");
  return digits && `${digits}.${fraction}`;
}

function digitsOf(whole: string): string | undefined {
  const mark = /\D/.exec(whole)?.[0];
  if (mark === undefined) return whole;
  return GROUPED.test(whole.replaceAll(mark, "_")) ? whole.replaceAll(mark, "") : undefined;
}
