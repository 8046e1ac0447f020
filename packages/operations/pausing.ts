// An operator's pause of a provider, for the command line and the console alike.
import type { Provider } from "../config/index.ts";
import { endSuspensions } from "../runtime/index.ts";
import type { Connections, Suspension } from "../runtime/index.ts";
import { FieldError } from "./input-error.ts";
import { TimeReader } from "./tables/times.ts";

type Sources = Pick<Connections, "store" | "clock">;

export const PAUSE_CAUSE = "operator";
export const MAX_PAUSE_NOTE_LENGTH = 200;

export interface PauseRequest {
  /** As it was typed, in the market's time zone. A date without a time takes in that whole day. */
  until?: string;
  renewalsOnly?: boolean;
  note?: string;
}

/** The suspension that a request asks for. Each problem reads on from the name of its field. */
export function pauseOf(
  { id, market }: Provider,
  { until: end, renewalsOnly, note }: PauseRequest,
  now: number,
): Omit<Suspension, "since"> {
  const until = end === undefined ? undefined : endOf(end, market.timeZone);
  if (until !== undefined && until <= now) {
    throw new FieldError("until", `must be in the future, and ${end} has passed.`);
  }
  if (note !== undefined && (note.length > MAX_PAUSE_NOTE_LENGTH || /\p{Cc}/u.test(note))) {
    throw new FieldError("note", `must be one line of up to ${MAX_PAUSE_NOTE_LENGTH} characters.`);
  }
  const scope = renewalsOnly ? "renewals" : "all";
  return { cause: PAUSE_CAUSE, provider: id, scope, until, note };
}

/** It says whether there was a pause. It needs no catalogue, so a removed provider's pause ends too. */
export async function resumeProvider(sources: Sources, provider: string): Promise<boolean> {
  return (await endSuspensions(sources, { cause: PAUSE_CAUSE, provider })) > 0;
}

function endOf(text: string, zone: string): number {
  const moments = new TimeReader().read(text, zone);
  if (!moments.ok) throw new FieldError("until", "must be like 2027-01-31 or 2027-01-31T09:00.");
  const { latest, hasTime } = moments.value;
  return hasTime ? latest : latest + 1000;
}
