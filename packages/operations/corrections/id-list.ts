// The ids of payments as people list them: pasted, one on each line, or as a column of a table.
import { quote } from "../../domain/index.ts";
import { FieldError } from "../input-error.ts";
import type { FileFormat, Watcher } from "../tables/format.ts";
import { openTable } from "../tables/table.ts";
import { openText } from "../tables/text-file.ts";
import type { Extras } from "../tables/unread-columns.ts";
import { MAX_ITEMS } from "./documents.ts";

const ID = /^(?:pay|ref)_[0-9a-f]{32}$/i;
const COLUMNS = { id: { also: ["reference", "payment id", "payment"], required: true as const } };
/**
 * Another column, such as an amount, could mean that only a part or only some rows are to be refunded,
 * so the table refuses it until it is set aside. Airtoll's own export and reports mean no such thing.
 */
const EXTRAS: Extras = {
  explained: (titles) =>
    titles.includes("subscriber_id") || titles.includes("refund_id") ? titles : [],
};
/** Twice what a bare list of the most ids takes. */
const MAX_LIST_LENGTH = MAX_ITEMS * 80;

/** Ids with spaces, commas, semicolons or line breaks between them. */
export function parseIds(text: string): string[] {
  return wordsIn(text).map((word) => checked(word, quote(word)));
}

/** A file that is not a bare list needs a header, and only its column of ids is read. */
export async function readIdFile(path: string, options: FileFormat & Watcher): Promise<string[]> {
  let text = "";
  for await (const part of (await openText(path, options)).read()) {
    if ((text += part).length > MAX_LIST_LENGTH) break;
  }
  const startsWithId = ID.test(wordsIn(text.slice(0, 1000))[0] ?? "");
  if (startsWithId && text.length > MAX_LIST_LENGTH) throw tooMany();
  if (startsWithId) return parseIds(text);

  const ids: string[] = [];
  const table = await openTable(path, COLUMNS, options, EXTRAS);
  for await (const { row, cells, problem } of table.rows()) {
    if (problem) throw new FieldError("ids", `Row ${row}: ${problem}.`);
    const { id = "" } = cells;
    if (ids.push(checked(id, `In row ${row}, ${quote(id)}`)) > MAX_ITEMS) throw tooMany();
  }
  return ids;
}

function wordsIn(text: string): string[] {
  return text.split(/[\s,;"'\u200b]+/).filter(Boolean);
}

function checked(word: string, named: string): string {
  if (ID.test(word)) return word.toLowerCase();
  throw new FieldError("ids", `${named} is not an id, which is pay_ or ref_ and 32 hex digits.`);
}

function tooMany(): FieldError {
  const most = MAX_ITEMS.toLocaleString("en");
  return new FieldError("ids", `The file has more than ${most} ids. Take them in parts.`);
}
