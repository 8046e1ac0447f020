import { can } from "../../domain/index.ts";
import { adapterOf, type Adapter } from "../../providers/index.ts";
import type { Market, Provider, ShortCode } from "../catalogue.ts";
import type { ProviderKeys } from "../schema/provider.ts";
import { read } from "../yaml/read.ts";
import type { Section } from "../yaml/section.ts";
import type { SourcePosition } from "../yaml/source-position.ts";
import { askAdapter, capabilitiesOf, findAdapter } from "./adapters.ts";
import { checkCurrency } from "./caps.ts";
import { buildCodes } from "./codes.ts";
import type { MarketEntry } from "./markets.ts";
import { checkNetwork } from "./networks.ts";
import { buildNetworkShares, buildRate } from "./rates.ts";

export interface ProviderEntry extends MarketEntry {
  provider: Provider;
  adapter: Adapter;
  position: SourcePosition;
}

export function buildProvider(
  id: string,
  keys: ProviderKeys,
  position: SourcePosition,
  { markets, publicUrl, file }: { markets: Section<MarketEntry>; publicUrl: string; file: string },
): ProviderEntry | undefined {
  const marketEntry = markets.find(keys.market, position.at("market"));
  const adapter = findAdapter(keys.adapter, file, position.at("adapter"));
  if (!adapter) return undefined;
  const settings = askAdapter("schema of settings", position, () =>
    read(adapter.settings.provider, keys.settings ?? {}, position.at("settings")),
  );
  if (!marketEntry || settings === undefined) return undefined;
  const capabilities = capabilitiesOf(adapter, settings, position);
  if (!capabilities) return undefined;

  const { market } = marketEntry;
  checkNetwork(keys.network, market, position.at("network"));
  const { urlSecret: urlSecrets, allowIps } = keys.callbacks;
  const { minCalls, failurePercent, reset } = keys.breaker;
  const { hours, renewalsPerSecond, callsPerDay, triesPerDay, endAfterUnpaid } = keys.billingRules;
  const provider: Provider = {
    id,
    adapter: adapter.name,
    settings,
    market,
    capabilities: {
      ...capabilities,
      echoesCancellations: keys.echoesCancellations ?? capabilities.echoesCancellations,
    },

    callbackUrl: [publicUrl, "carriers", id, ...urlSecrets.slice(0, 1)].join("/"),
    callbacks: { urlSecrets, allowIps },
    products: new Map(),
    network: keys.network,
    lane: {
      concurrency: keys.concurrency,
      ratePerSecond: keys.ratePerSecond,
      renewalsPerSecond,
      quota: callsPerDay === undefined ? undefined : { callsPerDay, timeZone: market.timeZone },
      timeoutMs: keys.timeout,
      breaker: { minCalls, failurePercent, resetMs: reset },
      retryMs: keys.retry,
    },
    billingRules: { hours, triesPerDay, endAfterUnpaidMs: endAfterUnpaid },
    commandTtlMs: keys.commandTtl,
    reservationTtlMs: keys.reservationTtl,
    maxRenewalsInFlight: keys.maxRenewalsInFlight,
    addedTaxBasisPoints: keys.addedTax,
    revenueShare: buildRate(keys.revenueShare, position.at("revenueShare")),
    revenueShareByNetwork: buildNetworkShares(keys, market, position.at("revenueShareByNetwork")),
    shortCodes: shortCodesOf(keys.shortCodes, market, position.at("shortCodes")),
    codes: buildCodes(keys.codes, adapter.capabilities(settings), position.at("codes")),
    simulate: keys.simulate,
  };
  if (provider.capabilities.addsTax && keys.addedTax === undefined) {
    position.report("adds tax on top, which caps must count. Give the rate, like `addedTax: 15%`.");
  }
  return { ...marketEntry, provider, adapter: adapterOf(provider), position };
}

function shortCodesOf(
  written: ProviderKeys["shortCodes"],
  market: Market,
  sectionPosition: SourcePosition,
): Map<string, ShortCode> {
  const shortCodes = new Map<string, ShortCode>();
  for (const [code, keys, position] of sectionPosition.entries(written)) {
    const { moPrice, paidRoute, ratioPerSubscriber: perSubscriber } = keys;
    checkCurrency(moPrice, market, position.at("moPrice"));
    if (perSubscriber && !keys.ratio) {
      position.at("ratioPerSubscriber").report("has no ratio to apply. Add `ratio`, or remove it.");
    }
    const ratio = keys.ratio && { ...keys.ratio, perSubscriber };
    shortCodes.set(code, { code, moPrice, ratio, paidRoute, products: [] });
  }
  return shortCodes;
}

/**
 * This runs after the products are built, since they may hold the keys that authenticate callbacks.
 */
export function checkCallbacksAreGuarded({ provider, adapter, position }: ProviderEntry): void {
  const { inbound } = adapter;
  const { urlSecrets, allowIps } = provider.callbacks;
  if (!inbound || urlSecrets.length > 0 || allowIps.length > 0) return;
  if (Object.values(inbound.routes).every(({ browser }) => browser)) return;
  if (inbound.authenticates(provider)) return;
  position
    .at("callbacks")
    .report("anyone could call this provider's routes. Set urlSecret or allowIps here.");
}

export function checkSettings({ provider, adapter, position }: ProviderEntry): void {
  const mistakes = askAdapter("mistakesIn()", position, () => adapter.mistakesIn?.(provider));
  for (const mistake of mistakes ?? []) position.at("settings").report(mistake);
  const warnings = askAdapter("warningsIn()", position, () => adapter.warningsIn?.(provider));
  for (const warning of warnings ?? []) position.at("settings").warn(warning);
}

/** Checks each paid route, and tells its provider about the products that it sends for. */
export function connectPaidRoutes(entry: ProviderEntry, providers: Section<ProviderEntry>): void {
  for (const { code, paidRoute, products } of entry.provider.shortCodes.values()) {
    const position = entry.position.at("shortCodes", code, "paidRoute", "provider");
    const route = paidRoute && providers.find(paidRoute.provider, position);
    if (!route) continue;
    if (!can(route.provider, "sendSms")) {
      position.report(`${route.provider.id} cannot send texts. Choose a provider that can.`);
      continue;
    }
    for (const { id, name } of products.filter(({ id }) => !route.provider.products.has(id))) {
      const { success, data: settings } = route.adapter.settings.product.safeParse({});
      if (success) route.provider.products.set(id, { id, name, settings, plans: new Map() });
      else position.report(`${route.provider.id} needs settings for each product. Choose another.`);
    }
  }
}
