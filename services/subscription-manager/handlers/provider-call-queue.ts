import { deriveId } from "../../../packages/domain/index.ts";
import type { SubscriberDoc } from "../../../packages/rules/index.ts";
import { collection, jobIndexes } from "../../../packages/runtime/index.ts";
import type { Dispatchable, UnitOfWork } from "../../../packages/runtime/index.ts";
import type { ProviderCall, QueuedCall } from "../rules/context.ts";

/**
 * The calls still owed for one person and product at one provider. They are made in order, or a sign-up that is
 * retried could reach the provider after the opt-out that followed it.
 */
export interface ProviderCallQueue extends Dispatchable {
  /** The calls, oldest first. The stored names of this field and the collection are fixed. */
  errands: ProviderCall[];
  /** How often the first call has been tried. */
  tries: number;
}

export const providerCallQueues = collection<ProviderCallQueue>(
  "errands",
  { findBy: "errands.subscriberId", erase: "remove" },
  jobIndexes,
);

export async function queueProviderCalls(work: UnitOfWork, errands: ProviderCall[]): Promise<void> {
  await work.load(providerCallQueues, errands.flatMap(queuesOf));
  for (const call of errands) {
    const _id = queueIdFor(work, call);
    const queue = work.get(providerCallQueues, _id) ?? { _id, errands: [], tries: 0 };
    const last =
      queue.job?.queue === "calling" && queue.errands.length === 1
        ? undefined
        : queue.errands.at(-1);
    if (last && sameOptOut(last, call)) continue;
    const longer = { ...queue, errands: [...queue.errands, call] };
    if (queue.job?.queue === "calling") work.put(providerCallQueues, longer);
    else scheduleNextCall(work, longer, work.now);
  }
}

/** The calls that are owed about these people's subscriptions and former contracts. */
export async function queuedCallsOf(
  work: UnitOfWork,
  people: SubscriberDoc[],
): Promise<QueuedCall[]> {
  const ids = people.flatMap(
    ({ _id, merged = [], subscriptions, formerContracts = [], cancellations = [] }) =>
      [...subscriptions, ...formerContracts, ...cancellations].flatMap(({ product, provider }) =>
        [_id, ...merged].flatMap((owner) => queueIdsOf(owner, product, provider)),
      ),
  );
  await work.load(providerCallQueues, ids);
  return [...new Set(ids)].flatMap((id) => {
    const { job, errands = [] } = work.get(providerCallQueues, id) ?? {};
    const claimedAt = job?.queue === "calling" ? job.at : undefined;
    return errands.map((call, index) => (index === 0 ? { ...call, claimedAt } : call));
  });
}

/** Asks for the queue's first call, or removes the queue if it is empty. */
export function scheduleNextCall(work: UnitOfWork, queue: ProviderCallQueue, dueAt: number): void {
  const [next] = queue.errands;
  if (!next) return work.remove(providerCallQueues, queue._id);
  const priority = next.operation === "reportSignup" ? "bulk" : "live";
  const job = {
    lane: next.provider,
    queue: priority,
    dueAt,
    expiresAt: next.optIn?.expiresAt,
  } as const;
  work.put(providerCallQueues, { ...queue, job });
}

function sameOptOut(a: ProviderCall, b: ProviderCall): boolean {
  const key = ({ operation, request }: ProviderCall): string =>
    JSON.stringify([
      operation,
      request.subscriptionId,
      request.contractId,
      request.requestId,
      request.endsAt,
    ]);
  return a.operation === "reportOptOut" && key(a) === key(b);
}

function queueIdsOf(
  owner: string,
  product: string,
  provider: string,
): [usual: string, own: string] {
  return [deriveId("err", owner, product), deriveId("err", owner, product, provider)];
}

function queuesOf({ subscriberId, provider, request }: ProviderCall): [string, string] {
  return queueIdsOf(subscriberId ?? request.reference, request.product, provider);
}

/** While another provider has the usual queue, a call gets its own, so that neither holds the other up. */
function queueIdFor(work: UnitOfWork, call: ProviderCall): string {
  const [usual, own] = queuesOf(call);
  const holder = work.get(providerCallQueues, usual)?.errands[0]?.provider ?? call.provider;
  return holder === call.provider && !work.get(providerCallQueues, own) ? usual : own;
}
