// Generated from schemas/idl/orders.avdl.
import type {
  NamedEvent,
  WalletOptions,
  Refund,
  RecordRefund,
  ConfirmPayment,
  RevokePayment,
  SettlePayment,
  PaymentStatus,
  PaymentPurpose,
  PaymentMethod,
} from "./charge.ts";
import type { Money, Channel, Evidence, Failure } from "./common.ts";
import type { SmsEncoding, MessagePurpose } from "./sms.ts";

/** The consent that queued work rests on, and dies with. One of the fields is set. */
export interface ConsentClaim {
  /** A subscription's consent: good while that subscription holds it. */
  subscriptionId?: string;
  /** A purchase or a requested opt-in: good unless an opt-out is as new or newer. */
  givenAt?: number;
}

/** The provider call that completes an opt-in and takes its first fee. */
export interface SignupStep {
  /** Our id for the opt-in. */
  optInId: string;
  /** What the provider answered when the opt-in began. */
  providerReference?: string;
  /** The one-time code that the person entered. */
  code?: string;
}

/** How a subscription began. UNKNOWN means that its beginning is not on record. */
export type CohortKind = "UNKNOWN" | "SIGN_UP" | "TRIAL" | "IMPORT";

/** A subscription's beginning, under which reports count what it pays and when it ends. */
export interface Cohort {
  /** How it began. */
  kind: CohortKind;
  /** When it began. */
  startedAt: number;
  /** The product that it began with. */
  product: string;
  /** The network that it began on, if that was known. */
  network?: string;
}

/**
 * Where a payment stands among the tries for one billing period, so that reports count the
 * period once.
 */
export interface BillingPeriod {
  /** The start of the period. */
  startsAt: number;
  /** True if no earlier payment was tried for the period. */
  firstTry: boolean;
  /** True if nothing had been collected for the period. */
  unpaid: boolean;
  /** True if nothing had been collected for the subscription. */
  neverPaid: boolean;
}

/** All that is needed to take one payment. */
export interface PaymentOrder {
  /** The payment's id, also its reference at the provider. */
  paymentId: string;
  /** The merchant's id. */
  merchant: string;
  /** The product's id. */
  product: string;
  /** The provider's id. */
  provider: string;
  /** Airtoll's id for the person. */
  subscriberId: string;
  /** The number or token to charge. */
  subscriber: string;
  /** The number, if the subscriber is a token whose number is known. */
  number?: string;
  /** What it is for. */
  purpose: PaymentPurpose;
  /** How it is taken. */
  method: PaymentMethod;
  /** What to ask the provider for. */
  amount: Money;
  /** The tax, if known. */
  tax?: Money;
  /** Minor units of tax that the provider adds on top. The gate sets it. */
  addedTax?: number;
  /** Null only for a charge that Airtoll did not start. */
  consent?: ConsentClaim;
  /** Nothing is handed to the provider after this. */
  expiresAt: number;
  /** The command behind it. */
  commandId?: string;
  /** True to reserve now and confirm later. */
  reserve?: boolean;
  /** What was bought. */
  description?: string;
  /** Where it was bought. */
  channel?: Channel;
  /** The short code or sender id that it appears under. */
  sender?: string;
  /** A purchase's own consent. */
  evidence?: Evidence;
  /** The subscription that it pays for. */
  subscriptionId?: string;
  /** The provider's id for that subscription. */
  contractId?: string;
  /** The plan that it pays for. */
  plan?: string;
  /** The start of the period that it pays for. */
  periodStartsAt?: number;
  /** How long it pays for, such as P1D, if that is not the plan's period. */
  period?: string;
  /** The most that this period may collect, in minor units. */
  periodPrice?: number;
  /** True if nothing has been collected for this subscription yet. */
  firstCharge?: boolean;
  /** Minor units charged through this provider in the last 30 days. The gate sets it. */
  spent30Days?: number;
  /** Set when the charge is made by completing an opt-in at the provider. */
  signup?: SignupStep;
  /** The named event that it pays for. */
  namedEvent?: NamedEvent;
  /** Options for the wallet provider. */
  wallet?: WalletOptions;
  /** Fields that only this provider knows. */
  providerFields?: Record<string, string>;
  /** True if the command set the expiry, so that a suspension does not extend it. */
  firmExpiry?: boolean;
  /** The id of the person's network, if it is known. */
  network?: string;
  /** The campaign that brought the person. */
  campaign?: string;
  /** Where that campaign ran. */
  source?: string;
  /** The campaign's click id. */
  clickId?: string;
  /** True if the person has not yet paid for any subscription to the product. */
  firstPayment?: boolean;
  /** The beginning of the subscription that it pays for. */
  cohort?: Cohort;
  /** Its place among the tries for a period. */
  billingPeriod?: BillingPeriod;
}

