const DIGIT = /^\p{Nd}$/u;
const NON_ASCII_DIGITS = /(?![0-9])\p{Nd}/gu;

/** Rewrites the decimal digits of any script as 0-9. */
export function toAsciiDigits(text: string): string {
  return text.replace(NON_ASCII_DIGITS, (digit) => {
    // Unicode lays every script's digits out in order from zero, and some sets are adjacent.
    const codePoint = digit.codePointAt(0) ?? 0;
    let first = codePoint;
    while (DIGIT.test(String.fromCodePoint(first - 1))) first -= 1;
    return String((codePoint - first) % 10);
  });
}
