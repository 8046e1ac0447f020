// Checks a product's opt-in methods and join keywords.
import type { OptInMethod } from "../../contracts/index.ts";
import { can, compileKeywords, keywordKey, memoize, readKeyword } from "../../domain/index.ts";
import type { Market, Plan, Product, TextName } from "../catalogue.ts";
import type { ProductKeys } from "../schema/product.ts";
import { keyword as keywordKind } from "../schema/values.ts";
import { quoted } from "../yaml/mistakes.ts";
import { read } from "../yaml/read.ts";
import type { Section } from "../yaml/section.ts";
import type { SourcePosition } from "../yaml/source-position.ts";
import type { MarketEntry } from "./markets.ts";

/** Records which product has claimed each keyword on each short code. */
export type KeywordOwners = Map<string, string>;

const OPENING_TEXTS: Partial<Record<OptInMethod, TextName>> = {
  DOUBLE_SMS: "prompt",
  PIN: "pin",
  INVITATION: "invitation",
};

export function checkOptIn(product: Product, position: SourcePosition): void {
  product.optIn.forEach((method, index) => {
    const problem = optInProblem(method, product);
    if (problem) position.at(index).report(`${method.toLowerCase()} ${problem}`);
  });
}

function optInProblem(method: OptInMethod, product: Product): string | undefined {
  const { market, provider, smsProvider } = product;
  if (!market.optIn.includes(method)) {
    const allowed = market.optIn.join(", ").toLowerCase();
    return `is not allowed in market ${market.id}. Use one of: ${allowed}.`;
  }
  const isProviders = method === "PROVIDER_OTP" || method === "CHECKOUT";
  if (isProviders && provider.capabilities.signup?.method !== method) {
    return `is not offered by ${provider.id}. Remove it, or use another provider.`;
  }
  const reduced = isProviders ? reducedFirstFee(product) : undefined;
  if (reduced) {
    return `always takes the whole price at ${provider.id}, but plan ${reduced.id} has a free or pro-rated first period. Remove one of the two.`;
  }
  if ((method === "SMS" || method === "DOUBLE_SMS") && !product.shortCode) {
    return "needs a number that people can text. Add shortCode.";
  }
  const text = OPENING_TEXTS[method];
  if (text === undefined) return undefined;
  if (!can(smsProvider, "sendSms")) {
    return `sends a text, which ${smsProvider.id} cannot. Add an smsProvider that can.`;
  }
  if (product.senders.length === 0) return "sends a text. Add senders or shortCode.";
  const isOff = [...product.texts.values()].some((texts) => texts[text] === undefined);
  return isOff ? `needs the ${text} text, which is turned off. Turn it on.` : undefined;
}

/** An open plan whose first fee the provider's own sign-up cannot take. */
function reducedFirstFee({ provider, plans }: Product): Plan | undefined {
  const { signup } = provider.capabilities;
  if (!signup?.takesFirstFee || signup.takesAnyAmount) return undefined;
  return [...plans.values()].find(
    ({ open, firstCharge, prorate, alignment }) =>
      open && (firstCharge === "never" || (prorate && alignment)),
  );
}

export function addJoinKeywords(
  product: Product,
  written: ProductKeys["keywords"],
  {
    plans,
    owners,
    markets,
  }: { plans: Section<Plan>; owners: KeywordOwners; markets: MarketEntry[] },
  listPosition: SourcePosition,
): void {
  const entries = Array.isArray(written)
    ? written.map((word, index) => [word, null, listPosition.at(index)] as const)
    : listPosition.entries(written);
  if (entries.length > 0 && !product.shortCode) {
    listPosition.report("need a number that people can text. Add shortCode.");
  }
  for (const [word, entry, position] of entries) {
    const keyword = read(keywordKind, word, position);
    if (keyword === undefined) continue;
    const chosen = typeof entry === "string" ? { plan: entry } : entry;
    if (chosen?.plan !== undefined) plans.find(chosen.plan, position);
    const clash = claim(keyword, product, owners) ?? roleClash(keyword, product, markets);
    if (clash) position.report(`${quoted(keyword)} ${clash}. Choose another keyword.`);
    else overridePresetWords(keyword, product, markets, position);
    product.joinKeywords.push({ keyword, ...chosen });
  }
}

/** Takes the keyword for the product, or says why it cannot have it. */
function claim(keyword: string, product: Product, owners: KeywordOwners): string | undefined {
  if (!product.shortCode) return undefined;
  const slot = `${product.smsProvider.id} ${product.shortCode.code} ${keywordKey(keyword)}`;
  const owner = owners.get(slot);
  const isOtherRoute =
    owner === product.id &&
    !product.joinKeywords.some((own) => keywordKey(own.keyword) === keywordKey(keyword));
  if (owner !== undefined && !isOtherRoute) return `already joins ${owner} on this short code`;
  owners.set(slot, product.id);
  return undefined;
}

function roleClash(keyword: string, product: Product, markets: MarketEntry[]): string | undefined {
  if (!product.shortCode) return undefined;
  const role = markets
    .map(({ market, presetWords }) =>
      roleOf(
        keyword,
        only(market, (word) => !presetWords.includes(word)),
      ),
    )
    .find(Boolean);
  return role && `would be read as the market's ${role} word`;
}

/** A word that only a preset adds gives way to a join keyword, on that short code alone. */
function overridePresetWords(
  keyword: string,
  { shortCode }: Product,
  markets: MarketEntry[],
  position: SourcePosition,
): void {
  if (!shortCode) return;
  for (const { market, presetWords } of markets) {
    if (!roleOf(keyword, market.keywords)) continue;
    for (const word of presetWords) {
      const role = roleOf(
        keyword,
        only(market, (one) => one === word),
      );
      if (!role || shortCode.ignoredKeywords?.includes(word)) continue;
      shortCode.ignoredKeywords = [...(shortCode.ignoredKeywords ?? []), word];
      position.warn(
        `${quoted(keyword)} joins, so the preset's ${role} word ${quoted(word)} does not count on ${shortCode.code}. Consider another keyword.`,
      );
    }
  }
}

function only({ keywords }: Market, keeps: (word: string) => boolean): Market["keywords"] {
  const { stop, all, help, confirm } = keywords;
  return {
    stop: stop.filter(keeps),
    all: all.filter(keeps),
    help: help.filter(keeps),
    confirm: confirm.filter(keeps),
  };
}

const CACHED_WORD_SETS = 200;

/** Each join keyword of each route is read against the same few sets of a market's words. */
const compiled = memoize(CACHED_WORD_SETS, (keywords: string) =>
  compileKeywords({ ...(JSON.parse(keywords) as Market["keywords"]), products: [] }),
);

function roleOf(keyword: string, keywords: Market["keywords"]): string | undefined {
  const key = keywordKey(keyword);
  const [role] =
    Object.entries(keywords).find(([, words]) => words.map(keywordKey).includes(key)) ?? [];
  // A stop word counts anywhere in a text, so NON STOP could never join.
  const { kind } = readKeyword(compiled(JSON.stringify(keywords)), keyword);
  return role ?? (kind === "stop" || kind === "stop_all" ? "stop" : undefined);
}
