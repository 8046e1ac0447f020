import type { Product } from "../../packages/config/index.ts";
import type { GateRequest, PaymentReport, SmsEvent } from "../../packages/contracts/index.ts";
import type { SubscriptionEvent } from "../../packages/contracts/index.ts";
import type { Site } from "../../packages/hosting/index.ts";
import type { SubscriptionRequest } from "../../packages/providers/index.ts";
import { isLive, type HistoryEntry, type InboundDoc } from "../../packages/records/index.ts";
import type { OptInDoc, SubscriberDoc, Subscription } from "../../packages/records/index.ts";

/** The command, notification or timer that a turn follows from. */
export interface Cause {
  id: string;
  merchant?: string;
  commandId?: string;
  correlationId?: string;
  /** The person's text, which our replies answer. */
  moId?: string;
}

/** A call to a provider that moves no money. */
export interface Errand {
  provider: string;
  merchant: string;
  subscriberId?: string;
  operation: "startSignup" | "confirmSignup" | "reportSignup" | "reportOptOut";
  request: SubscriptionRequest;
  /** Set for a step of an opt-in, which a later opt-out cancels. */
  optIn?: { id: string; askedAt: number; expiresAt: number };
}

/** All that rules can cause, apart from changing the person. */
export class Outputs {
  readonly events: { key: string; event: SubscriptionEvent }[] = [];
  readonly requests: { key: string; request: GateRequest }[] = [];
  readonly reports: PaymentReport[] = [];
  readonly inbound: { doc: InboundDoc; events: SmsEvent[] }[] = [];
  readonly history: HistoryEntry[] = [];
  readonly errands: Errand[] = [];
  readonly optIns = new Set<OptInDoc>();
}

/**
 * One cause's work on one person. A rule changes `person` and adds to `out`, and does no I/O.
 * A rule that refuses has changed nothing.
 */
export interface Turn {
  readonly site: Site;
  readonly now: number;
  readonly cause: Cause;
  readonly person: SubscriberDoc;
  /** By id. It has at least the person's open ones. */
  readonly optIns: Map<string, OptInDoc>;
  readonly out: Outputs;
}

export function subscriptionTo({ person }: Turn, product: string): Subscription | undefined {
  return person.subscriptions.find((subscription) => subscription.product === product);
}

export function liveSubscriptionTo(turn: Turn, product: string): Subscription | undefined {
  const subscription = subscriptionTo(turn, product);
  return subscription && isLive(subscription) ? subscription : undefined;
}

export function openOptIns({ person, optIns }: Turn): OptInDoc[] {
  return (person.optIns ?? []).flatMap(({ optInId }) => optIns.get(optInId) ?? []);
}

export function openOptIn(turn: Turn, product: string): OptInDoc | undefined {
  return openOptIns(turn).find(({ offer }) => offer.product === product);
}

/** Absent if it has left the catalogue. */
export function productIn({ site }: Turn, id: string): Product | undefined {
  return site.catalogue.products.get(id);
}
