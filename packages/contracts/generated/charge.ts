// Generated from schemas/idl/charge.avdl.
import type { Money, Channel, Evidence, Failure, Rejection } from "./common.ts";

/** Which of a subscriber's wallets. */
export type WalletSlot = "UNKNOWN" | "PRIMARY" | "SECONDARY";

/** Something priced by the catalogue for each unit. */
export interface NamedEvent {
  /** The event's class. */
  eventClass: string;
  /** The event's name within its class. */
  name: string;
  /** The fewest units worth granting. Defaults to 1. */
  minUnits?: number;
  /** The most units wanted. Defaults to minUnits. */
  maxUnits?: number;
  /** Discount in hundredths of a percent: 8000 is 80%. */
  discountBasisPoints?: number;
}

/** Options for the wallet provider. */
export interface WalletOptions {
  /** Defaults to PRIMARY. */
  slot?: WalletSlot;
  /** Lets the balance go past its limit. */
  ignoreBalanceLimits?: boolean;
  /** The caller's IANA time zone, kept in the journal. */
  timeZone?: string;
  /** Kept in the journal. */
  extra?: Record<string, string>;
}

/** Takes money from a subscriber, or reserves it. */
export interface Charge {
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** The product's id in the catalogue. */
  product: string;
  /** What to charge. Null only with a named event. */
  amount?: Money;
  /** What was bought, for the subscriber's bill. */
  description?: string;
  /** Where it was bought. */
  channel?: Channel;
  /** The tax: part of the amount, or on top of it where the provider adds tax. */
  tax?: Money;
  /** The short code or sender id that the charge appears under. */
  sender?: string;
  /** The purchase's own consent. Without it the person must be subscribed to the product. */
  consent?: Evidence;
  /** Charges a named event instead of an amount. */
  namedEvent?: NamedEvent;
  /** Options for the wallet provider. */
  wallet?: WalletOptions;
  /** Fields that only this provider knows; see its page. */
  providerFields?: Record<string, string>;
  /**
   * The person's network, by its id or code. It decides the route of a product that has
   * several.
   */
  network?: string;
}

/** Gives money back. Name the payment by paymentId or by chargeCommandId. */
export interface Refund {
  /** The payment's id, from its events. */
  paymentId?: string;
  /** The id of the command that made the payment. */
  chargeCommandId?: string;
  /** What to give back. Null means all that is left. */
  amount?: Money;
  /** Why. */
  description?: string;
  /** Fields that only this provider knows; see its page. */
  providerFields?: Record<string, string>;
}

/** How a refund was paid, if not through the provider. */
export type RefundMeans = "UNKNOWN" | "BANK_TRANSFER" | "VOUCHER" | "CASH" | "OTHER";

/** Whose money a refund by other means was paid with. */
export type RefundPayer = "UNKNOWN" | "MERCHANT" | "OPERATOR";

/** Records a refund that was paid by other means. No provider is called. */
export interface RecordRefund {
  /** The payment's id. */
  paymentId: string;
  /** What was given back. Null means all that is left. */
  amount?: Money;
  /** How it was paid. */
  means: RefundMeans;
  /** What shows it, such as the transfer's reference, in up to 500 characters. */
  evidence: string;
  /** Who vouches for it, in up to 300 characters. */
  recordedBy: string;
  /** When it was paid, from the payment's time until now. Defaults to now. */
  paidAt?: number;
  /** Null means the merchant. The merchant's statement deducts only what the operator paid. */
  paidBy?: RefundPayer;
}

/** What is known of a refund that was paid by other means. */
export interface ExternalRefund {
  /** How it was paid. */
  means: RefundMeans;
  /** Who vouches for it. */
  recordedBy: string;
  /** What shows it. Null once the person is erased. */
  evidence?: string;
  /** Who paid it. */
  paidBy: RefundPayer;
}

