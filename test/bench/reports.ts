// How long a year's reports take, from the totals of many payments.
import { localDate } from "../../packages/domain/index.ts";
import { historyContributions, paymentContributions } from "../../packages/rules/index.ts";
import { subscriberContributions } from "../../packages/rules/index.ts";
import { addToStored, createTotals, rebuildTotals, takeTurn } from "../../packages/totals/index.ts";
import { Tally, totals, totalsState, withCampaignKeys } from "../../packages/totals/index.ts";
import { developmentKey } from "../../services/merchant-api/index.ts";
import { addDays } from "../../services/merchant-api/queries/index.ts";
import { ConsoleClient } from "../support/console.ts";
import { dizleeProvider, GREECE } from "../support/dizlee.ts";
import { openSystem, type System } from "../support/open-system.ts";
import { quantile, row, type Row } from "./measure.ts";
import { lives, storeLives, type Trade } from "./trade.ts";

export interface ReportOptions {
  payments: number;
  /** Stores the records and rebuilds the totals from them, instead of storing only their totals. */
  storePayments?: boolean;
}

const TARGET_MS = 1000;
const ROUNDS = 5;
const NETWORKS = ["green", "red", "blue", "gold"];
const PRODUCTS = Array.from({ length: 12 }, (_, i) => `product-${i + 1}`);
const REPORTS = ["revenue", "daily", "success", "active", "churn", "trials", "cohorts"];

const each = <Value>(ids: string[], value: Value) =>
  Object.fromEntries(ids.map((id) => [id, value]));

/** One merchant has every product, so each report reads all the totals of its table. */
export async function reports({ payments, storePayments }: ReportOptions): Promise<Row> {
  const system = await openSystem({
    services: ["merchant-api"],
    deaf: true,
    carriers: {},
    catalogue: () => ({
      markets: { gr: { ...GREECE, networks: each(NETWORKS, {}) } },
      providers: each(NETWORKS, dizleeProvider({ url: "http://127.0.0.1:1" })),
      merchants: { acme: {} },
      products: each(PRODUCTS, { merchant: "acme", provider: "green", optIn: ["merchant"] }),
    }),
  });
  try {
    const trade: Trade = {
      ...{ products: each(PRODUCTS, "acme"), networks: NETWORKS, provider: (network) => network },
      campaigns: Array.from({ length: 200 }, (_, i) => `campaign-${i + 1}`),
      ...{ payments, days: 364, endsAt: system.clock.now() },
    };
    await createTotals(system.store, system.catalogue);
    const making = await (storePayments ? rebuild(system, trade) : storeTotals(system, trade));
    const times = await timeReports(system, payments);
    const documents = await system.store.of(totals).countDocuments();
    return { ...row(times.revenue!, TARGET_MS), payments, ...making, documents, times };
  } finally {
    await system.stop();
  }
}

async function storeTotals(system: System, trade: Trade): Promise<object> {
  const tally = new Tally((await system.store.of(totalsState).findOne())!.markets);
  let subscriptions = 0;
  for (const { subscriber, entries, movements } of lives(trade)) {
    tally.add(subscriberContributions(subscriber));
    for (const entry of entries) tally.add(historyContributions(entry));
    for (const doc of movements) tally.add(paymentContributions(doc));
    // The service in this process must stay in its consumer group.
    if (++subscriptions % 500 === 0) await new Promise(setImmediate);
  }
  for (const sheets = [...tally.sheets.values()]; sheets.length > 0;) {
    const some = Tally.of(sheets.splice(0, 500));
    await takeTurn(system, undefined, async (turn) =>
      addToStored(turn, await withCampaignKeys(turn, some)),
    );
  }
  return { subscriptions };
}

async function rebuild(system: System, trade: Trade): Promise<object> {
  await storeLives(system.store, lives(trade));
  let records = 0;
  const startedAt = performance.now();
  await rebuildTotals(system, { waitMs: 0, counted: (_, count) => (records += count) });
  return { records, rebuildSeconds: Math.round((performance.now() - startedAt) / 100) / 10 };
}

/** The median milliseconds from asking to having the whole reply. */
async function timeReports(system: System, payments: number): Promise<Record<string, number>> {
  const to = localDate(system.clock.now(), GREECE.timeZone);
  const range = `from=${addDays(to, -365)}&to=${to}`;
  const headers = { authorization: `Bearer ${await developmentKey(system, "acme")}` };
  const viewer = await ConsoleClient.as(system, { role: "viewer" });
  const rest =
    (name: string, more = "") =>
    async () => {
      const response = await fetch(`${system.apiUrl}/v1/reports/${name}?${range}${more}`, {
        headers,
      });
      return { status: response.status, text: await response.text() };
    };
  const asks = {
    ...Object.fromEntries(REPORTS.map((name) => [name, rest(name)])),
    revenueByNetwork: rest("revenue", "&groupBy=network"),
    figuresPage: () => viewer.get(`/figures?${range}`),
  };
  const times: Record<string, number> = {};
  for (const [name, ask] of Object.entries(asks)) {
    const seen = [];
    for (let round = 0; round < ROUNDS; round++) {
      const startedAt = performance.now();
      const { status, text } = await ask();
      seen.push(performance.now() - startedAt);
      if (status !== 200) throw new Error(`${name} was answered with ${status}: ${text}`);
    }
    times[name] = Math.round(quantile(seen, 0.5));
  }
  // A quick answer counts only if it covers every payment.
  const { items } = JSON.parse((await rest("revenue")()).text) as { items: { payments: number }[] };
  const failures = await system.store.of(totals).find({ table: "failures" }).toArray();
  const counts = [
    ...items.map((item) => item.payments),
    ...failures.flatMap(({ rows }) => rows.map((one) => Number(one.at(-1)))),
  ];
  const counted = counts.reduce((sum, count) => sum + count, 0);
  if (counted !== payments) throw new Error(`The totals hold ${counted} of ${payments} payments.`);
  return times;
}
