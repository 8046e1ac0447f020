const COLOMBO_OFFSET_MS = 5.5 * 3_600_000;

/** `2027-01-31 09:00:00` in Sri Lanka, which is how the vendor writes a time: with no zone. */
export function colomboTime(at: number): string {
  return new Date(at + COLOMBO_OFFSET_MS).toISOString().slice(0, 19).replace("T", " ");
}
