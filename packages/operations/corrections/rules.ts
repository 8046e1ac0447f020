// What a correction may do to each payment, which command does it, and what came of that.
import type { Provider } from "../../config/index.ts";
import type { ChargeCommand } from "../../contracts/index.ts";
import { deriveId, isReason, REASONS, type Money } from "../../domain/index.ts";
import { ids, isFinal, leftToRefund, providerRefundRefusal } from "../../rules/index.ts";
import type { PaymentDoc, Seen } from "../../rules/index.ts";
import { endsPayment, likelyMovedAt } from "../settlements.ts";
import type { Correction, CorrectionItem, Intent } from "./documents.ts";

const OBSTACLES = {
  not_found: "There is no such payment.",
  not_a_payment: "It is a refund.",
  not_paid: "It took no money, or is itself in doubt.",
  already_refunded: "It is already refunded.",
  refund_in_doubt: "A refund of it is in doubt or under way.",
  refunded_meanwhile: "Another refund of it came first.",
  person_erased: "The person's number has been erased from it.",
  provider_cannot_refund: "Its provider cannot refund it.",
  whole_refunds_only: "It is partly refunded, and its provider refunds only whole payments.",
  provider_removed: "Its provider is not in the catalogue.",
  not_in_doubt: "It is not in doubt.",
  settled_meanwhile: "It was settled meanwhile, and that result stands.",
  reservation_open: "Its reservation may still be open. Settle it by itself.",
  being_sent: "It was being sent again at that moment.",
};

type Obstacle = keyof typeof OBSTACLES;

/** The sentence for an item's reason. */
export function explain(reason: string): string {
  if (Object.hasOwn(OBSTACLES, reason)) return OBSTACLES[reason as Obstacle];
  return isReason(reason) ? REASONS[reason].detail : reason;
}

/** The amount that the correction would refund or settle, or what is in its way. */
export function assess(
  intent: Intent,
  doc: PaymentDoc,
  provider: Provider | undefined,
): Money | Obstacle {
  if (intent.kind === "refund") return refundable(doc, provider);
  if (doc.status !== "UNKNOWN" && doc.status !== "PENDING") return "not_in_doubt";
  if (!provider) return "provider_removed";
  return endsPayment(doc, intent.succeeded) ? doc.amount : "reservation_open";
}

function refundable(doc: PaymentDoc, provider: Provider | undefined): Money | Obstacle {
  if (doc.kind === "refund") return "not_a_payment";
  if (doc.status !== "SUCCEEDED") return "not_paid";
  if (doc.refunding) return "refund_in_doubt";
  const minorUnits = leftToRefund(doc);
  if (minorUnits === 0) return doc.refunded ? "already_refunded" : "not_paid";
  if (doc.order.subscriber === "") return "person_erased";
  if (!provider) return "provider_removed";
  if (providerRefundRefusal(doc, provider)) return "provider_cannot_refund";
  if (providerRefundRefusal(doc, provider, minorUnits)) return "whole_refunds_only";
  return { minorUnits, currency: doc.amount.currency };
}

export type Change = Pick<CorrectionItem, "outcome" | "reason" | "amount">;

/** What the dry run stores about one payment. */
export function plannedItem(
  intent: Intent,
  doc: PaymentDoc,
  provider: Provider | undefined,
): Omit<CorrectionItem, "_id" | "correctionId" | "position"> {
  const { merchant, paymentId } = doc.order;
  const about = { target: doc._id, merchant, paymentId, provider: doc.order.provider };
  const amount = assess(intent, doc, provider);
  if (typeof amount === "string") {
    return { ...about, amount: doc.amount, outcome: "excluded", reason: amount };
  }
  const doubt =
    intent.kind === "settle" ? { serial: doc.call?.serial, chargedAt: likelyMovedAt(doc) } : {};
  return { ...about, ...doubt, amount, outcome: "waiting" };
}

/** Looks at the payment again when its turn comes. It never gets more than was confirmed. */
export function beforeSending(
  intent: Intent,
  item: CorrectionItem,
  doc: PaymentDoc,
  provider: Provider | undefined,
): Change {
  const amount = assess(intent, doc, provider);
  // The evidence is about the call that was in doubt then, and not about a later one.
  const isAnotherDoubt = intent.kind === "settle" && doc.call?.serial !== item.serial;
  if (amount === "not_in_doubt" || isAnotherDoubt) {
    return { outcome: "skipped", reason: "settled_meanwhile" };
  }
  if (typeof amount === "string") return { outcome: "skipped", reason: amount };
  const minorUnits = Math.min(amount.minorUnits, item.amount?.minorUnits ?? 0);
  return { outcome: "sent", amount: { ...amount, minorUnits } };
}

/**
 * An item has one command id for good, so sending it again changes nothing. Another correction has
 * other ids, which lets it retry a refund that failed. charging-worker refuses whatever would exceed
 * the payment, so two corrections never both refund it.
 */
export function commandFor(
  { intent, note, confirmedBy, _id: correctionId }: Correction,
  { target, merchant = "", paymentId = target, amount, chargedAt }: CorrectionItem,
  time: number,
): ChargeCommand {
  const id = deriveId(intent.kind, correctionId, target);
  const envelope = { id, time, merchant, correlationId: correctionId };
  // The reason is for our own record: a description would reach the provider and the bill.
  if (intent.kind === "refund")
    return { ...envelope, kind: "REFUND", refund: { paymentId, amount } };
  const { succeeded } = intent;
  const settle = {
    ...{ paymentId, succeeded },
    refundId: target === paymentId ? undefined : target,
    evidence: `${note} (${confirmedBy}, in ${correctionId})`,
    chargedAt: succeeded ? chargedAt : undefined,
  };
  return { ...envelope, kind: "SETTLE", settle };
}

export function refundIdOf(correction: Correction, item: CorrectionItem): string {
  return ids.refund(commandFor(correction, item, 0));
}

const REJECTIONS: Record<string, Change | undefined> = {
  refund_exceeds_payment: { outcome: "skipped", reason: "refunded_meanwhile" },
  wrong_state: { outcome: "skipped", reason: "settled_meanwhile" },
  payment_not_settled: { outcome: "failed", reason: "being_sent" },
};

/** What became of an item whose command has been handled. */
export function afterAnswer(
  intent: Intent,
  { rejection }: Seen,
  refund: PaymentDoc | undefined,
): Change {
  if (rejection) {
    return REJECTIONS[rejection.reason] ?? { outcome: "failed", reason: rejection.reason };
  }
  if (intent.kind === "settle") return { outcome: "settled" };
  // A read can miss a refund that is being rewritten, and a restore can lose one.
  if (!refund) return { outcome: "in_doubt" };
  if (refund.status === "QUEUED") return { outcome: "sent" };
  const { status, failure, amount } = refund;
  if (status === "SUCCEEDED") return { outcome: "refunded", amount };
  return { outcome: isFinal(status) ? "failed" : "in_doubt", reason: failure?.reason };
}
