// The stored form of a subscriber's spending, and of a free ratio.
import type { Stored } from "../../runtime/index.ts";

/** What a cap can tell payments apart by. */
export interface Payee {
  merchant: string;
  product: string;
  provider: string;
  currency: string;
}

/** An unsettled payment. It counts in every window until its final event. */
export interface Hold extends Payee {
  paymentId: string;
  minorUnits: number;
  /** It pays for a subscription. */
  fee?: true;
}

/** What one payee has collected, as far back as any window looks. */
export interface Account extends Payee {
  /** Oldest first. A crowded account joins neighbours under the later time. */
  charges: [at: number, minorUnits: number][];
  /** The latest period that a subscription collected for, without tax on top. */
  period?: { subscriptionId: string; startsAt: number; minorUnits: number };
}

/** What the gate knows about one subscriber, under their id. */
export interface SpendingDoc extends Stored {
  holds: Hold[];
  accounts: Account[];
  /** When the latest charges and exempt replies were allowed, for velocity limits. */
  recent?: Partial<Record<"charges" | "replies", number[]>>;
  /** Set on a token's document once its number's document has taken everything over. */
  mergedInto?: string;
  /** The ids that this one has taken over. */
  merged?: string[];
  /** The deactivation up to which the earlier holders' spending has been taken out. */
  deactivatedAt?: number;
}

/** Free parts for a short code, or for one subscriber on it. */
export interface RatioDoc extends Stored {
  /** Billable texts that have not yet earned anything. */
  texts: number;
  earned: number;
  used: number;
  /** Of a subscriber's own ratio: the deactivation since which it has been counted. */
  deactivatedAt?: number;
}

export function ratioId(provider: string, shortCode: string, subscriberId?: string): string {
  return `${provider}/${shortCode}${subscriberId === undefined ? "" : `/${subscriberId}`}`;
}
