// Merges two documents that prove to be one person: a provider's token and a phone number.
import { refusal } from "../../../packages/domain/index.ts";
import {
  hasPaid,
  isBlocked,
  isLive,
  joinBlocks,
  optedOutSince,
  withFact,
} from "../../../packages/rules/index.ts";
import type { SubscriberDoc, Subscription } from "../../../packages/rules/index.ts";
import { awaitMergedAttempt } from "./billing/merged-attempts.ts";
import { renewAt } from "./billing/renewal.ts";
import { openOptIns, type RuleContext } from "./context.ts";
import { setOptInStatus } from "./events.ts";
import { inheritContract, rememberContract } from "./lifecycle/contracts.ts";
import { recordOptOut } from "./lifecycle/opt-out.ts";
import {
  deferOpenAttempt,
  notePaidTime,
  paidTimeOf,
  withEarlierPaidTime,
} from "./lifecycle/paid-time.ts";
import { keepPaidTime } from "./lifecycle/start.ts";
import { isRenewing, update } from "./lifecycle/status.ts";
import { endSubscription } from "./lifecycle/terminate.ts";
import { noteUndoneFee } from "./opt-in/undone-fees.ts";
import { noteCancellation, queueProviderReport } from "./provider-reports.ts";

/** Takes a token's document into its number's, which is `ctx.person`. Each one's opt-outs bind both. */
export function merge(ctx: RuleContext, token: SubscriberDoc): void {
  const { person } = ctx;
  // A subscription that is running out has an opt-out of its own, which must not end it early.
  const cutShort = [...runningOutUnder(token, person), ...runningOutUnder(person, token)];
  person.aliases = [...new Set([...person.aliases, ...token.aliases])];
  person.merged = [...(person.merged ?? []), token._id];
  person.language ??= token.language;
  for (const fact of token.networks ?? []) person.networks = withFact(person.networks, fact);
  person.sequence = Math.max(person.sequence, token.sequence);
  for (const { scope, at, carrierAt } of token.optOuts) recordOptOut(ctx, scope, at, carrierAt);
  person.blocks = joinBlocks([...person.blocks, ...token.blocks]);
  if (token.trials) person.trials = [...new Set([...(person.trials ?? []), ...token.trials])];
  joinOptIns(ctx, token);
  for (const contract of token.formerContracts ?? []) inheritContract(person, contract);
  for (const fee of token.undoneFees ?? []) noteUndoneFee(person, fee);
  for (const cancellation of token.cancellations ?? []) noteCancellation(person, cancellation);
  for (const subscription of token.subscriptions) keepOne(ctx, subscription);
  token.subscriptions = [];
  token.optOuts = [];
  token.blocks = [];
  token.networks =
    token.optIns =
    token.trials =
    token.formerContracts =
    token.cancellations =
    token.undoneFees =
      undefined;
  token.mergedInto = person._id;

  endWhatIsForbidden(ctx, cutShort);
}

/** Ends the subscriptions that a block or an opt-out covers. Of those that are running out, only `cutShort`. */
export function endWhatIsForbidden(ctx: RuleContext, cutShort: Subscription[]): void {
  const { person } = ctx;
  for (const subscription of person.subscriptions.filter(isLive)) {
    const blocked = isBlocked(person, subscription);
    const { subscribedAt, askedAt = subscribedAt, endsAt } = subscription;
    const stopped =
      endsAt === undefined
        ? optedOutSince(person, subscription, askedAt)
        : cutShort.includes(subscription);
    if (!blocked && !stopped) continue;
    endSubscription(
      ctx,
      subscription,
      blocked ? "TERMINATED" : "UNSUBSCRIBED",
      blocked ? refusal("blocked") : undefined,
    );
    queueProviderReport(ctx, subscription, "reportOptOut");
  }
}

/**
 * Of two for one product, the token's is the newer: a number is revealed in the course of one. The
 * older stays open only if it is with the provider, whose answer must still find it.
 */
function joinOptIns(ctx: RuleContext, token: SubscriberDoc): void {
  const { person } = ctx;
  const { optIns: theirs = [], optInTimes } = token;
  for (const own of openOptIns(ctx)) {
    const replaced = !own.submitted && theirs.some(({ product }) => product === own.offer.product);
    if (replaced) setOptInStatus(ctx, own, "FAILED", refusal("opt_in_replaced"));
  }
  person.optIns = [...(person.optIns ?? []), ...theirs];
  if (optInTimes) {
    person.optInTimes = [...(person.optInTimes ?? []), ...optInTimes].sort((a, b) => a - b);
  }
}

