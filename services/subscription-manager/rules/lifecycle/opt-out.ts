// Opt-outs: what a STOP, a carrier's word or an unsubscribe command ends.
import type { Unsubscribe } from "../../../../packages/contracts/index.ts";
import { refusal } from "../../../../packages/domain/index.ts";
import { covers, isLive } from "../../../../packages/rules/index.ts";
import type { OptInDoc, Proof, Scope, Subscription } from "../../../../packages/rules/index.ts";
import { openOptIns, scopeOf, type RuleContext, type ScopeRef } from "../context.ts";
import {
  emitContactEvent,
  emitCurrentState,
  recordChange,
  recordContactChange,
  setOptInStatus,
} from "../events.ts";
import { queueProviderReport } from "../provider-reports.ts";
import { textSubscriber } from "../texts.ts";
import { undoSignup } from "./contracts.ts";
import { NO_TIMERS, update } from "./status.ts";
import { endSubscription } from "./terminate.ts";

export interface OptOut extends ScopeRef {
  at: number;
  carrierAt?: number;
  proof: Proof;
  /** A consent that was given after this time is left alone. If it is absent, none is. */
  sparesAfter?: number;
  /** The contract that it names, which it ends whenever that began. */
  contractId?: string;
  /** The provider that told us. It needs no report, unless it waits for one or may have a newer contract. */
  toldBy?: { provider: string; requestId?: string; contractId?: string; mayBeReopened?: boolean };
  silent?: boolean;
  /** Merchants to tell of an opt-out from everything, beside those with a subscription. */
  alsoTell?: string[];
}

/** Records an opt-out and ends all that it covers. Gives the subscriptions that it ended. */
export function optOut(ctx: RuleContext, asked: OptOut): Subscription[] {
  const { proof, sparesAfter = Infinity } = asked;
  const scope = scopeOf(asked);
  const ended = liveSubscriptionsIn(ctx, scope).filter((subscription) =>
    optOutSupersedes(asked, subscription),
  );
  const optIns = openOptIns(ctx).filter(({ merchant, offer: { product } }) =>
    covers(scope, { merchant, product }),
  );
  // An invitation is no consent. It would have been refused, had this opt-out been handled in its turn.
  const sparesNone = !asked.silent && ended.length === liveSubscriptionsIn(ctx, scope).length;
  const invitations = optIns.filter(({ method }) => sparesNone && method === "INVITATION");
  const at = Math.max(
    asked.at,
    ...ended.map(({ subscribedAt }) => subscribedAt),
    ...invitations.map(({ createdAt }) => createdAt),
  );
  recordOptOut(ctx, scope, at, asked.carrierAt);
  for (const subscription of ended) {
    const wasEnding = subscription.endsAt !== undefined;
    endSubscription(ctx, subscription, "UNSUBSCRIBED", undefined, { proof });
    if (!asked.silent) textSubscriber(ctx, subscription, "goodbye");
    if (!(wasEnding && asked.silent)) reportOptOut(ctx, subscription, asked);
  }
  for (const optIn of optIns) {
    if (optIn.createdAt <= sparesAfter || invitations.includes(optIn))
      cancelOptIn(ctx, optIn, "opted_out");
  }
  const merchants = [...ended.map(({ merchant }) => merchant), ...(asked.alsoTell ?? [])];
  recordContactChange(ctx, "OPTED_OUT", asked, proof, merchants);
  return ended;
}

/** An opt-out that is handled late spares only a consent that is newer by every measure. */
export function optOutSupersedes(asked: OptOut, subscription: Subscription): boolean {
  const { sparesAfter = Infinity, carrierAt = -Infinity, contractId } = asked;
  const { subscribedAt, askedAt = subscribedAt, carrierJoinedAt = Infinity } = subscription;
  const named = contractId !== undefined && contractId === subscription.contractId;
  return named || Math.min(askedAt, subscribedAt) <= sparesAfter || carrierJoinedAt <= carrierAt;
}

