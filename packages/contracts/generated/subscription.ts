// Generated from schemas/idl/subscription.avdl.
import type { Money, Channel, OptInMethod, Evidence, Failure, Rejection } from "./common.ts";

/** The day on which periods start, in the market's time zone. */
export interface Alignment {
  /** For weekly plans: 1 is Monday, 7 is Sunday. */
  dayOfWeek?: number;
  /** For monthly and longer plans: 1 to 31. */
  dayOfMonth?: number;
  /** For quarterly and longer plans: 1 to 12. */
  monthOfYear?: number;
  /** A date, YYYY-MM-DD, that periods are counted from. */
  referenceDate?: string;
}

/** Where a subscription stood in the system that it comes from. */
export interface Takeover {
  /** Nothing is charged before this. Null for a product without plans. */
  nextChargeAt?: number;
  /** The provider's id for the subscription. */
  contractId?: string;
  /**
   * The day of the month on which it renews, 1 to 31, if nextChargeAt's month is too short for
   * it.
   */
  dayOfMonth?: number;
  /** True if the line is suspended. It starts as UNAVAILABLE, and is tried at nextChargeAt. */
  suspended?: boolean;
  /** The subscriber's mobile network. */
  network?: string;
}

/**
 * Starts an opt-in. MERCHANT and IMPORT are complete at once; the others wait for the person.
 */
export interface Subscribe {
  /**
   * A phone number in any usual spelling, or a provider's token. Null for CHECKOUT, and only
   * then.
   */
  subscriber?: string;
  /** The product's id in the catalogue. */
  product: string;
  /** Defaults to the product's first plan. */
  plan?: string;
  /**
   * MERCHANT, IMPORT, PIN, INVITATION, PROVIDER_OTP or CHECKOUT. The product must accept it.
   */
  method: OptInMethod;
  /** What the person saw and did. Required for MERCHANT and IMPORT. */
  evidence?: Evidence;
  /** Whether to charge for the first period. Defaults to the plan's setting. */
  firstCharge?: boolean;
  /** Whether a short first period costs its share. Defaults to the plan's setting. */
  prorate?: boolean;
  /** Defaults to the plan's setting. */
  alignment?: Alignment;
  /** The language of the texts. Defaults to the market's. */
  language?: string;
  /** Replaces the PIN or invitation text. A PIN text must hold {pin}. */
  text?: string;
  /** Replaces the sender of the PIN or invitation. */
  sender?: string;
  /** Digits in the PIN, 4 or more. Defaults to the product's setting. */
  pinLength?: number;
  /** Required for IMPORT. */
  takeover?: Takeover;
  /** Fields that only this provider knows; see its page. */
  providerFields?: Record<string, string>;
  /**
   * The host name of the page that asks for the PIN. The text is bound to it, so that phones
   * fill the PIN in.
   */
  pinHost?: string;
  /**
   * The person's network, by its id or code. It decides the route of a product that has
   * several.
   */
  network?: string;
}

/** Completes an opt-in with the code that the person entered. */
export interface ConfirmOptIn {
  /** The product's id. */
  product: string;
  /** The opt-in's id, from its event. Give this or the subscriber. */
  optInId?: string;
  /** Confirms this person's latest opt-in to the product. */
  subscriber?: string;
  /** The PIN, or the provider's one-time code. */
  code: string;
}

/** Opts a person out. */
export interface Unsubscribe {
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** The product's id. Null means all of the merchant's products. */
  product?: string;
  /** Keeps access until the paid period ends. Charging stops at once either way. */
  atPeriodEnd?: boolean;
  /** Where the person asked. */
  channel?: Channel;
  /** Why, for the record. */
  note?: string;
}

/** Names one person's subscription to one product. */
export interface SubscriptionTarget {
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** The product's id. */
  product: string;
  /** Why, for the record. */
  note?: string;
}

/** Moves the day on which a subscription renews. */
export interface Realign {
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** The product's id. */
  product: string;
  /** The new day. */
  alignment: Alignment;
  /** Whether to charge for the days up to the new day. */
  charge?: boolean;
  /** Whether those days cost only their share. */
  prorate?: boolean;
}

/** Moves a subscription to another plan of its product. */
export interface Transfer {
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** The product's id. */
  product: string;
  /** The new plan's id. */
  plan: string;
  /** That the person agreed to the new price. */
  evidence?: Evidence;
}

