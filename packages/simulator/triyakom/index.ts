import { startHttpCarrier } from "../kit/index.ts";
import type { HttpCarrier, RenewalAction, SubscriptionAction } from "../kit/index.ts";
import { Operator } from "./operator.ts";
import { settingsOf } from "./options.ts";
import type { TriyakomOptions, TriyakomSettings } from "./options.ts";
import { triyakomReader } from "./routes.ts";

export type { TriyakomOptions, TriyakomSettings };

export interface TriyakomCarrier extends HttpCarrier {
  /** The options in force, credentials included. */
  readonly settings: TriyakomSettings;
  /** A trial has the amount 0. A sign-up that fails has neither a subscription nor an id. */
  subscribe(action: RenewalAction): Promise<void>;
  unsubscribe(action: SubscriptionAction): Promise<void>;
  /** Renews the latest subscription, even an ended one, or one that was never announced. */
  renew(action: RenewalAction): Promise<void>;
  isSubscribed(number: string, product?: string): boolean;
  /** The latest `subscription_id`. */
  contractOf(number: string, product?: string): string | undefined;
}

export function startTriyakom(options: TriyakomOptions = {}): Promise<TriyakomCarrier> {
  const settings = settingsOf(options);
  return startHttpCarrier("triyakom", options, (network) => {
    const operator = new Operator(network, settings);
    return {
      read: triyakomReader(network, settings, operator),
      actions: {
        settings,
        text: () => Promise.reject(new Error("Triyakom forwards no texts")),
        subscribe: (action: RenewalAction) => operator.signUp(action)(),
        unsubscribe: (action: SubscriptionAction) => operator.optOut(action)(),
        renew: (action: RenewalAction) => operator.renew(action)(),
        isSubscribed: (number: string, product?: string) =>
          operator.subscriptionOf({ number, product })?.active ?? false,
        contractOf: (number: string, product?: string) =>
          operator.subscriptionOf({ number, product })?.id.toString(),
      },
    };
  });
}
