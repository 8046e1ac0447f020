import { deriveId } from "../../packages/domain/index.ts";
import { collection, jobIndexes } from "../../packages/runtime/index.ts";
import type { Dispatchable, Work } from "../../packages/runtime/index.ts";
import type { Errand } from "./turn.ts";

/**
 * The calls still owed for one person and product. They are made in order, or a sign-up that is
 * retried could reach the provider after the opt-out that followed it.
 */
export interface ErrandQueue extends Dispatchable {
  errands: Errand[];
  /** Of the first one. */
  tries: number;
}

export const errandQueues = collection<ErrandQueue>("errands", jobIndexes);

export async function queueErrands(work: Work, errands: Errand[]): Promise<void> {
  const idOf = ({ subscriberId, request }: Errand): string =>
    deriveId("err", subscriberId ?? request.reference, request.product);
  await work.load(errandQueues, errands.map(idOf));
  for (const errand of errands) {
    const _id = idOf(errand);
    const queue = work.get(errandQueues, _id) ?? { _id, errands: [], tries: 0 };
    const last =
      queue.job?.queue === "calling" && queue.errands.length === 1
        ? undefined
        : queue.errands.at(-1);
    if (last && sameOptOut(last, errand)) continue;
    const longer = { ...queue, errands: [...queue.errands, errand] };
    if (queue.job?.queue === "calling") work.put(errandQueues, longer);
    else schedule(work, longer, work.now);
  }
}

/** Asks for the queue's first call, or removes the queue if it is empty. */
export function schedule(work: Work, queue: ErrandQueue, dueAt: number): void {
  const [next] = queue.errands;
  if (!next) return work.remove(errandQueues, queue._id);
  const priority = next.operation === "reportSignup" ? "bulk" : "live";
  const job = {
    lane: next.provider,
    queue: priority,
    dueAt,
    expiresAt: next.optIn?.expiresAt,
  } as const;
  work.put(errandQueues, { ...queue, job });
}

function sameOptOut(a: Errand, b: Errand): boolean {
  const key = ({ operation, request }: Errand): string =>
    JSON.stringify([
      operation,
      request.subscriptionId,
      request.contractId,
      request.requestId,
      request.endsAt,
    ]);
  return a.operation === "reportOptOut" && key(a) === key(b);
}
