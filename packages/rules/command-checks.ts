// The checks that every service makes on a merchant's command.
import type { Catalogue, Product, Provider } from "../config/index.ts";
import { parseAddress, refusal, subscriberIdOf, tokenAddress } from "../domain/index.ts";
import type { Refusal } from "../domain/index.ts";
import { MAX_ID_LENGTH } from "./ids.ts";
import { currentProductId } from "./merged-products.ts";
import { routesOf } from "./routing.ts";

/** What every rule may know about the installation. */
export interface Installation {
  catalogue: Catalogue;
  secret: string;
}

/** The person and product that a command is about. */
export interface Addressee {
  product: Product;
  subscriber: string;
  subscriberId: string;
}

export function envelopeRefusal(command: {
  id: string;
  correlationId?: string;
}): Refusal | undefined {
  if (command.id.trim() === "" || command.id.length > MAX_ID_LENGTH) {
    return refusal("invalid_command", `The id must have 1 to ${MAX_ID_LENGTH} characters.`);
  }
  if ((command.correlationId?.length ?? 0) > MAX_ID_LENGTH) {
    return refusal("invalid_command", `The correlationId is over ${MAX_ID_LENGTH} characters.`);
  }
  return undefined;
}

/** Another merchant's product looks the same as none. */
export function productOf(catalogue: Catalogue, merchant: string, id: string): Product | Refusal {
  if (!catalogue.merchants.has(merchant)) return refusal("unknown_merchant");
  const product = catalogue.products.get(currentProductId(catalogue, id));
  return product?.merchant.id === merchant ? product : refusal("unknown_product");
}

/** Reads any spelling of a number, or a token of one of the product's providers. */
export function addressee(
  installation: Installation,
  product: Product,
  text: string,
): Addressee | Refusal {
  const { market } = product;
  const providers = routesOf(product).flatMap((route) => [route.provider, route.smsProvider]);
  const owner =
    providers.find(({ id }) => text.trim().startsWith(tokenAddress(id, ""))) ?? product.provider;
  const parsed = parseAddress(text, { provider: owner.id, country: market.country });
  if (!parsed.ok) return refusal("invalid_subscriber", `The subscriber: ${parsed.problem}.`);
  const subscriber = parsed.value;
  return { product, subscriber, subscriberId: subscriberIdOf(installation.secret, subscriber) };
}

export function providerFieldsRefusal(
  provider: Provider,
  fields: Record<string, string> | undefined,
): Refusal | undefined {
  const known = provider.capabilities.providerFields ?? [];
  const stray = fields && Object.keys(fields).find((name) => !known.includes(name));
  if (stray === undefined) return undefined;
  const takes = known.length > 0 ? `only ${known.join(", ")}` : "none";
  const named = JSON.stringify(stray.slice(0, 40));
  return refusal("invalid_command", `providerFields has ${named}; ${provider.id} takes ${takes}.`);
}

export function extraRefusal(extra: Record<string, string> = {}): Refusal | undefined {
  if (Object.keys(extra).every((name) => /^[\p{L}\p{N}][^\p{Cc}]{0,63}$/u.test(name)))
    return undefined;
  return refusal(
    "invalid_command",
    "Each name in extra is 1 to 64 characters, a letter or digit first.",
  );
}

/** These commands must reach a subscription whose product or merchant has left the catalogue. */
export function endsSubscriptions(kind: string): boolean {
  return ["UNSUBSCRIBE", "BLOCK", "UNBLOCK", "TERMINATE"].includes(kind);
}