/**
 * Moves a person's subscriptions to another network. Only the operator's binds every
 * merchant.
 */
export interface Port {
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** The network's id or code. */
  network: string;
}

/** Ends a number's life for every merchant, so that its next holder inherits nothing. */
export interface Deactivate {
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /**
   * When the carrier took the number back. Null means the command's time. Later opt-ins stay.
   */
  deactivatedAt?: number;
  /** Why, for the record. */
  note?: string;
}

/** An entry on a block list. */
export interface Block {
  /** A phone number in any usual spelling, or a provider's token. */
  subscriber: string;
  /** The product's id. Null means all of the merchant's products. */
  product?: string;
  /** Why, for the record. */
  note?: string;
  /**
   * True if the operator acts in this merchant's name. A command of merchant "*" need not say
   * so.
   */
  byOperator?: boolean;
}

/** What a subscription command asks for. */
export type SubscriptionCommandKind =
  | "UNKNOWN"
  | "SUBSCRIBE"
  | "CONFIRM"
  | "UNSUBSCRIBE"
  | "TERMINATE"
  | "MOVE_TO_GRACE"
  | "REALIGN"
  | "TRANSFER"
  | "PAUSE"
  | "RESUME"
  | "BLOCK"
  | "UNBLOCK"
  | "RETRY"
  | "PORT"
  | "DEACTIVATE";

/**
 * A request about consent or a subscription. Set kind and the one field named after it. The
 * operator can unsubscribe, block and unblock across merchants by giving "*" as the merchant.
 */
export type SubscriptionCommand = {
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
      kind: "SUBSCRIBE";
      /** Starts an opt-in. */
      subscribe: Subscribe;
    }
  | {
      kind: "CONFIRM";
      /** Completes an opt-in. */
      confirm: ConfirmOptIn;
    }
  | {
      kind: "UNSUBSCRIBE";
      /** Opts out. */
      unsubscribe: Unsubscribe;
    }
  | {
      kind: "TERMINATE";
      /** Ends a subscription from the merchant's side. */
      terminate: SubscriptionTarget;
    }
  | {
      kind: "MOVE_TO_GRACE";
      /** Starts the grace period. */
      moveToGrace: SubscriptionTarget;
    }
  | {
      kind: "REALIGN";
      /** Moves the renewal day. */
      realign: Realign;
    }
  | {
      kind: "TRANSFER";
      /** Changes the plan. */
      transfer: Transfer;
    }
  | {
      kind: "PAUSE";
      /** Stops renewals until resumed. */
      pause: SubscriptionTarget;
    }
  | {
      kind: "RESUME";
      /** Starts renewals again. */
      resume: SubscriptionTarget;
    }
  | {
      kind: "BLOCK";
      /** Ends and prevents all contact. */
      block: Block;
    }
  | {
      kind: "UNBLOCK";
      /** Lifts a block. It gives no consent back. */
      unblock: Block;
    }
  | {
      kind: "RETRY";
      /** Tries an overdue renewal now, whatever was planned. */
      retry: SubscriptionTarget;
    }
  | {
      kind: "PORT";
      /** Says that a person has changed network. */
      port: Port;
    }
  | {
      kind: "DEACTIVATE";
      /** Says that a number was deactivated. It needs "*", or a merchant with mayDeactivate. */
      deactivate: Deactivate;
    }
);

/** Where a subscription stands. TERMINATED and UNSUBSCRIBED are final. */
export type SubscriptionStatus =
  | "UNKNOWN"
  | "PENDING"
  | "TRIAL"
  | "ACTIVE"
  | "GRACE"
  | "PAUSED"
  | "UNAVAILABLE"
  | "TERMINATED"
  | "UNSUBSCRIBED";

/** What just happened to a subscription. */
export type SubscriptionChange =
  | "UNKNOWN"
  | "SUBSCRIBED"
  | "ACTIVATED"
  | "RENEWED"
  | "PARTLY_PAID"
  | "PAYMENT_FAILED"
  | "MOVED_TO_GRACE"
  | "PAUSED"
  | "RESUMED"
  | "SUSPENDED"
  | "REALIGNED"
  | "TRANSFERRED"
  | "PRICE_CHANGED"
  | "ENDING"
  | "UNSUBSCRIBED"
  | "TERMINATED"
  | "PORTED";

