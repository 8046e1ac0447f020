// The entries of a subscriber's history.
import type {
  Cohort,
  Evidence,
  Failure,
  Money,
  OptInMethod,
  SubscriptionChange,
  SubscriptionStatus,
} from "../../contracts/index.ts";
import type { Stored } from "../../runtime/index.ts";

/** How a consent, or its end, came about. */
export interface Proof extends Evidence {
  method?: OptInMethod;
  optInId?: string;
  /** What we texted first, with any PIN left as its placeholder. */
  sentText?: string;
  /** The person's text, in `inbound_messages`. */
  moId?: string;
  /** The carrier's notification, and its own word for the change. */
  notificationId?: string;
  providerCode?: string;
  /** From the command. */
  note?: string;
}

/** One change to consent or a subscription. A plain renewal has none: its payment shows it. */
export interface HistoryEntry extends Stored {
  subscriberId: string;
  at: number;
  /** `*` if it covers every merchant. */
  merchant: string;
  /** Absent if it covers all of the merchant's products. */
  product?: string;
  change: SubscriptionChange | "OPTED_OUT" | "BLOCKED" | "UNBLOCKED" | "DEACTIVATED";
  subscriptionId?: string;
  status?: SubscriptionStatus;
  plan?: string;
  price?: Money;
  /** The subscription's, in the entries of its beginning and its end. */
  cohort?: Cohort;
  campaign?: string;
  commandId?: string;
  proof?: Proof;
  failure?: Failure;
}
