// Tells the operator how a rebuild of the totals is going.
import type { Rebuilt } from "../totals/index.ts";
import { print, warn } from "./running.ts";

const PROGRESS_EVERY = 100_000;

export async function reportedRebuild(
  rebuild: (counted: (collection: string, count: number) => void) => Promise<Rebuilt>,
): Promise<Rebuilt> {
  let read = 0;
  const rebuilt = await rebuild((_, count) => {
    if ((read % PROGRESS_EVERY) + count >= PROGRESS_EVERY)
      warn(`Totals: ${read + count} records read`);
    read += count;
  });
  const isUntouched = read === 0 && rebuilt.corrected === 0;
  print(
    isUntouched
      ? "Totals: up to date"
      : `Totals: rebuilt from ${read} records, with ${rebuilt.corrected} corrections`,
  );
  if (!rebuilt.complete) {
    print(
      "Totals: not complete yet. charging-worker rebuilds them again once no process of an earlier version is left.",
    );
  }
  return rebuilt;
}
