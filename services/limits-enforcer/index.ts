// Starts limits-enforcer, whose one consumer is the gate.
import { productHistory, ratios, spending } from "../../packages/collections/index.ts";
import type { Catalogue } from "../../packages/config/index.ts";
import {
  NetworkLookup,
  networkLookups,
  recallFormerProducts,
} from "../../packages/provider-host/index.ts";
import type { Service } from "../../packages/runtime/index.ts";
import { GateBatch, gateSeen } from "./handlers/gate-batch.ts";
import { Gate } from "./handlers/gate.ts";
import { classify, SOURCES } from "./handlers/intake.ts";
import { networkFactsFor } from "./handlers/networks.ts";
import { spendKeptMs } from "./rules/spend.ts";

/** The one gate for money and messages: consent, caps, the free ratio and quiet hours. */
export const limitsEnforcer: Service<Catalogue> = {
  name: "limits-enforcer",
  collections: [networkLookups, productHistory, spending, ratios, gateSeen],
  async start(runtime, catalogue) {
    await recallFormerProducts(runtime, catalogue);
    const installation = { catalogue, secret: runtime.secret };
    const keptMs = spendKeptMs(catalogue);

    const lookup = new NetworkLookup(runtime, catalogue);

    runtime.consume(
      SOURCES,
      async (work, deliveries) => {
        const facts = await networkFactsFor(runtime, { work, installation, lookup }, deliveries);
        const { requests, results } = classify(installation, deliveries, work.now, facts);
        const batch = new GateBatch(work, catalogue);
        await batch.load(runtime.store, requests, results);
        const gate = new Gate(work, batch, catalogue);
        // Results first: a request in the same batch may need the room that they free.
        for (const result of results) gate.countPayment(result, keptMs);
        for (const request of requests) gate.decide(request);
      },
      { unhurried: [SOURCES.results] },
    );
  },
};