/** One person pays for a product once: the subscription that is paid the longest stays. */
export function keepOne(ctx: RuleContext, theirs: Subscription): void {
  const { person } = ctx;
  const ours = person.subscriptions.find(({ product }) => product === theirs.product);
  if (!ours) return void person.subscriptions.push(theirs);
  const rank = (one: Subscription): number => (isLive(one) ? (one.paidUntil ?? 0) + 1 : 0);
  // Of two that have ended, the one that stays decides what the person pays if they come back.
  const lead =
    isLive(theirs) || isLive(ours)
      ? rank(theirs) - rank(ours)
      : paidTimeOf(theirs) - paidTimeOf(ours);
  const [kept, dropped] = lead > 0 ? [theirs, ours] : [ours, theirs];
  person.subscriptions = person.subscriptions.map((one) => (one === ours ? kept : one));
  const apart =
    dropped.provider !== kept.provider ||
    (dropped.contractId ?? dropped.token) !== (kept.contractId ?? kept.token);
  if (apart) rememberContract(ctx, dropped);
  if (dropped.latePayments)
    kept.latePayments = [...(kept.latePayments ?? []), ...dropped.latePayments];
  if (hasPaid(dropped)) kept.paidBefore = true;
  inheritPaidTime(ctx, kept, withEarlierPaidTime(dropped) ?? dropped);
  notePaidTime(kept, dropped, ctx.now);
  if (!isLive(dropped)) return;
  endSubscription(ctx, dropped, "TERMINATED", refusal("already_subscribed"));
  // Without a contract id, the report would cancel the kept one too if both are at one provider.
  const hasOwnContract =
    dropped.carrierRenews || dropped.contractId !== undefined || dropped.provider !== kept.provider;
  if (apart && hasOwnContract) queueProviderReport(ctx, dropped, "reportOptOut");
}

/** What the dropped subscription has paid, or is paying, is not charged again under the kept one. */
function inheritPaidTime(ctx: RuleContext, kept: Subscription, dropped: Subscription): void {
  if (kept.carrierRenews) return keepPaidTime(kept, dropped, ctx.now);
  const { attempt, bill, collected, paidUntil = 0 } = dropped;
  waiveOverlap(ctx, kept, Math.max(paidTimeOf(dropped), (attempt && bill?.endsAt) ?? 0));
  if (collected && paidUntil > (kept.paidUntil ?? 0) && kept.endsAt === undefined) {
    deferOpenAttempt(kept, paidUntil);
    update(kept, { paidUntil, collected, bill: kept.attempt && kept.bill, restartedAt: ctx.now });
    if (isRenewing(kept) && kept.nextChargeAt !== undefined && paidUntil > ctx.now)
      renewAt(ctx, kept, paidUntil);
  }
  const open = [...(attempt && bill ? [{ attempt, bill }] : []), ...(dropped.mergedAttempts ?? [])];
  const buysMore = open.filter((one) => (one.bill?.endsAt ?? 0) > (kept.paidUntil ?? 0));
  if (buysMore.length > 0) kept.mergedAttempts = [...(kept.mergedAttempts ?? []), ...buysMore];
  awaitMergedAttempt(kept, ctx.now);
}

/** No further instalment is asked for a period that is paid, up to this time, in another way. */
function waiveOverlap(ctx: RuleContext, kept: Subscription, paidUntil: number): void {
  const { bill, attempt, nextChargeAt } = kept;
  if (!bill || paidUntil <= bill.startsAt) return;
  if (attempt) bill.waived = true;
  else if (bill.paid > 0) {
    kept.bill = undefined;
    if (isRenewing(kept) && nextChargeAt !== undefined) renewAt(ctx, kept, bill.endsAt);
  }
}

/** The holder's subscriptions that are running out, and that the other document has opted out of. */
function runningOutUnder(holder: SubscriberDoc, other: SubscriberDoc): Subscription[] {
  return holder.subscriptions.filter(
    (one) => one.endsAt !== undefined && optedOutSince(other, one, one.askedAt ?? one.subscribedAt),
  );
}
