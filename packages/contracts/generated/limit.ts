// Generated from schemas/idl/limit.avdl.
import type { LimitUse } from "./common.ts";

/** A limit came into play for a subscriber. */
export interface LimitNotice {
  /** Airtoll's id for the person. */
  subscriberId: string;
  /** Their E.164 number or provider token. */
  subscriber: string;
  /** The product's id. */
  product: string;
  /** The limit and its use. */
  limit: LimitUse;
  /** The payment concerned. */
  paymentId?: string;
  /** The message concerned. */
  messageId?: string;
}

/** What a limit event reports. */
export type LimitEventKind =
  | "UNKNOWN"
  | "REFUSED"
  | "THRESHOLD_REACHED"
  | "CAP_BREACHED"
  | "RATIO_OVERDRAWN"
  | "FOREIGN_CURRENCY";

/** A cap, ratio or velocity limit came into play. Events can repeat. */
export type LimitEvent = {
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
      kind: "REFUSED";
      /** A limit refused a charge or a message. */
      refused: LimitNotice;
    }
  | {
      kind: "THRESHOLD_REACHED";
      /** Spending passed a reminder threshold. */
      thresholdReached: LimitNotice;
    }
  | {
      kind: "CAP_BREACHED";
      /** A charge that Airtoll could not refuse passed a cap. */
      capBreached: LimitNotice;
    }
  | {
      kind: "RATIO_OVERDRAWN";
      /** A legally required reply went past the free ratio. */
      ratioOverdrawn: LimitNotice;
    }
  | {
      kind: "FOREIGN_CURRENCY";
      /** A carrier charged in a currency that the caps cannot count. */
      foreignCurrency: LimitNotice;
    }
);
