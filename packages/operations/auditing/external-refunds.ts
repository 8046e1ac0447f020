// No provider's books can confirm a refund that was paid by other means, so the audit names their sum.
import { payments } from "../../collections/index.ts";
import type { Store } from "../../runtime/index.ts";
import { formatTotals } from "../corrections/totals.ts";

/** A sentence, if there are any. */
export async function describeExternalRefunds(store: Store): Promise<string | undefined> {
  const docs = store.of(payments);
  const everyone = { "order.merchant": { $in: await docs.distinct("order.merchant") } };
  const sums = await docs
    .aggregate<{ _id: string; count: number; minorUnits: number }>(
      [
        { $match: { ...everyone, kind: "refund", external: { $exists: true } } },
        {
          $group: {
            _id: "$amount.currency",
            count: { $sum: 1 },
            minorUnits: { $sum: "$amount.minorUnits" },
          },
        },
        { $sort: { _id: 1 } },
      ],
      { hint: "by_merchant" },
    )
    .toArray();
  if (sums.length === 0) return undefined;
  const count = sums.reduce((all, sum) => all + sum.count, 0);
  const totals = sums.map(({ _id: currency, minorUnits }) => ({ minorUnits, currency }));
  return `Refunds paid by other means, which rest on their evidence alone: ${count}, for ${formatTotals(totals)}.`;
}
