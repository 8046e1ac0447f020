// Warns that a number does not lead to a person whom a provider knows only by a token.
import type { Product, Provider } from "../../../../packages/config/index.ts";
import { isClearlyAbroad, isToken, tokenAddress } from "../../../../packages/domain/index.ts";
import { routesOf } from "../../../../packages/rules/index.ts";
import type { PersonView } from "./view.ts";

/** The providers of these products that may name a person by a token alone. */
export function hidingProviders(products: Product[]): Provider[] {
  const all = products
    .flatMap(routesOf)
    .flatMap(({ provider, smsProvider }) => [provider, smsProvider]);
  const hiding = all.filter(({ capabilities }) => capabilities.hidesNumbers);
  return [...new Map(hiding.map((provider) => [provider.id, provider])).values()];
}

/** What a look-up, an opt-out or a block under this address cannot reach, if there is any such thing. */
export function tokenWarning(
  products: Product[],
  address: string,
  { aliases, subscriptions }: Pick<PersonView, "aliases" | "subscriptions">,
): string | undefined {
  if (isToken(address)) {
    return (
      "Their number is not known. An opt-out or a block here covers this token alone, " +
      "so look their number up as well."
    );
  }
  const isMatched = (id: string): boolean =>
    aliases.some((alias) => alias.startsWith(tokenAddress(id, ""))) ||
    subscriptions.some(({ provider }) => provider === id);
  const ids = hidingProviders(products)
    .filter(({ id, market }) => !isClearlyAbroad(address, market.country) && !isMatched(id))
    .map(({ id }) => id);
  if (ids.length === 0) return undefined;
  return (
    `${ids.join(", ")} may know this person only by a token, which cannot be matched by number. ` +
    "Charges under a token are not shown here, and an opt-out or a block of this number does not stop them. " +
    "Ask the provider's support for the number's token or for the id of one of its payments, and look up " +
    `${ids.map((id) => tokenAddress(id, "…")).join(" or ")} or that id. ` +
    "The person can also text STOP to the short code, which ends the subscription under its token."
  );
}
