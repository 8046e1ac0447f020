// A correction's totals by currency, as they are added up, shown and typed back to confirm it.
import { formatMoney, toDecimal, type Money } from "../../domain/index.ts";
import { AmountReader } from "../tables/amounts.ts";

export function addUp(amounts: Money[]): Money[] {
  const sums = new Map<string, number>();
  for (const { currency, minorUnits } of amounts)
    sums.set(currency, (sums.get(currency) ?? 0) + minorUnits);
  return [...sums]
    .map(([currency, minorUnits]) => ({ minorUnits, currency }))
    .sort((a, b) => a.currency.localeCompare(b.currency));
}

export function formatTotals(totals: Money[]): string {
  return totals.map(formatMoney).join(" + ");
}

/** The currencies may come in any order, and a single one may be left out. */
export function confirms(typed: string, totals: Money[]): boolean {
  const parts = typed.split("+").map((part) => part.trim());
  const states = (part: string, total: Money): boolean => {
    if (totals.length > 1 && !part.toUpperCase().includes(total.currency)) return false;
    // What is shown has a point, so "1.250 KWD" is read as it was shown.
    const read = new AmountReader(part.includes(toDecimal(total)) ? "point" : undefined).read(
      part,
      total.currency,
    );
    return read.ok && formatMoney(read.value) === formatMoney(total);
  };
  return (
    parts.length === totals.length &&
    totals.every((total) => parts.some((part) => states(part, total)))
  );
}
