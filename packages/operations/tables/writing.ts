import { stringify } from "csv-stringify/sync";
import { parseNumber } from "../../domain/index.ts";

export type Cell = string | number | undefined;

/** A cell that a spreadsheet would run as a formula gets an apostrophe before it. */
export function csvLines(rows: Cell[][]): string {
  return stringify(rows, { escape_formulas: true });
}

export function timeCell(at: number | undefined): Cell {
  return at === undefined ? undefined : new Date(at).toISOString();
}

/** Carriers want a number without its plus, which it keeps only if it could then be misread. */
export function numberCell(address: string, country: string | undefined): string {
  if (!address.startsWith("+")) return address;
  const reread = parseNumber(address.slice(1), country);
  return reread.ok && reread.value === address ? address.slice(1) : address;
}
