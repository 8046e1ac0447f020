// Reads what an operator typed about a refund that was paid by other means.
import type { RecordRefund, RefundMeans, RefundPayer } from "../contracts/index.ts";
import type { Money, Parsed } from "../domain/index.ts";
import { MAX_EVIDENCE_LENGTH, type Payment } from "../rules/index.ts";
import { FieldError } from "./input-error.ts";
import { TimeReader } from "./tables/times.ts";

export const REFUND_MEANS = [
  "BANK_TRANSFER",
  "VOUCHER",
  "CASH",
  "OTHER",
] as const satisfies RefundMeans[];

export const REFUND_PAYERS = ["OPERATOR", "MERCHANT"] as const satisfies RefundPayer[];

export interface TypedRefund {
  amount: Parsed<Money>;
  means: string;
  paidBy: string;
  evidence: string;
  /** A day or a moment in UTC. */
  paid?: string;
}

/** charging-worker decides whether that much is left, because only it can do so without a race. */
export function readExternalRefund(
  payment: Payment,
  typed: TypedRefund,
  { recordedBy, now }: { recordedBy: string; now: number },
): RecordRefund & { amount: Money } {
  const { amount } = typed;
  if (!amount.ok) throw new FieldError("amount", `The amount ${amount.problem}.`);
  if (amount.value.minorUnits === 0)
    throw new FieldError("amount", "The amount must be more than 0.");
  const means = REFUND_MEANS.find((one) => one === typed.means.toUpperCase().replace(/[ -]/, "_"));
  if (!means)
    throw new FieldError("means", "Say whether by bank transfer, voucher, cash or other.");
  const paidBy = REFUND_PAYERS.find((one) => one === typed.paidBy.toUpperCase());
  if (!paidBy) throw new FieldError("paidBy", "Say whether the operator or the merchant paid it.");
  const evidence = typed.evidence.trim();
  if (evidence === "" || evidence.length > MAX_EVIDENCE_LENGTH) {
    const problem = `The evidence must have 1 to ${MAX_EVIDENCE_LENGTH} characters.`;
    throw new FieldError("evidence", problem);
  }
  const paidAt = typed.paid ? paidAtOf(payment, typed.paid, now) : undefined;
  return {
    paymentId: payment._id,
    amount: amount.value,
    means,
    evidence,
    recordedBy,
    paidAt,
    paidBy,
  };
}

/** A day stands for its first moment after the payment, so that the same text gives the same time. */
function paidAtOf({ movedAt, createdAt }: Payment, text: string, now: number): number {
  const moments = new TimeReader().read(text, "UTC");
  if (!moments.ok) throw new FieldError("paid", "The day must be like 2027-01-31.");
  const { earliest, latest } = moments.value;
  const chargedAt = movedAt ?? createdAt;
  if (latest + 1000 > chargedAt && earliest <= now) return Math.max(earliest, chargedAt);
  throw new FieldError(
    "paid",
    "It must have been paid between the payment's day and today, in UTC.",
  );
}
