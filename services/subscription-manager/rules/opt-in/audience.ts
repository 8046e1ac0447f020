// Which products a text to a short code can be for, and which of their merchants may learn of it.
import type {
  Catalogue,
  Market,
  Product,
  Provider,
  ShortCode,
} from "../../../../packages/config/index.ts";
import { compileKeywords, type CompiledKeywords } from "../../../../packages/domain/index.ts";
import {
  hasUsedShortCode,
  isLive,
  routesOf,
  shortCodesOf,
} from "../../../../packages/rules/index.ts";
import type { Subscription } from "../../../../packages/rules/index.ts";
import { openOptIns, type RuleContext } from "../context.ts";

/** The products that answer on a short code, and their keywords. */
export interface Audience {
  /** Absent if this instance's catalogue lacks the provider. Only an opt-out is then understood. */
  provider?: Provider;
  products: Product[];
  keywords: CompiledKeywords;
}

/** Compiling keywords is slow, so each short code's are kept for as long as its catalogue is. */
const audiences = new WeakMap<Catalogue | Provider | ShortCode, Audience>();

/** A short code that is not in the catalogue answers for the whole provider, so that STOP works. */
export function audienceOf(catalogue: Catalogue, providerId: string, shortCode: string): Audience {
  const provider = catalogue.providers.get(providerId);
  const listed = provider?.shortCodes.get(shortCode);
  const code = listed?.products.length ? listed : undefined;
  const key = code ?? provider ?? catalogue;
  const audience = audiences.get(key) ?? newAudience(catalogue, provider, code);
  audiences.set(key, audience);
  return audience;
}

function newAudience(
  catalogue: Catalogue,
  provider: Provider | undefined,
  code: ShortCode | undefined,
): Audience {
  const usesProvider = (product: Product): boolean =>
    product.provider === provider || product.smsProvider === provider;
  const products =
    code?.products ??
    [...catalogue.products.values()].flatMap(
      (product) => routesOf(product).find(usesProvider) ?? [],
    );
  const markets = provider ? [provider.market] : [...catalogue.markets.values()];
  const words = (role: keyof Market["keywords"]): string[] =>
    markets
      .flatMap(({ keywords }) => keywords[role])
      .filter((word) => !code?.ignoredKeywords?.includes(word));
  const keywords = compileKeywords({
    ...{ stop: words("stop"), all: words("all"), help: words("help"), confirm: words("confirm") },
    products: products.map(({ id, joinKeywords, names }) => {
      const join = joinKeywords.map(({ keyword }) => keyword);
      return { product: id, join: code ? join : [], names: [...names, ...join] };
    }),
  });
  return { provider, products, keywords };
}

/**
 * The person's subscriptions that have used this short code, through whichever provider. One that has
 * just ended counts too, since the merge that this very text caused may have ended it.
 */
export function subscriptionsOn(
  ctx: RuleContext,
  providerId: string,
  shortCode: string,
): Subscription[] {
  const held = ctx.person.subscriptions.filter((one) => isLive(one) || one.endsAt === ctx.now);
  return held.filter((subscription) => {
    const product = ctx.installation.catalogue.products.get(subscription.product);
    if (product && shortCodesOf(product).includes(shortCode)) return true;
    const records = [subscription.product, ...(product?.mergedFrom ?? [])].flatMap(
      (id) => ctx.productHistory.get(id) ?? [],
    );
    if (records.length > 0)
      return records.some((record) =>
        hasUsedShortCode(record, shortCode, subscription.subscribedAt),
      );
    // Nothing is known of the product, so the doubt goes the subscriber's way.
    return !product && subscription.provider === providerId;
  });
}

/**
 * The merchants that may learn who sent a text: those that the person has dealt with, and the one
 * that has the short code to itself. `sellers` are those from which they have made purchases.
 */
export function merchantsWhoKnow(
  ctx: RuleContext,
  { products }: Audience,
  sellers: string[],
): Set<string> {
  const owners = new Set(products.map(({ merchant }) => merchant.id));
  return new Set([
    ...(owners.size === 1 ? owners : []),
    ...[...ctx.person.subscriptions, ...openOptIns(ctx)].map(({ merchant }) => merchant),
    ...sellers,
  ]);
}
