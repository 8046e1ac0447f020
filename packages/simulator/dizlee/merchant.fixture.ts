import type { Carrier } from "../kit/index.ts";
import { call } from "../kit/merchant.fixture.ts";

export const number = "9647701234567";
export const account = { aggregatorId: "hub", merchantId: "acme", product: "quiz" };
export const user = { ...account, userId: number, subscriptionId: "SP" };

export function post(carrier: Carrier, path: string, body: object, headers = {}) {
  return call(carrier.url + path, body, {
    apikey: "dizlee-api-key",
    HTTP_MSISDN: number,
    ...headers,
  });
}

/** A single purchase of 1.250 IQD. */
export function charge(carrier: Carrier, changes = {}, headers = {}) {
  const purchase = {
    ...user,
    chargeRequestId: "ATL1",
    type: "SinglePurchase",
    firstCharge: true,
    amount: 1.25,
    currency: "IQD",
    totalCharge_p30d: 0,
    channel: "WEB",
    promoter: "Merchant",
  };
  return post(carrier, "/charge", { ...purchase, ...changes }, headers);
}
