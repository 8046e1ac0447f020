import { plainNumber, startHttpCarrier } from "../kit/index.ts";
import type { HttpCarrier, RenewalAction, SubscriptionAction, Text } from "../kit/index.ts";
import { Contracts } from "./contracts.ts";
import type { TpayContractStatus, TpayRenewal } from "./contracts.ts";
import { notifier } from "./notifier.ts";
import { settingsOf } from "./options.ts";
import type { TpayOptions, TpayRoute, TpaySettings } from "./options.ts";
import { Payments } from "./payments.ts";
import type { TpayPayment } from "./payments.ts";
import type { TpayStatus } from "./replies.ts";
import { tpayRoutes } from "./routes.ts";

export type { TpayContractStatus, TpayOptions, TpayPayment, TpayRenewal };
export type { TpayRoute, TpaySettings, TpayStatus };

/** Actions apply to the person's latest contract, even an ended one, or to an unannounced one. */
export interface TpayActions {
  /** The options in force, credentials included. */
  readonly settings: TpaySettings;
  text(message: Text): Promise<void>;
  /** A sign-up made elsewhere: `opt-in`, `status` Active and, unless it is a trial, `initial`. */
  subscribe(action: RenewalAction): Promise<void>;
  /** `status` Canceled. */
  unsubscribe(action: SubscriptionAction): Promise<void>;
  changeStatus(
    action: SubscriptionAction & { status: TpayContractStatus; reason?: string },
  ): Promise<void>;
  renew(action: TpayRenewal): Promise<void>;
  /** A one-time payment that began on TPAY's side. */
  purchase(action: TpayPayment): Promise<void>;
  /** Ends this number's oldest pending one-time payment, under the same transaction id. */
  settle(action: Pick<TpayPayment, "number" | "status" | "succeeds">): Promise<void>;
  isSubscribed(number: string, product?: string): boolean;
  /** The latest `subscriptionContractId`. */
  contractOf(number: string, product?: string): string | undefined;
}

export type TpayCarrier = HttpCarrier & TpayActions;

export function startTpay(options: TpayOptions = {}): Promise<TpayCarrier> {
  const settings = settingsOf(options);
  return startHttpCarrier<TpayActions>("tpay", options, (network) => {
    const contracts = new Contracts(network, settings);
    const payments = new Payments(network, settings);
    const routes = tpayRoutes(network, settings, { contracts, payments });
    const text = ({ from, to, text }: Text): Promise<void> =>
      notifier(network, settings)("mo", from, {
        msisdn: plainNumber(from),
        shortCode: to,
        messagebody: text,
        mcc: settings.operatorCode.slice(0, 3),
        mnc: settings.operatorCode.slice(3),
        smsgwmtid: network.books.nextId().padStart(8, "0"),
        MO_ID: "0",
      })();
    const changeStatus: TpayActions["changeStatus"] = (action) =>
      contracts.setStatus(contracts.findOrInvent(action), action.status, action.reason)();
    return {
      read: (request) =>
        request.method === "POST" ? routes.get(request.path)?.(request) : undefined,
      actions: {
        settings,
        text,
        changeStatus,
        subscribe: async (action) => contracts.signUp(action)(),
        unsubscribe: (action) => changeStatus({ ...action, status: "Canceled" }),
        renew: async (action) => contracts.renew(contracts.findOrInvent(action), action)(),
        purchase: async (action) => payments.purchase(action)(),
        settle: async (action) => payments.settle(action)(),
        isSubscribed: (number, product) => contracts.find({ number, product })?.status === "Active",
        contractOf: (number, product) => contracts.find({ number, product })?.id,
      },
    };
  });
}
