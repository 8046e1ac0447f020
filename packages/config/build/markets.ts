import { isDeepStrictEqual } from "node:util";
import { formatMoney, keywordKey, type QuietHours } from "../../domain/index.ts";
import type { Cap, Market, Velocity } from "../catalogue.ts";
import { caps as capList } from "../schema/cap.ts";
import type { MarketKeys } from "../schema/market.ts";
import { OPT_IN_NAMES, optInMethod } from "../schema/values.ts";
import { quoted } from "../yaml/mistakes.ts";
import type { SourcePosition } from "../yaml/source-position.ts";
import { buildCaps, checkCurrency, checkNames, shortDuration } from "./caps.ts";
import { buildNetworks } from "./networks.ts";
import { DEFAULT_KEYWORDS } from "./market-keywords.ts";
import { PRESETS } from "./presets.ts";
import { buildRate } from "./rates.ts";

export interface MarketEntry {
  market: Market;
  confirmWithinMs: number;
  requireReceipts: boolean;
  /** The keywords that only its preset adds. They give way to what the catalogue itself says. */
  presetWords: string[];
}

const MINUTES_A_DAY = 1440;

export function buildMarket(id: string, keys: MarketKeys, position: SourcePosition): MarketEntry {
  const { country, timeZone, currency, language, networkLookup: lookup } = keys;
  const { keywords, presetWords } = marketKeywords(keys, position.at("keywords"));
  checkCurrency(keys.transactionCap, { id, currency }, position.at("transactionCap"));
  checkKeywords(keywords, position.at("keywords"));
  const market: Market = {
    id,
    country,
    timeZone,
    currency,
    language,
    vat: buildRate(keys.vat, position.at("vat")),
    transactionCap: keys.transactionCap?.minorUnits,
    caps: marketCaps(id, keys, position),
    velocity: {
      charges: velocityOf("charges", keys, position),
      optIns: velocityOf("optIns", keys, position),
      replies: velocityOf("replies", keys, position),
    },
    quietHours: quietHoursOf(keys.quietHours, position.at("quietHours")),
    keywords,
    optIn: keys.optIn ?? OPT_IN_NAMES.map((name) => optInMethod.parse(name)),
    allowStepDown: keys.allowStepDown,
    allowPartialCollection: keys.allowPartialCollection,
    networks: buildNetworks(keys, position.at("networks")),
    networkLookup: lookup && { ...lookup, cacheForMs: lookup.cacheFor, timeoutMs: lookup.timeout },
  };
  const { confirmWithin: confirmWithinMs, requireReceipts } = keys;
  return { market, confirmWithinMs, requireReceipts, presetWords };
}

/** A word that the market lists itself keeps its role, whichever role the preset gives it. */
function marketKeywords(
  { preset, keywords }: MarketKeys,
  position: SourcePosition,
): { keywords: Market["keywords"]; presetWords: string[] } {
  const presetLists = PRESETS.get(preset ?? "")?.keywords;
  const roles = ["stop", "all", "help", "confirm"] as const;
  const inherited = roles.filter((role) => isDeepStrictEqual(keywords[role], presetLists?.[role]));
  const own = roles.flatMap((role) => (inherited.includes(role) ? [] : keywords[role]));
  const ownKeys = new Set(own.map(keywordKey));
  const kept = { ...keywords };
  const presetWords: string[] = [];
  for (const role of inherited) {
    const added = keywords[role].filter((word) => !DEFAULT_KEYWORDS[role].includes(word));
    const taken = added.filter((word) => ownKeys.has(keywordKey(word)));
    for (const word of taken)
      position.warn(`lists ${quoted(word)}, so it is not the preset's ${role} word here.`);
    kept[role] = keywords[role].filter((word) => !taken.includes(word));
    presetWords.push(...added.filter((word) => !taken.includes(word)));
  }
  return { keywords: kept, presetWords };
}

/** Adding a cap must not drop a preset's: only one with the same window and scope replaces it. */
function marketCaps(
  id: string,
  { preset, currency, caps }: MarketKeys,
  position: SourcePosition,
): Cap[] {
  const own = buildCaps(caps, "market", position.at("caps"));
  for (const cap of own) checkCurrency(cap.amount, { id, currency }, cap.position.at("amount"));
  const presetKeys = capList.parse(PRESETS.get(preset ?? "")?.caps);
  const kept = buildCaps(presetKeys, "market", position.at("preset")).filter(
    ({ cap: { scope, window } }) =>
      !own.some(({ cap }) => cap.scope === scope && isDeepStrictEqual(cap.window, window)),
  );
  for (const { cap, amount } of kept.filter(({ amount }) => amount.currency !== currency)) {
    position
      .at("preset")
      .report(
        `its cap ${cap.name} is ${formatMoney(amount)}, but the market uses ${currency}. ` +
          `Add a cap in ${currency} with the same window.`,
      );
  }
  const all = [...kept, ...own];
  checkNames(all.map(({ cap, position }) => ({ name: cap.name, position })));
  return all.map(({ cap }) => cap);
}

function velocityOf(
  kind: keyof Market["velocity"],
  keys: MarketKeys,
  position: SourcePosition,
): Velocity[] {
  const limits = keys.velocity[kind].map(({ name, count, within }) => ({
    name: name ?? `${kind}-${shortDuration(within)}`,
    count,
    windowMs: within,
  }));
  checkNames(limits.map(({ name }, i) => ({ name, position: position.at("velocity", kind, i) })));
  return limits;
}

function quietHoursOf(
  keys: MarketKeys["quietHours"],
  position: SourcePosition,
): QuietHours | undefined {
  const { from = 0, until = 0 } = keys;
  const wholeDays = [...new Set(keys.days)];
  const isAllDay = keys.from !== undefined && (until - from) % MINUTES_A_DAY === 0;
  if ((keys.from === undefined) !== (keys.until === undefined)) {
    position.report("has only one of from and until. Give both, or only days.");
  } else if (isAllDay || wholeDays.length === 7) {
    position.report("leaves no time open. Use two different times, and fewer than seven days.");
  }
  if (from === until && wholeDays.length === 0) return undefined;
  return { fromMinute: from % MINUTES_A_DAY, untilMinute: until % MINUTES_A_DAY, wholeDays };
}

function checkKeywords(keywords: Market["keywords"], position: SourcePosition): void {
  const roles = new Map<string, string>();
  for (const role of ["stop", "help", "confirm"] as const) {
    keywords[role].forEach((word, index) => {
      const first = roles.get(keywordKey(word)) ?? role;
      roles.set(keywordKey(word), first);
      if (first === role) return;
      position
        .at(role, index)
        .report(`${quoted(word)} is also a ${first} word. Keep it in one list.`);
    });
  }
}
