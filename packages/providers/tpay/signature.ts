import { createHmac } from "node:crypto";

const CONTRACT = ["action", "subscriptionContractId", "customerAccountNumber"];
const PAYMENT = ["paymentTransactionStatusCode", "transactionId"];
const PRODUCT = ["productCatalogName", "productId"];
const CHARGING = [
  ...[...CONTRACT, ...PAYMENT, "amountCharged", "currencyCode", "paymentDate"],
  ...["errorMessage", "nextPaymentDate", ...PRODUCT],
];

/** The values that each kind of notification signs, in order. */
export const DIGEST_FIELDS = {
  status: [...CONTRACT, "status", "reason"],
  recurring: CHARGING,
  initial: CHARGING,
  "opt-in": [...CONTRACT, "msisdn", "operatorCode", ...PRODUCT],
  "one-time": [
    ...["action", ...PAYMENT, "msisdn", "amount", "currencyCode", "paymentDate"],
    ...[...PRODUCT, "orderInfo", "paymentProviderCode"],
  ],
  mo: ["msisdn", "shortCode", "messagebody", "mcc", "mnc", "smsgwmtid", "MO_ID"],
};

export type Kind = keyof typeof DIGEST_FIELDS;

/** A request's `signature`, or a notification's `digest`. */
export function sign(publicKey: string, privateKey: string, values: string[]): string {
  return `${publicKey}:${createHmac("sha256", privateKey).update(values.join("")).digest("hex")}`;
}
