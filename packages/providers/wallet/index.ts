import type { Adapter, ProviderSetup } from "../adapter.ts";
import { mistakesIn } from "./mistakes.ts";
import { priceOf } from "./pricing.ts";
import { settings, type Settings, type WalletSetup } from "./settings.ts";

export { costOf, quoteFor, unitsFor, type Quote, type Tariff } from "./pricing.ts";
export { MAX_RESERVATIONS, type WalletSetup } from "./settings.ts";

export const wallet: Adapter<Settings> = {
  name: "wallet",
  settings,
  capabilities: () => ({
    operations: [
      "charge",
      "reserve",
      "confirm",
      "revoke",
      "refund",
      "lookUpPayment",
      "lookUpRefund",
    ],
    renewals: ["airtoll"],
    deduplication: { windowMs: Infinity, replaysResult: true },
    partialRefunds: true,
  }),
  // There is nobody to call: charging-worker keeps the balances and supplies the operations.
  connect: () => ({}),
  priceOf,
  mistakesIn,
};

export function isWallet<Setup extends ProviderSetup>(setup: Setup): setup is Setup & WalletSetup {
  return setup.adapter === wallet.name;
}
