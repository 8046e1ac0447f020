// Holds a request to its key's scopes and products.
import { currentProductId } from "../../../packages/rules/index.ts";
import { seesProduct } from "../queries/index.ts";
import { ALL_PRODUCTS, hasScope, type KeyLimits, type KeyScope } from "../scopes.ts";
import { Problem } from "./problems.ts";
import type { ApiRequest, Route } from "./route.ts";

/** What can be judged before the request is read. */
export function demandRoute(key: KeyLimits, { scope, byProduct }: Route): void {
  if (scope !== "any") demandScope(key, scope);
  if (!byProduct) demandAllProducts(key, "This route covers all of your products");
}

/** What the query and the body ask for. */
export function demandContent(request: ApiRequest, { alsoNeeds }: Route): void {
  if (alsoNeeds && fieldIn(request.body, alsoNeeds.withField) !== undefined) {
    demandScope(request, alsoNeeds.scope);
  }
  for (const part of [request.query, request.body]) {
    const product = fieldIn(part, "product");
    if (typeof product !== "string") continue;
    // The answer is the same whether or not there is such a product.
    if (!seesProduct(request, currentProductId(request.api.catalogue, product))) {
      throw missing(`product:${product}`, `The key is not for the product ${product}.`);
    }
  }
}

export function demandScope(key: KeyLimits, scope: KeyScope): void {
  if (!hasScope(key, scope)) throw missing(scope, `The key lacks the scope ${scope}.`);
}

export function demandAllProducts({ products }: KeyLimits, because: string): void {
  if (products) throw missing(ALL_PRODUCTS, `${because}, and the key is only for some.`);
}

function missing(missingScope: string, detail: string): Problem {
  return new Problem(403, "missing_scope", detail, { missingScope });
}

function fieldIn(part: unknown, name: string): unknown {
  return (part as Record<string, unknown> | undefined)?.[name];
}
