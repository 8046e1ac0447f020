// Porting: a subscription follows its person to another network, and keeps its paid period.
import type { Product } from "../../../../packages/config/index.ts";
import type { CarrierNotification } from "../../../../packages/contracts/index.ts";
import { periodAt, refusal } from "../../../../packages/domain/index.ts";
import {
  addressOf,
  isLive,
  networkShownBy,
  newestFact,
  optedOutSince,
  routeOfSubscription,
  withFact,
} from "../../../../packages/rules/index.ts";
import type { NetworkFact, Subscription } from "../../../../packages/rules/index.ts";
import { renewAt } from "../billing/renewal.ts";
import type { RuleContext } from "../context.ts";
import { recordChange } from "../events.ts";
import { queueProviderReport } from "../provider-reports.ts";
import { textSubscriber } from "../texts.ts";
import { leaveContract } from "./contracts.ts";
import { NO_TIMERS, setStatus, update, type Changes } from "./status.ts";

/** Records what has shown a person's network. `followNetwork` then acts on it. */
export function noteNetwork({ person }: RuleContext, fact: NetworkFact): void {
  person.networks = withFact(person.networks, fact);
}

/** A provider's text, receipt or sign-up shows the network on which the person then was. */
export function noteCarrierNetwork(
  ctx: RuleContext,
  { provider: id, time, occurredAt = time }: CarrierNotification,
  named: string | undefined,
): void {
  const provider = ctx.installation.catalogue.providers.get(id);
  const network = provider && networkShownBy(provider, named);
  if (network !== undefined)
    noteNetwork(ctx, { network, at: Math.min(occurredAt, time), source: "carrier" });
}

/** A merchant's word binds only that merchant, and the operator's binds all. */
export function noteCommandNetwork(ctx: RuleContext, merchant: string, network: string): void {
  noteNetwork(ctx, {
    network,
    at: ctx.now,
    ...(merchant === "*" ? { source: "operator" } : { source: "merchant", merchant }),
  });
}

/** Ports each subscription whose person is known to be on another network. A prefix ports nobody. */
export function followNetwork(ctx: RuleContext): void {
  const { person, installation } = ctx;
  if (!person.networks) return;
  for (const subscription of person.subscriptions.filter((one) => canPort(ctx, one))) {
    const product = installation.catalogue.products.get(subscription.product);
    const fact = newestFact(person.networks, subscription.merchant);
    if (!fact || !product?.routes.size || !product.market.networks.has(fact.network)) continue;
    const current =
      routeOfSubscription(product, subscription, addressOf(person))?.network ??
      subscription.network;
    if (fact.network !== current && fact.at >= subscription.subscribedAt)
      port(ctx, subscription, product, fact.network);
  }
}

/** One that is running out after an opt-out stays where it is, since porting would renew it. */
function canPort({ person }: RuleContext, subscription: Subscription): boolean {
  if (!isLive(subscription)) return false;
  const { endsAt, stranded, subscribedAt } = subscription;
  return (
    endsAt === undefined ||
    (stranded !== undefined && !optedOutSince(person, subscription, subscribedAt))
  );
}

function port(
  ctx: RuleContext,
  subscription: Subscription,
  product: Product,
  network: string,
): void {
  const route = product.routes.get(network);
  const wasStranded = subscription.stranded !== undefined;
  const provider = route ? route.provider.id : subscription.provider;
  const obstacle = obstacleOn(subscription, route);
  // An aggregator goes on with the same contract, unless nothing may be charged under it any more.
  const leaves =
    provider !== subscription.provider ||
    obstacle !== undefined ||
    subscription.carrierRenews === true;
  const starts = awaitsCarriersFirstFee(ctx, subscription);
  const isNew = starts && subscription.status === "PENDING";
  if (starts) setStatus(subscription, "ACTIVE");
  subscription.paidUntil = paidUntilOf(ctx, subscription, product);
  if (isNew) recordChange(ctx, subscription, "ACTIVATED");
  if (leaves && !wasStranded) leaveContract(ctx, subscription);
  // The old carrier may have taken the running period's fee unreported, so joining again must not pay it.
  if (subscription.status === "ACTIVE" && (subscription.paidUntil ?? 0) > ctx.now)
    subscription.collected = true;
  if (leaves) update(subscription, NO_CONTRACT);
  if (provider !== subscription.provider) subscription.token = undefined;
  // Its result still comes from the old provider, and nothing is tried on the new route before that.
  if (subscription.attempt) subscription.attempt.ported = true;
  update(subscription, { provider, network, rise: undefined, stranded: obstacle });
  if (obstacle) strand(ctx, subscription, product, obstacle);
  else continueOnNewRoute(ctx, subscription, { tellsProvider: leaves || wasStranded });
  recordChange(ctx, subscription, "PORTED");
  if (isNew && !obstacle) textSubscriber(ctx, subscription, "welcome");
}

