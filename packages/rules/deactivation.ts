// Tells a recycled number's present holder from its earlier ones. They all share one subscriber id.
import type { PaymentState } from "../contracts/index.ts";
import type { Deactivation } from "./consent.ts";
import type { RatioDoc, SpendingDoc } from "./documents/spending.ts";

/** Whether a payment that has just succeeded was an earlier holder's. */
export function isEarlierHolders(
  deactivation: Deactivation | undefined,
  { subscriptionId = "", chargedAt = Infinity }: PaymentState,
): boolean {
  if (!deactivation) return false;
  return chargedAt <= deactivation.at || deactivation.subscriptionIds.includes(subscriptionId);
}

/** The spending without the earlier holders'. It is the same document if that is gone already. */
export function presentSpending(
  doc: SpendingDoc,
  deactivation: Deactivation | undefined,
): SpendingDoc {
  if (!deactivation || (doc.deactivatedAt ?? -Infinity) >= deactivation.at) return doc;
  const { at, subscriptionIds, spared } = deactivation;
  const since = (times: number[] = []): number[] => times.filter((time) => time > at);
  return {
    ...doc,
    deactivatedAt: at,
    holds: doc.holds.filter(({ product }) => spared.includes(product)),
    accounts: doc.accounts
      .filter(({ period }) => !subscriptionIds.includes(period?.subscriptionId ?? ""))
      .map((one) => ({ ...one, charges: one.charges.filter(([time]) => time > at) }))
      .filter(({ charges }) => charges.length > 0),
    recent: { charges: since(doc.recent?.charges), replies: since(doc.recent?.replies) },
    mergedInto: undefined,
    merged: undefined,
  };
}

/** A subscriber's own free ratio starts again with each holder of the number. */
export function presentRatio(doc: RatioDoc, deactivation: Deactivation | undefined): RatioDoc {
  if (!deactivation || (doc.deactivatedAt ?? -Infinity) >= deactivation.at) return doc;
  return { ...doc, texts: 0, earned: 0, used: 0, deactivatedAt: deactivation.at };
}

/** The conditions that keep a query to the present holder's records, given the names of their fields. */
export function presentHolderQuery(
  deactivation: Deactivation | undefined,
  timeField: string,
  subscriptionField: string,
): { $nor?: object[] } {
  if (!deactivation) return {};
  const { at, subscriptionIds } = deactivation;
  return {
    $nor: [{ [timeField]: { $lte: at } }, { [subscriptionField]: { $in: subscriptionIds } }],
  };
}
