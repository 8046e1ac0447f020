import type { Correction } from "./documents.ts";

/** Such as "product quiz, from 2027-01-31T00:00:00Z". */
export function describeSelection({ selection, listed }: Correction): string {
  const { from, to, ...named } = selection;
  const time = (at: number): string => new Date(at).toISOString().replace(".000", "");
  return [
    listed && "a list of ids",
    ...Object.entries(named).map(([name, value]) => value && `${name} ${value}`),
    from !== undefined && `from ${time(from)}`,
    to !== undefined && `before ${time(to)}`,
  ]
    .filter(Boolean)
    .join(", ");
}

export function describeIntent({ intent }: Correction): string {
  if (intent.kind === "refund") return "Refund many payments";
  return intent.succeeded ? "Settle as moved" : "Settle as not moved";
}