/**
 * The carrier may have taken its first fee without having said so yet, and may never say so once its
 * contract is cancelled. Such a subscription is ported as an active one, whose period counts as paid.
 */
function awaitsCarriersFirstFee({ now }: RuleContext, subscription: Subscription): boolean {
  const { carrierRenews, status, attempt, failure, paidUntil = 0 } = subscription;
  if (!carrierRenews || attempt || failure) return false;
  return status === "PENDING" || (status === "TRIAL" && paidUntil <= now);
}

const NO_CONTRACT: Changes = {
  ...{
    contractId: undefined,
    providerReference: undefined,
    requestId: undefined,
    providerFields: undefined,
  },
  ...{
    carrierRenews: undefined,
    carrierAt: undefined,
    carrierJoinedAt: undefined,
    recheckAt: undefined,
  },
};

/** A carrier that renews starts a contract and a schedule of its own, so it needs its own consent too. */
function obstacleOn({ terms }: Subscription, route: Product | undefined): Subscription["stranded"] {
  if (!route) return "no_route";
  const carrierRenews = route.plans.get(terms?.plan ?? "")?.renewedBy === "carrier";
  return route.needsOwnConsent || carrierRenews ? "consent_required" : undefined;
}

/** Some carriers do not report their renewals, so the period that is running counts as paid. */
function paidUntilOf(
  { now }: RuleContext,
  subscription: Subscription,
  product: Product,
): number | undefined {
  const { carrierRenews, status, paidUntil, schedule, terms } = subscription;
  const unreported = carrierRenews && status === "ACTIVE" && (paidUntil ?? 0) <= now;
  return unreported && schedule && terms
    ? periodAt(schedule, terms.every, product.market.timeZone, now).endsAt
    : paidUntil;
}

/** It is not charged, and runs out with its paid period and its grace unless the person opts in again. */
function strand(
  ctx: RuleContext,
  subscription: Subscription,
  product: Product,
  reason: NonNullable<Subscription["stranded"]>,
): void {
  const graceMs = product.plans.get(subscription.terms?.plan ?? "")?.graceMs ?? 0;
  const endsAt = subscription.endsAt ?? Math.max(subscription.paidUntil ?? 0, ctx.now) + graceMs;
  update(subscription, { ...NO_TIMERS, endsAt, failure: refusal(reason) });
}

/** What failed on the old route says nothing about the new one, so dunning starts again. */
function continueOnNewRoute(
  ctx: RuleContext,
  subscription: Subscription,
  { tellsProvider }: { tellsProvider: boolean },
): void {
  const { status, attempt, terms, paidUntil = 0, endsAt } = subscription;
  update(subscription, {
    endsAt: undefined,
    failure: undefined,
    failures: undefined,
    fault: undefined,
    graceEndsAt: undefined,
  });
  // The time during which it could not be charged is not billed afterwards.
  if (endsAt !== undefined && paidUntil < ctx.now) subscription.restartedAt = ctx.now;
  if (status === "UNAVAILABLE") setStatus(subscription, "ACTIVE");
  if (tellsProvider && status !== "PENDING") queueProviderReport(ctx, subscription, "reportSignup");
  if (terms && !attempt && status !== "PAUSED")
    renewAt(ctx, subscription, Math.max(paidUntil, ctx.now));
}
