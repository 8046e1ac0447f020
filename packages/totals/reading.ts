// Reads the totals as they are at one instant: what is stored, and what the journal has yet to add.
import type { ClientSession } from "mongodb";
import { TOTALS_TABLES, type TotalsTable } from "../rules/index.ts";
import { findMany, journalEntries } from "../runtime/index.ts";
import { Campaigns, OTHER_CAMPAIGNS } from "./campaigns.ts";
import { STATE_ID, totals, totalsCampaigns, totalsState, type TotalsDoc } from "./collections.ts";
import { EVERY_ID, type Database } from "./folding.ts";
import { campaignPosition, storedForm, Tally, type Heading } from "./tally.ts";

export interface TotalsFilter {
  /** Days as YYYY-MM-DD, both included. A table by month gives each month that has one of them. */
  from: string;
  to: string;
  merchant?: string;
  /** Any of these products. */
  products?: string[];
  network?: string;
}

type Names<
  Table extends TotalsTable,
  List extends "keys" | "sums",
> = (typeof TOTALS_TABLES)[Table][List][number];

/** An unknown key is the empty string. */
export type TotalsRow<Table extends TotalsTable> = Omit<Heading, "_id" | "table"> &
  Record<Names<Table, "keys">, string> &
  Record<Names<Table, "sums">, number> & {
    /** The row is of the campaigns that have no row, or no name, of their own. */
    otherCampaigns?: true;
  };

export interface Reading {
  /** False while the totals are being rebuilt, or wait for that. */
  complete: boolean;
  rows<Table extends TotalsTable>(table: Table, filter: TotalsFilter): Promise<TotalsRow<Table>[]>;
}

/** A longer journal means that nothing has folded it for a long time. */
const MAX_ENTRIES_READ = 20_000;
const DOCS_PER_TRIP = 20_000;

export function readTotals<Result>(
  database: Database,
  read: (reading: Reading) => Promise<Result>,
): Promise<Result> {
  const { store } = database;
  return store.client.withSession({ snapshot: true }, async (session) => {
    const [state] = await findMany(store.of(totalsState), { _id: STATE_ID }, 1, { session });
    const limit = MAX_ENTRIES_READ;
    const entries = await findMany(store.of(journalEntries), EVERY_ID, limit, { session, limit });
    const pending = new Tally(state?.markets);
    pending.addJournal(entries);
    return read({
      complete: state !== undefined && state.rebuildWanted === undefined && entries.length < limit,
      rows: (table, filter) => readRows(database, session, pending, table, filter),
    });
  });
}

async function readRows<Table extends TotalsTable>(
  { store, secret }: Database,
  session: ClientSession,
  pending: Tally,
  table: Table,
  { from, to, merchant, products, network }: TotalsFilter,
): Promise<TotalsRow<Table>[]> {
  const length = { day: 10, month: 7, ever: 0 }[TOTALS_TABLES[table].per];
  const period = { $gte: from.slice(0, length), $lte: to.slice(0, length) };
  const scope = { period, ...(merchant !== undefined && { merchant }) };
  const filter = { table, ...scope, ...(products && { product: { $in: products } }) };
  const stored = await findMany(store.of(totals), filter, DOCS_PER_TRIP, { session });
  const lists =
    campaignPosition({ table }) < 0
      ? []
      : await findMany(store.of(totalsCampaigns), scope, DOCS_PER_TRIP, { session });
  const campaigns = new Campaigns(secret, lists);

  const news = new Tally();
  for (const sheet of pending.sheets.values()) {
    const isInRange = sheet.period >= period.$gte && sheet.period <= period.$lte;
    const isOwn = sheet.merchant === (merchant ?? sheet.merchant);
    if (sheet.table === table && isInRange && isOwn && (products?.includes(sheet.product) ?? true))
      news.sheets.set(sheet._id, sheet);
  }
  const changed = new Tally();
  changed.addStored(stored.filter(({ _id }) => news.sheets.has(_id)));
  changed.addTally(news, campaigns);
  const docs = [
    ...stored.filter(({ _id }) => !news.sheets.has(_id)),
    ...[...changed.sheets.values()].map(storedForm),
  ];
  return docs.flatMap((doc) => namedRows(doc, network, campaigns)) as TotalsRow<Table>[];
}

function namedRows(doc: TotalsDoc, network: string | undefined, campaigns: Campaigns): object[] {
  const { table, period, merchant, market, product } = doc;
  const names: string[] = [...TOTALS_TABLES[table].keys, ...TOTALS_TABLES[table].sums];
  const position = names.indexOf("network");
  const wanted = doc.rows.filter((values) => values[position] === (network ?? values[position]));
  return wanted.map((values) => {
    const row: Record<string, unknown> = { period, merchant, market, product };
    names.forEach((name, i) => (row[name] = values[i] ?? 0));
    const key = row.campaign;
    if (typeof key !== "string" || key === "") return row;
    const name = key === OTHER_CAMPAIGNS ? undefined : campaigns.nameOf(doc, key);
    row.campaign = name ?? "";
    if (name === undefined) row.otherCampaigns = true;
    return row;
  });
}
