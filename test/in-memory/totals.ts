import { history, payments, subscribers } from "../../packages/collections/index.ts";
import { contributionsIn } from "../../packages/rules/index.ts";
import { journalEntries } from "../../packages/runtime/index.ts";
import type { CollectionSpec, JournalEntry } from "../../packages/runtime/index.ts";
import { Tally } from "../../packages/totals/index.ts";
import type { Database } from "./database.ts";

/** The rows in which the journal's sum differs from the stored records, or is below zero. */
export function wrongTotals(database: Database): string[] {
  const docs = ({ name }: CollectionSpec) => [...database.collection(name).docs.values()];
  const tally = new Tally();
  const rows = (isWrong: (sum: number) => boolean) =>
    [...tally.sheets.values()].flatMap(({ _id, table, rows }) =>
      [...rows.values()]
        .filter(({ sums }) => sums.some(isWrong))
        .map(({ keys, sums }) => ({ table, text: `${_id} ${keys.join()}: ${sums.join()}` })),
    );
  tally.addJournal(docs(journalEntries) as JournalEntry[]);
  // A month's growth is the only sum that may be negative.
  const negative = rows((sum) => sum < 0).filter(({ table }) => table !== "growth");
  for (const spec of [subscribers, history, payments] as CollectionSpec[])
    for (const doc of docs(spec)) tally.add(contributionsIn(spec.summarise!(doc)), -1);
  return [...negative, ...rows((sum) => sum !== 0)].map(({ text }) => text);
}
