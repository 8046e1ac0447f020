import { router, startHttpCarrier } from "../kit/index.ts";
import type { HttpCarrier, SubscriptionActions, Text } from "../kit/index.ts";
import { Base } from "./base.ts";
import { Gateway } from "./gateway.ts";
import { sendMo, smsRoute } from "./messages.ts";
import { settingsOf } from "./options.ts";
import type { IdeabizOptions, IdeabizSettings } from "./options.ts";
import { paymentRoutes } from "./payments.ts";
import { pinRoutes } from "./pins.ts";
import { subscriptionRoutes } from "./subscriptions.ts";

export type { IdeabizOptions, IdeabizSettings };

export type IdeabizCarrier = HttpCarrier &
  SubscriptionActions & {
    /** The options in force, credentials included. */
    readonly settings: IdeabizSettings;
    /** The `etel:` identity of a number. Every API then takes it; the books keep the number. */
    encrypt(number: string): string;
    /** The access token now gets 900903, and its refresh token still works. */
    expireTokens(): void;
    /** The access token now gets 900904, and only the password grant works. */
    revokeTokens(): void;
    /** Whether the operator's own base has this person. */
    isSubscribed(number: string, product?: string): boolean;
  };

export function startIdeabiz(options: IdeabizOptions = {}): Promise<IdeabizCarrier> {
  const settings = settingsOf(options);
  return startHttpCarrier("ideabiz", options, (network) => {
    const gateway = new Gateway(network, settings);
    const base = new Base(gateway);
    return {
      read: router([
        ...paymentRoutes(gateway),
        smsRoute(gateway),
        ...subscriptionRoutes(gateway, base),
        ...pinRoutes(gateway, base),
        ["POST /token", (request) => gateway.tokens.grant(request)],
      ]),
      actions: {
        ...base.actions(),
        settings,
        text: (message: Text) => sendMo(gateway, message),
        encrypt: (number: string) => gateway.encrypt(number),
        expireTokens: () => gateway.tokens.expire(),
        revokeTokens: () => gateway.tokens.revoke(),
        isSubscribed: (number: string, product?: string) => base.has(base.member(number, product)),
      },
    };
  });
}
