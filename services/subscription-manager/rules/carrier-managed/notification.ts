// What a carrier's notification about a subscription says.
import type { Product } from "../../../../packages/config/index.ts";
import type { CarrierNotification } from "../../../../packages/contracts/index.ts";
import { deriveId } from "../../../../packages/domain/index.ts";
import { networkNamed, routesOf, type Proof } from "../../../../packages/rules/index.ts";

export type SubscriptionNotification = Extract<CarrierNotification, { kind: "SUBSCRIPTION" }>;

/** Whether nothing shows the notification to be about another contract than this one. */
export function sameContract(
  known: { contractId?: string },
  notification: SubscriptionNotification,
): boolean {
  const { contractId } = notification.subscription;
  return contractId === undefined || (known.contractId ?? contractId) === contractId;
}

/** Whether the provider takes the product's payments or carries its texts today. */
export function servesProduct(provider: string, product: Product): boolean {
  return provider === product.provider.id || provider === product.smsProvider.id;
}

/** The id of the subscription that the notification would open. */
export function subscriptionIdOf({ id, subscription }: SubscriptionNotification): string {
  return subscription.subscriptionId ?? deriveId("sub", id);
}

export function proofOf({ id, subscription }: SubscriptionNotification): Proof {
  const { channel, clickId, providerCode } = subscription;
  return {
    notificationId: id,
    providerCode,
    ...(channel && { channel }),
    ...(clickId && { clickId }),
  };
}

/** The route that a provider's notification is about. The person's own comes first, if it is that provider's. */
export function routeNotified(
  product: Product,
  { provider: id, subscription }: SubscriptionNotification,
): Product {
  const routes = [product, ...routesOf(product)].filter((route) => servesProduct(id, route));
  const named = networkNamed(product.market, subscription.network);
  return (
    routes.find(({ network }) => named !== undefined && network === named) ??
    routes.find(({ provider }) => provider.id === id) ??
    routes[0] ??
    product
  );
}
