import { router, startHttpCarrier } from "../kit/index.ts";
import type { HttpCarrier } from "../kit/index.ts";
import { Api } from "./api.ts";
import { settingsOf } from "./options.ts";
import type { CamaraOptions, CamaraSettings } from "./options.ts";
import { Payments } from "./payments.ts";
import { Refunds } from "./refunds.ts";
import { paymentRoutes, refundRoutes } from "./routes.ts";

export type { CamaraOptions, CamaraSettings };

export interface CamaraCarrier extends HttpCarrier {
  /** The options in force, credentials included. */
  readonly settings: CamaraSettings;
  /** Every token issued so far now gets 401. */
  expireTokens(): void;
}

export function startCamara(options: CamaraOptions = {}): Promise<CamaraCarrier> {
  const settings = settingsOf(options);
  return startHttpCarrier("camara", options, (network) => {
    const api = new Api(network, settings);
    const payments = new Payments(api);
    return {
      read: router([
        ...paymentRoutes(api, payments),
        ...refundRoutes(api, payments, new Refunds(api)),
        ["POST /token", (request) => api.oauth.grant(request)],
      ]),
      actions: {
        settings,
        text: () => Promise.reject(new Error("CAMARA Carrier Billing carries no SMS")),
        expireTokens: () => api.oauth.expire(),
      },
    };
  });
}
