// What a person's document must have become, given the records that name them.
import type { Catalogue } from "../../config/index.ts";
import { bodyOf, type ContactChange, type SubscriptionEvent } from "../../contracts/index.ts";
import {
  cohortOf,
  isLive,
  joinBlocks,
  optedOutSince,
  withFact,
  withMergedScopes,
} from "../../rules/index.ts";
import type { HistoryEntry, Scope, SubscriberDoc, Subscription } from "../../rules/index.ts";
import { grouped } from "../batches.ts";
import type { RecoveryStep } from "./context.ts";
import { applyDeactivations } from "./deactivation-rules.ts";
import type { Facts } from "./facts.ts";
import { rebuildSubscription, type StateEvent } from "./subscription-rules.ts";

type Fact = Facts["person"];
type ContactEvent = Extract<SubscriptionEvent, { kind: "OPTED_OUT" | "BLOCKED" | "UNBLOCKED" }>;

export interface Rebuilt {
  steps: RecoveryStep[];
  history: HistoryEntry[];
}

const ROUTINE = ["RENEWED", "PARTLY_PAID", "PAYMENT_FAILED"];
const PROOF = { note: "Recovered from the topics." };

/** Changes the person in place. */
export function rebuildPerson(person: SubscriberDoc, facts: Fact[], catalogue: Catalogue): Rebuilt {
  const out: Rebuilt = { steps: [], history: [] };
  const events = facts.flatMap((fact) => (fact.is === "event" ? fact.event : []));
  const known = person.sequence;
  applyContactChanges(person, events, out);
  applySubscriptions(person, facts, catalogue, out);
  for (const entry of applyDeactivations(person, facts, known)) {
    out.steps.push({ action: "deactivation", subject: person._id });
    out.history.push({ ...entry, proof: PROOF });
  }
  // Someone who was erased before the backup gets their address back only by joining again.
  const isNamed = person.version === undefined || person.subscriptions.some(isLive);
  if (out.steps.length > 0 && isNamed && person.aliases.length === 0) {
    const address = events.map((event) => bodyOf(event).subscriber).findLast(Boolean);
    if (typeof address === "string") person.aliases.push(address);
  }
  return out;
}

/** Takes over a token's document, as subscription-manager did when the number was revealed. */
export function absorb(person: SubscriberDoc, token: SubscriberDoc, addresses: string[]): void {
  person.aliases = [...new Set([...addresses, ...person.aliases, ...token.aliases])];
  person.merged = [...(person.merged ?? []), token._id];
  person.sequence = Math.max(person.sequence, token.sequence);
  person.trials = [...new Set([...(person.trials ?? []), ...(token.trials ?? [])])];
  for (const { scope, at } of token.optOuts) noteOptOut(person, scope, at);
  person.blocks = joinBlocks([...person.blocks, ...token.blocks]);
  for (const fact of token.networks ?? []) person.networks = withFact(person.networks, fact);
  // Of two for one product, `rebuildPerson` keeps one once it has applied their events.
  person.subscriptions.push(...token.subscriptions);
}

/**
 * After `absorb`, an opt-out under one address binds the subscriptions under the other, and the merge
 * that would have ended them may never have run. subscription-manager's timer announces their end.
 */
export function stopWhatIsForbidden(
  person: SubscriberDoc,
  catalogue: Catalogue,
  now: number,
): RecoveryStep[] {
  const views = [person, withMergedScopes(catalogue, person)];
  const stopped = person.subscriptions.filter(
    (one) =>
      isLive(one) &&
      one.endsAt === undefined &&
      views.some((view) => optedOutSince(view, one, one.askedAt ?? one.subscribedAt)),
  );
  const ending = { endsAt: now, nextChargeAt: undefined, remindAt: undefined };
  person.subscriptions = person.subscriptions.map((one) =>
    stopped.includes(one) ? { ...one, ...ending } : one,
  );
  return stopped.map(({ id }) => ({ action: "subscription", subject: id, detail: "opted out" }));
}

function applyContactChanges(person: SubscriberDoc, all: SubscriptionEvent[], out: Rebuilt): void {
  const deactivatedAt = person.deactivation?.at ?? -Infinity;
  const events = all
    .filter((event): event is ContactEvent => /^(OPTED_OUT|(UN)?BLOCKED)$/.test(event.kind))
    .map((event) => ({ ...event, ...(bodyOf(event) as unknown as ContactChange) }))
    .filter((one) => one.sequence > person.sequence || one.time > deactivatedAt)
    .sort((a, b) => a.time - b.time || a.sequence - b.sequence);
  const known = person.sequence;
  // One change is told to several merchants, and again to whoever repeats its command.
  for (const told of grouped(events, (one) => `${one.subscriberId}.${one.sequence}`).values()) {
    const event = told.find(({ merchant }) => merchant === "*") ?? told[0];
    if (!event) continue;
    const { kind, time: at, merchant, product, sequence, subscriberId, commandId } = event;
    const wide = merchant === "*" ? "*" : (`merchant:${merchant}` as const);
    const scope: Scope = product === undefined ? wide : `product:${product}`;
    const isNew = sequence > known;
    // Sequences can mislead after a merge, and an opt-out that is missing is never left out.
    if (!isNew && (kind === "UNBLOCKED" || person.optOuts.some((one) => one.scope === scope)))
      continue;
    if (kind !== "UNBLOCKED") noteOptOut(person, scope, at);
    if (kind === "UNBLOCKED") person.blocks = person.blocks.filter((one) => one.scope !== scope);
    if (kind === "BLOCKED") {
      const mark = told.some((one) => one.byOperator) && ({ byOperator: true } as const);
      const others = person.blocks.filter((one) => one.scope !== scope || one.byOperator);
      person.blocks = joinBlocks([...others, { scope, at, ...mark }]);
    }
    person.sequence = Math.max(person.sequence, sequence);
    const action = kind === "OPTED_OUT" ? "opt_out" : "block";
    out.steps.push({ action, subject: person._id, detail: `${kind} ${scope}` });
    const entry = { _id: `${subscriberId}.${sequence}`, subscriberId, at, merchant, product };
    out.history.push({ ...entry, change: kind, commandId, proof: PROOF });
  }
}