/** Completes a reservation, or a payment that waits for the provider's one-time code. */
export interface ConfirmPayment {
  /** The payment's id, from its events. */
  paymentId?: string;
  /** The id of the command that made the payment. */
  chargeCommandId?: string;
  /** The one-time code that the subscriber entered. */
  code?: string;
  /** The units of a named event that were used; the rest is released. Defaults to 1. */
  usedUnits?: number;
  /** Kept in the wallet's journal. */
  extra?: Record<string, string>;
}

/** Gives up a reservation, or a payment that has not been handed to the provider. */
export interface RevokePayment {
  /** The payment's id, from its events. */
  paymentId?: string;
  /** The id of the command that made the payment. */
  chargeCommandId?: string;
  /** Kept in the wallet's journal. */
  extra?: Record<string, string>;
}

/** Settles a payment or refund that is in doubt, from evidence such as a statement. */
export interface SettlePayment {
  /** The payment's id. */
  paymentId: string;
  /** Settles this refund of the payment instead. */
  refundId?: string;
  /** Whether the money moved. */
  succeeded: boolean;
  /** What shows it. Kept with the payment. */
  evidence: string;
  /** When the money moved. Defaults to now. */
  chargedAt?: number;
  /** The provider's id for it. */
  providerReference?: string;
  /** If set, it is settled only if one send is in doubt, and was answered with this code. */
  providerCode?: string;
  /** With providerCode, the reason why it failed. Defaults to settled_as_failed. */
  reason?: string;
}

/** What a charge command asks for. */
export type ChargeCommandKind =
  "UNKNOWN" | "CHARGE" | "REFUND" | "RESERVE" | "CONFIRM" | "REVOKE" | "SETTLE" | "RECORD_REFUND";

/** A request to move money. Set kind and the one field named after it. */
export type ChargeCommand = {
  /** Chosen by the sender, unique for the merchant on this topic. A repeat has no effect. */
  id: string;
  /** When the command was made. */
  time: number;
  /** Copied to the events that follow from it. */
  correlationId?: string;
  /** The merchant's id in the catalogue. */
  merchant: string;
  /** Nothing is handed to the provider after this. Defaults to the provider's commandTtl. */
  expiresAt?: number;
} & (
  | {
      kind: "CHARGE";
      /** Charges at once. */
      charge: Charge;
    }
  | {
      kind: "REFUND";
      /** Refunds a payment. */
      refund: Refund;
    }
  | {
      kind: "RESERVE";
      /** Reserves money, to confirm or revoke later. */
      reserve: Charge;
    }
  | {
      kind: "CONFIRM";
      /** Completes a payment. */
      confirm: ConfirmPayment;
    }
  | {
      kind: "REVOKE";
      /** Gives a payment up. */
      revoke: RevokePayment;
    }
  | {
      kind: "SETTLE";
      /** Settles a doubt. */
      settle: SettlePayment;
    }
  | {
      kind: "RECORD_REFUND";
      /** Records a refund that was paid by other means. */
      recordRefund: RecordRefund;
    }
);

/**
 * Where a payment or refund stands. SUCCEEDED, DECLINED (by the provider), REFUSED (by
 * Airtoll) and CANCELLED (expired, revoked or stopped by an opt-out) are final. UNKNOWN means
 * that the money may have moved.
 */
export type PaymentStatus =
  | "UNKNOWN"
  | "QUEUED"
  | "PENDING"
  | "AWAITING_CODE"
  | "RESERVED"
  | "SUCCEEDED"
  | "DECLINED"
  | "REFUSED"
  | "CANCELLED";

/** What a payment is for. */
export type PaymentPurpose = "UNKNOWN" | "PURCHASE" | "FIRST_FEE" | "RENEWAL";

/** How the money is taken. CARRIER is a charge that the carrier started. */
export type PaymentMethod = "UNKNOWN" | "DIRECT" | "PREMIUM_MT" | "PREMIUM_MO" | "CARRIER";

