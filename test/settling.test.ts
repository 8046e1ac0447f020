import { expect, it } from "vitest";
import { HOUR_MS } from "../packages/domain/index.ts";
import { eur, GREECE, newNumber } from "./support/dizlee.ts";
import { startSystem, until } from "./support/system.ts";

const SHORT_CODE = "54900";

// Timers look seldom here, so a wait that forgets one of them ends too early.
const system = await startSystem({
  env: { AIRTOLL_POLL_MS: "2000" },
  carriers: { smsc: { adapter: "smpp", premium: { [SHORT_CODE]: eur(150) } } },
  catalogue: ({ smsc: { host, port, settings } }) => ({
    markets: { gr: GREECE },
    providers: {
      smsc: {
        adapter: "smpp",
        market: "gr",
        timeout: "60s",
        settings: {
          ...{ host, port, systemId: settings.systemId, password: settings.password },
          tariffs: [{ price: "1.50 EUR", sender: SHORT_CODE }],
        },
      },
    },
    merchants: { acme: {} },
    products: {
      tips: {
        merchant: "acme",
        provider: "smsc",
        shortCode: SHORT_CODE,
        optIn: ["merchant"],
        purchases: true,
      },
    },
  }),
});

it("waits for a parked receipt that a move of the clock has made due", async () => {
  const { upstream, carriers, store, clock } = system;
  const subscriber = newNumber();
  const parked = store.db.collection("parked_receipts");
  const stall = carriers.smsc.faults.add({ kind: "stall", when: "after", operation: "sms" });
  const answered = upstream.sms({
    send: { subscriber, product: "tips", text: "Tip", price: eur(150), consent: {} },
  });
  await until(() => parked.findOne());
  await clock.advance(HOUR_MS);
  await until(() => parked.findOne({ dueAt: { $gt: clock.now() } }));
  carriers.smsc.faults.clear(stall);
  await answered;
  await system.settle();
  expect(upstream.payments(subscriber)).toMatchObject([{ status: "PENDING" }]);

  await system.advance(HOUR_MS);
  expect(upstream.payments(subscriber)).toMatchObject([{ status: "SUCCEEDED" }]);
});
