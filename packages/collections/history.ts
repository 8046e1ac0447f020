import { historyContributions, summaryOf, type HistoryEntry } from "../rules/index.ts";
import { collection } from "../runtime/index.ts";
import { bareHistory } from "./redaction.ts";

/** Written by subscription-manager alone, and never changed. */
export const history = collection<HistoryEntry>(
  "history",
  { findBy: "subscriberId", erase: bareHistory },
  [
    { name: "by_subscriber", key: { subscriberId: 1, at: -1 } },
    { name: "by_change", key: { change: 1, at: 1 } },
  ],
  { summarise: (doc) => summaryOf(historyContributions(doc)) },
);
