import { startHttpCarrier } from "../kit/index.ts";
import type { HttpCarrier, RenewalAction, SubscriptionAction, Text } from "../kit/index.ts";
import { Checkout } from "./checkout.ts";
import type { MessagecloudCheckout, MessagecloudReturn } from "./checkout.ts";
import { Operator } from "./operator.ts";
import type { MessagecloudRenewal } from "./operator.ts";
import { settingsOf } from "./options.ts";
import type { MessagecloudOptions, MessagecloudSettings } from "./options.ts";
import { messagecloudRoutes } from "./routes.ts";

export type { MessagecloudCheckout, MessagecloudRenewal, MessagecloudReturn };
export type { MessagecloudOptions, MessagecloudSettings };

export interface MessagecloudActions {
  /** The options in force, credentials included. */
  readonly settings: MessagecloudSettings;
  /** Rejects: the only text that is forwarded is a stop, which `unsubscribe` sends. */
  text(message: Text): Promise<void>;
  /** Plays the person in the checkout window, and then their browser's return. */
  completeCheckout(action: MessagecloudCheckout): Promise<MessagecloudReturn>;
  /** A sign-up made elsewhere: SUBSCRIBED and, unless it is a trial, the first fee's report. */
  subscribe(action: RenewalAction): Promise<void>;
  unsubscribe(action: SubscriptionAction): Promise<void>;
  /** Renews the latest subscription, even an ended one, or one that was never announced. */
  renew(action: MessagecloudRenewal): Promise<void>;
  isSubscribed(number: string, product?: string): boolean;
  /** The latest `subscription_id`. */
  contractOf(number: string, product?: string): string | undefined;
  /** The token that a checkout gives for this person. */
  identityOf(number: string): string;
}

export type MessagecloudCarrier = HttpCarrier & MessagecloudActions;

export function startMessagecloud(options: MessagecloudOptions = {}): Promise<MessagecloudCarrier> {
  const settings = settingsOf(options);
  return startHttpCarrier<MessagecloudActions>("messagecloud", options, (network) => {
    const operator = new Operator(network, settings);
    const checkout = new Checkout(network, operator);
    const routes = messagecloudRoutes(network, settings, { operator, checkout });
    return {
      read: (request) => routes.get(`${request.method} ${request.path}`)?.(request),
      actions: {
        settings,
        text: () => Promise.reject(new Error("MessageCloud forwards only stops: use unsubscribe")),
        completeCheckout: (action) => checkout.complete(action),
        subscribe: (action) => operator.signUp(action),
        unsubscribe: (action) => operator.optOut(action),
        renew: (action) => operator.renew(action),
        isSubscribed: (number, product) =>
          operator.subscriptionOf({ number, product })?.active ?? false,
        contractOf: (number, product) => operator.subscriptionOf({ number, product })?.id,
        identityOf: (number) => operator.identityOf(number),
      },
    };
  });
}