/** Stops charging at once, and keeps access until the end of what is paid for. */
export function endAtPeriodEnd(ctx: RuleContext, subscription: Subscription, asked: OptOut): void {
  const { paidUntil: endsAt } = subscription;
  recordOptOut(ctx, `product:${subscription.product}`, asked.at, asked.carrierAt);
  update(subscription, { ...NO_TIMERS, endsAt, stranded: undefined });
  recordChange(ctx, subscription, "ENDING", { proof: asked.proof });
  textSubscriber(ctx, subscription, "goodbye");
  reportOptOut(ctx, subscription, asked, endsAt);
  for (const optIn of openOptIns(ctx)) {
    if (optIn.offer.product === subscription.product) cancelOptIn(ctx, optIn, "opted_out");
  }
}

/** The subscription's provider is told, unless the opt-out came from it and it waits for no answer. */
function reportOptOut(
  ctx: RuleContext,
  subscription: Subscription,
  { toldBy }: OptOut,
  endsAt?: number,
): void {
  const source = toldBy?.provider === subscription.provider ? toldBy : undefined;
  const { requestId, contractId = subscription.contractId } = source ?? {};
  const knows =
    source && requestId === undefined && contractId === (subscription.contractId ?? contractId);
  if (!knows || source.mayBeReopened)
    queueProviderReport(ctx, subscription, "reportOptOut", { endsAt, requestId });
}

/** The last paid period is over. Its opt-out is on record already, so a newer consent stands. */
export function endLastPeriod(ctx: RuleContext, subscription: Subscription): void {
  const { merchant, product, subscribedAt: at } = subscription;
  optOut(ctx, { merchant, product, at, sparesAfter: at, proof: {}, silent: true });
}

export function hasPaidTime(subscription: Subscription, now: number): boolean {
  return (subscription.paidUntil ?? 0) > now;
}

export function recordOptOut(
  { person }: RuleContext,
  scope: Scope,
  at: number,
  carrierAt?: number,
): void {
  const earlier = person.optOuts.find((one) => one.scope === scope);
  if (!earlier) person.optOuts.push({ scope, at, carrierAt });
  else if (at >= earlier.at) {
    const later =
      carrierAt === undefined ? undefined : Math.max(carrierAt, earlier.carrierAt ?? earlier.at);
    earlier.at = at;
    earlier.carrierAt = later;
  }
}

export function liveSubscriptionsIn({ person }: RuleContext, scope: Scope): Subscription[] {
  return person.subscriptions.filter((one) => isLive(one) && covers(scope, one));
}

/** An opt-in whose code is with the provider stays open, so that its result is seen and undone. */
export function cancelOptIn(
  ctx: RuleContext,
  optIn: OptInDoc,
  reason: "opted_out" | "blocked" | "number_deactivated",
): void {
  if (optIn.submitted) undoSignup(ctx, optIn);
  else setOptInStatus(ctx, optIn, "FAILED", refusal(reason));
}

/** The unsubscribe command counts from now, whatever the sender's clock says, so that it covers all that is queued. */
export function unsubscribe(
  ctx: RuleContext,
  scopeRef: ScopeRef,
  { atPeriodEnd, channel, note }: Unsubscribe,
): void {
  const { now, person } = ctx;
  const asked = { ...scopeRef, at: now, proof: { channel, note } };
  const live = person.subscriptions.filter((one) => isLive(one) && covers(scopeOf(scopeRef), one));
  if (!atPeriodEnd || !live.some((one) => hasPaidTime(one, now))) return void optOut(ctx, asked);
  recordOptOut(ctx, scopeOf(scopeRef), now);
  for (const subscription of live) {
    const { merchant, product } = subscription;
    if (subscription.endsAt !== undefined && !subscription.stranded)
      emitCurrentState(ctx, subscription);
    else if (hasPaidTime(subscription, now)) endAtPeriodEnd(ctx, subscription, asked);
    else optOut(ctx, { ...asked, merchant, product });
  }
  // Those events go to the merchants, and answer no command of the operator's.
  if (ctx.cause.merchant === "*") {
    emitContactEvent(ctx, "OPTED_OUT", { ...scopeRef, merchant: "*" }, ++person.sequence);
  }
}
