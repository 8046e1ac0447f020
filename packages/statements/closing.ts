// Closes a month.
import { createHash } from "node:crypto";
import { FAULT_CAUSES, storedSuspensions } from "../runtime/index.ts";
import { readClosings, storeClosing, type ClosedMonth } from "./closed-months.ts";
import { isObstacle, obstacleToClosing, type Obstacle } from "./closing-rules.ts";
import { readDoubts } from "./doubts.ts";
import { rateCardOf } from "./rate-card.ts";
import { closedMonthOf, readOpenLines, type Sources } from "./reading.ts";
import type { Month } from "./statement.ts";

/** Each failed try means that someone else closed an earlier month in the meantime. */
const MAX_TRIES = 5;

/** A month as closing it would store it, or as it is stored if it is closed already. */
export async function previewClosing(sources: Sources, month: string): Promise<Month | Obstacle> {
  return prepare(sources, month, await readClosings(sources.store));
}

/** It changes whenever a line does, so that a person's confirmation holds only for what they saw. */
export function fingerprintOf({ lines }: Month): string {
  return createHash("sha256").update(JSON.stringify(lines)).digest("hex").slice(0, 32);
}

/** However often or concurrently it is asked, one request closes the month and gets `isNew`. */
export async function closeMonth(
  sources: Sources,
  month: string,
  fingerprint?: string,
): Promise<{ closed: Month; isNew: boolean } | Obstacle> {
  const { store, clock, catalogue } = sources;
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const earlier = await readClosings(store);
    const open = await prepare(sources, month, earlier);
    if (isObstacle(open)) return open;
    if (open.closedAt !== undefined) return { closed: open, isNew: false };
    if (fingerprint !== undefined && fingerprint !== fingerprintOf(open)) {
      const detail = `The figures of ${month} have changed since they were shown. Check them again.`;
      return { reason: "figures_changed", detail };
    }
    const closed = { ...open, closedAt: clock.now() };
    if (await storeClosing(store, earlier, { ...closed, rateCard: rateCardOf(catalogue) })) {
      return { closed, isNew: true };
    }
  }
  return { reason: "figures_changed", detail: "Other months are being closed. Try again." };
}

async function prepare(
  sources: Sources,
  month: string,
  closings: ClosedMonth[],
): Promise<Month | Obstacle> {
  const closing = closings.find((one) => one.month >= month);
  if (closing) return closedMonthOf(closing, month);
  // The time is taken first, so that the totals are read after the month's end.
  const now = sources.clock.now();
  const open = await readOpenLines(sources, closings);
  if (isObstacle(open)) return open;
  const markets = [...sources.catalogue.markets.values()];
  const obstacle = (await awaitedRecovery(sources)) ?? obstacleToClosing(month, open, markets, now);
  if (obstacle) return obstacle;
  return { month, lines: open.get(month) ?? [], doubts: await readDoubts(sources, month) };
}

/** After a restore or a loss of records, the payments themselves may be incomplete. */
async function awaitedRecovery({ store, clock }: Sources): Promise<Obstacle | undefined> {
  const fault = await store
    .of(storedSuspensions)
    .findOne({ cause: { $in: [...FAULT_CAUSES] }, endsAt: { $gt: clock.now() } });
  if (!fault) return undefined;
  const detail = `Payments may be missing (${fault.cause}). Run airtoll recover first.`;
  return { reason: "recovery_needed", detail };
}
