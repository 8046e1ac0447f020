import { jsonReply, textReply } from "../kit/index.ts";
import type { ChargeRefusal, HttpReply, Refusal } from "../kit/index.ts";

const STATUSES = {
  PaymentCompletedSuccessfully: 0,
  FailedToSendVerificationPin: 1,
  TransactionCancelledByUser: 2,
  FailedToContactMobileNetworkOperator: 3,
  NotEnoughCredit: 4,
  LimitExceeded: 5,
  OperationRejectedByMobileNetworkOperator: 6,
  OperationRejectedBytpay: 7,
  InactiveLine: 8,
  UnspecifiedError: 9,
  VerificationCodeSent: 10,
  InvalidPIN: 11,
  SubscriberDoesNotExist: 13,
  CorporateNotEligible: 14,
  MobileNetworkOperatorChargingError: 15,
  ExpiredPinCode: 16,
  Reverted: 17,
  NotSupportedPricePoint: 18,
  TimeOut: 19,
  InvalidPassword: 20,
  PendingTransaction: 21,
  PartiallyCollected: 22,
};
const numbers = new Map<string, number>(Object.entries(STATUSES));
const names = new Map([...numbers].map(([name, number]) => [number, name]));

export type TpayStatus = keyof typeof STATUSES;

export const PAID = "PaymentCompletedSuccessfully";
export const PENDING = "PendingTransaction";

export function statusOf(refusal: ChargeRefusal | undefined): TpayStatus {
  if (refusal === undefined) return PAID;
  return refusal === "barred" ? "InactiveLine" : "NotEnoughCredit";
}

export function done(fields: object = {}): HttpReply {
  return jsonReply({ operationStatusCode: 0, errorMessage: null, ...fields });
}

export function failed(errorMessage: string): HttpReply {
  return jsonReply({ operationStatusCode: 51, errorMessage });
}

export function paymentReply(status: TpayStatus | number, fields: object = {}): HttpReply {
  const code = typeof status === "number" ? status : STATUSES[status];
  const isError = ![0, 10, 21].includes(code);
  return jsonReply({
    operationStatusCode: isError ? 51 : code,
    errorMessage: isError ? (names.get(code) ?? "Error") : null,
    paymentTransactionStatusCode: code,
    ...fields,
  });
}

export function refuse({ kind, code }: Refusal): HttpReply {
  if (kind === "throttle") return textReply("Too Many Requests", 429);
  if (kind === "error") return textReply("<h1>Request Error</h1>", 500, "text/html");
  if (kind === "unlisted") return done({ operationStatusCode: Number(code ?? 99) });
  return paymentReply(numbers.get(code ?? "NotEnoughCredit") ?? Number(code));
}
