// Generated from schemas/idl/wallet.avdl.
import type { WalletSlot } from "./charge.ts";
import type { Money, Rejection } from "./common.ts";

/** Where a wallet stands. FROZEN, SUSPENDED and TERMINATED ones cannot be charged. */
export type WalletStatus =
  "UNKNOWN" | "PRE_USE" | "ACTIVE" | "DORMANT" | "FROZEN" | "SUSPENDED" | "TERMINATED";

/** What a balance counts: minor units of the market's currency, or units of named events. */
export type BalanceUnit = "UNKNOWN" | "MONEY" | "UNITS";

/**
 * How far a balance can be spent. A single-use bucket loses what its first charge leaves.
 */
export type LimitType =
  "UNKNOWN" | "PREPAID" | "SINGLE_USE_PREPAID" | "LIMITED_POSTPAID" | "POSTPAID";

/** Opens a wallet. A secondary one needs a primary one. */
export interface OpenWallet {
  /** The wallet provider's id in the catalogue. */
  provider: string;
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** Defaults to PRIMARY. */
  slot?: WalletSlot;
  /** Defaults to the provider's first. */
  productType?: string;
  /** Defaults to ACTIVE. */
  status?: WalletStatus;
  /** When it is terminated. Defaults to never. */
  expiresAt?: number;
  /** How many reservations may be open. Defaults to the provider's setting. */
  maxReservations?: number;
  /** A currency that balances are also shown in. It needs an exchange rate. */
  userCurrency?: string;
  /** Kept in the journal. */
  extra?: Record<string, string>;
}

/** One wallet's own terms for a balance. Null leaves a field as it is. */
export interface BalanceTerms {
  /** The balance type's name in the catalogue. */
  balanceType: string;
  /** Replaces the catalogue's. */
  limitType?: LimitType;
  /** How far below zero a LIMITED_POSTPAID balance may go. */
  maxCredit?: Money;
  /** When all of its buckets expire. */
  expiresAt?: number;
  /** True removes its expiry. */
  neverExpires?: boolean;
}

/** Changes a wallet's state, dates or terms. Null leaves a field as it is. */
export interface UpdateWallet {
  /** The wallet provider's id in the catalogue. */
  provider: string;
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** Defaults to PRIMARY. */
  slot?: WalletSlot;
  /** Decides the plans and named events that it may take. */
  productType?: string;
  /** TERMINATED empties the wallet for good. */
  status?: WalletStatus;
  /** When it became active. */
  activatedAt?: number;
  /** When it was last charged. */
  lastUsedAt?: number;
  /** When it is terminated. */
  expiresAt?: number;
  /** True removes its expiry. */
  neverExpires?: boolean;
  /** How many reservations may be open. */
  maxReservations?: number;
  /** A currency that balances are also shown in. */
  userCurrency?: string;
  /** New terms for one balance. */
  balance?: BalanceTerms;
  /** Kept in the journal. */
  extra?: Record<string, string>;
}

/** Adds value. It pays off what the balance owes first. */
export interface CreditWallet {
  /** The wallet provider's id in the catalogue. */
  provider: string;
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** Defaults to PRIMARY. */
  slot?: WalletSlot;
  /** Defaults to the last balance type that counts money, or units if units are given. */
  balanceType?: string;
  /** What to add to a balance of money. */
  amount?: Money;
  /** What to add to a balance of units. */
  units?: number;
  /**
   * The bucket to make or add to. Defaults to main, or a new one if it has dates or a
   * reference.
   */
  bucketId?: string;
  /** It cannot be spent before this. */
  startsAt?: number;
  /** What is left of it is lost at this time. */
  expiresAt?: number;
  /** The sender's own name for it, such as a voucher's number. */
  reference?: string;
  /** Kept in the journal. */
  extra?: Record<string, string>;
}

/** Corrects a balance or one of its buckets. Reserved value is out of its reach. */
export interface AdjustWallet {
  /** The wallet provider's id in the catalogue. */
  provider: string;
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** Defaults to PRIMARY. */
  slot?: WalletSlot;
  /** Defaults to the last balance type that counts money, or units if units are given. */
  balanceType?: string;
  /** Money to add, or to take if it is negative. */
  amount?: Money;
  /** Units to add, or to take if it is negative. */
  units?: number;
  /** True makes the amount or units the bucket's new value. */
  replace?: boolean;
  /** Without one, value is added to main and taken from the soonest expiry first. */
  bucketId?: string;
  /** The bucket's new start. */
  startsAt?: number;
  /** The bucket's new expiry. */
  expiresAt?: number;
  /** True removes the bucket's expiry. */
  neverExpires?: boolean;
  /** The bucket's new reference. */
  reference?: string;
  /** Lets the balance go past its limit. */
  ignoreBalanceLimits?: boolean;
  /** Kept in the journal. */
  extra?: Record<string, string>;
}

