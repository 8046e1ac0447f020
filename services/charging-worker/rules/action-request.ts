// What the rules know about a command to refund, confirm, revoke or settle a payment.
import type { Provider } from "../../../packages/config/index.ts";
import type { PaymentAction } from "../../../packages/contracts/index.ts";
import { ids, makesRefund } from "../../../packages/rules/index.ts";

export interface ActionRequest {
  action: PaymentAction;
  provider: Provider;
  correlationId?: string;
  now: number;
}

/** The id of the payment or refund whose events answer an action. */
export function subjectOf(action: PaymentAction): string {
  if (makesRefund(action)) return ids.refund({ merchant: action.merchant, id: action.commandId });
  return action.settle?.refundId ?? action.paymentId;
}

export function expiryOf({ action, provider, now }: ActionRequest): number {
  return action.expiresAt ?? now + provider.commandTtlMs;
}