/** A payment's state after a change. */
export interface PaymentState {
  /** The payment's id. */
  paymentId: string;
  /** Rises with each change: keep the highest. */
  sequence: number;
  /** Where it stands. */
  status: PaymentStatus;
  /** What it is for. */
  purpose: PaymentPurpose;
  /** How it is taken. */
  method: PaymentMethod;
  /** Airtoll's id for the person. */
  subscriberId: string;
  /** Their E.164 number or provider token. */
  subscriber: string;
  /** The product's id. */
  product: string;
  /** The provider's id. */
  provider: string;
  /** What was asked for, or once it succeeded, what was charged. */
  amount: Money;
  /** The amount with any tax that the provider adds. Caps count this. */
  gross: Money;
  /** The tax, if known. */
  tax?: Money;
  /** What has been refunded so far. */
  refunded?: Money;
  /** The units granted, for a named event. */
  units?: number;
  /** When the money moved. */
  chargedAt?: number;
  /** The id of the command that made the payment. */
  chargeCommandId?: string;
  /** When the person agreed to a purchase that carried its own consent. */
  consentGivenAt?: number;
  /** The subscription that it pays for. */
  subscriptionId?: string;
  /** The plan that it pays for. */
  plan?: string;
  /** The start of the period that it pays for. */
  periodStartsAt?: number;
  /** How long it pays for, such as P1D, if that is not the plan's period. */
  period?: string;
  /** The provider's id for the payment. */
  providerReference?: string;
  /** The provider's id for the subscription that this payment opened. */
  contractId?: string;
  /** The number behind a token, if the provider revealed it. */
  revealedNumber?: string;
  /** True if the money moved without a hold at the gate, as in a carrier's own charge. */
  unheld?: boolean;
  /** Why it failed or is in doubt. */
  failure?: Failure;
  /** The id of the person's network, if it is known. */
  network?: string;
  /** The campaign that brought the person. */
  campaign?: string;
  /** Where that campaign ran. */
  source?: string;
  /** The campaign's click id. */
  clickId?: string;
  /**
   * True if it succeeded and is the person's first payment for a subscription to the product.
   */
  firstPayment?: boolean;
}

/** A refund's state after a change. */
export interface RefundState {
  /** The refund's id. */
  refundId: string;
  /** Rises with each change: keep the highest. */
  sequence: number;
  /** Where it stands. */
  status: PaymentStatus;
  /** The payment that it refunds. */
  paymentId: string;
  /** Airtoll's id for the person. */
  subscriberId: string;
  /** Their E.164 number or provider token. */
  subscriber: string;
  /** The product's id. */
  product: string;
  /** The provider's id. */
  provider: string;
  /** What is given back. */
  amount: Money;
  /** When the money moved. */
  refundedAt?: number;
  /** The provider's id for the refund. */
  providerReference?: string;
  /** Why it failed or is in doubt. */
  failure?: Failure;
  /** Set if it was paid by other means, so that the provider knows nothing of it. */
  external?: ExternalRefund;
}

/** What a charge event is about. */
export type ChargeEventKind = "UNKNOWN" | "PAYMENT" | "REFUND" | "REJECTION";

/** What became of a payment or a refund. Events can repeat or arrive out of order. */
export type ChargeEvent = {
  /** The same on every delivery of this event. */
  id: string;
  /** When it happened. */
  time: number;
  /** From the command behind it. */
  correlationId?: string;
  /** The merchant's id in the catalogue. */
  merchant: string;
  /** The command that this event answers, if any. */
  commandId?: string;
} & (
  | {
      kind: "PAYMENT";
      /** A payment changed. */
      payment: PaymentState;
    }
  | {
      kind: "REFUND";
      /** A refund changed. */
      refund: RefundState;
    }
  | {
      kind: "REJECTION";
      /** A command changed nothing. */
      rejection: Rejection;
    }
);
