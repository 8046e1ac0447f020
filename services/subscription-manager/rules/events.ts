// The events and history entries by which rules say what has happened.
import type {
  Failure,
  SubscriptionChange,
  SubscriptionEvent,
} from "../../../packages/contracts/index.ts";
import {
  addressOf,
  beginsOrEnds,
  optInState,
  subscriptionState,
} from "../../../packages/rules/index.ts";
import type { HistoryEntry, OptInDoc, Proof, Subscription } from "../../../packages/rules/index.ts";
import type { RuleContext, ScopeRef } from "./context.ts";
import { contractOf, refuseCarrierSignup } from "./lifecycle/contracts.ts";

type Body<Event> = Event extends unknown ? Omit<Event, "time"> : never;

type ContactKind = "OPTED_OUT" | "BLOCKED" | "UNBLOCKED" | "DEACTIVATED";

/** Whom a change of contact covers and, for a deactivation, from when it counts. */
type ContactScope = ScopeRef & { deactivatedAt?: number; byOperator?: true };

/** These changes are too frequent for the history, and their payments show them. */
const ROUTINE = new Set<SubscriptionChange>(["RENEWED", "PARTLY_PAID", "PAYMENT_FAILED"]);

export function emitEvent(
  { cause, now, person, out }: RuleContext,
  body: Body<SubscriptionEvent>,
): void {
  // Command ids are each merchant's own, so another's would only mislead.
  const origin = body.merchant === cause.merchant ? cause : undefined;
  const event = {
    time: now,
    commandId: origin?.commandId,
    correlationId: origin?.correlationId,
    ...body,
  };
  out.events.push({ key: addressOf(person) || body.id, event });
}

/** What led to a change. */
export interface ChangeDetails {
  paymentId?: string;
  proof?: Proof;
}

/** Announces a subscription's new state, and adds it to the history unless it is routine. */
export function recordChange(
  ctx: RuleContext,
  subscription: Subscription,
  change: SubscriptionChange,
  { paymentId, proof }: ChangeDetails = {},
): void {
  subscription.change = change;
  subscription.sequence++;
  emitCurrentState(ctx, subscription, paymentId);
  if (ROUTINE.has(change)) return;
  const { id, sequence, merchant, product, status, terms, failure } = subscription;
  appendHistory(ctx, `${id}.${sequence}`, {
    ...{ merchant, product, change, status, proof, failure },
    subscriptionId: id,
    plan: terms?.plan,
    price: terms?.price,
    ...(beginsOrEnds(change) && { cohort: subscription.cohort, campaign: subscription.campaign }),
  });
}

export function emitCurrentState(
  ctx: RuleContext,
  subscription: Subscription,
  paymentId?: string,
): void {
  emitEvent(ctx, {
    id: `${subscription.id}.${subscription.sequence}`,
    merchant: subscription.merchant,
    kind: "SUBSCRIPTION",
    subscription: subscriptionState(ctx.person, subscription, paymentId),
  });
}

export function appendHistory(
  { person, now, cause, out }: RuleContext,
  _id: string,
  entry: Omit<HistoryEntry, "_id" | "subscriberId" | "at">,
): void {
  out.history.push({
    _id,
    subscriberId: person._id,
    at: now,
    commandId: cause.commandId,
    ...entry,
  });
}

/** Announces an opt-in's new state. One that has ended is no longer the person's open one. */
export function setOptInStatus(
  ctx: RuleContext,
  optIn: OptInDoc,
  status: OptInDoc["status"],
  failure?: Failure,
): void {
  optIn.status = status;
  optIn.failure = failure;
  optIn.sequence++;
  if (status !== "WAITING") {
    optIn.pinHash = optIn.lapsesAt = optIn.submitted = undefined;
    ctx.person.optIns &&= ctx.person.optIns.filter(({ optInId }) => optInId !== optIn._id);
  }
  if (optIn.carrierSignup && failure && status !== "WAITING") {
    refuseCarrierSignup(ctx, contractOf(ctx, optIn), failure);
  }
  ctx.out.optIns.add(optIn);
  emitOptInState(ctx, optIn, optIn.commandId);
}

export function emitOptInState(
  ctx: RuleContext,
  optIn: OptInDoc,
  commandId: string | undefined,
): void {
  const { _id, sequence, merchant, correlationId } = optIn;
  const id = `${_id}.${sequence}`;
  emitEvent(ctx, {
    id,
    merchant,
    commandId,
    correlationId,
    kind: "OPT_IN",
    optIn: optInState(optIn),
  });
}

export function emitContactEvent(
  ctx: RuleContext,
  kind: ContactKind,
  { merchant, product, deactivatedAt, byOperator }: ContactScope,
  sequence: number,
): void {
  const { person } = ctx;
  const id = `${person._id}.${sequence}.${merchant}`;
  const change = { subscriberId: person._id, subscriber: addressOf(person), sequence, product };
  if (kind === "OPTED_OUT") emitEvent(ctx, { id, merchant, kind, optedOut: change });
  else if (kind === "BLOCKED")
    emitEvent(ctx, { id, merchant, kind, blocked: { ...change, byOperator } });
  else if (kind === "DEACTIVATED")
    emitEvent(ctx, { id, merchant, kind, deactivated: { ...change, deactivatedAt } });
  else emitEvent(ctx, { id, merchant, kind, unblocked: change });
}

export function recordContactChange(
  ctx: RuleContext,
  change: ContactKind,
  { merchant, product, deactivatedAt, byOperator }: ContactScope,
  proof: Proof,
  affected: string[],
): void {
  const sequence = ++ctx.person.sequence;
  appendHistory(ctx, `${ctx.person._id}.${sequence}`, { merchant, product, change, proof });
  for (const told of new Set([ctx.cause.merchant ?? merchant, merchant, ...affected])) {
    emitContactEvent(ctx, change, { merchant: told, product, deactivatedAt, byOperator }, sequence);
  }
}

/** Answers a command with a subscription, also where the operator sent it and not its merchant. */
export function emitStateTo(ctx: RuleContext, merchant: string, subscription: Subscription): void {
  if (merchant === subscription.merchant) return emitCurrentState(ctx, subscription);
  const id = `${subscription.id}.${subscription.sequence}.${merchant}`;
  emitEvent(ctx, {
    id,
    merchant,
    kind: "SUBSCRIPTION",
    subscription: subscriptionState(ctx.person, subscription),
  });
}
