// The tax that a provider adds on top of a price.
import type { Product } from "../config/index.ts";
import type { PaymentOrder } from "../contracts/index.ts";

/** Minor units of tax that the provider adds on top. Rounded up, so that a hold is never short. */
export function addedTax(
  { amount, tax, method }: Pick<PaymentOrder, "amount" | "tax" | "method">,
  product: Product,
): number | undefined {
  const provider = method === "PREMIUM_MT" ? product.smsProvider : product.provider;
  const basisPoints = provider.addedTaxBasisPoints;
  if (basisPoints === undefined) return undefined;
  const byRate = (BigInt(amount.minorUnits) * BigInt(basisPoints) + 9999n) / 10_000n;
  return Math.max(Number(byRate), tax?.minorUnits ?? 0);
}
