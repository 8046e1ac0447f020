// Decides the commands about an existing payment: refund, record, confirm, revoke and settle.
import type { Catalogue } from "../../../packages/config/index.ts";
import { refusal, type Refusal } from "../../../packages/domain/index.ts";
import type { Payment, PaymentDoc } from "../../../packages/rules/index.ts";
import type { ActionRequest } from "./action-request.ts";
import { recordRefund } from "./external-refunds.ts";
import { settle } from "./manual-settlement.ts";
import { startRefund } from "./refunds.ts";
import { confirm, requestRevoke } from "./reservations.ts";
import { isInDoubt } from "./transitions.ts";

/**
 * Applies an action to the payment that it names, if that is the merchant's own. `subject` is the
 * refund that a settlement names, and otherwise the payment.
 */
export function decideAction(
  catalogue: Catalogue,
  { payment, subject }: { payment: Payment | undefined; subject: PaymentDoc | undefined },
  request: Omit<ActionRequest, "provider">,
): PaymentDoc | Refusal {
  if (
    payment?.order.merchant !== request.action.merchant ||
    subject?.order.paymentId !== payment._id
  ) {
    return refusal("payment_not_found");
  }
  // It needs no provider, so it also works for one that has left the catalogue.
  const { recordRefund: record } = request.action;
  if (record) return recordRefund(payment, record, request);
  const provider = catalogue.providers.get(payment.order.provider);
  if (!provider) return refusal("unknown_provider");
  return applyAction(payment, subject, { ...request, provider });
}

function applyAction(
  payment: Payment,
  subject: PaymentDoc,
  request: ActionRequest,
): PaymentDoc | Refusal {
  const { action, correlationId = subject.correlationId } = request;
  if (action.refund) return startRefund(payment, action.refund, request);
  const answering = { commandId: action.commandId, correlationId };
  if (action.settle) return settle({ ...subject, ...answering }, action.settle, request);
  const asked = { ...payment, ...answering };
  return action.confirm ? confirm(asked, action.confirm, request) : requestRevoke(asked, request);
}

/**
 * Whether a repeated command is answered with the document's current state. It is not while its
 * first answer is still to come.
 */
export function answersRepeat(doc: PaymentDoc, commandId: string | undefined): boolean {
  if (doc.status === "QUEUED") return false;
  const awaitsProvider = doc.call !== undefined && !isInDoubt(doc);
  return !(awaitsProvider && doc.commandId === commandId);
}
