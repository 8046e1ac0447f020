// The words and figures that the console and the command line both show.
import { formatPercentage, toDecimal } from "../domain/index.ts";
import type { Line } from "./lines.ts";
import { AMOUNT_NAMES, type AmountName, type Amounts } from "./shares.ts";

export const AMOUNT_LABELS: Record<AmountName, string> = {
  gross: "Gross",
  refunds: "Refunds",
  vat: "VAT",
  carrierShare: "Carrier's share",
  providerOwes: "Provider owes",
  commission: "Commission",
  refundsByOtherMeans: "Other refunds",
  merchantGets: "Merchant gets",
  refundsByMerchant: "Merchant's refunds",
  fromWallets: "From wallets",
  addedTax: "Tax on top",
};

/** The columns that a table of these amounts needs. The rare ones are left out if empty. */
export function amountColumns(all: { amounts: Amounts }[]): AmountName[] {
  const rare: AmountName[] = [
    "refundsByOtherMeans",
    "refundsByMerchant",
    "fromWallets",
    "addedTax",
  ];
  return AMOUNT_NAMES.filter(
    (name) => !rare.includes(name) || all.some(({ amounts }) => amounts[name] !== 0),
  );
}

export function amountText(minorUnits: number | undefined, currency: string): string {
  return minorUnits === undefined ? "no rate" : toDecimal({ minorUnits, currency });
}

/** The rate by which one of a line's amounts was worked out, if it has one. */
export function rateText({ rates }: Line, name: AmountName): string | undefined {
  if (name === "vat" && rates.basis === "tax_on_top") return "on top";
  const byAmount: Partial<Record<AmountName, number>> = {
    vat: rates.vat,
    carrierShare: rates.revenueShare,
    commission: rates.commission,
  };
  const ppm = byAmount[name];
  return ppm === undefined ? undefined : formatPercentage(ppm);
}