/** A subscription's state after a change. */
export interface SubscriptionState {
  /** New for each opt-in. */
  subscriptionId: string;
  /** Rises with each change: keep the highest. */
  sequence: number;
  /** What happened. */
  change: SubscriptionChange;
  /** Where it stands. */
  status: SubscriptionStatus;
  /** Airtoll's id for the person. */
  subscriberId: string;
  /** Their E.164 number or provider token. */
  subscriber: string;
  /** The product's id. */
  product: string;
  /** The provider's id. */
  provider: string;
  /** How they opted in. */
  method: OptInMethod;
  /** When they opted in. */
  subscribedAt: number;
  /** The plan's id. Null for a product without plans. */
  plan?: string;
  /** What they agreed to pay each period. */
  price?: Money;
  /** The end of what is paid for, or of the trial. */
  paidUntil?: number;
  /** The next attempt to charge. */
  nextChargeAt?: number;
  /** When it ended, or will end. */
  endsAt?: number;
  /** True if the carrier runs the renewals. */
  carrierRenews?: boolean;
  /** The provider's id for the subscription. */
  contractId?: string;
  /** The campaign's click id. */
  clickId?: string;
  /** The payment behind this change. */
  paymentId?: string;
  /** Why a payment failed or the subscription ended. */
  failure?: Failure;
  /** The id of the person's network, if it is known. */
  network?: string;
  /** The campaign that brought the person. */
  campaign?: string;
  /** Where that campaign ran. */
  source?: string;
  /** The period that they agreed to pay the price for, in ISO 8601, such as P1W. */
  period?: string;
}

/** Where an opt-in stands. */
export type OptInStatus = "UNKNOWN" | "WAITING" | "CONFIRMED" | "FAILED" | "EXPIRED";

/** An opt-in that needs an answer from the person. */
export interface OptInState {
  /** The opt-in's id. */
  optInId: string;
  /** Rises with each change: keep the highest. */
  sequence: number;
  /** Where it stands. */
  status: OptInStatus;
  /** The flow. */
  method: OptInMethod;
  /** Airtoll's id for the person, once known. */
  subscriberId?: string;
  /** Their E.164 number or provider token, once known. */
  subscriber?: string;
  /** The product's id. */
  product: string;
  /** The plan's id. */
  plan?: string;
  /** When it lapses. */
  expiresAt: number;
  /** How many more codes may be tried. */
  attemptsLeft?: number;
  /** The PIN, invitation or prompt that was sent. */
  messageId?: string;
  /** Where to send the person, for a hosted checkout. */
  redirectUrl?: string;
  /** Why the last step failed. */
  failure?: Failure;
}

/** A change to what may be sent to a person. */
export interface ContactChange {
  /** Airtoll's id for the person. */
  subscriberId: string;
  /** Their E.164 number or provider token. */
  subscriber: string;
  /** Rises with each such change for this person: keep the highest. */
  sequence: number;
  /** The product's id. Null means all of the merchant's products. */
  product?: string;
  /**
   * For a deactivation, the time from which it counts. Null in the answer to a repeated
   * command.
   */
  deactivatedAt?: number;
  /** True if the operator blocked one merchant or product, which that merchant cannot lift. */
  byOperator?: boolean;
}

/** What a subscription event is about. */
export type SubscriptionEventKind =
  | "UNKNOWN"
  | "SUBSCRIPTION"
  | "OPT_IN"
  | "OPTED_OUT"
  | "BLOCKED"
  | "UNBLOCKED"
  | "REJECTION"
  | "DEACTIVATED";

/** Consent or a subscription changed. Events can repeat or arrive out of order. */
export type SubscriptionEvent = {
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
      kind: "SUBSCRIPTION";
      /** A subscription changed. */
      subscription: SubscriptionState;
    }
  | {
      kind: "OPT_IN";
      /** An opt-in changed. */
      optIn: OptInState;
    }
  | {
      kind: "OPTED_OUT";
      /** An opt-out is in force, whether or not there was a subscription. */
      optedOut: ContactChange;
    }
  | {
      kind: "BLOCKED";
      /** A block is in force. */
      blocked: ContactChange;
    }
  | {
      kind: "UNBLOCKED";
      /** A block was lifted. */
      unblocked: ContactChange;
    }
  | {
      kind: "REJECTION";
      /** A command changed nothing. */
      rejection: Rejection;
    }
  | {
      kind: "DEACTIVATED";
      /** A number was deactivated, and may get a new holder. */
      deactivated: ContactChange;
    }
);
