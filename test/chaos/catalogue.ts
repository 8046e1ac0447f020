// The two catalogues of a chaos run, and the limits that the judge holds them to.
import type { Carrier, CarrierOf } from "../../packages/simulator/index.ts";
import { dizleeProvider } from "../support/dizlee.ts";

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
export const ZONE_OFFSET_MS = 5.5 * HOUR_MS;
/** How long after its acknowledgement an opt-out must hold. */
export const OPT_OUT_LAG_MS = 10_000;
export const DAY_CAP = 2000;
export const ROLLING_CAP = 3500;
export const ROLLING_MS = 72 * 3_600_000;
export const FREE_PARTS_PER_TEXT = 2;
/** The daily fee in each catalogue. No purchase or premium text has one of these amounts. */
export const FEES = [111, 125] as const;
export const PREMIUM_PRICE = 150;
export const CODES = { quiz: "87798", news: "87700", tips: "87755", club: "87711" };
/** The provider that bills `games` on each network. */
export const ROUTES = { north: "strict", south: "modern" } as const;
export type Network = keyof typeof ROUTES;
/** The local hours between which `strict` takes renewals. */
export const BILLING_HOURS = { from: 6, until: 22 };
/** How long a call may take from its last check to the carrier: 1.5 s to leave, and 1 s on the way. */
export const TRANSIT_MS = 2500;
/** The merchant that uses REST and callbacks. The other one, `acme`, uses Kafka. */
export const REST_MERCHANT = "bazaar";

export const lkr = (minorUnits: number) => ({ minorUnits, currency: "LKR" });
const price = (minorUnits: number) => `${minorUnits / 100} LKR`;

/** What a test can take out, to show that the judge notices: here, or in sabotage.js. */
export type Safeguard =
  | "resends"
  | "caps"
  | "ratio"
  | "consent"
  | "suspension"
  | "callbackRetries"
  | "cancellations"
  | "walletRepeats"
  | "agreedPrice"
  | "porting"
  | "deactivations"
  | "billingRules"
  | "redirectRefusal"
  | "retrySchedule"
  | "settling"
  | "patienceInDoubt"
  | "clockTolerance"
  | "numberSpellings";

export interface Terms {
  without: readonly Safeguard[];
  /** The most that `strict` takes. */
  renewalsPerSecond: number;
}

export interface Reachable {
  plain: Pick<CarrierOf<"ideabiz">, "url" | "settings">;
  careful: Pick<Carrier, "url">;
  modern: Pick<Carrier, "url">;
  smsc: Pick<Carrier, "url">;
  runner: Pick<Carrier, "url">;
  strict: Pick<Carrier, "url">;
}

/** The second edition has a higher fee and one more product. */
export function catalogueOf(carriers: Reachable, edition: 0 | 1, terms: Terms) {
  const caps = [
    { amount: price(DAY_CAP), per: "day" },
    { amount: price(ROLLING_CAP), rolling: "72h" },
  ];
  return {
    markets: {
      lk: {
        country: "LK",
        timeZone: "Asia/Colombo",
        currency: "LKR",
        caps: terms.without.includes("caps") ? [] : caps,
        networks: { north: { prefixes: ["71"] }, south: { prefixes: ["72"] } },
      },
    },
    providers: providersOf(carriers, terms),
    merchants: { acme: {}, [REST_MERCHANT]: {} },
    products: productsOf(edition),
  };
}

function providersOf(carriers: Reachable, { without, renewalsPerSecond }: Terms) {
  const { plain, careful, modern, smsc, runner, strict } = carriers;
  const hours = { from: `${BILLING_HOURS.from}:00`, until: `${BILLING_HOURS.until}:00` };
  const billingRules = without.includes("billingRules") ? {} : { hours, renewalsPerSecond };
  const lane = {
    market: "lk",
    timeout: "4s",
    retry: "250ms",
    commandTtl: "20d",
    breaker: { reset: "1s" },
  };
  const forADay = { deduplicationWindowMs: DAY_MS };
  const { consumerKey, consumerSecret, username, password } = plain.settings;
  const { hostname: host, port } = new URL(smsc.url);
  const ratio = { ratio: `1:${FREE_PARTS_PER_TEXT}`, ratioPerSubscriber: true };
  return {
    plain: {
      ...lane,
      adapter: "ideabiz",
      addedTax: "0%",
      callbacks: { urlSecret: "0123456789abcdef" },
      settings: {
        ...{ baseUrl: plain.url, consumerKey, consumerSecret, username, password },
        // This tells Airtoll that the carrier de-duplicates, though it does not.
        ...(without.includes("resends") && forADay),
      },
      shortCodes: { [CODES.quiz]: without.includes("ratio") ? {} : ratio },
    },
    careful: dizleeProvider(careful, { ...lane, settings: forADay }),
    strict: dizleeProvider(strict, { ...lane, settings: forADay, billingRules }),
    modern: {
      ...lane,
      adapter: "camara",
      settings: {
        ...{ baseUrl: modern.url, clientId: "camara-client", clientSecret: "camara-secret" },
        ...{ callbackToken: "camara-callback-token-0123", ...forADay },
      },
    },
    smsc: {
      ...lane,
      adapter: "smpp",
      settings: {
        ...{ host, port: Number(port), systemId: "airtoll", password: "smpp-pwd" },
        tariffs: [{ price: price(PREMIUM_PRICE), sender: CODES.tips }],
      },
    },
    runner: {
      ...lane,
      adapter: "tpay",
      callbacks: { urlSecret: "fedcba9876543210" },
      settings: {
        ...{ baseUrl: runner.url, publicKey: "tpay-public-key", privateKey: "tpay-private-key" },
        ...{ operatorCode: "60201", catalogName: "catalog" },
      },
    },
    purse: { ...lane, adapter: "wallet", settings: { balanceTypes: [{ name: "cash" }] } },
  };
}

function productsOf(edition: 0 | 1) {
  // With no goodbye, no text at all may follow an opt-out or pass the ratio.
  const quiet = { merchant: "acme", texts: { en: { goodbye: false, help: false } } };
  const product = { ...quiet, purchases: true, optIn: ["merchant"] };
  const plans = {
    daily: { price: price(FEES[edition]), every: "daily", retry: ["6h"], grace: "3d" },
  };
  const byKeyword = { shortCode: CODES.quiz, keywords: ["JOIN"], optIn: ["sms"] };
  const atCarrier = { subscriptionPlanId: 40 };
  return {
    quiz: { ...product, provider: "plain", ...byKeyword, plans },
    news: { ...product, provider: "careful", shortCode: CODES.news, plans },
    shop: { ...product, provider: "modern" },
    tips: { ...product, provider: "smsc", shortCode: CODES.tips },
    club: {
      ...{ ...quiet, provider: "runner", shortCode: CODES.club, optIn: ["carrier"] },
      plans: { daily: { price: price(FEES[0]), every: "daily", providerSettings: atCarrier } },
    },
    games: {
      ...product,
      routes: { north: { provider: ROUTES.north }, south: { provider: ROUTES.south } },
      plans,
    },
    stall: { ...product, merchant: REST_MERCHANT, provider: "modern" },
    arcade: { ...product, merchant: REST_MERCHANT, provider: "purse", plans },
    ...(edition === 1 && { extra: { ...product, provider: "modern" } }),
  };
}
