// Sends broadcasts. A page's texts are committed with the position after it, so a crash repeats none.
import { broadcasts, messages, subscribers } from "../../../packages/collections/index.ts";
import type { Catalogue } from "../../../packages/config/index.ts";
import { topics, type MessageStatus } from "../../../packages/contracts/index.ts";
import { isRefusal } from "../../../packages/domain/index.ts";
import { productOf, tag, type BroadcastDoc } from "../../../packages/rules/index.ts";
import { findMany } from "../../../packages/runtime/index.ts";
import type { Runtime, Store, Timer, UnitOfWork } from "../../../packages/runtime/index.ts";
import {
  afterPage,
  cancelled,
  dueRun,
  oldestInFlight,
  opensAt,
  pageSizeOf,
  STALLED_AFTER_MS,
  WAIT_MS,
} from "../rules/broadcast-runs.ts";
import { emitBroadcastEvent } from "./broadcast-commands.ts";

export function startBroadcasts(runtime: Runtime, catalogue: Catalogue): Timer {
  let movedAt = -Infinity;
  return runtime.timer({
    name: "Broadcasting",
    everyMs: () =>
      Math.min(
        runtime.polling.restMs(),
        performance.now() - movedAt < STALLED_AFTER_MS ? WAIT_MS.moving / 2 : Infinity,
      ),
    collection: broadcasts,
    hint: "due",
    due: (now) => ({ dueAt: { $lte: now } }),
    // One broadcast's page fills a transaction.
    room: () => Promise.resolve(1),
    fire: async (work, docs) => {
      for (const doc of docs) {
        const after = await advance(work, runtime.store, catalogue, doc);
        if (after.run?.after !== doc.run?.after)
          work.afterCommit(() => (movedAt = performance.now()));
        work.put(broadcasts, after);
        if (after.sequence !== doc.sequence) emitBroadcastEvent(work, after);
      }
    },
  });
}

async function advance(
  work: UnitOfWork,
  store: Store,
  catalogue: Catalogue,
  doc: BroadcastDoc,
): Promise<BroadcastDoc> {
  const { now } = work;
  const product = productOf(catalogue, doc.merchant, doc.request.product);
  if (isRefusal(product)) return cancelled(doc, product);
  const dueAt = opensAt(doc, product, now);
  if (dueAt > now) return { ...doc, dueAt };

  const statuses = await statusesOf(
    store,
    oldestInFlight(doc.run).map(({ messageId }) => messageId),
  );
  const run = dueRun(doc, (id) => statuses.get(id), now);
  const limit = pageSizeOf(run, now);
  const page = { tags: tag.product(product.id), _id: { $gt: run.after } };
  const people =
    limit > 0
      ? await work.find(subscribers, page, { limit, sort: { _id: 1 }, hint: "by_tag" })
      : [];
  const { doc: after, orders } = afterPage(doc, run, people, { product, now });
  for (const message of orders) {
    // The gate's topic for bulk work, so that no PIN or confirmation of a STOP queues behind these.
    work.emit(topics.renewalRequests, message.subscriber, {
      id: message.messageId,
      time: now,
      correlationId: doc.correlationId,
      kind: "MESSAGE",
      message,
    });
  }
  return after;
}

async function statusesOf(store: Store, ids: string[]): Promise<Map<string, MessageStatus>> {
  if (ids.length === 0) return new Map();
  const options = { projection: { status: 1 } };
  const found = await findMany(store.of(messages), { _id: { $in: ids } }, ids.length, options);
  return new Map(found.map(({ _id, status }) => [_id, status]));
}
