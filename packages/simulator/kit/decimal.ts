import currencies from "currency-codes";

const exponents = new Map(currencies.data.map(({ code, digits }) => [code, digits]));

/** Whether ISO 4217 lists this code. */
export function isCurrency(code: string): boolean {
  return exponents.has(code);
}

/** Minor units of a plain decimal. Undefined if negative, too fine or in no known currency. */
export function parseDecimal(amount: string | number, currency: string): number | undefined {
  const exponent = exponents.get(currency);
  const match = /^(\d{1,12})(?:\.(\d{1,12}))?$/.exec(String(amount));
  if (exponent === undefined || !match) return undefined;
  const fraction = match[2] ?? "";
  if (/[^0]/.test(fraction.slice(exponent))) return undefined;
  return Number(`${match[1]}${fraction.slice(0, exponent).padEnd(exponent, "0")}`);
}

/** Minor units as a decimal with all of the currency's digits, such as `1.250`. */
export function formatDecimal(minorUnits: number, currency: string): string {
  const exponent = exponents.get(currency);
  if (exponent === undefined) throw new Error(`${currency} is not an ISO 4217 currency`);
  if (exponent === 0) return String(minorUnits);
  const digits = String(minorUnits).padStart(exponent + 1, "0");
  return `${digits.slice(0, -exponent)}.${digits.slice(-exponent)}`;
}
