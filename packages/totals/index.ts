export { MAX_CAMPAIGNS } from "./campaigns.ts";
export { totals, totalsCampaigns, totalsCollections, totalsState } from "./collections.ts";
export { addToStored, drainJournal, foldJournal, takeTurn, withCampaignKeys } from "./folding.ts";
export { createTotals, hasTotals, keepTotals, prepareTotals } from "./keeping.ts";
export {
  moneyTotals,
  type MoneyFilter,
  type MoneyRow,
  type MoneyTotals,
  type Origin,
} from "./money.ts";
export { readTotals, type Reading, type TotalsFilter, type TotalsRow } from "./reading.ts";
export { auditTotals, rebuildIfWanted, rebuildTotals, requestRebuild } from "./rebuilding.ts";
export { earlierVersionRuns, type Rebuilt } from "./rebuilding.ts";
export { Tally } from "./tally.ts";
