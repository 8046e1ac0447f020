import type { Catalogue } from "../../packages/config/index.ts";
import { topics } from "../../packages/contracts/index.ts";
import { openLines, parkingLot, sharedValues, startParking } from "../../packages/hosting/index.ts";
import type { Lines } from "../../packages/hosting/index.ts";
import { payments } from "../../packages/records/index.ts";
import type { Runtime, Service } from "../../packages/runtime/index.ts";
import { lapse } from "./actions.ts";
import { callFor, lastCheck, needsConsent } from "./calls.ts";
import { watchDoubts } from "./gauges.ts";
import { loadParents, save } from "./ledger.ts";
import { applyNotices } from "./notices.ts";
import { afterCall, afterExpiry } from "./results.ts";
import { actionsSeen, applyVerdicts } from "./verdicts.ts";
import { startWallets, walletCollections } from "./wallet/index.ts";

const parkedPayments = parkingLot("parked_payments");

/** Takes payments and gives refunds, and keeps the one record of each. */
export const chargingWorker: Service<Catalogue> = {
  name: "charging-worker",
  collections: [payments, actionsSeen, parkedPayments, sharedValues, ...walletCollections],
  start(runtime, catalogue) {
    const site = { catalogue, secret: runtime.secret };
    const lines = openLines(runtime, catalogue, ["charge", "reserve", "refund", "confirmSignup"]);
    for (const [id, wallet] of startWallets(runtime, catalogue)) lines.connections.set(id, wallet);
    dispatch(runtime, catalogue, lines);
    watchDoubts(runtime, catalogue);

    const park = startParking(runtime, parkedPayments, (work, all) =>
      applyNotices(work, site, all),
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
      park(work, await applyNotices(work, site, notices));
    });

    runtime.timer({
      name: "Lapsing reservations",
      collection: payments,
      due: (now) => ({ lapsesAt: { $lte: now } }),
      fire: (work, docs) => {
        for (const doc of docs) if (doc.kind === "payment") save(work, lapse(doc, work.now));
      },
    });
  },
};

function dispatch(runtime: Runtime, catalogue: Catalogue, { lanes, connections }: Lines): void {
  runtime.dispatch({
    collection: payments,
    lanes,
    paced: true,
    clear: (docs) => lastCheck(runtime, catalogue, docs),
    perishable: needsConsent,
    call: async (doc, signal) => callFor(connections.get(doc.job.lane) ?? {}, doc, signal),
    finish: async (work, endings) => {
      await loadParents(
        work,
        endings.map(({ sent }) => sent),
      );
      const realNow = Date.now();
      for (const { sent, result } of endings) {
        const doc = work.get(payments, sent._id);
        const provider = catalogue.providers.get(sent.job.lane);
        if (!provider) throw new Error(`The catalogue has no provider ${sent.job.lane}.`);
        if (doc) save(work, afterCall(doc, sent, result, { now: work.now, realNow, provider }));
      }
    },
    expire: async (work, docs) => {
      await loadParents(work, docs);
      for (const { _id, order } of docs) {
        const doc = work.get(payments, _id);
        if (doc) save(work, afterExpiry(doc, work.now, catalogue.providers.get(order.provider)));
      }
    },
  });
}
