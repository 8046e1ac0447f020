import { isTimeZone } from "../domain/index.ts";
import { TimeReader, type Span } from "../operations/index.ts";
import { UsageError } from "./running.ts";

/** Reads `--from` and `--to`. A date without a time takes in that whole day. */
export function spanOf({ from, to }: { from?: string; to?: string }, zone: string): Span {
  if (!isTimeZone(zone)) throw new UsageError("--zone must be a name such as Europe/Athens.");
  const read = (flag: "from" | "to", text: string | undefined): number | undefined => {
    if (text === undefined) return undefined;
    const moments = new TimeReader().read(text, zone);
    if (!moments.ok) throw new UsageError(`--${flag} must be like 2027-01-31 or 2027-01-31T09:00.`);
    const { earliest, latest, hasTime } = moments.value;
    return flag === "to" && !hasTime ? latest + 1000 : earliest;
  };
  const span = { from: read("from", from), to: read("to", to) };
  if ((span.from ?? 0) >= (span.to ?? Infinity)) throw new UsageError("--to must be after --from.");
  return span;
}
