// Reads the totals that statements are made from.
import type { Store } from "../runtime/index.ts";
import { moneyTotals } from "../totals/index.ts";
import type { Obstacle } from "./closing-rules.ts";
import type { DailySums } from "./lines.ts";
import type { Party } from "./statement.ts";

/** Every day is read, because money can be settled late for any closed month. */
const ALL_TIME = { from: "0000-01-01", to: "9999-12-31" };

export async function readDailySums(
  database: { store: Store; secret: string },
  party?: Party,
): Promise<DailySums[] | Obstacle> {
  const filter = { ...ALL_TIME, ...(party && { [party.kind]: party.id }) };
  const { complete, rows } = await moneyTotals(database, filter);
  if (!complete) {
    const detail = "The totals are incomplete until they have been rebuilt. Try again after that.";
    return { reason: "totals_incomplete", detail };
  }
  return rows.map((row) => ({
    ...row,
    refundedByOtherMeans: row.externalRefunded - row.refundedByMerchant,
  }));
}
