// How far a correction has come, in sums and item by item.
import { toDecimal, type Money } from "../../domain/index.ts";
import type { Store } from "../../runtime/index.ts";
import { BATCH_SIZE, batches, grouped } from "../batches.ts";
import { csvLines, type Cell } from "../tables/writing.ts";
import { correctionItems, OUTCOMES } from "./documents.ts";
import type { Correction, CorrectionItem, Outcome, Tally } from "./documents.ts";
import { refreshItems, refreshOpenItems, type Checked } from "./outcomes.ts";
import { explain, refundIdOf } from "./rules.ts";
import { addUp } from "./totals.ts";

/** The items that have one outcome for one reason. */
export interface OutcomeGroup extends Tally {
  outcome: Outcome;
  reason?: string;
}

interface Sum {
  _id: { outcome: Outcome; reason?: string; currency?: string };
  count: number;
  minorUnits: number;
}

const COLUMNS = ["id", "outcome", "amount", "currency", "reason", "detail"];

export async function progressOf(store: Store, correction: Correction): Promise<OutcomeGroup[]> {
  await refreshOpenItems(store, correction);
  const sums = await store
    .of(correctionItems)
    .aggregate<Sum>([
      { $match: { correctionId: correction._id } },
      {
        $group: {
          _id: { outcome: "$outcome", reason: "$reason", currency: "$amount.currency" },
          count: { $sum: 1 },
          minorUnits: { $sum: "$amount.minorUnits" },
        },
      },
      { $sort: { "_id.reason": 1 } },
    ])
    .toArray();
  const moneyOf = ({ _id: { currency }, minorUnits }: Sum): Money | [] =>
    currency === undefined ? [] : { minorUnits, currency };
  return OUTCOMES.flatMap((outcome) => {
    const own = sums.filter(({ _id }) => _id.outcome === outcome);
    return [...grouped(own, ({ _id }) => _id.reason ?? "")].map(([reason, parts]) => ({
      outcome,
      reason: reason || undefined,
      count: parts.reduce((count, part) => count + part.count, 0),
      totals: addUp(parts.flatMap(moneyOf)),
    }));
  });
}

/** Up to `limit` items from a position on, as they stand. */
export async function itemsOf(
  store: Store,
  correction: Correction,
  { from, outcome, limit }: { from: number; outcome?: Outcome; limit: number },
): Promise<CorrectionItem[]> {
  const query = { correctionId: correction._id, position: { $gte: from }, outcome };
  const options = { hint: "in_order", sort: { position: 1 }, limit } as const;
  return refreshItems(
    store,
    correction,
    await store.of(correctionItems).find(query, options).toArray(),
  );
}

/** Every item is looked at again, because a provider can report a refund long after it failed. */
export async function* correctionCsv(store: Store, correction: Correction): AsyncGenerator<string> {
  yield csvLines([[...COLUMNS, "merchant", "provider", "refund_id"]]);
  const all = store
    .of(correctionItems)
    .find({ correctionId: correction._id }, { sort: { position: 1 }, batchSize: BATCH_SIZE });
  for await (const some of batches(all)) {
    const items = await refreshItems(store, correction, some);
    yield csvLines(items.map((item) => rowOf(correction, item)));
  }
}

function rowOf(correction: Correction, item: Checked): Cell[] {
  const { target, outcome, amount, reason, merchant, provider, hasRefund } = item;
  return [
    ...[target, outcome, amount && toDecimal(amount), amount?.currency],
    ...[reason, reason && explain(reason), merchant, provider],
    hasRefund ? refundIdOf(correction, item) : undefined,
  ];
}
