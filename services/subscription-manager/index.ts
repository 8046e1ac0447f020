import {
  history,
  inboundMessages,
  optIns,
  productHistory,
  subscribers,
} from "../../packages/collections/index.ts";
import type { Catalogue } from "../../packages/config/index.ts";
import { topics } from "../../packages/contracts/index.ts";
import {
  NetworkLookup,
  networkLookups,
  obeyBillingRules,
  parkingLot,
  providerTokens,
  recallFormerProducts,
  startParking,
} from "../../packages/provider-host/index.ts";
import type { Service } from "../../packages/runtime/index.ts";
import { pinBudgets } from "../../packages/pin-budgets/index.ts";
import { prepareTotals } from "../../packages/totals/index.ts";
import { handleCommands, subscriptionSeen } from "./handlers/commands.ts";
import { watchFaults, watchRenewals } from "./handlers/gauges.ts";
import { handleNotifications } from "./handlers/notifications.ts";
import { handlePaymentEvents } from "./handlers/payment-events.ts";
import { watchPins } from "./handlers/pin-budgets.ts";
import { providerCallQueues } from "./handlers/provider-call-queue.ts";
import { startProviderCalls } from "./handlers/provider-calls.ts";
import { SubscriberBatch } from "./handlers/subscriber-batch.ts";
import { startTimers } from "./handlers/timers.ts";
import { handleWalletEvents } from "./handlers/wallet-events.ts";
import { startCounters } from "./handlers/counters.ts";

export { deriveIndexFields } from "./rules/subscriber.ts";

const parkedNotices = parkingLot("parked_subscriptions");

const SOURCES = {
  commands: topics.subscriptionCommands,
  carriers: topics.carrierSubscribers,
  payments: topics.chargeEvents,
  wallets: topics.walletEvents,
};

/** Keeps consent: opt-ins, keywords and opt-outs, and each subscription's schedule. */
export const subscriptionManager: Service<Catalogue> = {
  name: "subscription-manager",
  collections: [
    networkLookups,
    productHistory,
    subscribers,
    optIns,
    pinBudgets,
    history,
    inboundMessages,
    providerCallQueues,
    subscriptionSeen,
    parkedNotices,
    providerTokens,
  ],
  async start(runtime, catalogue) {
    await recallFormerProducts(runtime, catalogue);
    await prepareTotals(runtime, catalogue);
    await obeyBillingRules(runtime, catalogue);
    const installation = { catalogue, secret: runtime.secret };
    const lookup = new NetworkLookup(runtime, catalogue);
    startProviderCalls(runtime, installation);
    watchRenewals(runtime, catalogue);
    watchFaults(runtime, catalogue);
    watchPins(runtime);
    startCounters(runtime, catalogue);
    const renewing = startTimers(runtime, installation);
    const park = startParking(runtime, parkedNotices, async (work, notifications) => {
      const batch = new SubscriberBatch(work, installation);
      const unmatched = await handleNotifications(batch, notifications);
      await batch.write();
      return unmatched;
    });

    runtime.consume(SOURCES, async (work, all) => {
      const batch = new SubscriberBatch(work, installation);
      const notifications = all.flatMap(({ from, message }) =>
        from === "carriers" ? message : [],
      );
      await handlePaymentEvents(
        batch,
        lookup,
        all.flatMap(({ from, message }) => (from === "payments" ? message : [])),
        runtime.suspensions,
      );
      await handleWalletEvents(
        batch,
        all.flatMap(({ from, message }) => (from === "wallets" ? message : [])),
      );
      park(work, await handleNotifications(batch, notifications));
      await handleCommands(
        batch,
        { store: runtime.store, lookup },
        all.flatMap(({ from, message }) => (from === "commands" ? message : [])),
      );
      await batch.write();
      if (work.hasWrites) work.afterCommit(() => renewing.wake());
    });
  },
};
