// Tells a person's opt-out at a carrier from that carrier's echo of our own cancellation.
import { can, type CallResult } from "../../../../packages/domain/index.ts";
import type {
  Cancellation,
  FormerContract,
  SubscriberDoc,
  Subscription,
} from "../../../../packages/rules/index.ts";
import type { ProviderCall, QueuedCall, RuleContext } from "../context.ts";
import { formerContract } from "../lifecycle/contracts.ts";
import type { SubscriptionNotification } from "./notification.ts";
import { CARRIER_GRAIN_MS, CLOCK_SKEW_MS } from "./ordering.ts";

/** Notes how a call that was claimed at this time ended, if the provider may have had it. */
export function noteCancellationTry(
  { person }: RuleContext,
  { provider, request: { product, contractId } }: ProviderCall,
  outcome: Exclude<CallResult["outcome"], "not_sent">,
  at: number,
): void {
  const cancelled = cancellationOf(person, provider, product, contractId);
  if (!cancelled) return;
  if (outcome === "unknown") cancelled.unansweredAt ??= at;
  else if (outcome === "declined") cancelled.declinedAt ??= at;
  else cancelled.triedAt ??= at;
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
  ctx: RuleContext,
  { product, subscribedAt }: Subscription,
  notification: SubscriptionNotification,
): boolean {
  const {
    provider,
    time,
    occurredAt,
    subscription: { contractId },
  } = notification;
  const cancelled = cancellationOf(ctx.person, provider, product, contractId);
  if (!cancelled) return false;
  const cancelledAt = "endedAt" in cancelled ? cancelled.endedAt : cancelled.at;
  // Without an id, a cancellation from before this subscription may be about another contract.
  if (contractId === undefined && cancelledAt < subscribedAt) return false;
  const known = ctx.installation.catalogue.providers.get(provider);
  if (occurredAt === undefined) {
    // An echo can overtake the answer to the call that caused it.
    const isAnswered = time + CLOCK_SKEW_MS >= (cancelled.answeredAt ?? Infinity);
    return known?.capabilities.echoesCancellations === true && isAnswered;
  }
  // Where something speaks for an opt-out, the second of a call counts as before it.
  const follows = (at: number): boolean =>
    "superseded" in cancelled || at - cancelledAt > CLOCK_SKEW_MS
      ? occurredAt > at
      : Math.min(occurredAt + CARRIER_GRAIN_MS, time) >= at;
  if (cancelledAt < subscribedAt) return follows(cancelledAt);
  const queued = queuedCancellation(ctx, product, notification);
  const unanswered = [cancelled.unansweredAt ?? [], queued?.claimedAt ?? []].flat();
  if (unanswered.some((at) => follows(at) && occurredAt <= at + CLOCK_SKEW_MS)) return true;
  if (cancelled.triedAt !== undefined) return follows(cancelled.triedAt);
  // Until the provider has our cancellation, only the person can have ended the contract. An earlier
  // version did not note the call, so one that is neither owed nor declined counts as made at once.
  const isOpen = queued ?? cancelled.declinedAt;
  return (
    isOpen === undefined &&
    known !== undefined &&
    can(known, "reportOptOut") &&
    follows(cancelledAt)
  );
}

/** Our cancellation of the notification's contract, if the provider has yet to answer it. */
function queuedCancellation(
  { person, queuedCalls = [], out }: RuleContext,
  product: string,
  { provider, subscription: { contractId } }: SubscriptionNotification,
): QueuedCall | undefined {
  const owners = [person._id, ...(person.merged ?? [])];
  return [...queuedCalls, ...out.providerCalls].find(
    ({ operation, request, subscriberId = "", ...call }) =>
      operation === "reportOptOut" &&
      call.provider === provider &&
      request.product === product &&
      request.contractId === contractId &&
      owners.includes(subscriberId),
  );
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
  const queued = queuedCancellation(ctx, subscription.product, notification);
  const standsIn = subscription.contractId === undefined && queued !== undefined;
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
