// What a suspension is, and which work it makes wait.

/** Each scope takes in the one before it. `consent` means every call that needs consent. */
export const SCOPES = ["renewals", "consent", "all"] as const;
export type Scope = (typeof SCOPES)[number];

export interface Suspension {
  /** A stable code, such as `operator`. It is a label of the metric. */
  cause: string;
  /** Left out, it applies to every provider. */
  provider?: string;
  scope: Scope;
  /** Business time. */
  since: number;
  /** The business time at which it ends, if that is known. */
  until?: number;
  note?: string;
}

export function overlaps(
  { since, until = Infinity }: Suspension,
  from: number,
  to: number,
): boolean {
  return since <= to && until > from;
}

/** `work` is the narrowest scope that the work belongs to. */
export function covers(suspension: Suspension, provider: string, work: Scope): boolean {
  return (
    (suspension.provider ?? provider) === provider &&
    SCOPES.indexOf(suspension.scope) >= SCOPES.indexOf(work)
  );
}

/** How much of a span lies under at least one of these suspensions. */
export function suspendedMs(suspensions: Suspension[], from: number, to: number): number {
  let total = 0;
  let countedTo = from;
  for (const { since, until = Infinity } of suspensions.toSorted((a, b) => a.since - b.since)) {
    const end = Math.min(until, to);
    total += Math.max(0, end - Math.max(since, countedTo));
    countedTo = Math.max(countedTo, end);
  }
  return total;
}

const SUSPENDED: Record<Scope, string> = {
  renewals: "Renewals",
  consent: "Charges and texts that need consent",
  all: "All calls except opt-out reports and goodbyes",
};

/** The sentence that the command line and the console show. */
export function describeSuspension(suspension: Suspension, time = isoTime): string {
  const { cause, provider = "every provider", scope, since, until, note } = suspension;
  const end = until === undefined ? "" : ` until ${time(until)}`;
  const why = note === undefined ? cause : `${cause}: ${note}`;
  return `${SUSPENDED[scope]} are suspended for ${provider} from ${time(since)}${end} (${why}).`;
}

function isoTime(at: number): string {
  return new Date(at).toISOString().replace(/\.\d+/, "");
}
