export { MAX_CAMPAIGNS } from "./campaigns.ts";
export { totals, totalsCampaigns, totalsCollections, totalsState } from "./collections.ts";
export { addToStored, drainJournal, foldJournal, takeTurn, withCampaignKeys } from "./folding.ts";
export { createTotals, keepTotals, prepareTotals } from "./keeping.ts";
export { moneyTotals, type MoneyFilter, type MoneyRow, type MoneyTotals } from "./money.ts";
export { readTotals, type Reading, type TotalsFilter, type TotalsRow } from "./reading.ts";
export { auditTotals, rebuildIfWanted, rebuildTotals, requestRebuild } from "./rebuilding.ts";
export type { Rebuilt } from "./rebuilding.ts";
export { Tally } from "./tally.ts";
