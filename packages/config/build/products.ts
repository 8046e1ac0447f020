import { isDeepStrictEqual } from "node:util";
import { can, formatPeriod, keywordKey } from "../../domain/index.ts";
import type { ProductSetup } from "../../providers/index.ts";
import type { Cap, Market, Merchant, Plan, Product, Provider, ShortCode } from "../catalogue.ts";
import { planKeys } from "../schema/plan.ts";
import type { ProductKeys } from "../schema/product.ts";
import { read } from "../yaml/read.ts";
import { readSection, type Section } from "../yaml/section.ts";
import type { SourcePosition } from "../yaml/source-position.ts";
import { buildCaps, checkCurrency, checkNames, type WrittenCap } from "./caps.ts";
import { addJoinKeywords, checkOptIn, type KeywordOwners } from "./opt-in.ts";
import { buildPlan, checkPrice } from "./plans.ts";
import type { ProviderEntry } from "./providers.ts";
import { buildRate } from "./rates.ts";
import { buildTexts } from "./templates.ts";
import { warnOfCostlyTexts } from "./text-lengths.ts";

export interface MerchantEntry {
  merchant: Merchant;
  caps: WrittenCap[];
}

/** Finds where each key is written: on the product, or on the route that replaces it. */
type Positions = Pick<SourcePosition, "at">;

export interface Known {
  merchants: Section<MerchantEntry>;
  providers: Section<ProviderEntry>;
  owners: KeywordOwners;
}

export function buildProduct(
  id: string,
  keys: ProductKeys & { provider: string },
  position: Positions,
  { merchants, providers, owners }: Known,
): Product | undefined {
  const owner = merchants.find(keys.merchant, position.at("merchant"));
  const billing = providers.find(keys.provider, position.at("provider"));
  const smsAt = (index: number): SourcePosition =>
    keys.smsProvider?.length === 1 ? position.at("smsProvider") : position.at("smsProvider", index);
  const [sms, ...listed] = keys.smsProvider?.map((one, index) =>
    providers.find(one, smsAt(index)),
  ) ?? [billing];
  const fallbacks = listed.filter((entry) => entry !== undefined);
  if (!owner || !billing || !sms) {
    // Check the plans anyway, since they can have mistakes of their own.
    readSection("plan", planKeys, keys.plans, position.at("plans"), () => undefined);
    return undefined;
  }

  const { market, provider, requireReceipts } = billing;
  const { name = id, pin } = keys;
  const transactionCaps = [keys.transactionCap?.minorUnits, market.transactionCap];
  const product: Product = {
    id,
    name,
    merchant: owner.merchant,
    market,
    provider,
    smsProvider: sms.provider,
    smsFallbacks: fallbacks.map((entry) => entry.provider),
    network: provider.network,
    routes: new Map(),
    needsOwnConsent: false,
    mergedFrom: keys.mergedFrom,
    shortCode: keys.shortCode ? shortCodeOf(sms.provider, keys.shortCode) : undefined,
    senders: sendersOf(keys, sms.provider, position),
    joinKeywords: [],
    names: keys.names ?? [...new Set([id, name])],
    optIn: keys.optIn,
    confirmWithinMs: keys.confirmWithin ?? billing.confirmWithinMs,
    pin: { length: pin.length, expiresInMs: pin.expiresIn, maxAttempts: pin.maxAttempts },
    purchases: keys.purchases,
    textable: keys.textable,
    prices: keys.prices,
    commission: buildRate(keys.commission, position.at("commission")),
    transactionCap: transactionCaps.filter((cap) => cap !== undefined).sort((a, b) => a - b)[0],
    caps: capsOf(keys, owner, market, position),
    texts: buildTexts(keys, { language: market.language, requireReceipts }, position.at("texts")),
    premiumServiceId: keys.premiumServiceId,
    plans: new Map(),
  };
  // An aggregator can carry several of its routes on one short code.
  if (!product.shortCode?.products.some((one) => one.id === id))
    product.shortCode?.products.push(product);
  const plans = addPlans(product, keys, billing, position);
  addJoinKeywords(
    product,
    keys.keywords,
    { plans, owners, markets: [billing, sms] },
    position.at("keywords"),
  );
  if (sms !== billing) {
    addSetup(product, sms, keys.smsProviderSettings, position.at("smsProviderSettings"));
    checkSmsMarket(product, billing.presetWords, position.at("smsProvider"));
  } else if (keys.smsProviderSettings !== undefined) {
    position
      .at("smsProviderSettings")
      .report("needs a separate smsProvider. Use providerSettings.");
  }
  fallbacks.forEach((entry, index) => addFallback(product, entry, smsAt(index + 1)));
  checkCurrency(keys.transactionCap, market, position.at("transactionCap"));
  keys.prices.forEach(({ amount }, i) => checkPrice(amount, product, position.at("prices", i)));
  checkOptIn(product, position.at("optIn"));
  warnOfCostlyTexts(product, position.at("texts"));
  return product;
}

