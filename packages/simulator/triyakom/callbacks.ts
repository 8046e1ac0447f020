import { randomUUID } from "node:crypto";
import { localTime, parseJson, textAt } from "../kit/index.ts";
import type { Answer, Network, Outgoing } from "../kit/index.ts";
import type { TriyakomSettings } from "./options.ts";
import { sign } from "./signature.ts";

export type Notify = () => Promise<void>;

export const jakartaTime = (epochMs: number): string => localTime(epochMs, 7);

const isSuccess = ({ status, body }: Answer): boolean =>
  status === 200 && textAt(parseJson(body), "status") === "SUCCESS";

/** Fixes an event's body now. Each try to send it has a new nonce, timestamp and signature. */
export function signedCallback(
  { courier }: Network,
  settings: TriyakomSettings,
  event: { event_type: string; msisdn: string } & Record<string, unknown>,
  url?: string,
): Notify {
  const isPurchase = event.event_type === "OneTimePurchase";
  const operation = isPurchase ? "purchase" : "subscription";
  // The vendor writes 1110.0, so a receiver that hashes re-serialised JSON gets it wrong.
  const body = JSON.stringify({ ...event, payment_method: settings.paymentMethod }).replace(
    /("amount":\d+)([,}])/,
    "$1.0$2",
  );
  const request = ({ pathname }: URL): Outgoing => {
    const { publicPath, secret } = settings;
    const path = publicPath === undefined ? pathname : `${publicPath}/${operation}`;
    const [timestamp, nonce] = [jakartaTime(Date.now()), randomUUID()];
    const signature = sign(secret, { method: "POST", path, timestamp, nonce, body });
    const headers = {
      "Content-Type": "application/json",
      "X-Timestamp": timestamp,
      "X-Nonce": nonce,
      "X-Signature": signature.toString("base64"),
    };
    return { headers, body };
  };
  const acknowledged = isPurchase ? isSuccess : undefined;
  return async () => {
    await courier.send({ operation, number: event.msisdn, url, request, acknowledged });
  };
}
