// Starts charging-worker: its provider connections, consumers and timer.
import { payments, productHistory } from "../../packages/collections/index.ts";
import type { Catalogue } from "../../packages/config/index.ts";
import { topics } from "../../packages/contracts/index.ts";
import {
  connectProviders,
  obeyBillingRules,
  parkingLot,
  providerTokens,
  recallFormerProducts,
  startParking,
} from "../../packages/provider-host/index.ts";
import type { Service } from "../../packages/runtime/index.ts";
import { keepTotals, prepareTotals, totalsCollections } from "../../packages/totals/index.ts";
import { dispatchPayments } from "./handlers/dispatch.ts";
import { watchDoubts } from "./handlers/gauges.ts";
import { applyNotifications } from "./handlers/notifications.ts";
import { startLapseTimer } from "./handlers/timers.ts";
import { actionsSeen, applyVerdicts, earlyActions } from "./handlers/verdicts.ts";
import { startWallets, walletCollections } from "./wallet/index.ts";
import { startCounters } from "./handlers/counters.ts";

const parkedPayments = parkingLot("parked_payments");

/** Takes payments and gives refunds, and keeps the one record of each. */
export const chargingWorker: Service<Catalogue> = {
  name: "charging-worker",
  collections: [
    productHistory,
    payments,
    actionsSeen,
    earlyActions,
    parkedPayments,
    providerTokens,
    ...walletCollections,
    ...totalsCollections,
  ],
  async start(runtime, catalogue) {
    await recallFormerProducts(runtime, catalogue);
    await prepareTotals(runtime, catalogue);
    await obeyBillingRules(runtime, catalogue);
    const installation = { catalogue, secret: runtime.secret };
    const providers = connectProviders(runtime, catalogue, [
      "charge",
      "reserve",
      "refund",
      "confirmSignup",
    ]);
    for (const [id, wallet] of startWallets(runtime, catalogue))
      providers.connections.set(id, wallet);
    dispatchPayments(runtime, catalogue, providers);
    watchDoubts(runtime, catalogue);
    startCounters(runtime, catalogue);
    keepTotals(runtime);

    const park = startParking(runtime, parkedPayments, (work, all) =>
      applyNotifications(work, installation, all),
    );
    const sources = {
      gate: topics.chargeVerdicts,
      renewals: topics.renewalVerdicts,
      carriers: topics.carrierPayments,
    };
    runtime.consume(sources, async (work, deliveries) => {
      const verdicts = deliveries.flatMap(({ from, message }) =>
        from === "carriers" ? [] : message,
      );
      const notices = deliveries.flatMap(({ from, message }) =>
        from === "carriers" ? message : [],
      );
      await applyVerdicts(work, catalogue, verdicts);
      park(work, await applyNotifications(work, installation, notices));
    });

    startLapseTimer(runtime);
  },
};
