// A correction refunds or settles a fixed set of payments. Each of them is one item.
import type { PaymentPurpose } from "../../contracts/index.ts";
import type { Money } from "../../domain/index.ts";
import { collection, type Stored } from "../../runtime/index.ts";
import type { Span } from "../movements.ts";

export const MAX_ITEMS = 50_000;
export const MAX_NOTE_LENGTH = 500;
export const PURPOSES = ["PURCHASE", "FIRST_FEE", "RENEWAL"] as const satisfies PaymentPurpose[];

/** Refunds choose by when the money moved, and settlements by when the payment was made. */
export interface Selection extends Span {
  merchant?: string;
  product?: string;
  provider?: string;
  network?: string;
  purpose?: (typeof PURPOSES)[number];
  /** Only settlements have this choice. */
  kind?: "payment" | "refund";
}

export type Intent = { kind: "refund" } | { kind: "settle"; succeeded: boolean };

export interface Tally {
  count: number;
  /** One for each currency, in the order of their codes. */
  totals: Money[];
}

export interface Correction extends Stored {
  intent: Intent;
  /** It is PLANNING while its dry run is being stored, and then a DRAFT until it is confirmed. */
  status: "PLANNING" | "DRAFT" | "RUNNING" | "DONE" | "STOPPED";
  selection: Selection;
  /** Set if its items were named by their ids. */
  listed?: true;
  /** The reason for the refunds, or the evidence for the settlements. */
  note: string;
  /** The merchant of the partner's user who made it. Partners see only their own. */
  partner?: string;
  /** What the dry run found could be done, which is what must be confirmed. */
  planned: Tally;
  providers: string[];
  createdAt: number;
  createdBy: string;
  confirmableUntil: number;
  confirmedAt?: number;
  confirmedBy?: string;
  stoppedAt?: number;
  stoppedBy?: string;
  endedAt?: number;
  /** Real time before which no process takes its next step, so that all of them share one pace. */
  nextStepAt?: number;
}

export const OUTCOMES = [
  ...(["waiting", "sent", "refunded", "settled", "in_doubt", "failed"] as const),
  ...(["skipped", "stopped", "excluded"] as const),
];

/** An item is `excluded` by the dry run, and `skipped` if it has changed since. */
export type Outcome = (typeof OUTCOMES)[number];

export interface CorrectionItem extends Stored {
  correctionId: string;
  position: number;
  /** The id of the payment or, in a settlement, perhaps of a refund. */
  target: string;
  /** These three are absent if there is no such payment. */
  merchant?: string;
  provider?: string;
  paymentId?: string;
  /** What was confirmed, or less if a part was refunded before the item was sent. */
  amount?: Money;
  /** For a settlement: the step that was in doubt, and when its money would have moved. */
  serial?: number;
  chargedAt?: number;
  outcome: Outcome;
  /** A code and never a provider's own words, which can repeat the number. */
  reason?: string;
  /** Real time at which its command was last put on Kafka. */
  publishedAt?: number;
}

export const corrections = collection<Correction>(
  "corrections",
  {
    searchIn: ["note"],
    erase: (doc) => ({ ...doc, note: "This was erased, because it named a person." }),
  },
  [
    { name: "by_status", key: { status: 1, createdAt: 1 } },
    { name: "by_time", key: { createdAt: -1, _id: -1 } },
  ],
);

export const correctionItems = collection<CorrectionItem>(
  "correction_items",
  { erase: "nothing", because: "It holds only our own ids, amounts and codes." },
  [
    { name: "in_order", key: { correctionId: 1, position: 1 } },
    { name: "by_outcome", key: { correctionId: 1, outcome: 1, provider: 1, position: 1 } },
  ],
);
