import type { Provider } from "../config/index.ts";
import type { BalanceUnit, BucketState, LimitType, NamedEvent } from "../contracts/index.ts";
import type { WalletChange, WalletStatus } from "../contracts/index.ts";
import { deriveId, type CallResult } from "../domain/index.ts";
import type { Tariff, WalletSetup } from "../providers/index.ts";
import { collection, type Stored } from "../runtime/index.ts";

export type WalletProvider = WalletSetup & Omit<Provider, "settings" | "products" | "market">;

export const SLOTS = ["PRIMARY", "SECONDARY"] as const;
export type Slot = (typeof SLOTS)[number];

/** The bucket without dates, which plain top-ups share. */
export const MAIN = "main";

export type Bucket = BucketState;

export interface Balance {
  balanceType: string;
  unit: BalanceUnit;
  /** With `maxCredit`, set only where the wallet differs from the catalogue. */
  limitType?: LimitType;
  maxCredit?: number;
  expiresAt?: number;
  /** How far below zero it is. */
  owed: number;
  buckets: Bucket[];
}

/** Value out of a bucket, with all that is needed to put it back. */
export interface Portion extends Bucket {
  balanceType: string;
  /** It came from going below zero, and goes back to main. */
  onCredit?: true;
}

export interface Reservation {
  paymentId: string;
  merchant: string;
  expiresAt: number;
  portions: Portion[];
  /** The price: an amount in minor units, or a named event's. */
  cost: number | NamedCost;
}

export interface NamedCost extends Tariff {
  /** Granted in all. */
  units: number;
  /** Those of them that balances of units pay for. */
  freeUnits: number;
}

/** It holds only what is live, so it does not grow with history. */
export interface WalletDoc extends Stored {
  provider: string;
  subscriberId: string;
  subscriber: string;
  slot: Slot;
  /** Who opened it, and hears of what time does to it. */
  merchant: string;
  status: WalletStatus;
  productType: string;
  currency: string;
  userCurrency?: string;
  activatedAt?: number;
  lastUsedAt?: number;
  expiresAt?: number;
  maxReservations?: number;
  balances: Balance[];
  reservations: Reservation[];
  change: WalletChange;
  changedAt: number;
  sequence: number;
  /** The entry that last opened it. Payments before that were another holder's. */
  openedSequence: number;
  /** When time next changes it. */
  dueAt?: number;
}

/** Accounts outside the wallet, where value comes from and goes to. */
export type Outside = "top_ups" | "adjustments" | "revenue" | "expired" | "written_off";

export interface Line {
  balanceType: string;
  account: "bucket" | "reserved" | "owed" | Outside;
  /** The bucket's id, or the reservation's payment. */
  id?: string;
  value: number;
}

/** Why a wallet changed, as its journal keeps it. */
export interface Cause {
  merchant?: string;
  commandId?: string;
  correlationId?: string;
  paymentId?: string;
  refundId?: string;
  namedEvent?: NamedEvent;
  units?: number;
  reference?: string;
  timeZone?: string;
  extra?: Record<string, string>;
}

/** Its lines never change. For each balance type they add up to zero. */
export interface JournalEntry extends Stored, Cause {
  walletId: string;
  sequence: number;
  at: number;
  change: WalletChange;
  status: WalletStatus;
  lines: Line[];
}

/** The answers that a payment or refund was given, so that a resend gets the same. */
export interface Receipt extends Stored {
  /** To the charge, reservation or refund. */
  answer: CallResult;
  /** How a reservation ended. */
  ending?: { by: "confirm" | "revoke" | "time"; answer: CallResult };
  /** The latest confirmation that was declined and left the reservation open. */
  declined?: { serial: number; answer: CallResult };
  /** What it took, less what has been refunded. */
  spent?: Portion[];
  /** The journal entry that took it. */
  sequence?: number;
}

// All three are written by charging-worker alone.
export const wallets = collection<WalletDoc>("wallets", [
  { name: "due", key: { provider: 1, dueAt: 1 }, partialFilterExpression: { dueAt: { $gte: 0 } } },
  { name: "by_subscriber", key: { subscriberId: 1 } },
]);
export const walletJournal = collection<JournalEntry>("wallet_journal", [
  { name: "by_wallet", key: { walletId: 1, sequence: 1 } },
]);
export const walletReceipts = collection<Receipt>("wallet_receipts");

export function walletIdOf(provider: string, subscriberId: string, slot = "PRIMARY"): string {
  return deriveId("wal", provider, subscriberId, slot);
}
