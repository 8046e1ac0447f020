// What holds for every settlement of many doubts, whether a provider's code or an operator decides it.
import type { PaymentDoc } from "../rules/index.ts";

/** Settling says that money moved or that the payment is over, which not every step's result does. */
export function endsPayment({ call, order }: PaymentDoc, succeeded: boolean): boolean {
  if (call?.step === "revoke") return false;
  if (call?.step === "confirm") return succeeded;
  return !(succeeded && order.reserve && call?.step !== "refund");
}

/** When the money moved, if it did and the evidence gives no time: at the first send in doubt. */
export function likelyMovedAt({ call, createdAt }: PaymentDoc): number {
  return call?.sentBetween?.[0] ?? createdAt;
}
