// A carrier's word that a contract has ended can be an echo only of a cancellation that has reached it.
import { subscribers } from "../../../packages/collections/index.ts";
import type { CarrierNotification } from "../../../packages/contracts/index.ts";
import { noteCancellationTried } from "../rules/carrier-managed/echoes.ts";
import { CLOCK_SKEW_MS } from "../rules/carrier-managed/ordering.ts";
import type { ProviderCall } from "../rules/context.ts";
import { providerCallQueues, queueIdsOf } from "./provider-call-queue.ts";
import type { SubscriberBatch } from "./subscriber-batch.ts";

export function noteTried(batch: SubscriberBatch, call: ProviderCall, at: number): void {
  const { provider, request, subscriberId } = call;
  const ctx = batch.contextFor({ id: `${request.reference}/reportOptOut` }, subscriberId);
  noteCancellationTried(ctx, { ...request, provider }, at);
}

/** An echo can overtake the answer to its call, so the calls under way count too. The people must be loaded. */
export async function noteCancellationsUnderWay(
  batch: SubscriberBatch,
  notifications: CarrierNotification[],
  subscriberIds: string[],
): Promise<void> {
  const { work } = batch;
  const endedAt = notifications.flatMap((one) =>
    one.kind === "SUBSCRIPTION" && one.subscription.change === "UNSUBSCRIBED"
      ? (one.occurredAt ?? [])
      : [],
  );
  if (endedAt.length === 0) return;
  const ids = subscriberIds.flatMap((id) => {
    const subscriberId = work.get(subscribers, id)?.mergedInto ?? id;
    const { formerContracts = [], cancellations = [] } = work.get(subscribers, subscriberId) ?? {};
    return [...formerContracts, ...cancellations]
      .filter(({ triedAt }) => triedAt === undefined)
      .flatMap(({ provider, product }) => queueIdsOf(subscriberId, product, provider));
  });
  await work.load(providerCallQueues, ids);
  for (const id of new Set(ids)) {
    const { job, errands: [call] = [] } = work.get(providerCallQueues, id) ?? {};
    if (job?.queue !== "calling" || call?.operation !== "reportOptOut") continue;
    if (endedAt.some((at) => Math.abs(at - job.at) <= CLOCK_SKEW_MS))
      noteTried(batch, call, job.at);
  }
}