function applySubscriptions(
  person: SubscriberDoc,
  facts: Fact[],
  catalogue: Catalogue,
  out: Rebuilt,
): void {
  const earlierHolders = person.deactivation?.subscriptionIds ?? [];
  const events = facts
    .flatMap((fact) =>
      fact.is === "event" && fact.event.kind === "SUBSCRIPTION" ? fact.event : [],
    )
    .filter((one) => !earlierHolders.includes(one.subscription.subscriptionId))
    .sort((a, b) => a.subscription.sequence - b.subscription.sequence || a.time - b.time);
  const eventsOf = grouped(events, ({ subscription }) => subscription.subscriptionId);
  const orders = facts.flatMap((fact) => (fact.is === "fee" ? fact.order : []));
  const results = facts.flatMap((fact) => (fact.is === "result" ? fact.payment : []));
  const candidates = [];
  for (const id of new Set([...person.subscriptions.map((one) => one.id), ...eventsOf.keys()])) {
    const stored = person.subscriptions.find((one) => one.id === id);
    const own = ({ subscriptionId }: { subscriptionId?: string }): boolean => subscriptionId === id;
    const records = {
      events: eventsOf.get(id) ?? [],
      orders: orders.filter(own),
      results: results.filter(own),
    };
    const rebuilt = rebuildSubscription(stored, records, catalogue);
    const news = records.events.filter(
      (one) => one.subscription.sequence > (stored?.sequence ?? 0),
    );
    if (rebuilt) candidates.push({ stored, rebuilt, news });
  }
  // A person holds one subscription to each product: a live one, the longest paid, or else the newest.
  candidates.sort(
    ({ rebuilt: a }, { rebuilt: b }) => rank(a) - rank(b) || a.subscribedAt - b.subscribedAt,
  );
  const kept = new Map(candidates.map((one) => [one.rebuilt.product, one]));
  for (const { stored, rebuilt, news } of candidates) {
    const { id, product, status } = rebuilt;
    const isKept = kept.get(product)?.rebuilt === rebuilt;
    if (isKept && rebuilt !== stored)
      out.steps.push({ action: "subscription", subject: id, detail: status });
    for (const event of news) {
      const { time: at, merchant, commandId, subscription: state } = event;
      if (state.change === "PORTED") noteNetwork(person, event);
      const { sequence, change, plan, price, failure } = state;
      if (state.status === "TRIAL")
        person.trials = [...new Set([...(person.trials ?? []), product])];
      if (change === "ENDING") noteOptOut(person, `product:${product}`, at);
      if (ROUTINE.includes(change)) continue;
      out.history.push({
        ...{ _id: `${id}.${sequence}`, subscriberId: person._id, at, merchant, product, change },
        ...{ subscriptionId: id, status: state.status, plan, price, commandId, failure },
        proof: { ...PROOF, method: state.method },
        // A rebuild of the totals gives an ending the cohort of its beginning.
        ...(change === "SUBSCRIBED" && {
          cohort: cohortOf({ ...state, at }),
          campaign: state.campaign,
        }),
      });
    }
  }
  const all = candidates.map(({ rebuilt }) => rebuilt);
  person.subscriptions = [...kept.values()].map(({ rebuilt }) =>
    withDuplicatesAttempt(rebuilt, all, events),
  );
}

function rank(subscription: Subscription): number {
  return isLive(subscription) ? (subscription.paidUntil ?? 0) + 1 : 0;
}

/** A merge hands a duplicate's open try to the subscription that stays, so that one fee is taken. */
function withDuplicatesAttempt(
  kept: Subscription,
  all: Subscription[],
  events: StateEvent[],
): Subscription {
  if (!isLive(kept) || kept.attempt || kept.carrierRenews) return kept;
  const isDuplicate = (one: Subscription): boolean =>
    one.product === kept.product && (isLive(one) || one.failure?.reason === "already_subscribed");
  const { attempt, bill } = all.find((one) => isDuplicate(one) && one.attempt) ?? {};
  if (!attempt || !bill || bill.endsAt <= (kept.paidUntil ?? 0)) return kept;
  if (events.some(({ subscription }) => subscription.paymentId === attempt.paymentId)) return kept;
  return { ...kept, attempt, bill, nextChargeAt: undefined, remindAt: undefined };
}

/** Without it, the backup's older fact would port the subscription back. */
function noteNetwork(person: SubscriberDoc, event: StateEvent): void {
  const { time: at, merchant, commandId, subscription } = event;
  const { network } = subscription;
  if (network === undefined) return;
  const source = commandId === undefined ? "carrier" : "merchant";
  const fact = { network, at, source, ...(source === "merchant" && { merchant }) } as const;
  person.networks = withFact(person.networks, fact);
}

function noteOptOut(person: SubscriberDoc, scope: Scope, at: number): void {
  const earlier = person.optOuts.find((one) => one.scope === scope);
  if (earlier) earlier.at = Math.max(earlier.at, at);
  else person.optOuts.push({ scope, at });
}
