// A person's document: the fields that are derived from their subscriptions, and its timers.
import { isLive, tagsOf, type Consent, type SubscriberDoc } from "../../../packages/rules/index.ts";
import type { Subscription } from "../../../packages/rules/index.ts";

/** The lane of timers that charge nothing. A provider's renewals have the lane of its id. */
export const TASKS_LANE = "/chores";

/** Any of these is a reason to store a person. An address and a language are not. */
const WORTH_KEEPING = [
  ...(["version", "networks", "mergedInto", "merged", "deactivation"] as const),
  ...(["optIns", "optInTimes", "formerContracts", "cancellations", "undoneFees"] as const),
];

/** This lane never fires. It marks renewals that are in flight, so that they can be counted. */
export function busyLane(provider: string): string {
  return `${provider}/busy`;
}

export function newPerson(_id: string, address: string | undefined): SubscriberDoc {
  const aliases = address === undefined ? [] : [address];
  return { _id, aliases, consents: [], optOuts: [], blocks: [], sequence: 0, subscriptions: [] };
}

/** Whether there is anything to remember about them. */
export function shouldPersist(person: SubscriberDoc): boolean {
  const { subscriptions, optOuts, blocks, sequence } = person;
  const count = subscriptions.length + optOuts.length + blocks.length + sequence;
  return count > 0 || WORTH_KEEPING.some((field) => person[field] !== undefined);
}

/** When Airtoll is to charge a subscription next, if it is. */
export function chargeDueAt(subscription: Subscription): number | undefined {
  const { carrierRenews, attempt, nextChargeAt, recheckAt } = subscription;
  if (attempt) return undefined;
  return carrierRenews ? recheckAt : nextChargeAt;
}

/** Grace runs out only when no try is open or still to come. */
export function graceDueAt(subscription: Subscription): number | undefined {
  const { carrierRenews, attempt, nextChargeAt, graceEndsAt } = subscription;
  return carrierRenews || attempt || nextChargeAt !== undefined ? undefined : graceEndsAt;
}

/** A try that is open may yet pay, so the end waits for its result. */
export function unpaidDueAt({ attempt, unpaidEndsAt }: Subscription): number | undefined {
  return attempt ? undefined : unpaidEndsAt;
}

/** Derives from the subscriptions all that other services and the indexes read. */
export function deriveIndexFields(person: SubscriberDoc): SubscriberDoc {
  const live = person.subscriptions.filter(isLive);
  const earliest = new Map<string, number>();
  const due = (lane: string, at: number | undefined): void => {
    if (at !== undefined && at < (earliest.get(lane) ?? Infinity)) earliest.set(lane, at);
  };
  for (const subscription of live) {
    due(subscription.provider, chargeDueAt(subscription));
    due(busyLane(subscription.provider), subscription.attempt?.inFlightUntil);
    due(TASKS_LANE, subscription.endsAt);
    due(TASKS_LANE, subscription.remindAt);
    due(TASKS_LANE, graceDueAt(subscription));
    due(TASKS_LANE, unpaidDueAt(subscription));
  }
  const timers = [...earliest].map(([lane, dueAt]) => ({ lane, dueAt }));
  person.consents = live.map(consentOf);
  person.timers = timers.length > 0 ? timers : undefined;
  person.tags = tagsOf(person);
  if (person.optIns?.length === 0) person.optIns = undefined;
  return person;
}

function consentOf(subscription: Subscription): Consent {
  const { product, id, subscribedAt, contractId, status, endsAt } = subscription;
  const messagesOnly = status === "PAUSED" || endsAt !== undefined || undefined;
  return { product, subscriptionId: id, givenAt: subscribedAt, contractId, messagesOnly, endsAt };
}