/** All that is needed to send one message. */
export interface MessageOrder {
  /** The message's id, also its reference at the provider. */
  messageId: string;
  /** The merchant's id. */
  merchant: string;
  /** The product's id. */
  product: string;
  /** The id of the provider that carries it. */
  provider: string;
  /** Airtoll's id for the person. */
  subscriberId: string;
  /** The number or token to text. */
  subscriber: string;
  /** The number, if the subscriber is a token whose number is known. */
  number?: string;
  /** Why it is sent. This decides its exemptions. */
  purpose: MessagePurpose;
  /** The short code or sender id. */
  sender: string;
  /** The text. */
  text: string;
  /** Forces an alphabet. */
  encoding?: SmsEncoding;
  /** Null only for a goodbye or a HELP reply. */
  consent?: ConsentClaim;
  /** Nothing is handed to the provider after this. */
  expiresAt: number;
  /** True if the command set the expiry, so that quiet hours do not extend it. */
  firmExpiry?: boolean;
  /** The command behind it. */
  commandId?: string;
  /** The inbound message that it answers. */
  inReplyTo?: string;
  /** How long the network keeps trying. */
  validityMs?: number;
  /** The subscription that it belongs to. */
  subscriptionId?: string;
  /** The provider's id for that subscription. */
  contractId?: string;
  /** The language of the text. */
  language?: string;
  /** True if the gate moved it to the merchant-paid route. */
  merchantPaid?: boolean;
  /** Makes it a premium message. */
  payment?: PaymentOrder;
  /** Fields that only this provider knows. */
  providerFields?: Record<string, string>;
  /** The id of the person's network, if it is known. */
  network?: string;
  /** The providers to try next, in order, if this one certainly did not send it. */
  fallbacks?: Array<string>;
  /** The broadcast that it is part of. */
  broadcastId?: string;
}

/** A billable inbound message, which earns free replies. */
export interface RatioCredit {
  /** The inbound message. Its credit is applied once. */
  moId: string;
  /** The provider's id. */
  provider: string;
  /** The short code that was texted. */
  shortCode: string;
  /** Airtoll's id for the sender. */
  subscriberId: string;
}

/** What a gate request carries. */
export type GateRequestKind = "UNKNOWN" | "PAYMENT" | "MESSAGE" | "CREDIT";

/** Work that Airtoll starts itself, on its way to the gate. */
export type GateRequest = {
  /** The same on every delivery. */
  id: string;
  /** When it was made. */
  time: number;
  /** From the command behind it. */
  correlationId?: string;
} & (
  | {
      kind: "PAYMENT";
      /** A subscription's fee. */
      payment: PaymentOrder;
    }
  | {
      kind: "MESSAGE";
      /** One of Airtoll's own texts. */
      message: MessageOrder;
    }
  | {
      kind: "CREDIT";
      /** Credit for a free ratio. */
      credit: RatioCredit;
    }
);

/** The gate's decision on a payment. */
export interface PaymentVerdict {
  /** The payment. */
  order: PaymentOrder;
  /** Why it may not be taken. Null means that its hold is in place. */
  refusal?: Failure;
}

/** A command about an existing payment. The field named after its kind is set. */
export interface PaymentAction {
  /** The merchant that asks. */
  merchant: string;
  /** The command's id. */
  commandId: string;
  /** The payment. */
  paymentId: string;
  /** The command's expiry. */
  expiresAt?: number;
  /** Refunds it. */
  refund?: Refund;
  /** Completes it. */
  confirm?: ConfirmPayment;
  /** Gives it up. */
  revoke?: RevokePayment;
  /** Settles it. */
  settle?: SettlePayment;
  /** True if the gate has given a verdict on the payment, which may still be on its way. */
  paymentOrdered?: boolean;
  /** Records a refund of it. Only a RECORD_REFUND verdict carries this. */
  recordRefund?: RecordRefund;
}

/** A command that came again, to be answered with the present state. */
export interface Repeat {
  /** The id of the payment or message that it made. */
  entityId: string;
}

/** What another service knows about a payment that it handled or saw. */
export interface PaymentReport {
  /** The payment, which is recorded if it is new. */
  order: PaymentOrder;
  /** PENDING, UNKNOWN or a final status. */
  status: PaymentStatus;
  /** What was charged, if not the order's amount. */
  amount?: Money;
  /** When the money moved. */
  chargedAt?: number;
  /** The provider's id for the payment. */
  providerReference?: string;
  /** Why it failed or is in doubt. */
  failure?: Failure;
}

/** What a charge verdict carries. */
export type ChargeVerdictKind =
  "UNKNOWN" | "PAYMENT" | "ACTION" | "REPEAT" | "REPORT" | "RECORD_REFUND";

/** Input for charging-worker. */
export type ChargeVerdict = {
  /** The same on every delivery. */
  id: string;
  /** When it was made. */
  time: number;
  /** From the command behind it. */
  correlationId?: string;
} & (
  | {
      kind: "PAYMENT";
      /** The gate allowed or refused a payment. */
      payment: PaymentVerdict;
    }
  | {
      kind: "ACTION";
      /** A command about a payment. */
      action: PaymentAction;
    }
  | {
      kind: "REPEAT";
      /** A charge command came again. */
      repeat: Repeat;
    }
  | {
      kind: "REPORT";
      /** A premium message or a carrier moved money. */
      report: PaymentReport;
    }
  | {
      kind: "RECORD_REFUND";
      /** A command to record a refund, which an older version must not take for another action. */
      recordRefund: PaymentAction;
    }
);

/** The gate's decision on a message. */
export interface MessageVerdict {
  /** The message. */
  order: MessageOrder;
  /** Why it may not be sent. */
  refusal?: Failure;
  /** The end of the quiet hours that it must wait for. */
  deferredUntil?: number;
}

/** What an SMS verdict carries. */
export type SmsVerdictKind = "UNKNOWN" | "MESSAGE" | "REPEAT";

/** Input for sms-sender. */
export type SmsVerdict = {
  /** The same on every delivery. */
  id: string;
  /** When it was made. */
  time: number;
  /** From the command behind it. */
  correlationId?: string;
} & (
  | {
      kind: "MESSAGE";
      /** The gate allowed, deferred or refused a message. */
      message: MessageVerdict;
    }
  | {
      kind: "REPEAT";
      /** An SMS command came again. */
      repeat: Repeat;
    }
);
