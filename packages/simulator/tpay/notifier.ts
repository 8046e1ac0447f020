import { createHmac } from "node:crypto";
import { formatQuery } from "../kit/index.ts";
import type { Network } from "../kit/index.ts";
import type { TpayRoute, TpaySettings } from "./options.ts";

export type Notify = () => Promise<void>;
export type Notifier = (
  route: TpayRoute,
  number: string,
  fields: Record<string, string | undefined>,
) => Notify;

const contract = ["action", "subscriptionContractId", "customerAccountNumber"];
const payment = ["paymentTransactionStatusCode", "transactionId"];
const product = ["productCatalogName", "productId"];
const charging = [
  ...[...contract, ...payment, "amountCharged", "currencyCode", "paymentDate"],
  ...["errorMessage", "nextPaymentDate", ...product],
];
const DIGEST_FIELDS: Record<TpayRoute, string[]> = {
  status: [...contract, "status", "reason"],
  recurring: charging,
  initial: charging,
  "opt-in": [...contract, "msisdn", "operatorCode", ...product],
  "one-time": [
    ...["action", ...payment, "msisdn", "amount", "currencyCode", "paymentDate"],
    ...[...product, "orderInfo", "paymentProviderCode"],
  ],
  mo: ["msisdn", "shortCode", "messagebody", "mcc", "mnc", "smsgwmtid", "MO_ID"],
};

/** A request's signature or a notification's digest. */
export function sign({ publicKey, privateKey }: TpaySettings, values: unknown[]): string {
  return `${publicKey}:${createHmac("sha256", privateKey).update(values.join("")).digest("hex")}`;
}

export function tpayTime(epochMs: number): string {
  return `${new Date(epochMs).toISOString().slice(0, 19).replace("T", " ")}Z`;
}

/** Signs a notification now, to be sent later. */
export function notifier({ courier }: Network, settings: TpaySettings): Notifier {
  return (operation, number, fields) => {
    const signed = settings.digestFields[operation] ?? DIGEST_FIELDS[operation];
    const digest = sign(
      settings,
      signed.map((name) => fields[name]),
    );
    const request = { method: "GET", query: formatQuery({ ...fields, digest }) } as const;
    return async () => void (await courier.send({ operation, number, request }));
  };
}

export function inOrder(...notifications: Notify[]): Notify {
  return async () => {
    for (const notify of notifications) await notify();
  };
}
