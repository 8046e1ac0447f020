// A cancellation that names no contract can be tried for so long that it ends a newer sign-up.
import { subscriptionTo, type RuleContext } from "../context.ts";
import { isContinuing } from "../lifecycle/status.ts";
import { queueProviderReport } from "../provider-reports.ts";
import { mayBeCancelled } from "./ordering.ts";

/** The provider has accepted such a cancellation. A subscription that it may have cut off is reported again. */
export function afterUnnamedCancellation(
  ctx: RuleContext,
  provider: string,
  { product, subscriptionId }: { product: string; subscriptionId?: string },
): void {
  const { person, now } = ctx;
  const cancellation = person.cancellations?.find(
    (one) => one.provider === provider && one.product === product,
  );
  if (cancellation && now > cancellation.at) cancellation.sentAt = now;
  const held = subscriptionTo(ctx, product);
  if (held?.provider !== provider || held.id === subscriptionId || !isContinuing(held)) return;
  if (mayBeCancelled(ctx, held, held.carrierJoinedAt))
    queueProviderReport(ctx, held, "reportSignup");
}