function shortCodeOf({ shortCodes }: Provider, code: string): ShortCode {
  const shortCode = shortCodes.get(code) ?? { code, products: [] };
  shortCodes.set(code, shortCode);
  return shortCode;
}

function sendersOf(
  { senders, shortCode }: ProductKeys,
  provider: Provider,
  position: Positions,
): string[] {
  if (can(provider, "sendSms")) return senders ?? (shortCode ? [shortCode] : []);
  if (senders?.length) {
    position.at("senders").report(`${provider.id} cannot send texts. Add an smsProvider that can.`);
  }
  return [];
}

function capsOf(
  keys: ProductKeys,
  owner: MerchantEntry,
  market: Market,
  position: Positions,
): Cap[] {
  const own = buildCaps(keys.caps, "product", position.at("caps"));
  for (const cap of own) checkCurrency(cap.amount, market, cap.position.at("amount"));
  const merchants = owner.caps.filter(({ amount }) => amount.currency === market.currency);
  checkNames(
    [...merchants, ...own].map(({ cap, position }) => ({ name: cap.name, position })),
    market.caps.map(({ name }) => name),
  );
  return [...[...own, ...merchants].map(({ cap }) => cap), ...market.caps];
}

function addSetup(
  { id, name, shortCode, optIn }: Product,
  { adapter, provider }: ProviderEntry,
  written: unknown,
  position: SourcePosition,
): ProductSetup {
  const settings = read(adapter.settings.product, written ?? {}, position);
  const setup: ProductSetup = { id, name, shortCode: shortCode?.code, settings, plans: new Map() };
  if (optIn.includes("CARRIER")) setup.carrierSignups = true;
  const earlier = provider.products.get(id);
  if (earlier && !isDeepStrictEqual(earlier.settings, settings)) {
    position.report(
      `differ from those of another route at ${provider.id}. Make them the same, or list that account once for each network.`,
    );
  }
  if (settings !== undefined && !earlier?.plans.size) provider.products.set(id, setup);
  return setup;
}

function addPlans(
  product: Product,
  keys: ProductKeys,
  billing: ProviderEntry,
  position: Positions,
): Section<Plan> {
  const setup = addSetup(product, billing, keys.providerSettings, position.at("providerSettings"));
  return readSection("plan", planKeys, keys.plans, position.at("plans"), (id, written, at) => {
    const plan = buildPlan(id, written, at, product);
    product.plans.set(id, plan);
    const schema = billing.adapter.settings.plan;
    const settings = read(schema, written.providerSettings ?? {}, at.at("providerSettings"));
    if (settings !== undefined) {
      setup.plans.set(id, { id, price: plan.price, every: formatPeriod(plan.every), settings });
    }
    return plan;
  });
}

/**
 * Texts quote the stop word of the product's market, but replies are read with the keywords of the
 * short code's market, so the two must agree.
 */
function checkSmsMarket(
  { market, smsProvider, shortCode }: Product,
  presetWords: string[],
  position: SourcePosition,
): void {
  const other = smsProvider.market;
  const hears = (word: string): boolean =>
    other.keywords.stop.map(keywordKey).includes(keywordKey(word));
  if (other.country !== market.country || other.currency !== market.currency) {
    position.report(
      `serves another country or currency. Choose a provider in market ${market.id}.`,
    );
  } else if (shortCode && !market.keywords.stop.every(hears)) {
    const message = `its market lacks a stop word of ${market.id}. Add it to market ${other.id}.`;
    // No text quotes a word that only the preset adds.
    if (market.keywords.stop.every((word) => hears(word) || presetWords.includes(word)))
      position.warn(message);
    else position.report(message);
  }
}

/** A provider that takes over texts gets no settings of the product's, so it must need none. */
function addFallback(
  { id, name, market }: Product,
  { adapter, provider }: ProviderEntry,
  position: SourcePosition,
): void {
  const { success, data: settings } = adapter.settings.product.safeParse({});
  if (!can(provider, "sendSms"))
    position.report(`${provider.id} cannot send texts. Choose a provider that can.`);
  else if (provider.market.country !== market.country)
    position.report(`serves another country. Choose a provider in market ${market.id}.`);
  else if (provider.products.has(id)) return;
  else if (success) provider.products.set(id, { id, name, settings, plans: new Map() });
  else
    position.report(
      `${provider.id} needs settings for each product. Put it first, or choose another.`,
    );
}
