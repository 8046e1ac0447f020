import type { Catalogue } from "../../packages/config/index.ts";

/** What an API key can be allowed, with the words that describe each scope to its users. */
export const SCOPES = {
  read: "Read records, lists and reports",
  charge: "Charge, reserve, confirm and revoke payments",
  refund: "Refund payments",
  subscribe: "Subscribe people, and start and confirm opt-ins",
  unsubscribe: "Opt people out, and terminate subscriptions",
  subscriptions: "Pause, resume, realign and transfer subscriptions, and move them to grace",
  numbers: "Port and deactivate numbers",
  blocks: "Block people, and lift blocks",
  text: "Send texts",
  broadcast: "Estimate, send and cancel broadcasts",
  checkout: "Create checkout sessions",
  wallets: "Open, update, credit and adjust wallets",
  callbacks: "Manage callback endpoints and their secrets, and send callbacks again",
} as const;

export type KeyScope = keyof typeof SCOPES;

export const SCOPE_NAMES = Object.keys(SCOPES) as KeyScope[];

/** What these reach belongs to the whole merchant, so a key for some products cannot have them. */
export const MERCHANT_WIDE_SCOPES: KeyScope[] = ["numbers", "wallets", "callbacks"];

/** What a refusal names when a key is limited to some products and the request cannot be. */
export const ALL_PRODUCTS = "all_products";

export const MAX_KEY_PRODUCTS = 100;

/** What a key is limited to. Without a list, it has everything of that kind. */
export interface KeyLimits {
  scopes?: KeyScope[];
  products?: string[];
}

export function hasScope({ scopes }: KeyLimits, scope: KeyScope): boolean {
  return scopes?.includes(scope) ?? true;
}

/** Checks what someone has asked a new key to be limited to. */
export function readLimits(
  catalogue: Catalogue,
  merchant: string,
  asked: { scopes?: string[]; products?: string[] },
): KeyLimits | { field: keyof KeyLimits; problem: string } {
  const products = asked.products && [...new Set(asked.products)];
  const scopes = asked.scopes && SCOPE_NAMES.filter((name) => asked.scopes?.includes(name));
  const ofScopes = scopesProblem(asked.scopes, products !== undefined);
  if (ofScopes) return { field: "scopes", problem: ofScopes };
  const ofProducts = products && productsProblem(catalogue, merchant, products);
  return ofProducts ? { field: "products", problem: ofProducts } : { scopes, products };
}

function scopesProblem(scopes: string[] | undefined, forProducts: boolean): string | undefined {
  if (scopes?.length === 0) return "Choose at least one scope.";
  const unknown = scopes?.find((name) => !Object.hasOwn(SCOPES, name));
  if (unknown !== undefined) {
    return `There is no scope "${unknown}". There are ${SCOPE_NAMES.join(", ")}.`;
  }
  const wide = forProducts && MERCHANT_WIDE_SCOPES.find((name) => scopes?.includes(name));
  if (!wide) return undefined;
  return `The scope ${wide} covers all of a merchant's products, so a key for some cannot have it.`;
}

function productsProblem(
  catalogue: Catalogue,
  merchant: string,
  products: string[],
): string | undefined {
  if (products.length === 0 || products.length > MAX_KEY_PRODUCTS) {
    return `Choose 1 to ${MAX_KEY_PRODUCTS} products.`;
  }
  const foreign = products.find((id) => catalogue.products.get(id)?.merchant.id !== merchant);
  return foreign === undefined ? undefined : `${merchant} has no product "${foreign}".`;
}

/**
 * The ids under which a key's products have records, which include those of products that were
 * merged into them. A merge never gives a key the product that its own was merged into.
 */
export function productIdsOf(catalogue: Catalogue, { products }: KeyLimits): string[] | undefined {
  if (!products) return undefined;
  const merged = [...catalogue.mergedProducts].filter(([, into]) => products.includes(into));
  return [...products, ...merged.map(([former]) => former)];
}
