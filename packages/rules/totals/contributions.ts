// What each stored document adds to the totals. The same functions keep them, rebuild them and audit them.
import type { Cohort } from "../../contracts/index.ts";
import { DAY_MS, isReason } from "../../domain/index.ts";
import type { HistoryEntry } from "../documents/history.ts";
import { isFinal, type Payment, type PaymentDoc } from "../documents/payments.ts";
import type { SubscriberDoc } from "../documents/subscribers.ts";
import { cohortBegunBy, isEnding } from "./cohorts.ts";
import { QUARTER_HOUR_MS, type Contribution } from "./tables.ts";

export function paymentContributions(doc: PaymentDoc): Contribution[] {
  const all = doc.status === "SUCCEEDED" ? [moneyMoved(doc), ...cohortRevenue(doc)] : [];
  if (doc.kind === "payment") all.push(...success(doc), ...failure(doc), ...conversion(doc));
  const { merchant, product, network = "", subscriptionId, cohort } = doc.order;
  if (all.length > 0 && subscriptionId !== undefined && !cohort)
    all.push(["unfilled", 0, merchant, product, [network], [1]]);
  return all;
}

function moneyMoved(doc: PaymentDoc): Contribution {
  const { merchant, product, provider, network = "" } = doc.order;
  const { minorUnits, currency } = doc.amount;
  const when = quarterOf(doc.movedAt ?? doc.createdAt);
  const row = ["money", when, merchant, product] as const;
  if (doc.kind === "payment") {
    const addedTax = doc.gross - minorUnits;
    return [...row, [provider, network, currency], [1, minorUnits, addedTax, 0, 0, 0, 0, 0]];
  }
  const byMerchant = doc.external?.paidBy === "MERCHANT" ? minorUnits : 0;
  return doc.external
    ? [...row, [provider, network, currency], [0, 0, 0, 0, 0, 1, minorUnits, byMerchant]]
    : [...row, [provider, network, currency], [0, 0, 0, 1, minorUnits, 0, 0, 0]];
}

function cohortRevenue({ kind, order, amount }: PaymentDoc): Contribution[] {
  const { cohort, merchant } = order;
  if (!isSignUp(cohort)) return [];
  const { startedAt, product, network = "" } = cohort;
  const campaign = order.campaign ?? order.evidence?.campaign ?? "";
  const net = kind === "payment" ? amount.minorUnits : -amount.minorUnits;
  const when = quarterOf(startedAt);
  return [["cohortRevenue", when, merchant, product, [network, campaign, amount.currency], [net]]];
}

/** A period is counted by its first try, and as paid by the first try that takes money. */
function success({ status, order, createdAt }: Payment): Contribution[] {
  if (!isFinal(status)) return [];
  const { merchant, product, provider, network = "", plan = "", billingPeriod: period } = order;
  const paid = Number(status === "SUCCEEDED");
  if (order.purpose === "PURCHASE") {
    if (!paid && status !== "DECLINED") return [];
    const when = quarterOf(createdAt);
    return [["success", when, merchant, product, [provider, network, ""], [0, 0, 1, paid]]];
  }
  if (!period) return [];
  const due = Number(period.firstTry);
  const met = period.unpaid ? paid : 0;
  if (due + met === 0) return [];
  const when = quarterOf(period.startsAt);
  return [["success", when, merchant, product, [provider, network, plan], [due, met, 0, 0]]];
}

function failure({ status, order, createdAt, failure: why }: Payment): Contribution[] {
  if (status === "SUCCEEDED" || !(isFinal(status) || status === "UNKNOWN")) return [];
  const { merchant, product, provider, network = "" } = order;
  const reason = why ? listedReason(why.reason) : status.toLowerCase();
  return [["failures", quarterOf(createdAt), merchant, product, [provider, network, reason], [1]]];
}

function conversion({
  status,
  order: { cohort, billingPeriod, merchant },
}: Payment): Contribution[] {
  if (status !== "SUCCEEDED" || cohort?.kind !== "TRIAL" || !billingPeriod?.neverPaid) return [];
  const { startedAt, product, network = "" } = cohort;
  return [["subscriptions", quarterOf(startedAt), merchant, product, [network], [0, 0, 0, 0, 1]]];
}

export function historyContributions(entry: HistoryEntry): Contribution[] {
  if (entry.change === "SUBSCRIBED") return beginning(entry);
  return isEnding(entry.change) ? ending(entry) : [];
}

function beginning(entry: HistoryEntry): Contribution[] {
  const { merchant, campaign = entry.proof?.campaign ?? "" } = entry;
  const { kind, startedAt, product, network = "" } = cohortBegunBy(entry);
  const place = [quarterOf(startedAt), merchant, product] as const;
  const growth: Contribution = ["growth", ...place, [network], [1]];
  if (kind === "IMPORT") return [growth, ["subscriptions", ...place, [network], [0, 1, 0, 0, 0]]];
  return [
    growth,
    ["subscriptions", ...place, [network], [1, 0, 0, Number(kind === "TRIAL"), 0]],
    ["cohorts", ...place, [network, campaign], [1, 0, 0, 0, 0, 0]],
  ];
}

function ending(entry: HistoryEntry): Contribution[] {
  const { at, merchant, product = "", change, cohort, campaign = "" } = entry;
  const when = quarterOf(at);
  const network = cohort?.network ?? "";
  const all: Contribution[] = [
    ["endings", when, merchant, product, [network, change, causeOf(entry)], [1]],
  ];
  // A subscription whose beginning was never counted must not be taken out of the base.
  if (!cohort || cohort.kind === "UNKNOWN") return all;
  all.push(
    ["growth", when, merchant, cohort.product, [network], [-1]],
    ["subscriptions", when, merchant, cohort.product, [network], [0, 0, 1, 0, 0]],
  );
  if (!isSignUp(cohort)) return all;
  const within = (days: number): number => Number(at - cohort.startedAt < days * DAY_MS);
  const place = [quarterOf(cohort.startedAt), merchant, cohort.product] as const;
  return [
    ...all,
    [
      "cohorts",
      ...place,
      [network, campaign],
      [0, 1, within(1), within(7), within(30), within(90)],
    ],
  ];
}

function causeOf({ change, proof, failure: why }: HistoryEntry): string {
  if (change === "TERMINATED") return listedReason(why?.reason ?? "");
  if (proof?.moId !== undefined) return "opted_out_by_text";
  return proof?.notificationId === undefined ? "opted_out" : "opted_out_at_carrier";
}

export function subscriberContributions({ subscriptions = [] }: SubscriberDoc): Contribution[] {
  return subscriptions.map(({ merchant, product, network = "", status }) => [
    "statuses",
    0,
    merchant,
    product,
    [network, status],
    [1],
  ]);
}

function isSignUp(cohort: Cohort | undefined): cohort is Cohort & { kind: "SIGN_UP" | "TRIAL" } {
  return cohort?.kind === "SIGN_UP" || cohort?.kind === "TRIAL";
}

/** An operator's settlement may give any text as its reason, and rows must stay few. */
function listedReason(reason: string): string {
  return isReason(reason) ? reason : "other";
}

function quarterOf(at: number): number {
  return Math.floor(at / QUARTER_HOUR_MS);
}
