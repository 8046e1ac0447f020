// An opt-out that a person made at the carrier.
import { isLive, type Subject, type Subscription } from "../../../../packages/rules/index.ts";
import { subscriptionTo, type RuleContext } from "../context.ts";
import { emitCurrentState } from "../events.ts";
import { rememberContract } from "../lifecycle/contracts.ts";
import { endAtPeriodEnd, hasPaidTime, optOut, optOutSupersedes } from "../lifecycle/opt-out.ts";
import { queueProviderReport } from "../provider-reports.ts";
import { proofOf, subscriptionIdOf, type SubscriptionNotification } from "./notification.ts";
import { CLOCK_SKEW_MS, joinedSince, mayBeReopened } from "./ordering.ts";

/** It needs nothing from the catalogue, so it works whatever has become of the product. */
export function applyCarrierOptOut(
  ctx: RuleContext,
  { merchant, product }: Subject,
  notification: SubscriptionNotification,
): void {
  const subject = { merchant, product };
  const { requestId, atPeriodEnd, contractId } = notification.subscription;
  const { provider, time: at, occurredAt: carrierAt } = notification;
  const subscription = subscriptionTo(ctx, subject.product);
  const live = subscription && isLive(subscription) ? subscription : undefined;
  if (live && joinedSince(live, notification)) return emitCurrentState(ctx, live);
  // It may have overtaken the notification that opened its contract, which must then open nothing.
  if (contractId !== subscription?.contractId)
    rememberContract(ctx, { ...subject, provider, contractId });
  const asked = {
    ...{ ...subject, at, carrierAt, contractId },
    sparesAfter: at + CLOCK_SKEW_MS,
    proof: proofOf(notification),
    toldBy: {
      provider,
      requestId,
      contractId,
      mayBeReopened: live && mayBeReopened(ctx, live, notification),
    },
  };
  if (live && atPeriodEnd && hasPaidTime(live, ctx.now) && optOutSupersedes(asked, live)) {
    endAtPeriodEnd(ctx, live, asked);
  } else if (optOut(ctx, asked).length === 0) {
    return answerRequest(
      ctx,
      subscription?.provider === provider ? subscription : undefined,
      subject,
      notification,
    );
  }
  if (live?.provider !== provider) answerRequest(ctx, undefined, subject, notification);
}

/** A carrier that waits for our report gets it, even if nothing was left to end. */
function answerRequest(
  ctx: RuleContext,
  subscription: Subscription | undefined,
  subject: Subject,
  notification: SubscriptionNotification,
): void {
  const { requestId } = notification.subscription;
  if (requestId === undefined) return;
  const contract = subscription ?? {
    ...subject,
    id: subscriptionIdOf(notification),
    provider: notification.provider,
  };
  queueProviderReport(ctx, contract, "reportOptOut", { requestId });
}
