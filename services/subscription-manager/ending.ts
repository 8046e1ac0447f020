// The ways in which consent and subscriptions end.
import type { Failure } from "../../packages/contracts/index.ts";
import { refusal } from "../../packages/domain/index.ts";
import { addressOf, covers, isLive } from "../../packages/records/index.ts";
import type { OptInDoc, Proof, Scope, Subscription } from "../../packages/records/index.ts";
import { changed, optInChanged, publish, remember, report } from "./telling.ts";
import { textSubscriber, type Reported } from "./telling.ts";
import { openOptIns, type Turn } from "./turn.ts";

/** All products, one merchant's, or one. */
export interface Reach {
  merchant: string;
  product?: string;
}

export interface OptOut extends Reach {
  at: number;
  carrierAt?: number;
  proof: Proof;
  /** It leaves alone a consent that was given after this. Without it, none. */
  sparesAfter?: number;
  /** The contract that it names, which it ends whenever that began. */
  contractId?: string;
  /** The provider that told us, and so needs no report unless it waits for one. */
  toldBy?: { provider: string; requestId?: string };
  silent?: boolean;
  /** Merchants to tell of an opt-out from everything, beside those with a subscription. */
  alsoTell?: string[];
}

export function scopeOf({ merchant, product }: Reach): Scope {
  if (product !== undefined) return `product:${product}`;
  return merchant === "*" ? "*" : `merchant:${merchant}`;
}

/** Records an opt-out and ends all that it covers. Gives the subscriptions that it ended. */
export function optOut(turn: Turn, asked: OptOut): Subscription[] {
  const { proof, toldBy, sparesAfter = Infinity } = asked;
  const scope = scopeOf(asked);
  const ended = covered(turn, scope).filter((subscription) => beats(asked, subscription));
  const at = Math.max(asked.at, ...ended.map(({ subscribedAt }) => subscribedAt));
  recordOptOut(turn, scope, at, asked.carrierAt);
  for (const subscription of ended) {
    const wasEnding = subscription.endsAt !== undefined;
    close(turn, subscription, "UNSUBSCRIBED", undefined, { proof });
    if (!asked.silent) textSubscriber(turn, subscription, "goodbye");
    const knows = toldBy?.provider === subscription.provider && toldBy.requestId === undefined;
    if (!knows && !(wasEnding && asked.silent)) {
      report(turn, subscription, "reportOptOut", { requestId: toldBy?.requestId });
    }
  }
  for (const optIn of openOptIns(turn)) {
    const subject = { merchant: optIn.merchant, product: optIn.offer.product };
    if (covers(scope, subject) && optIn.createdAt <= sparesAfter) cancel(turn, optIn, "opted_out");
  }
  const merchants = [...ended.map(({ merchant }) => merchant), ...(asked.alsoTell ?? [])];
  contactChanged(turn, "OPTED_OUT", asked, proof, merchants);
  return ended;
}

/** An opt-out that is handled late spares only a consent that is newer by every measure. */
export function beats(asked: OptOut, subscription: Subscription): boolean {
  const { sparesAfter = Infinity, carrierAt = -Infinity, contractId } = asked;
  const { subscribedAt, askedAt = subscribedAt, carrierJoinedAt = Infinity } = subscription;
  const named = contractId !== undefined && contractId === subscription.contractId;
  return named || Math.min(askedAt, subscribedAt) <= sparesAfter || carrierJoinedAt <= carrierAt;
}

/** Stops charging at once, and keeps access until the end of what is paid for. */
export function endAtPeriodEnd(turn: Turn, subscription: Subscription, asked: OptOut): void {
  const { paidUntil: endsAt } = subscription;
  recordOptOut(turn, `product:${subscription.product}`, asked.at, asked.carrierAt);
  Object.assign(subscription, {
    endsAt,
    nextChargeAt: undefined,
    remindAt: undefined,
    graceEndsAt: undefined,
  });
  changed(turn, subscription, "ENDING", { proof: asked.proof });
  textSubscriber(turn, subscription, "goodbye");
  const { toldBy } = asked;
  if (toldBy?.provider !== subscription.provider || toldBy.requestId !== undefined) {
    report(turn, subscription, "reportOptOut", { endsAt, requestId: toldBy?.requestId });
  }
}

export function hasPaidTime(subscription: Subscription, now: number): boolean {
  return (subscription.paidUntil ?? 0) > now;
}

