import { startHttpCarrier } from "../kit/index.ts";
import type { HttpCarrier, SubscriptionAction } from "../kit/index.ts";
import { Operator } from "./operator.ts";
import type { AirpayCharge } from "./operator.ts";
import { settingsOf } from "./options.ts";
import type { AirpayOptions, AirpaySettings } from "./options.ts";
import { airpayReader } from "./routes.ts";

export type { AirpayCharge, AirpayOptions, AirpaySettings };

export interface AirpayCarrier extends HttpCarrier {
  /** The options in force, credentials included. */
  readonly settings: AirpaySettings;
  /** MOREG, then FP unless it is a trial. A failed FP leaves the person in the carrier's base. */
  subscribe(action: AirpayCharge): Promise<void>;
  /** MOUNREG. */
  unsubscribe(action: SubscriptionAction): Promise<void>;
  /** RENEWAL, even for someone who is not subscribed. */
  renew(action: AirpayCharge): Promise<void>;
  isSubscribed(number: string, product?: string): boolean;
  /** The `msisdn` of this person's notifications. */
  identityOf(number: string): string;
}

export function startAirpay(options: AirpayOptions = {}): Promise<AirpayCarrier> {
  const settings = settingsOf(options);
  return startHttpCarrier("airpay", options, (network) => {
    const operator = new Operator(network, settings);
    return {
      read: airpayReader(network, settings, operator),
      actions: {
        settings,
        text: () =>
          Promise.reject(new Error("Airpay forwards no texts: use subscribe or unsubscribe")),
        subscribe: (action: AirpayCharge) =>
          operator.signUp(action, `ad${network.books.nextId()}`)(),
        unsubscribe: (action: SubscriptionAction) => operator.optOut(action)(),
        renew: (action: AirpayCharge) => operator.renew(action),
        isSubscribed: (number: string, product?: string) =>
          operator.isSubscribed({ number, product }),
        identityOf: (number: string) => operator.identityOf(number),
      },
    };
  });
}
