import { stringify } from "csv-stringify/sync";
import { toDecimal } from "../../../../packages/domain/index.ts";
import type { Sources } from "../../api.ts";
import { readCursor, type SortKey } from "../../queries/index.ts";
import { readStory, type Told } from "./story.ts";
import type { PersonView } from "./view.ts";

const COLUMNS = [
  ...["time", "kind", "event", "status", "subscriber", "product", "provider"],
  ...["amount", "currency", "text", "details", "id"],
  ...["merchant", "amount_with_tax"],
];
const ROWS_AT_ONCE = 500;
// Spreadsheets skip blanks before a formula, and some read the full-width signs as these.
const FORMULA = /^(?:[\t\r\n]|[\s\p{C}]*[=+\-@＝＋－＠])/u;

/** A person's whole timeline as CSV, the newest first, with times in UTC. */
export async function* exportCsv(sources: Sources, view: PersonView): AsyncGenerator<string> {
  // Without the byte order mark, Excel garbles all that is not ASCII.
  yield `\uFEFF${csv([COLUMNS])}`;
  let after: SortKey | undefined;
  do {
    const page = await readStory(sources, view, "UTC", { limit: ROWS_AT_ONCE, after });
    yield csv(page.items.map(rowOf));
    after = page.nextCursor === undefined ? undefined : readCursor(page.nextCursor);
  } while (after);
}

export function csv(rows: (string | undefined)[][]): string {
  const inert = (cell = ""): string => (FORMULA.test(cell) ? `'${cell}` : cell);
  return stringify(
    rows.map((row) => row.map((cell) => inert(cell))),
    { quoted: true, record_delimiter: "windows" },
  );
}

export function rowOf({ entry, line }: Told): (string | undefined)[] {
  const { kind, title, status, subscriber, product, provider, amount, gross, text, facts } = line;
  const details = facts
    .flatMap(([label, value]) => (value ? `${label}: ${value}` : []))
    .join(" | ");
  return [
    ...[new Date(entry.at).toISOString(), kind, title, status, subscriber, product, provider],
    ...[amount && toDecimal(amount), amount?.currency, text, details, entry.id],
    ...[entry.merchants.join(" "), gross && toDecimal(gross)],
  ];
}
