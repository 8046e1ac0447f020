// What every rule is given, and all that a rule can cause.
import type { Product } from "../../../packages/config/index.ts";
import type {
  ChargeCommand,
  GateRequest,
  PaymentReport,
  SmsEvent,
  SubscriptionEvent,
} from "../../../packages/contracts/index.ts";
import { isRefusal } from "../../../packages/domain/index.ts";
import type { SubscriptionRequest } from "../../../packages/providers/index.ts";
import {
  addressOf,
  chooseRoute,
  currentProductId,
  isLive,
  knownProduct,
  removedProduct,
  routeOfSubscription,
} from "../../../packages/rules/index.ts";
import type {
  HistoryEntry,
  InboundDoc,
  Installation,
  OptInDoc,
  ProductRecord,
  Scope,
  SubscriberDoc,
  Subscription,
} from "../../../packages/rules/index.ts";

/** The command, notification or timer that a rule is run for. */
export interface Cause {
  id: string;
  merchant?: string;
  commandId?: string;
  correlationId?: string;
  /** The person's text, which our replies answer. */
  moId?: string;
}

/** A call to a provider that moves no money. */
export interface ProviderCall {
  provider: string;
  merchant: string;
  subscriberId?: string;
  operation: "startSignup" | "confirmSignup" | "reportSignup" | "reportOptOut";
  request: SubscriptionRequest;
  /** Set for a step of an opt-in, which a later opt-out cancels. */
  optIn?: { id: string; askedAt: number; expiresAt: number };
}

/** A call that waits in its queue, or that was claimed at this business time and has no result yet. */
export interface QueuedCall extends ProviderCall {
  claimedAt?: number;
}

/** All that rules can cause, apart from changing the person. */
export class Effects {
  readonly events: { key: string; event: SubscriptionEvent }[] = [];
  readonly requests: { key: string; request: GateRequest }[] = [];
  readonly reports: PaymentReport[] = [];
  readonly refunds: { key: string; command: ChargeCommand }[] = [];
  readonly inbound: { doc: InboundDoc; events: SmsEvent[] }[] = [];
  readonly history: HistoryEntry[] = [];
  readonly providerCalls: ProviderCall[] = [];
  readonly optIns = new Set<OptInDoc>();
  /** People whose tokens and wallets are still to be ended. */
  readonly deactivated = new Set<SubscriberDoc>();
}

/**
 * The context in which rules run, for one cause and one person. A rule changes `person` and adds to `out`, and does no I/O.
 * A rule that refuses has changed nothing.
 */
export interface RuleContext {
  readonly installation: Installation;
  readonly now: number;
  readonly cause: Cause;
  readonly person: SubscriberDoc;
  /** Opt-ins by id, among them at least the person's open ones. */
  readonly optIns: Map<string, OptInDoc>;
  /** By product id. For a person's text, it has the products that they hold. */
  readonly productHistory: ReadonlyMap<string, ProductRecord>;
  /** For a carrier's word that a contract has ended, it has the calls still owed for the batch's people. */
  readonly queuedCalls?: readonly QueuedCall[];
  readonly out: Effects;
}

export function subscriptionTo({ person }: RuleContext, product: string): Subscription | undefined {
  return person.subscriptions.find((subscription) => subscription.product === product);
}

export function liveSubscriptionTo(ctx: RuleContext, product: string): Subscription | undefined {
  const subscription = subscriptionTo(ctx, product);
  return subscription && isLive(subscription) ? subscription : undefined;
}

export function openOptIns({ person, optIns }: RuleContext): OptInDoc[] {
  return (person.optIns ?? []).flatMap(({ optInId }) => optIns.get(optInId) ?? []);
}

export function openOptIn(ctx: RuleContext, product: string): OptInDoc | undefined {
  return openOptIns(ctx).find(({ offer }) => offer.product === product);
}

/** The product as it is on the person's route. Absent if it, or their route, has left the catalogue. */
export function productIn(ctx: RuleContext, id: string): Product | undefined {
  const product = ctx.installation.catalogue.products.get(
    currentProductId(ctx.installation.catalogue, id),
  );
  if (!product?.routes.size) return product;
  const live = liveSubscriptionTo(ctx, product.id);
  if (live) return routeOfSubscription(product, live, addressOf(ctx.person));
  const chosen = routeFor(ctx, product);
  return isRefusal(chosen) ? product : chosen.route;
}

/** The route for something new, by all that is known of the person's network. */
export function routeFor(
  { person }: RuleContext,
  product: Product,
  named?: string,
): ReturnType<typeof chooseRoute> {
  return chooseRoute(product, { address: addressOf(person), facts: person.networks, named });
}

/** Names all products (the merchant `*`), one merchant's, or one. */
export interface ScopeRef {
  merchant: string;
  product?: string;
}

export function scopeOf({ merchant, product }: ScopeRef): Scope {
  if (product !== undefined) return `product:${product}`;
  return merchant === "*" ? "*" : `merchant:${merchant}`;
}

/** A product that a person holds: the catalogue's, or a stand-in if it has been removed. */
export function heldProduct(ctx: RuleContext, id: string): Product | undefined {
  const { catalogue } = ctx.installation;
  const record = ctx.productHistory.get(id);
  return (
    productIn(ctx, id) ??
    knownProduct(catalogue, id) ??
    (record && removedProduct(catalogue, record))
  );
}
