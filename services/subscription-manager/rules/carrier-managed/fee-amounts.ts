// Tells a carrier's fee apart from the tax that the carrier adds on top of it.
import type { Product } from "../../../../packages/config/index.ts";
import { roundedShare, type Money } from "../../../../packages/domain/index.ts";
import { addedTax } from "../../../../packages/rules/index.ts";

interface FeeAmounts {
  /** Without the tax on top. */
  amount: Money;
  addedTax?: number;
  /** What the person paid, if the notification names an amount. */
  charged?: Money;
}

const WHOLE = 10_000;

/** `named` is the notification's amount and `price` the plan's. A fee of nothing has no amounts. */
export function feeAmounts(
  product: Product,
  named: Money | undefined,
  price: Money | undefined,
): FeeAmounts | undefined {
  const amount = named ?? price;
  if (!amount || amount.minorUnits === 0) return undefined;
  const { addedTaxBasisPoints, capabilities } = product.provider;
  const tax = addedTax({ amount, method: "CARRIER" }, product);
  if (!named) return { amount, addedTax: tax };
  if (tax === undefined || addedTaxBasisPoints === undefined) return { amount, charged: named };
  if (capabilities.namesFeesBeforeTax) {
    return { amount, addedTax: tax, charged: { ...named, minorUnits: named.minorUnits + tax } };
  }
  const minorUnits = beforeTax(named, addedTaxBasisPoints, price);
  return {
    amount: { ...named, minorUnits },
    addedTax: named.minorUnits - minorUnits,
    charged: named,
  };
}

/** The carrier may round its tax either way, so the price stands if it is within that rounding. */
function beforeTax(charged: Money, basisPoints: number, price: Money | undefined): number {
  if (price?.currency === charged.currency) {
    const exact = (price.minorUnits * (WHOLE + basisPoints)) / WHOLE;
    if (Math.abs(charged.minorUnits - exact) < 1) return price.minorUnits;
  }
  return roundedShare(charged.minorUnits, WHOLE, WHOLE + basisPoints);
}