/** Ends a subscription from our side or the merchant's. The person has not opted out. */
export function terminate(
  turn: Turn,
  subscription: Subscription,
  failure: Failure,
  about: { paymentId?: string; proof?: Proof } = {},
): void {
  const { requestId } = subscription;
  close(turn, subscription, "TERMINATED", failure, about);
  if (requestId === undefined) report(turn, subscription, "reportOptOut");
  else report(turn, subscription, "reportSignup", { requestId, failedBecause: failure.reason });
}

export function block(turn: Turn, reach: Reach, proof: Proof): void {
  const scope = scopeOf(reach);
  const { person, now } = turn;
  if (!person.blocks.some((one) => one.scope === scope)) person.blocks.push({ scope, at: now });
  // With an opt-out too, so that lifting the block gives no queued work its consent back.
  recordOptOut(turn, scope, now);
  const ended = covered(turn, scope);
  for (const subscription of ended) terminate(turn, subscription, refusal("blocked"), { proof });
  for (const optIn of openOptIns(turn)) {
    if (covers(scope, { ...optIn.offer, merchant: optIn.merchant })) cancel(turn, optIn, "blocked");
  }
  contactChanged(
    turn,
    "BLOCKED",
    reach,
    proof,
    ended.map(({ merchant }) => merchant),
  );
}

export function unblock(turn: Turn, reach: Reach, proof: Proof): void {
  turn.person.blocks = turn.person.blocks.filter(({ scope }) => scope !== scopeOf(reach));
  contactChanged(turn, "UNBLOCKED", reach, proof, []);
}

export function close(
  turn: Turn,
  subscription: Subscription,
  status: "UNSUBSCRIBED" | "TERMINATED",
  failure: Failure | undefined,
  about: { paymentId?: string; proof?: Proof } = {},
): void {
  const idle = {
    nextChargeAt: undefined,
    remindAt: undefined,
    graceEndsAt: undefined,
    rise: undefined,
  };
  Object.assign(subscription, idle, { status, failure, endsAt: turn.now, requestId: undefined });
  changed(turn, subscription, status, about);
}

/** Has the provider undo a sign-up that it may have completed. */
export function undoSignup(turn: Turn, optIn: OptInDoc): void {
  const { subscriptionId: id, merchant, offer, contractId, providerReference, subscriber } = optIn;
  const provider = turn.site.catalogue.products.get(offer.product)?.provider.id ?? "";
  const { product, terms, providerFields } = offer;
  const about: Reported = {
    id,
    merchant,
    product,
    provider,
    terms,
    providerFields,
    contractId,
    providerReference,
    token: subscriber,
  };
  report(turn, about, "reportOptOut");
}

export function announceContact(
  turn: Turn,
  kind: "OPTED_OUT" | "BLOCKED" | "UNBLOCKED",
  { merchant, product }: Reach,
  sequence: number,
): void {
  const { person } = turn;
  const id = `${person._id}.${sequence}.${merchant}`;
  const change = { subscriberId: person._id, subscriber: addressOf(person), sequence, product };
  if (kind === "OPTED_OUT") publish(turn, { id, merchant, kind, optedOut: change });
  else if (kind === "BLOCKED") publish(turn, { id, merchant, kind, blocked: change });
  else publish(turn, { id, merchant, kind, unblocked: change });
}

export function recordOptOut({ person }: Turn, scope: Scope, at: number, carrierAt?: number): void {
  const earlier = person.optOuts.find((one) => one.scope === scope);
  if (!earlier) person.optOuts.push({ scope, at, carrierAt });
  else if (at >= earlier.at) {
    const later =
      carrierAt === undefined ? undefined : Math.max(carrierAt, earlier.carrierAt ?? earlier.at);
    Object.assign(earlier, { at, carrierAt: later });
  }
}

function covered({ person }: Turn, scope: Scope): Subscription[] {
  return person.subscriptions.filter((one) => isLive(one) && covers(scope, one));
}

/** One whose code is with the provider stays open, so that its result is seen and undone. */
function cancel(turn: Turn, optIn: OptInDoc, reason: "opted_out" | "blocked"): void {
  if (optIn.submitted) undoSignup(turn, optIn);
  else optInChanged(turn, optIn, "FAILED", refusal(reason));
}

function contactChanged(
  turn: Turn,
  change: "OPTED_OUT" | "BLOCKED" | "UNBLOCKED",
  { merchant, product }: Reach,
  proof: Proof,
  affected: string[],
): void {
  const sequence = ++turn.person.sequence;
  remember(turn, `${turn.person._id}.${sequence}`, { merchant, product, change, proof });
  for (const told of new Set([turn.cause.merchant ?? merchant, merchant, ...affected])) {
    announceContact(turn, change, { merchant: told, product }, sequence);
  }
}
