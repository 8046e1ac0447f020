// Adds up the payments and refunds whose money may have moved.
import { payments } from "../collections/index.ts";
import type { Catalogue } from "../config/index.ts";
import type { Store } from "../runtime/index.ts";
import { QUERY_LIMIT } from "./closed-months.ts";
import { endOfMonth } from "./months.ts";
import type { Doubt, Party } from "./statement.ts";

/** Those that were made in the month or earlier, and are unknown or pending at present. */
export function readDoubts(
  { store, catalogue }: { store: Store; catalogue: Catalogue },
  month: string,
  party?: Party,
): Promise<Doubt[]> {
  const madeBy = (provider: unknown, timeZone: string): object => ({
    "order.provider": provider,
    createdAt: { $lt: endOfMonth(month, timeZone) },
  });
  const providers = [...catalogue.providers.values()];
  const wanted = {
    status: { $in: ["UNKNOWN", "PENDING"] },
    ...(party && { [`order.${party.kind}`]: party.id }),
    $or: [
      ...providers.map(({ id, market }) => madeBy(id, market.timeZone)),
      madeBy({ $nin: providers.map(({ id }) => id) }, "UTC"),
    ],
  };
  const _id = {
    currency: "$amount.currency",
    merchant: "$order.merchant",
    product: "$order.product",
    network: "$order.network",
    provider: "$order.provider",
    kind: "$kind",
  };
  const pipeline = [
    { $match: wanted },
    { $group: { _id, count: { $sum: 1 }, minorUnits: { $sum: "$amount.minorUnits" } } },
    { $sort: { _id: 1 } },
    { $replaceWith: { $mergeObjects: ["$_id", { count: "$count", minorUnits: "$minorUnits" }] } },
  ];
  const options = { ...QUERY_LIMIT, hint: "in_doubt" };
  return store.of(payments).aggregate<Doubt>(pipeline, options).toArray();
}
