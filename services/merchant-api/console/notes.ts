// Takes subscribers' numbers out of an operator's note, and leaves the numbers of tickets in.
import {
  isAllocated,
  isClearlyLandline,
  maskNumbers,
  parseNumber,
  subscriberIdOf,
} from "../../../packages/domain/index.ts";
import type { Installation } from "../../../packages/rules/index.ts";

/** What announces a reference, such as `ticket no. `, `#` or `INC-`. */
const LABEL =
  /(?:\b(?:ticket|case|ref(?:erence)?|order|invoice|row)\b[^\p{Nd}]{0,9}|# ?|\p{L}[-_]?)$/iu;
/** A number may stand in a longer run of digits, of which it takes up at most this many groups. */
const MAX_GROUPS = 15;

/** `subscriberId` is whom the note is about. Their number is masked even if no table knows its range. */
export function maskNote(
  { catalogue, secret }: Installation,
  note: string,
  subscriberId?: string,
): string {
  const countries = new Set([...catalogue.markets.values()].map(({ country }) => country));
  return maskNumbers(note, (run, before) => {
    if (run.startsWith("+")) return true;
    const isLabelled = LABEL.test(before);
    const numbers = partsOf(run).flatMap((part) =>
      [...countries].map((country) => parseNumber(part, country)),
    );
    return numbers.some((number) => {
      if (!number.ok) return false;
      if (subscriberIdOf(secret, number.value) === subscriberId) return true;
      return isAllocated(number.value) && !(isLabelled && isClearlyLandline(number.value));
    });
  });
}

/** Every stretch of a run's groups that is as long as a number. A hyphen or a point joins a group. */
function partsOf(run: string): string[] {
  const groups = run.split(/\s+/u);
  return groups
    .flatMap((_, from) =>
      groups
        .slice(from, from + MAX_GROUPS)
        .map((_, more) => groups.slice(from, from + more + 1).join("")),
    )
    .filter((part) => /^(?:\P{Nd}*\p{Nd}){8,17}\P{Nd}*$/u.test(part));
}
