import type { Runtime } from "../../../packages/runtime/index.ts";
import { endpoints, type Endpoint } from "./endpoints.ts";
import { callbacks } from "./queue.ts";
import { resultOf, type Tried } from "./retries.ts";

/** Keeps a scrape quick when an endpoint has been down for days. */
const MAX_COUNTED = 100_000;

function triesCounter({ metrics }: Runtime): ReturnType<Runtime["metrics"]["counter"]> {
  const help = "Tries at callbacks to merchants";
  return metrics.counter<string>("merchant_callback_tries_total", help, ["merchant", "result"]);
}

export function countTries(runtime: Runtime, tries: Tried[]): void {
  const counter = triesCounter(runtime);
  for (const tried of tries)
    counter.inc({ merchant: tried.callback.merchant, result: resultOf(tried) });
}

/** Shows the callbacks that wait, by merchant. Every instance gives the same figures. */
export function watchBacklog(runtime: Runtime): void {
  const { metrics, store, clock } = runtime;
  const gauge = (
    name: string,
    help: string,
    combine: (a: number, b: number) => number,
    read: (endpoint: Endpoint) => Promise<number> | number,
  ): void =>
    metrics.gauge(name, help, ["merchant"], async () => {
      const values = new Map<string, number>();
      for (const endpoint of await store.of(endpoints).find().toArray()) {
        const value = await read(endpoint);
        values.set(endpoint.merchant, combine(values.get(endpoint.merchant) ?? 0, value));
      }
      return [...values].map(([merchant, value]) => [{ merchant }, value]);
    });
  const sum = (a: number, b: number): number => a + b;
  const queue = store.of(callbacks);

  triesCounter(runtime);
  gauge(
    "merchant_callback_backlog",
    `Pending callbacks, counted up to ${MAX_COUNTED} for each enabled endpoint`,
    sum,
    ({ _id: endpointId, disabledAt }) =>
      disabledAt
        ? 0
        : queue.countDocuments(
            { endpointId, status: "PENDING" },
            { hint: "by_endpoint", limit: MAX_COUNTED },
          ),
  );
  gauge(
    "merchant_callback_delay_seconds",
    "How long a due callback has waited for its try, at an enabled endpoint",
    Math.max,
    async ({ _id: endpointId, disabledAt }) => {
      if (disabledAt) return 0;
      const oldest = await queue.findOne(
        { endpointId, status: "PENDING", dueAt: { $lte: clock.now() } },
        { hint: "due", sort: { dueAt: 1 }, projection: { dueAt: 1 } },
      );
      return oldest?.dueAt === undefined ? 0 : (clock.now() - oldest.dueAt) / 1000;
    },
  );
  gauge(
    "merchant_endpoints_disabled",
    "Callback endpoints that are disabled because they answered 410",
    sum,
    ({ disabledAt, disabledByMerchant }) => (disabledAt && !disabledByMerchant ? 1 : 0),
  );
}
