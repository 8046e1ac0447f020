// Some carriers report an opt-out by its contract's id alone. Parking one until its sign-up is stored
// would let that sign-up be welcomed and billed in the meantime.
import type { CarrierNotification } from "../../../packages/contracts/index.ts";
import { deriveId } from "../../../packages/domain/index.ts";
import type { UnitOfWork } from "../../../packages/runtime/index.ts";
import type { SubscriptionNotification } from "../rules/carrier-managed/notification.ts";
import { subscriptionSeen } from "./commands.ts";

/** The seen id which says that a contract ended before anything else was known of it. */
export function earlyEndId(notification: CarrierNotification): string | undefined {
  if (notification.kind !== "SUBSCRIPTION") return undefined;
  const { contractId } = notification.subscription;
  return contractId && deriveId("end", notification.provider, contractId);
}

export function noteEarlyEnd(work: UnitOfWork, notification: CarrierNotification): void {
  const _id = earlyEndId(notification);
  const isEnd =
    notification.kind === "SUBSCRIPTION" && notification.subscription.change === "UNSUBSCRIBED";
  if (_id && isEnd && !work.get(subscriptionSeen, _id)) work.put(subscriptionSeen, { _id });
}

export function endedEarly(work: UnitOfWork, notification: SubscriptionNotification): boolean {
  const id = earlyEndId(notification);
  return !!id && work.get(subscriptionSeen, id) !== undefined;
}
