// Learns from the services' own records what became of a correction's items.
import { payments } from "../../collections/index.ts";
import type { Store } from "../../runtime/index.ts";
import { byId } from "../batches.ts";
import { outcomesOf, SETTLING } from "../commands.ts";
import { correctionItems, type Correction, type CorrectionItem } from "./documents.ts";
import { afterAnswer, commandFor, refundIdOf, type Change } from "./rules.ts";

export interface Checked extends CorrectionItem {
  /** charging-worker has dealt with its command. */
  isHandled: boolean;
  hasRefund: boolean;
}

/** The items that can still change by themselves. Their number is bounded for each provider. */
export async function refreshOpenItems(store: Store, correction: Correction): Promise<Checked[]> {
  const open = await store
    .of(correctionItems)
    .find({ correctionId: correction._id, outcome: { $in: ["sent", "in_doubt"] } })
    .toArray();
  return refreshItems(store, correction, open);
}

/** Stores any news about these items, and gives them as they are afterwards. */
export async function refreshItems(
  store: Store,
  correction: Correction,
  items: CorrectionItem[],
): Promise<Checked[]> {
  if (items.length === 0) return [];
  const commands = items.map((item) => commandFor(correction, item, 0));
  const answers = await outcomesOf({ store }, SETTLING, commands);
  const refundIds = items.map((item) => refundIdOf(correction, item));
  const found = store.of(payments).find({ _id: { $in: refundIds } });
  const refunds = byId(await found.toArray());
  const changes: [CorrectionItem, Change][] = [];
  const checked = items.map((item, index): Checked => {
    const seen = answers[index];
    const refund = refunds.get(refundIds[index] ?? "");
    const known = { isHandled: seen !== undefined, hasRefund: refund !== undefined };
    const news = seen && afterAnswer(correction.intent, seen, refund);
    if (!news) return { ...item, ...known };
    if (news.outcome !== item.outcome) changes.push([item, news]);
    return { ...item, reason: undefined, ...news, ...known };
  });
  await changeItems(store, changes);
  return checked;
}

/** Each change holds only if the item is as it was read, so a stop and a send cannot both win. */
export async function changeItems(
  store: Store,
  changes: [CorrectionItem, Change][],
): Promise<void> {
  if (changes.length === 0) return;
  const updates = changes.map(([{ _id, outcome }, change]) => ({
    updateOne: {
      filter: { _id, outcome },
      update: {
        $set: change,
        ...(change.reason === undefined && { $unset: { reason: 1 as const } }),
      },
    },
  }));
  await store.of(correctionItems).bulkWrite(updates, { ordered: false });
}
