// Moves a broadcast on: starts its runs, passes its texts to the gate page by page, and ends it.
import type { Product } from "../../../packages/config/index.ts";
import type {
  BroadcastStatus,
  Failure,
  MessageOrder,
  MessageStatus,
} from "../../../packages/contracts/index.ts";
import { deriveId, nextOpenAt, parsePeriod, periodAt } from "../../../packages/domain/index.ts";
import { broadcastText, splitOrder } from "../../../packages/rules/index.ts";
import type { BroadcastDoc, BroadcastRun, SubscriberDoc } from "../../../packages/rules/index.ts";

/**
 * How many texts of one broadcast may be between the subscriber list and the provider. Within these
 * bounds, it is as many as have been leaving in `worthMs`.
 */
export const IN_FLIGHT = { least: 500, most: 4000, worthMs: 2000 };
const MAX_PAGE = 1000;

/** How soon it looks again at texts that are leaving, and at texts that are not. */
export const WAIT_MS = { moving: 200, stalled: 1000 };
/** A run is stalled once it has read no page for this long. */
export const STALLED_AFTER_MS = 5000;

export function withBroadcastStatus(
  doc: BroadcastDoc,
  status: BroadcastStatus,
  dueAt?: number,
): BroadcastDoc {
  return { ...doc, status, dueAt, sequence: doc.sequence + 1 };
}

export function cancelled(doc: BroadcastDoc, failure?: Failure): BroadcastDoc {
  if (doc.dueAt === undefined) return doc;
  const run = doc.run && { ...doc.run, inFlight: [] };
  return { ...withBroadcastStatus(doc, "CANCELLED"), run, failure };
}

/** The first moment from `now` on at which it may send. */
export function opensAt({ request }: BroadcastDoc, { market }: Product, now: number): number {
  const quiet = request.marketing === false ? undefined : market.quietHours;
  return quiet ? nextOpenAt(quiet, market.timeZone, now) : now;
}

/** The texts whose status is looked at in one turn. They leave roughly in order, so it is the oldest. */
export function oldestInFlight(run: BroadcastRun | undefined): BroadcastRun["inFlight"] {
  return run?.inFlight.slice(0, MAX_PAGE) ?? [];
}

/** The run that is due: a new one, or the current one without the texts that have left. */
export function dueRun(
  doc: BroadcastDoc,
  statusOf: (messageId: string) => MessageStatus | undefined,
  now: number,
): BroadcastRun {
  const { run } = doc;
  if (doc.status !== "SENDING" || !run) {
    const number = (run?.number ?? 0) + 1;
    return {
      number,
      startedAt: now,
      after: "",
      inFlight: [],
      recipients: 0,
      parts: 0,
      unreachable: 0,
    };
  }
  const waiting = oldestInFlight(run).filter(({ messageId, expiresAt }) => {
    const status = statusOf(messageId);
    // One whose record became a dead letter is never stored, and must not keep its place for good.
    return status === undefined ? expiresAt > now : status === "QUEUED" || status === "DEFERRED";
  });
  return { ...run, inFlight: [...waiting, ...run.inFlight.slice(MAX_PAGE)] };
}

/** How many subscribers to read next. It waits until there is some room, so that pages stay large. */
export function pageSizeOf(run: BroadcastRun, now: number): number {
  const { exhausted, inFlight, recipients, startedAt } = run;
  const { least, most, worthMs } = IN_FLIGHT;
  const perMs = (recipients - inFlight.length) / Math.max(now - startedAt, worthMs / 2);
  const allowed = Math.min(Math.max(Math.floor(perMs * worthMs), least), most);
  const room = Math.min(allowed - inFlight.length, MAX_PAGE);
  return exhausted || room < Math.min(allowed, MAX_PAGE) / 2 ? 0 : room;
}

/**
 * The broadcast after the next page of subscribers, and their texts. A text's id comes from the
 * subscription, so the gate sends one even if a merge puts it on a later page again.
 */
export function afterPage(
  doc: BroadcastDoc,
  run: BroadcastRun,
  people: SubscriberDoc[],
  { product, now }: { product: Product; now: number },
): { doc: BroadcastDoc; orders: MessageOrder[] } {
  const texts = people.map((person) => broadcastText(product, doc.request, person, now));
  const orders = texts
    .filter((text) => typeof text === "object")
    .map((text) => ({
      ...text,
      messageId: deriveId("msg", doc._id, String(run.number), text.subscriptionId),
      broadcastId: doc._id,
    }));
  const next: BroadcastRun = {
    ...run,
    after: people.at(-1)?._id ?? run.after,
    pagedAt: people.length > 0 ? now : run.pagedAt,
    exhausted: people.length < pageSizeOf(run, now) ? true : run.exhausted,
    inFlight: [
      ...run.inFlight,
      ...orders.map(({ messageId, expiresAt }) => ({ messageId, expiresAt })),
    ],
    recipients: run.recipients + orders.length,
    parts: orders.reduce((sum, order) => sum + splitOrder(order).parts.length, run.parts),
    unreachable: run.unreachable + texts.filter((text) => text === "unreachable").length,
  };
  if (next.exhausted && next.inFlight.length === 0)
    return { doc: afterRun({ ...doc, run: next }, product, now), orders };
  const isMoving = now - (next.pagedAt ?? 0) < STALLED_AFTER_MS;
  const dueAt = pageSizeOf(next, now) > 0 ? now : now + WAIT_MS[isMoving ? "moving" : "stalled"];
  const sending = doc.status === "SENDING" ? doc : withBroadcastStatus(doc, "SENDING");
  return { doc: { ...sending, run: next, dueAt }, orders };
}

/** Times that have passed during a run or an outage are skipped, so that nobody gets a burst. */
function afterRun(doc: BroadcastDoc, { market }: Product, now: number): BroadcastDoc {
  const { at: anchorAt = doc.createdAt, every = "", endsAt = Infinity } = doc.request;
  const period = parsePeriod(every);
  const nextAt = period.ok
    ? periodAt({ anchorAt }, period.value, market.timeZone, now).endsAt
    : undefined;
  return nextAt === undefined || nextAt > endsAt
    ? withBroadcastStatus(doc, "DONE")
    : withBroadcastStatus(doc, "SCHEDULED", nextAt);
}
