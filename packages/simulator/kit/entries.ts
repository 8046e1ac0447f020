/** Something that took effect. Numbers are international digits with no `+`. */
export interface Entry {
  /** The carrier's own id for it. */
  readonly id: string;
  readonly number: string;
  /** The caller's reference; the carrier's own id where the call has none. */
  readonly reference: string;
  readonly product: string;
  /** Real time, in epoch milliseconds. */
  readonly arrivedAt: number;
  /** Business time from the `now` option, in epoch milliseconds. */
  readonly at: number;
}

export interface ChargeEntry extends Entry {
  readonly minorUnits: number;
  readonly currency: string;
  refundedMinorUnits: number;
}

export interface RefundEntry extends Entry {
  readonly minorUnits: number;
  readonly currency: string;
  /** The `id` of the charge that it returns. */
  readonly chargeId: string;
}

/** A text that reached a phone. A premium one also has a charge with the same reference. */
export interface SmsEntry extends Entry {
  readonly from: string;
  readonly text: string;
}

/** A call that arrived, whatever became of it. */
export interface CallEntry {
  readonly operation: string;
  readonly number: string | undefined;
  readonly reference: string | undefined;
  readonly product: string | undefined;
  /** Real time, in epoch milliseconds. */
  readonly arrivedAt: number;
}

/** Why a line cannot pay. */
export type ChargeRefusal = "no-credit" | "barred";

export interface NewEntry {
  number: string;
  /** Default: the entry's `id`. */
  reference?: string | undefined;
  product?: string | undefined;
  /** Default: the next of `Books.nextId()`. */
  id?: string | undefined;
}

export interface BooksSummary {
  calls: number;
  charges: number;
  refunds: number;
  messages: number;
  /** Minor units by currency. */
  charged: Record<string, number>;
  refunded: Record<string, number>;
}

/** Plain JSON. The log of calls is left out. */
export interface SavedBooks {
  version: 1;
  lastId: number;
  charges: ChargeEntry[];
  refunds: RefundEntry[];
  messages: SmsEntry[];
  lines: { number: string; balance: number; barred: boolean }[];
  tables: [name: string, rows: [key: string, value: unknown][]][];
}

/** The spelling that the books use: `tel:+94 77…` and `+9477…` are both `9477…`. */
export function plainNumber(number: string): string {
  return /^\d+$/.test(number) ? number : number.replace(/^\s*(tel:)?\s*\+?|\s/g, "");
}
