import { z } from "zod";
import { buildCaps } from "./build/caps.ts";
import { buildMarket } from "./build/markets.ts";
import type { KeywordOwners } from "./build/opt-in.ts";
import { buildPortalAndBudgets } from "./build/portal.ts";
import { withPreset } from "./build/presets.ts";
import type { MerchantEntry } from "./build/products.ts";
import {
  buildProvider,
  checkCallbacksAreGuarded,
  checkSettings,
  connectPaidRoutes,
} from "./build/providers.ts";
import { buildRate } from "./build/rates.ts";
import { buildRoutedProduct, mergedProductsOf } from "./build/routes.ts";
import type { Catalogue, Product } from "./catalogue.ts";
import { marketKeys } from "./schema/market.ts";
import { productKeys } from "./schema/product.ts";
import { providerKeys } from "./schema/provider.ts";
import { merchantKeys, rootKeys } from "./schema/root.ts";
import { section } from "./schema/values.ts";
import { checkSize, readText } from "./yaml/file.ts";
import { CatalogueError, linesOf, type Mistake } from "./yaml/mistakes.ts";
import { plainData } from "./yaml/plain-data.ts";
import { read } from "./yaml/read.ts";
import { readSection, type Section } from "./yaml/section.ts";
import { SourcePosition } from "./yaml/source-position.ts";
import { parseSyntax } from "./yaml/syntax.ts";
import { variablesIn, type Environment } from "./yaml/variables.ts";

/** Reads and checks a catalogue file. Throws a `CatalogueError` that lists its mistakes. */
export function loadCatalogue(path: string, env: Environment): Catalogue {
  return parseCatalogue(readText(path), { file: path, env });
}

/** Like `loadCatalogue`. Messages show `file`, and outside adapters are found from its folder. */
export function parseCatalogue(
  text: string,
  { file = "airtoll.yaml", env = {} }: { file?: string; env?: Environment } = {},
): Catalogue {
  checkSize(file, Buffer.byteLength(text));
  const mistakes: Mistake[] = [];
  const root = new SourcePosition(mistakes);
  const data = plainData(parseSyntax(text, file), root, { file, env });
  if (typeof data !== "object" || data === null || Array.isArray(data)) {
    const message = "the file holds no catalogue. Start from airtoll.example.yaml.";
    throw new CatalogueError(file, [{ line: 1, message }]);
  }
  const catalogue = buildCatalogue(data as Record<string, unknown>, root, file);
  const errors = mistakes.filter(({ isWarning }) => !isWarning);
  if (errors.length > 0) throw new CatalogueError(file, errors);
  const source = { file, text, variables: variablesIn(text, env), data };
  return { ...catalogue, source, warnings: linesOf(file, mistakes) };
}

function buildCatalogue(
  data: Record<string, unknown>,
  root: SourcePosition,
  file: string,
): Omit<Catalogue, "source" | "warnings"> {
  // The sections are checked even if the keys around them have mistakes.
  const { publicUrl = "https://unknown.invalid", trustedProxies = [] } =
    read(rootKeys, data, root) ?? {};
  const sectionOf = <Keys, Entry>(
    noun: string,
    schema: z.ZodType<Keys>,
    build: (id: string, keys: Keys, position: SourcePosition) => Entry | undefined,
  ): Section<Entry> => {
    const written = section.safeParse(data[`${noun}s`]).data ?? {};
    return readSection(noun, schema, written, root.at(`${noun}s`), build);
  };

  const markets = sectionOf("market", z.preprocess(withPreset, marketKeys), buildMarket);
  const providers = sectionOf("provider", providerKeys, (id, keys, position) =>
    buildProvider(id, keys, position, { markets, publicUrl, file }),
  );
  const merchants = sectionOf(
    "merchant",
    merchantKeys,
    (id, { name = id, caps, mayDeactivate, commission }, position) => ({
      merchant: {
        id,
        name,
        mayDeactivate,
        commission: buildRate(commission, position.at("commission")),
      },
      caps: buildCaps(caps, "merchant", position.at("caps")),
    }),
  );
  const owners: KeywordOwners = new Map();
  const products = sectionOf("product", productKeys, (id, keys, position) =>
    buildRoutedProduct(id, keys, position, { merchants, providers, owners }),
  );
  for (const entry of providers.entries.values()) connectPaidRoutes(entry, providers);
  for (const entry of providers.entries.values()) checkCallbacksAreGuarded(entry);
  for (const entry of providers.entries.values()) checkSettings(entry);
  checkServiceIds(products, root.at("products"));
  if (products.isWhole) {
    for (const entry of merchants.entries.values()) checkCapsApply(entry, products);
  }

  return {
    publicUrl,
    trustedProxies,
    markets: markets.map(({ market }) => market),
    providers: providers.map(({ provider }) => provider),
    merchants: merchants.map(({ merchant }) => merchant),
    products: products.entries,
    ...buildPortalAndBudgets(data, root, { merchants, products }),
    removedProducts: new Map(),
    mergedProducts: mergedProductsOf(products, root.at("products")),
  };
}

/** A merchant can sell in several currencies, but a cap in none of them would limit nothing. */
function checkCapsApply({ merchant, caps }: MerchantEntry, products: Section<Product>): void {
  const own = [...products.entries.values()].filter((product) => product.merchant === merchant);
  const currencies = new Set(own.map(({ market }) => market.currency));
  for (const { amount, position } of caps) {
    if (own.length === 0 || currencies.has(amount.currency)) continue;
    const fix = `Give it in ${[...currencies].join(" or ")}.`;
    position
      .at("amount")
      .report(`is in ${amount.currency}, which none of its products uses. ${fix}`);
  }
}

function checkServiceIds(products: Section<Product>, position: SourcePosition): void {
  const owners = new Map<string, string>();
  for (const { id, merchant, premiumServiceId } of products.entries.values()) {
    if (premiumServiceId === undefined) continue;
    const slot = `${merchant.id} ${premiumServiceId}`;
    const owner = owners.get(slot);
    if (owner === undefined) owners.set(slot, id);
    else position.at(id, "premiumServiceId").report(`is already that of ${owner}. Choose another.`);
  }
}
