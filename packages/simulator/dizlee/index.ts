import { startHttpCarrier } from "../kit/index.ts";
import type { HttpCarrier, SubscriptionActions } from "../kit/index.ts";
import { dizleeActions } from "./callbacks.ts";
import { Operator } from "./operator.ts";
import type { DizleeNotice } from "./operator.ts";
import { settingsOf } from "./options.ts";
import type { DizleeOptions, DizleeSettings } from "./options.ts";
import { dizleeRoutes } from "./routes.ts";

export type { DizleeNotice, DizleeOptions, DizleeSettings };

export type DizleeCarrier = HttpCarrier &
  SubscriptionActions & {
    /** The options in force, credentials included. */
    readonly settings: DizleeSettings;
    /** Every Notify call that was accepted. */
    readonly notices: readonly DizleeNotice[];
    /** Whether the operator's own base has this person. */
    isSubscribed(number: string, product?: string): boolean;
  };

export function startDizlee(options: DizleeOptions = {}): Promise<DizleeCarrier> {
  const settings = settingsOf(options);
  return startHttpCarrier("dizlee", options, (network) => {
    const operator = new Operator(network, settings);
    const routes = dizleeRoutes(network, settings, operator);
    return {
      read: (request) =>
        request.method === "POST" ? routes.get(request.path)?.(request) : undefined,
      actions: {
        ...dizleeActions(network, settings, operator),
        settings,
        notices: operator.notices,
        isSubscribed: (number: string, product = settings.product) =>
          operator.isSubscribed(number, product),
      },
    };
  });
}
