// The stored form of the totals.
import type { TotalsTable } from "../rules/index.ts";
import { collection, journalEntries } from "../runtime/index.ts";
import type { CollectionSpec, Stored } from "../runtime/index.ts";
import type { MarketSpell } from "./markets.ts";

/** A row's keys and then its sums, in the order that `TOTALS_TABLES` gives. */
export type StoredRow = (string | number)[];

/** One table's rows for one product and one day or month. A row whose sums are all 0 is not kept. */
export interface TotalsDoc extends Stored {
  table: TotalsTable;
  /** YYYY-MM-DD, YYYY-MM, or empty in a table without time. */
  period: string;
  merchant: string;
  /** Empty if the product and its provider had left the catalogue before totals were kept. */
  market: string;
  product: string;
  rows: StoredRow[];
}

export const totals = collection<TotalsDoc>(
  "totals",
  { erase: "nothing", because: "It holds sums, and names campaigns only by a keyed hash." },
  [{ name: "by_period", key: { table: 1, period: 1, merchant: 1 } }],
);

/** The campaigns that have rows of their own among one product's sign-ups of one month. */
export interface CampaignsDoc extends Stored {
  period: string;
  merchant: string;
  /** The name is gone if it named a person who was erased. */
  campaigns: { digest: string; name?: string }[];
}

export const totalsCampaigns = collection<CampaignsDoc>(
  "totals_campaigns",
  {
    searchIn: ["campaigns"],
    erase: (doc, known) => ({
      ...doc,
      campaigns: doc.campaigns.map(({ digest, name }) => ({ digest, name: known.unless(name) })),
    }),
  },
  [{ name: "by_period", key: { period: 1, merchant: 1 } }],
);

export const STATE_ID = "totals";

/**
 * It exists once a catalogue has been seen, since no day can be worked out before then. Every
 * transaction that changes the totals writes it, so they happen one at a time.
 */
export interface TotalsState extends Stored {
  markets: MarketSpell[];
  /** A token that is set while the totals may differ from the records. A rebuild clears it. */
  rebuildWanted?: string;
  /** The ids of payments that came from an earlier version's orders, and wait to be filled in. */
  unfilled?: string[];
  /** A rebuild or an audit is reading the records, and nobody else may fold. Its time is real. */
  lease?: { holder: string; heldUntil: number };
}

export const totalsState = collection<TotalsState>("totals_state", {
  erase: "nothing",
  because: "It holds the markets' time zones and whether a rebuild is under way.",
});

export const totalsCollections: readonly CollectionSpec[] = [
  journalEntries,
  totals,
  totalsCampaigns,
  totalsState,
];
