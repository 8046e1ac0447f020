// Which network a person is on, and which route and provider a product's work then takes.
import type { Market, Product, Provider } from "../config/index.ts";
import {
  isRefusal,
  isToken,
  nationalDigits,
  networkKey,
  refusal,
  tokenAddress,
} from "../domain/index.ts";
import type { Refusal } from "../domain/index.ts";
import type { NetworkFact } from "./consent.ts";
import type { Subscription } from "./documents/subscribers.ts";

export interface NetworkChoice {
  network?: string;
  source: NetworkFact["source"] | "command" | "token" | "prefix" | "nothing";
  at?: number;
}

/** What is known of a person when a route is chosen. */
export interface RouteClues {
  address?: string;
  facts?: NetworkFact[];
  /** The network that the command names. */
  named?: string;
}

/** The product as it is on each of its routes, or by itself if it has none. */
export function routesOf(product: Product): Product[] {
  return product.routes.size > 0 ? [...product.routes.values()] : [product];
}

/** The product as it is on a network. Work that was routed before keeps going if its route is gone. */
export function routeOn(product: Product, network: string | undefined): Product {
  return product.routes.get(network ?? "") ?? product;
}

/** The route that a person is served by. A product without routes serves everyone. */
export function chooseRoute(
  product: Product,
  clues: RouteClues,
): { route: Product; network?: string } | Refusal {
  const choice = chooseNetwork(product, clues);
  if (isRefusal(choice)) return choice;
  const { network } = choice;
  if (product.routes.size === 0) return { route: product, network: product.network ?? network };
  const route = product.routes.get(network ?? "");
  if (route) return { route, network };
  return refusal(
    "no_route",
    network === undefined
      ? "The person's network is not known. Name it in `network`."
      : `The product has no route for ${network}.`,
  );
}

/** The command's word comes first, then the newest fact, and the number's prefix is the last resort. */
export function chooseNetwork(
  product: Product,
  { address = "", facts, named }: RouteClues,
): NetworkChoice | Refusal {
  const { market, merchant } = product;
  if (named !== undefined) {
    const network = networkNamed(market, named);
    return network === undefined ? unknownNetwork(market) : { network, source: "command" };
  }
  if (market.networks.size === 0) return { source: "nothing" };
  const fact = newestFact(facts, merchant.id);
  if (fact) return { network: fact.network, source: fact.source, at: fact.at };
  const network = isToken(address)
    ? networkOfToken(product, address)
    : networkOfPrefix(market, address);
  return network === undefined
    ? { source: "nothing" }
    : { network, source: isToken(address) ? "token" : "prefix" };
}

export function unknownNetwork({ id, networks }: Market): Refusal {
  return refusal(
    "unknown_network",
    `Market ${id} has ${[...networks.keys()].join(", ") || "no networks"}.`,
  );
}

/** The id of the network that a provider or a command means by its id, a code or another name. */
export function networkNamed({ networks }: Market, name: string | undefined): string | undefined {
  const key = networkKey(name ?? "");
  return [...networks.values()].find(({ keys }) => keys.includes(key))?.id;
}

/** The network that a provider's message shows: the one that it names, or else the provider's own. */
export function networkShownBy(provider: Provider, named: string | undefined): string | undefined {
  return networkNamed(provider.market, named) ?? provider.network;
}

export function newestFact(
  facts: NetworkFact[] | undefined,
  merchant: string,
): NetworkFact | undefined {
  return facts?.findLast((fact) => (fact.merchant ?? merchant) === merchant);
}

/** Keeps the newest fact that binds everyone and the newest of each merchant, oldest first. */
export function withFact(facts: NetworkFact[] = [], fact: NetworkFact): NetworkFact[] {
  const same = facts.find(({ merchant }) => merchant === fact.merchant);
  if (same && same.at > fact.at) return facts;
  return [...facts.filter((one) => one !== same), fact].sort((a, b) => a.at - b.at);
}

/** The route that a subscription is billed on, unless that has left the catalogue. */
export function routeOfSubscription(
  product: Product,
  { network, provider }: Pick<Subscription, "network" | "provider">,
  address = "",
): Product | undefined {
  if (product.routes.size === 0) return product;
  const own = product.routes.get(network ?? "");
  if (own) return own;
  // It began before the product had routes.
  const atProvider = routesOf(product).filter((route) => route.provider.id === provider);
  const byPrefix = networkOfPrefix(product.market, address);
  const isGone = network !== undefined && product.market.networks.has(network);
  return isGone
    ? undefined
    : (atProvider.find((route) => route.network === byPrefix) ?? atProvider[0]);
}

/** The longest prefix decides. */
function networkOfPrefix({ networks, country }: Market, number: string): string | undefined {
  const national = nationalDigits(number, country);
  const matches = [...networks.values()].flatMap(({ id, prefixes }) =>
    prefixes.filter((prefix) => national?.startsWith(prefix)).map(({ length }) => ({ id, length })),
  );
  return matches.sort((a, b) => b.length - a.length)[0]?.id;
}

/** A token shows the network if its provider is on only one of the routes. */
function networkOfToken(product: Product, token: string): string | undefined {
  const [route, another] = routesOf(product).filter(({ provider, smsProvider }) =>
    [provider, smsProvider].some(({ id }) => token.startsWith(tokenAddress(id, ""))),
  );
  return another ? undefined : route?.network;
}
