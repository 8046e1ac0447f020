// The catalogue and carriers of a chaos run, and the limits that the judge holds them to.
import type { Carrier } from "../../packages/simulator/index.ts";
import { dizleeProvider } from "../support/dizlee.ts";
import { openSystem } from "../support/open-system.ts";

export const ZONE_OFFSET_MS = 5.5 * 3_600_000;
export const DAY_CAP = 2000;
export const ROLLING_CAP = 3500;
export const ROLLING_MS = 72 * 3_600_000;
export const FREE_PARTS_PER_TEXT = 2;
export const FEE = 111;
export const PREMIUM_PRICE = 150;
export const CODES = { quiz: "87798", news: "87700", tips: "87755" };

export const lkr = (minorUnits: number) => ({ minorUnits, currency: "LKR" });

/** Safeguards that a test takes out, to show that the judge notices. */
export interface Sabotage {
  /** Tells Airtoll that a carrier de-duplicates, though it does not. */
  resends?: boolean;
  caps?: boolean;
  ratio?: boolean;
  consent?: boolean;
}

export type World = Awaited<ReturnType<typeof openWorld>>;

/**
 * `plain` (Ideabiz) neither de-duplicates nor answers questions. `careful` (Dizlee) de-duplicates,
 * but does not say what became of the first try. `modern` (CAMARA) does both. `smsc` bills by receipt.
 */
export function openWorld(without: Sabotage) {
  const patient = { retry: { attempts: 400, maxDelayMs: 1000, timeoutMs: 6000 } };
  return openSystem({
    services: [],
    env: { AIRTOLL_KAFKA_PARTITIONS: "4", AIRTOLL_POLL_MS: "500", AIRTOLL_RECOVERY_MS: "3000" },
    carriers: {
      plain: { adapter: "ideabiz", echoesChanges: false, ...patient },
      careful: { adapter: "dizlee", currency: "LKR", ...patient },
      modern: { adapter: "camara", ...patient },
      smsc: { adapter: "smpp", premium: { [CODES.tips]: lkr(PREMIUM_PRICE) }, ...patient },
    },
    catalogue: ({ plain, careful, modern, smsc }) => {
      const lane = {
        market: "lk",
        timeout: "4s",
        retry: "250ms",
        commandTtl: "20d",
        breaker: { reset: "1s" },
      };
      const forADay = { deduplicationWindowMs: 86_400_000 };
      const { consumerKey, consumerSecret, username, password } = plain.settings;
      const caps = [
        { amount: `${DAY_CAP / 100} LKR`, per: "day" },
        { amount: `${ROLLING_CAP / 100} LKR`, rolling: "72h" },
      ];
      // With no goodbye, no text at all may follow an opt-out or pass the ratio.
      const product = {
        merchant: "acme",
        purchases: true,
        texts: { en: { goodbye: false, help: false } },
      };
      const plans = {
        daily: { price: `${FEE / 100} LKR`, every: "daily", retry: ["6h"], grace: "3d" },
      };
      return {
        markets: {
          lk: {
            country: "LK",
            timeZone: "Asia/Colombo",
            currency: "LKR",
            caps: without.caps ? [] : caps,
          },
        },
        providers: {
          plain: {
            ...lane,
            adapter: "ideabiz",
            addedTax: "0%",
            callbacks: { urlSecret: "0123456789abcdef" },
            settings: {
              baseUrl: plain.url,
              consumerKey,
              consumerSecret,
              username,
              password,
              ...(without.resends && forADay),
            },
            shortCodes: {
              [CODES.quiz]: without.ratio
                ? {}
                : { ratio: `1:${FREE_PARTS_PER_TEXT}`, ratioPerSubscriber: true },
            },
          },
          careful: dizleeProvider(careful, { ...lane, settings: forADay }),
          modern: { ...lane, adapter: "camara", settings: camaraSettings(modern) },
          smsc: { ...lane, adapter: "smpp", settings: smppSettings(smsc) },
        },
        merchants: { acme: {} },
        products: {
          quiz: {
            ...product,
            provider: "plain",
            shortCode: CODES.quiz,
            keywords: ["JOIN"],
            optIn: ["sms"],
            plans,
          },
          news: {
            ...product,
            provider: "careful",
            shortCode: CODES.news,
            optIn: ["merchant"],
            plans,
          },
          shop: { ...product, provider: "modern", optIn: ["merchant"] },
          tips: { ...product, provider: "smsc", shortCode: CODES.tips, optIn: ["merchant"] },
        },
      };
    },
  });
}

function camaraSettings({ url }: Carrier) {
  const client = { clientId: "camara-client", clientSecret: "camara-secret" };
  return {
    baseUrl: url,
    ...client,
    callbackToken: "camara-callback-token-0123",
    deduplicationWindowMs: 86_400_000,
  };
}

function smppSettings({ url }: Carrier) {
  const { hostname: host, port } = new URL(url);
  const tariffs = [{ price: `${PREMIUM_PRICE / 100} LKR`, sender: CODES.tips }];
  return { host, port: Number(port), systemId: "airtoll", password: "smpp-pwd", tariffs };
}
