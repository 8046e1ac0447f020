import { router, startHttpCarrier } from "../kit/index.ts";
import type { HttpCarrier, Text } from "../kit/index.ts";
import { sendMo } from "./callbacks.ts";
import { chargeRoutes } from "./charges.ts";
import { pinRoutes, subscriberRoutes } from "./membership.ts";
import { messageRoutes } from "./messages.ts";
import { settingsOf } from "./options.ts";
import type { EasySmsOptions, EasySmsSettings } from "./options.ts";
import { Platform } from "./platform.ts";

export type { EasySmsOptions, EasySmsSettings };

/** People opt in and out with `text`: only those opted in can be charged or sent a message. */
export interface EasySmsCarrier extends HttpCarrier {
  /** The options in force, credentials included. */
  readonly settings: EasySmsSettings;
  /** The integer that the API knows this number by. */
  subscriberId(number: string): number;
  /** Opts a number in with no notification, and returns its subscriber id. */
  optIn(number: string, serviceId?: number | string): number;
  isSubscribed(number: string, serviceId?: number | string): boolean;
}

export function startEasySms(options: EasySmsOptions = {}): Promise<EasySmsCarrier> {
  const settings = settingsOf(options);
  return startHttpCarrier("easysms", options, (network) => {
    const platform = new Platform(network, settings);
    const { subscribers } = platform;
    const groups = [chargeRoutes, messageRoutes, pinRoutes, subscriberRoutes];
    return {
      read: router(groups.flatMap((routes) => routes(platform))),
      actions: {
        settings,
        text: (message: Text) => sendMo(platform, message),
        subscriberId: (number: string) => subscribers.idOf(number),
        optIn: (number: string, serviceId: number | string = settings.serviceId) => {
          subscribers.move(number, Number(serviceId), "OPTED_IN");
          return subscribers.idOf(number);
        },
        isSubscribed: (number: string, serviceId: number | string = settings.serviceId) =>
          subscribers.obstacle(number, Number(serviceId)) === undefined,
      },
    };
  });
}
