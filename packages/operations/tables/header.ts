// Finds the header among any title rows, and with it the delimiter.
import { parse } from "csv-parse/sync";
import { InputError } from "../input-error.ts";

/** Each column's other names. Case, spaces and punctuation make no difference. */
export type Columns<Name extends string> = Record<Name, { also: string[]; required?: true }>;

export interface Header<Name extends string> {
  delimiter: string;
  /** Counts from 1. */
  row: number;
  /** Where the header's line starts in the text. */
  offset: number;
  places: [name: Name, index: number][];
  titles: string[];
}

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_TITLE_ROWS = 100;

export function findHeader<Name extends string>(
  start: string,
  columns: Columns<Name>,
): Header<Name> {
  const names = Object.keys(columns) as Name[];
  const required = names.filter((name) => columns[name].required);
  let closest: Name[] = [];
  let offset = 0;
  const lines = start.split(/(?<=\n|\r(?!\n))/, MAX_TITLE_ROWS + 1);
  for (const [index, line] of lines.entries()) {
    for (const delimiter of DELIMITERS) {
      const titles = cellsOf(line, delimiter);
      const places = names.flatMap((name) => placeOf(name, columns[name].also, titles));
      const found = places.map(([name]) => name);
      if (required.every((name) => found.includes(name))) {
        refuseRepeats(places, titles);
        return { delimiter, row: index + 1, offset, places, titles };
      }
      if (found.length > closest.length) closest = found;
    }
    offset += line.length;
  }
  const missing = required.filter((name) => !closest.includes(name)).join(", ");
  throw new InputError(
    closest.length > 0
      ? `The header has ${closest.join(", ")} but lacks ${missing}. Rename or add the columns.`
      : `No header was found in the first ${MAX_TITLE_ROWS} rows. One row must name the columns ${missing}.`,
  );
}

export function plainWord(text: string): string {
  return text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

/** A column's own name wins over its other names, and those count in their order. */
function placeOf<Name extends string>(
  name: Name,
  also: string[],
  titles: string[],
): [Name, number][] {
  const words = titles.map(plainWord);
  const word = [name, ...also].map(plainWord).find((one) => words.includes(one));
  return word === undefined ? [] : [[name, words.indexOf(word)]];
}

function refuseRepeats(places: [string, number][], titles: string[]): void {
  const words = titles.map(plainWord);
  const twice = places.find(([, index]) => words.lastIndexOf(words[index] ?? "") !== index);
  if (twice) throw new InputError(`The header has ${twice[0]} twice. Remove one of the columns.`);
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, relax_quotes: true })[0] ?? [];
  } catch {
    return [];
  }
}
