import type { Cap, Product } from "../config/index.ts";
import type { LimitUse } from "../contracts/index.ts";
import { leavesWindowAt, windowStart } from "../domain/index.ts";
import { collection, type Stored } from "../runtime/index.ts";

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
}

/** Written by limits-enforcer alone. */
export const spending = collection<SpendingDoc>("spending");

/** Free parts for a short code, or for one subscriber on it. */
export interface RatioDoc extends Stored {
  /** Billable texts that have not yet earned anything. */
  texts: number;
  earned: number;
  used: number;
}

/** Written by limits-enforcer alone. */
export const ratios = collection<RatioDoc>("ratios");

export function ratioId(provider: string, shortCode: string, subscriberId?: string): string {
  return `${provider}/${shortCode}${subscriberId === undefined ? "" : `/${subscriberId}`}`;
}

type Spending = Pick<SpendingDoc, "holds" | "accounts">;

/** How much of one of a product's caps is used, open holds included. */
export function capUse(spent: Spending, cap: Cap, product: Product, now: number): LimitUse {
  let used = 0;
  for (const hold of spent.holds) if (counts(hold, cap, product)) used += hold.minorUnits;
  for (const [, minorUnits] of chargesUnder(spent, cap, product, now)) used += minorUnits;
  return { rule: cap.name, used, allowed: cap.minorUnits, currency: product.market.currency };
}

/** When enough has left the window for `wanted` more, if time alone can make that room. */
export function capFreesAt(
  spent: Spending,
  cap: Cap,
  product: Product,
  { now, wanted }: { now: number; wanted: number },
): number | undefined {
  let excess = capUse(spent, cap, product, now).used + wanted - cap.minorUnits;
  const charges = chargesUnder(spent, cap, product, now).sort(([a], [b]) => a - b);
  for (const [at, minorUnits] of charges) {
    excess -= minorUnits;
    if (excess <= 0) return leavesWindowAt(cap.window, product.market.timeZone, at);
  }
  return undefined;
}

function chargesUnder(
  spent: Spending,
  cap: Cap,
  product: Product,
  now: number,
): Account["charges"] {
  if (spent.accounts.length === 0) return [];
  const from = windowStart(cap.window, product.market.timeZone, now);
  const under: Account["charges"] = [];
  for (const account of spent.accounts) {
    if (counts(account, cap, product)) under.push(...account.charges.filter(([at]) => at >= from));
  }
  return under;
}

function counts(payee: Payee, { scope }: Cap, product: Product): boolean {
  if (payee.currency !== product.market.currency) return false;
  if (scope === "product") return payee.product === product.id;
  return scope === "all" || payee.merchant === product.merchant.id;
}
