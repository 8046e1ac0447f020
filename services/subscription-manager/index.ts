import type { Catalogue } from "../../packages/config/index.ts";
import { topics } from "../../packages/contracts/index.ts";
import { parkingLot, sharedValues, startParking } from "../../packages/hosting/index.ts";
import { history, inboundMessages, optIns, subscribers } from "../../packages/records/index.ts";
import type { Service } from "../../packages/runtime/index.ts";
import { Desk } from "./desk.ts";
import { errandQueues } from "./errand-queue.ts";
import { startErrands } from "./errands.ts";
import { watchRenewals } from "./gauges.ts";
import { startTimers } from "./renewing.ts";
import { subscriptionSeen, takeCommands } from "./take-commands.ts";
import { takeNotices } from "./take-notices.ts";
import { takePayments } from "./take-payments.ts";
import { takeTopUps } from "./wallets.ts";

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
    subscribers,
    optIns,
    history,
    inboundMessages,
    errandQueues,
    subscriptionSeen,
    parkedNotices,
    sharedValues,
  ],
  start(runtime, catalogue) {
    const site = { catalogue, secret: runtime.secret };
    startErrands(runtime, site);
    watchRenewals(runtime, catalogue);
    const renewing = startTimers(runtime, site);
    const park = startParking(runtime, parkedNotices, async (work, notifications) => {
      const desk = new Desk(work, site);
      const unmatched = await takeNotices(desk, notifications);
      await desk.write();
      return unmatched;
    });

    runtime.consume(SOURCES, async (work, all) => {
      const desk = new Desk(work, site);
      const notices = all.flatMap(({ from, message }) => (from === "carriers" ? message : []));
      await takePayments(
        desk,
        all.flatMap(({ from, message }) => (from === "payments" ? message : [])),
      );
      await takeTopUps(
        desk,
        all.flatMap(({ from, message }) => (from === "wallets" ? message : [])),
      );
      park(work, await takeNotices(desk, notices));
      await takeCommands(
        desk,
        runtime.store,
        all.flatMap(({ from, message }) => (from === "commands" ? message : [])),
      );
      await desk.write();
      if (work.hasWrites) work.afterCommit(() => renewing.wake());
    });
  },
};
