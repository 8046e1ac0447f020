// A carrier can know that a token and a number are one person, and keep one contract for both, while
// Airtoll still has a subscription for each. The end of that contract is an opt-out from both.
import { subscribers } from "../../../packages/collections/index.ts";
import type { CarrierNotification } from "../../../packages/contracts/index.ts";
import { isLive, type SubscriberDoc } from "../../../packages/rules/index.ts";
import { endsSubscription } from "../rules/carrier-managed/echoes.ts";
import { applyCarrierOptOut } from "../rules/carrier-managed/opt-out.ts";
import type { SubscriberBatch } from "./subscriber-batch.ts";

/** `applied` is whom and what the notification was found to be about, and `holders` have its contract. */
export function endOtherAddresses(
  batch: SubscriberBatch,
  notification: CarrierNotification,
  applied: { subscriberId?: string; product?: string },
  holders: SubscriberDoc[],
): void {
  if (notification.kind !== "SUBSCRIPTION" || applied.subscriberId === undefined) return;
  const { change, contractId, subscriber } = notification.subscription;
  if (change !== "UNSUBSCRIBED") return;
  const named =
    subscriber === undefined ? undefined : batch.work.get(subscribers, batch.idOf(subscriber));
  for (const person of new Set(named ? [named, ...holders] : holders)) {
    if (person._id === applied.subscriberId) continue;
    const held = person.subscriptions.find(
      (one) =>
        one.product === applied.product &&
        one.provider === notification.provider &&
        (one.contractId ?? (person === named ? contractId : undefined)) === contractId,
    );
    if (contractId === undefined || !held || !isLive(held)) continue;
    const ctx = batch.contextFor({ id: `${notification.id}/${person._id}` }, person._id);
    if (held.contractId !== undefined || endsSubscription(ctx, held, notification))
      applyCarrierOptOut(ctx, held, notification);
  }
}
