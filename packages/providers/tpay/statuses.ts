import { parseAmount, type CallResult } from "../../domain/index.ts";
import { declined, pending, replyFields, resultOf, resultOfHttp, unknown } from "../kit/index.ts";
import { SUCCEEDED, UNAUTHORIZED } from "../kit/index.ts";
import type { Fields, HttpReply, StatusTable } from "../kit/index.ts";

const PAYMENT_ROWS: [number, string, CallResult][] = [
  [0, "PaymentCompletedSuccessfully", SUCCEEDED],
  [1, "FailedToSendVerificationPin", declined("declined", "TPAY could not send its code.")],
  [2, "TransactionCancelledByUser", declined("cancelled_by_subscriber")],
  [3, "FailedToContactMobileNetworkOperator", declined("declined", "The operator is unreachable.")],
  [4, "NotEnoughCredit", declined("insufficient_funds")],
  [5, "LimitExceeded", declined("carrier_limit")],
  [6, "OperationRejectedByMobileNetworkOperator", declined("declined")],
  [7, "OperationRejectedBytpay", declined("declined")],
  [8, "InactiveLine", declined("inactive_line")],
  [9, "UnspecifiedError", unknown("provider_error")],
  [10, "VerificationCodeSent", pending("code")],
  [11, "InvalidPIN", declined("wrong_code")],
  [13, "SubscriberDoesNotExist", declined("unknown_subscriber")],
  [14, "CorporateNotEligible", declined("not_eligible")],
  [15, "MobileNetworkOperatorChargingError", unknown("provider_error")],
  [16, "ExpiredPinCode", declined("code_expired")],
  [17, "Reverted", declined("declined", "TPAY reverted the payment.")],
  [18, "NotSupportedPricePoint", declined("invalid_amount", "The operator has no such price.")],
  [19, "TimeOut", unknown("timeout")],
  [20, "InvalidPassword", declined("wrong_code")],
  [21, "PendingTransaction", pending("notification")],
  [22, "PartiallyCollected", SUCCEEDED],
];

/** Payment statuses: replies give the number, and notifications the name. */
export const PAYMENT_STATUSES: StatusTable = Object.fromEntries(
  PAYMENT_ROWS.flatMap(([number, name, result]) => [
    [String(number), result],
    [name, result],
  ]),
);

const ERROR = "51";

/** The `operationStatusCode` of a reply that has no payment status. */
export const STATUSES: StatusTable = {
  "0": SUCCEEDED,
  "10": pending("code"),
  "21": pending("notification"),
  // Also the answer to a code that was already used, so it does not show that nothing was taken.
  [ERROR]: unknown("provider_error"),
};

/** What 51 means for one call, by the first pattern that its message fits. */
export type Errors = [RegExp, CallResult][];

/** For a call that moves no money. */
export const REFUSALS: Errors = [
  [/already subscribe/i, declined("already_subscribed")],
  [/(?:)/, declined("invalid_request")],
];

export const CANCEL_ERRORS: Errors = [[/already cancel/i, SUCCEEDED]];

export function readReply(reply: HttpReply, errors: Errors): CallResult {
  const fields = replyFields(reply);
  const code = fields.text("operationStatusCode");
  if (code === undefined) return resultOfHttp(reply);
  const result = outcomeOf(fields, code, reply, errors);
  const [providerReference, contractId] = ["transactionId", "subscriptionContractId"]
    .map((name) => fields.text(name))
    .map((id) => (id === "0" ? undefined : id));
  if (result.outcome === "succeeded") {
    const currency = fields.text("currencyCode")?.toUpperCase() ?? "";
    const charged = parseAmount(fields.text("amountCharged") ?? "", currency);
    if (charged.ok && charged.value.minorUnits > 0) result.charged = charged.value;
  }
  return { ...result, providerReference, contractId };
}

function outcomeOf(fields: Fields, code: string, reply: HttpReply, errors: Errors): CallResult {
  const status = fields.text("paymentTransactionStatusCode");
  const payment = status === undefined ? undefined : resultOf(PAYMENT_STATUSES, status, reply);
  if (code === "0" && payment) return payment;
  // Beside an error, a payment status of 0 is a field that was never set.
  if (code === ERROR && payment && payment.outcome !== "succeeded") return payment;
  if (code !== ERROR) return resultOf(STATUSES, code, reply);
  const message = fields.raw("errorMessage") ?? "";
  const known: Errors = [[/signature|public ?key/i, UNAUTHORIZED], ...errors];
  const meaning = known.find(([pattern]) => pattern.test(message))?.[1];
  return resultOf(meaning ? { [ERROR]: meaning } : STATUSES, code, reply);
}