/** What a wallet command asks for. */
export type WalletCommandKind = "UNKNOWN" | "OPEN" | "UPDATE" | "CREDIT" | "ADJUST";

/**
 * A request about a wallet. Set kind and the one field named after it. A merchant reaches the
 * wallet providers that its products use, and the operator, as "*", all of them.
 */
export type WalletCommand = {
  /** Chosen by the sender, unique for the merchant on this topic. A repeat has no effect. */
  id: string;
  /** When the command was made. */
  time: number;
  /** Copied to the events that follow from it. */
  correlationId?: string;
  /** The merchant's id in the catalogue. */
  merchant: string;
} & (
  | {
      kind: "OPEN";
      /** Opens a wallet. */
      open: OpenWallet;
    }
  | {
      kind: "UPDATE";
      /** Changes its state, dates or terms. */
      update: UpdateWallet;
    }
  | {
      kind: "CREDIT";
      /** Tops it up. */
      credit: CreditWallet;
    }
  | {
      kind: "ADJUST";
      /** Corrects it. */
      adjust: AdjustWallet;
    }
);

/** Value with its own dates. An empty bucket is removed. */
export interface BucketState {
  /** Unique in its balance. */
  bucketId: string;
  /** What is in it and not reserved. */
  value: number;
  /** It cannot be spent before this. */
  startsAt?: number;
  /** What is left is lost at this time. */
  expiresAt?: number;
  /** From the command that made it. */
  reference?: string;
}

/** One balance of a wallet. Money is in minor units. */
export interface BalanceState {
  /** The balance type's name in the catalogue. */
  balanceType: string;
  /** What it counts. */
  unit: BalanceUnit;
  /** How far it can be spent. */
  limitType: LimitType;
  /** How far below zero a LIMITED_POSTPAID balance may go. */
  maxCredit?: number;
  /** When all of its buckets expire. */
  expiresAt?: number;
  /** Its started buckets and what is reserved, less what it owes. */
  total: number;
  /** The total without what is reserved. */
  unreserved: number;
  /** The total in the user's currency. */
  userTotal?: Money;
  /** The unreserved value in the user's currency. */
  userUnreserved?: Money;
  /** The soonest expiry first. */
  buckets: Array<BucketState>;
}

/** What just happened to a wallet. STARTED is a bucket that has reached its start. */
export type WalletChange =
  | "UNKNOWN"
  | "OPENED"
  | "UPDATED"
  | "CREDITED"
  | "ADJUSTED"
  | "CHARGED"
  | "RESERVED"
  | "CONFIRMED"
  | "REVOKED"
  | "REFUNDED"
  | "STARTED"
  | "EXPIRED"
  | "RESERVATION_EXPIRED"
  | "TERMINATED";

/** A wallet's state after a change. */
export interface WalletState {
  /** The wallet's id. */
  walletId: string;
  /** Rises with each change, and numbers its journal entry: keep the highest. */
  sequence: number;
  /** What happened. */
  change: WalletChange;
  /** Where it stands. */
  status: WalletStatus;
  /** Airtoll's id for the person. */
  subscriberId: string;
  /** Their E.164 number or provider token. */
  subscriber: string;
  /** The provider's id. */
  provider: string;
  /** Which of their wallets it is. */
  slot: WalletSlot;
  /** Decides the plans and named events that it may take. */
  productType: string;
  /** The currency of its money. */
  currency: string;
  /** The currency that its money is also shown in. */
  userCurrency?: string;
  /** When it became active. */
  activatedAt?: number;
  /** When it was last charged. */
  lastUsedAt?: number;
  /** When it is, or was, terminated. */
  expiresAt?: number;
  /** How many reservations may be open. */
  maxReservations: number;
  /** How many are. */
  openReservations: number;
  /** In the order of spending. */
  balances: Array<BalanceState>;
  /** The payment behind this change. */
  paymentId?: string;
}

/** What a wallet event is about. */
export type WalletEventKind = "UNKNOWN" | "WALLET" | "REJECTION";

/** A wallet changed. Events can repeat or arrive out of order. */
export type WalletEvent = {
  /** The same on every delivery of this event. */
  id: string;
  /** When it happened. */
  time: number;
  /** From the command behind it. */
  correlationId?: string;
  /** The merchant that caused it, or else the one that opened the wallet. */
  merchant: string;
  /** The wallet command that this event answers, if any. */
  commandId?: string;
} & (
  | {
      kind: "WALLET";
      /** A wallet changed. */
      wallet: WalletState;
    }
  | {
      kind: "REJECTION";
      /** A command changed nothing. */
      rejection: Rejection;
    }
);
