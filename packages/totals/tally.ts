// Adds contributions up in memory, by the stored document that they belong in.
import { DAY_MS, localDay } from "../domain/index.ts";
import { contributionsIn, QUARTER_HOUR_MS, TOTALS_TABLES } from "../rules/index.ts";
import type { Contribution } from "../rules/index.ts";
import type { JournalEntry } from "../runtime/index.ts";
import type { Campaigns } from "./campaigns.ts";
import type { StoredRow, TotalsDoc } from "./collections.ts";
import { placeFinder, type MarketSpell } from "./markets.ts";

export type Heading = Omit<TotalsDoc, "rows" | "version">;

export interface Row {
  keys: readonly string[];
  sums: number[];
}

/** The rows of one stored document. */
export interface Sheet extends Heading {
  rows: Map<string, Row>;
}

const PERIOD_LENGTH = { day: 10, month: 7, ever: 0 };

export class Tally {
  readonly sheets = new Map<string, Sheet>();
  #placeOf: ReturnType<typeof placeFinder>;
  readonly #dates = new Map<number, string>();

  /** Only `add` and `addJournal` need the markets. */
  constructor(markets: MarketSpell[] = []) {
    this.#placeOf = placeFinder(markets);
  }

  /** It shares the sheets with their owner, so it is only to be read. */
  static of(sheets: Sheet[]): Tally {
    const tally = new Tally();
    for (const sheet of sheets) tally.sheets.set(sheet._id, sheet);
    return tally;
  }

  useMarkets(markets: MarketSpell[]): void {
    this.#placeOf = placeFinder(markets);
  }

  /** A negative `times` takes the contributions out. */
  add(contributions: Contribution[], times = 1): void {
    for (const [table, quarterHour, merchant, product, keys, sums] of contributions) {
      const { per, keys: names } = TOTALS_TABLES[table];
      const at = quarterHour * QUARTER_HOUR_MS;
      const place = this.#placeOf(at, product, names[0] === "provider" ? keys[0] : undefined);
      const market = per === "ever" ? "" : place.market;
      const period = this.#dateOf(localDay(at, place.timeZone)).slice(0, PERIOD_LENGTH[per]);
      const _id = `${table}/${period}/${merchant}/${market}/${product}`;
      this.addRow({ _id, table, period, merchant, market, product }, keys, sums, times);
    }
  }

  /** Adds the changes, or only those to the documents that `counts` picks. */
  addJournal(entries: JournalEntry[], counts?: (collection: string, id: string) => boolean): void {
    for (const { collection, before, after, ids } of entries.flatMap(({ changes }) => changes)) {
      const times = counts ? ids.filter((id) => counts(collection, id)).length : ids.length;
      if (times === 0) continue;
      this.add(contributionsIn(before), -times);
      this.add(contributionsIn(after), times);
    }
  }

  addStored(docs: TotalsDoc[], times = 1): void {
    for (const doc of docs) {
      for (const { keys, sums } of rowsOf(doc)) this.addRow(doc, keys, sums, times);
    }
  }

  /** With `campaigns`, the other's campaign names become the keys that they are stored under. */
  addTally(other: Tally, campaigns?: Campaigns): void {
    for (const sheet of other.sheets.values()) {
      const position = campaignPosition(sheet);
      for (const { keys, sums } of sheet.rows.values()) {
        if (isZero(sums)) continue;
        const key = position < 0 ? undefined : campaigns?.keyOf(sheet, keys[position] ?? "");
        this.addRow(sheet, key === undefined ? keys : keys.with(position, key), sums);
      }
    }
  }

  addRow(heading: Heading, keys: readonly string[], sums: readonly number[], times = 1): void {
    const { _id, table, period, merchant, market, product } = heading;
    let sheet = this.sheets.get(_id);
    if (!sheet) {
      sheet = { _id, table, period, merchant, market, product, rows: new Map() };
      this.sheets.set(_id, sheet);
    }
    const key = keys.join("\u0000");
    let row = sheet.rows.get(key);
    if (!row) sheet.rows.set(key, (row = { keys, sums: [] }));
    for (let i = 0; i < sums.length; i++) row.sums[i] = (row.sums[i] ?? 0) + times * (sums[i] ?? 0);
  }

  #dateOf(day: number): string {
    let date = this.#dates.get(day);
    if (!date) this.#dates.set(day, (date = new Date(day * DAY_MS).toISOString().slice(0, 10)));
    return date;
  }
}

/** Where a table has the campaign among its keys, or -1. */
export function campaignPosition({ table }: Pick<Heading, "table">): number {
  const names: readonly string[] = TOTALS_TABLES[table].keys;
  return names.indexOf("campaign");
}

export function storedForm({ rows, ...heading }: Sheet): TotalsDoc {
  const kept = [...rows.values()].filter(({ sums }) => !isZero(sums));
  return { ...heading, rows: kept.map(({ keys, sums }): StoredRow => [...keys, ...sums]) };
}

export function rowsOf({ table, rows }: TotalsDoc): Row[] {
  const { length } = TOTALS_TABLES[table].keys;
  return rows.map((row) => ({
    keys: row.slice(0, length) as string[],
    sums: row.slice(length) as number[],
  }));
}

export function isZero(sums: number[]): boolean {
  return sums.every((sum) => sum === 0);
}
