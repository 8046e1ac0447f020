// Tells a person's opt-out at a carrier from that carrier's echo of our own cancellation.
import type {
  Cancellation,
  FormerContract,
  SubscriberDoc,
  Subscription,
} from "../../../../packages/rules/index.ts";
import type { RuleContext } from "../context.ts";
import { formerContract } from "../lifecycle/contracts.ts";
import type { SubscriptionNotification } from "./notification.ts";
import { CARRIER_GRAIN_MS, CLOCK_SKEW_MS } from "./ordering.ts";

/** The call that was claimed at this time has given the provider a cancellation, or is just doing so. */
export function noteCancellationTried(
  { person }: RuleContext,
  { provider, product, contractId }: { provider: string; product: string; contractId?: string },
  at: number,
): void {
  const cancelled = cancellationOf(person, provider, product, contractId);
  if (cancelled) cancelled.triedAt ??= at;
}

/** The provider has accepted a cancellation, so whatever it says later can be an echo of that. */
export function noteCancellationAnswered(
  { person, now }: RuleContext,
  { provider, product, contractId }: { provider: string; product: string; contractId?: string },
): void {
  const cancelled = cancellationOf(person, provider, product, contractId);
  if (cancelled) cancelled.answeredAt ??= now;
}

/** Whether something proves that the notification of an end only confirms our own cancellation. */
export function isEcho(
  { person, installation }: RuleContext,
  { product, subscribedAt }: Subscription,
  { provider, time, occurredAt, subscription: { contractId } }: SubscriptionNotification,
): boolean {
  const cancelled = cancellationOf(person, provider, product, contractId);
  if (!cancelled) return false;
  const cancelledAt = "endedAt" in cancelled ? cancelled.endedAt : cancelled.at;
  // Without an id, a cancellation from before this subscription may be about another contract.
  if (contractId === undefined && cancelledAt < subscribedAt) return false;
  // Until the provider has our cancellation, only the person can have ended the contract.
  const toldAt = cancelledAt < subscribedAt ? cancelledAt : (cancelled.triedAt ?? Infinity);
  // Where something speaks for an opt-out, the second of the cancellation counts as before it.
  const isDoubtful = "superseded" in cancelled || toldAt - cancelledAt > CLOCK_SKEW_MS;
  if (occurredAt !== undefined && isDoubtful) return occurredAt > toldAt;
  if (occurredAt !== undefined) return Math.min(occurredAt + CARRIER_GRAIN_MS, time) >= toldAt;
  const echoes = installation.catalogue.providers.get(provider)?.capabilities.echoesCancellations;
  // An echo can overtake the answer to the call that caused it.
  return echoes === true && time + CLOCK_SKEW_MS >= (cancelled.answeredAt ?? Infinity);
}

/** Whether the end of a contract that is not the subscription's own is the person's opt-out from it. */
export function endsSubscription(
  ctx: RuleContext,
  subscription: Subscription,
  notification: SubscriptionNotification,
): boolean {
  const { provider, time, occurredAt } = notification;
  const { id, method, subscribedAt } = subscription;
  const former = formerContract(ctx.person, provider, notification.subscription.contractId);
  if (former?.leftBy === id) return !isEcho(ctx, subscription, notification);
  // A contract that is new to us can be this subscription's, if the reply to our report was lost. One
  // that we have yet to cancel is all that the person can leave there, until this one has its own.
  const standsIn = subscription.contractId === undefined && former?.triedAt === undefined;
  if (provider === subscription.provider)
    return (!former || standsIn) && method !== "CARRIER" && (occurredAt ?? time) >= subscribedAt;
  const joinedSince = occurredAt === undefined && former && former.endedAt < subscribedAt;
  return !joinedSince && !isEcho(ctx, subscription, notification);
}

function cancellationOf(
  person: SubscriberDoc,
  provider: string,
  product: string,
  contractId: string | undefined,
): FormerContract | Cancellation | undefined {
  if (contractId !== undefined) return formerContract(person, provider, contractId);
  return person.cancellations?.find((one) => one.provider === provider && one.product === product);
}
