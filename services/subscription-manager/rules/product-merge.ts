// Takes what a person holds under former products into the product that they were merged into.
import {
  addressOf,
  isLive,
  joinBlocks,
  mergedScope,
  planAfterMerge,
  productsNamedBy,
  routeOfSubscription,
} from "../../../packages/rules/index.ts";
import type { Scope, SubscriberDoc, Subscription } from "../../../packages/rules/index.ts";
import type { RuleContext } from "./context.ts";
import { recordChange } from "./events.ts";
import { recordOptOut } from "./lifecycle/opt-out.ts";
import { update } from "./lifecycle/status.ts";
import { endWhatIsForbidden, keepOne } from "./merge.ts";

/** It runs before any other rule sees the person, so that none can act on half of what they hold. */
export function adoptMergedProducts(ctx: RuleContext): void {
  const {
    person,
    installation: { catalogue },
  } = ctx;
  const { mergedProducts: merged } = catalogue;
  if (merged.size === 0 || !productsNamedBy(person).some((id) => merged.has(id))) return;
  const before = { ...person, optOuts: person.optOuts.map((one) => ({ ...one })) };
  const renamed = (id: string): string => merged.get(id) ?? id;
  const { optOuts, blocks, subscriptions } = person;
  person.optOuts = [];
  for (const { scope, at, carrierAt } of optOuts)
    recordOptOut(ctx, mergedScope(catalogue, scope), at, carrierAt);
  const scopes = blocks.map((block) => ({ ...block, scope: mergedScope(catalogue, block.scope) }));
  person.blocks = joinBlocks(scopes);
  person.trials &&= [...new Set(person.trials.map(renamed))];
  for (const ended of [...(person.formerContracts ?? []), ...(person.cancellations ?? [])])
    ended.product = renamed(ended.product);

  const moving = subscriptions.filter(({ product }) => merged.has(product));
  const cutShort = subscriptions.filter(
    (one) => one.endsAt !== undefined && leftAnother(ctx, before, one),
  );
  person.subscriptions = subscriptions.filter((one) => !moving.includes(one));
  for (const subscription of moving) {
    moveSubscription(ctx, subscription, renamed(subscription.product));
    keepOne(ctx, subscription);
  }
  endWhatIsForbidden(ctx, cutShort);
  for (const subscription of person.subscriptions.filter(
    (one) => isLive(one) && moving.includes(one),
  )) {
    recordChange(ctx, subscription, "TRANSFERRED");
  }
}

/** Whether the person has opted out of another of the merged products since they joined this one. */
function leftAnother(
  { installation: { catalogue } }: RuleContext,
  { optOuts }: SubscriberDoc,
  subscription: Subscription,
): boolean {
  const own: Scope = `product:${subscription.product}`;
  return optOuts.some(
    ({ scope, at }) =>
      scope !== own &&
      at >= subscription.subscribedAt &&
      mergedScope(catalogue, scope) === mergedScope(catalogue, own),
  );
}

function moveSubscription(
  { installation, person }: RuleContext,
  subscription: Subscription,
  id: string,
): void {
  const product = installation.catalogue.products.get(id);
  const route = product && routeOfSubscription(product, subscription, addressOf(person));
  const { terms } = subscription;
  const plan = product && terms && planAfterMerge(product, terms);
  update(subscription, {
    product: id,
    merchant: product?.merchant.id ?? subscription.merchant,
    network: route?.network ?? subscription.network,
    terms: terms && { ...terms, plan: plan?.id ?? terms.plan },
  });
}
