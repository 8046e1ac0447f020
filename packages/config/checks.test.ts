import { expect, it } from "vitest";
import {
  type Changes,
  MARKET,
  mistakesIn,
  PRODUCT,
  PROVIDER,
  yamlWith,
} from "./catalogue.fixture.ts";

const able = (can) => ({ settings: { key: "k", can } });
const mute = able({ operations: ["charge"] });
const daily = { amount: "9 EUR", per: "day" };
const stepDown = [{ price: "1 EUR", period: "P1D" }];
const texts = (en) => ({ product: { texts: { en } } });
const shortCode = (keys) => ({ provider: { shortCodes: { 54321: keys } } });
const smsIn = (market) => ({
  markets: { other: { ...MARKET, ...market } },
  providers: { sms: { ...PROVIDER, market: "other" } },
  product: { smsProvider: "sms" },
});

// prettier-ignore
const MISTAKES: [string, Changes][] = [
  ["version: is not one that this release reads", { root: { version: 2 } }],
  ["premiumServiceId: is already that of", { product: { premiumServiceId: 7 }, products: { twin: { ...PRODUCT, keywords: ["TWIN"], premiumServiceId: 7 } } }],
  ["publicUrl: Use an https URL", { root: { publicUrl: "http://pay.example.com" } }],
  ["publicUrl: is missing", { root: { publicUrl: undefined } }],
  ['unknown key "publicURL". Did you mean "publicUrl"?', { root: { publicUrl: undefined, publicURL: "x" } }],
  ['"10.1" is not an IP address', { root: { trustedProxies: ["10.1"] } }],
  ["products: must be a block of keys", { root: { products: ["quiz"] } }],
  ["markets.Big: is not an id", { markets: { Big: MARKET } }],
  ['"UK" is not a country. Use an ISO', { market: { country: "UK" } }],
  ['"+02:00" is not a time zone', { market: { timeZone: "+02:00" } }],
  ['"EURO" is not a currency', { market: { currency: "EURO" } }],
  ['preset: is not one of the choices. Did you mean "ie-three"?', { market: { preset: "ie_three" } }],
  ["preset: its cap market-month is 300.00 EUR", { markets: { pl: { ...MARKET, preset: "eu", currency: "PLN", transactionCap: "200 PLN" } } }],
  ["transactionCap: has no value", { market: { transactionCap: null } }],
  ["transactionCap: is in GBP, but market gr uses EUR", { market: { transactionCap: "9 GBP" } }],
  ["caps[0].amount: is in GBP", { market: { caps: [{ ...daily, amount: "9 GBP" }] } }],
  ["caps[0]: needs exactly one window", { market: { caps: [{ ...daily, rolling: "1h" }] } }],
  ["caps[0]: needs exactly one window", { product: { caps: [{ amount: "9 EUR" }] } }],
  ["also named market-day", { market: { caps: [daily, daily] } }],
  ["also named x", { merchant: { caps: [{ ...daily, name: "x" }] }, product: { caps: [{ ...daily, name: "x" }] } }],
  ["is in USD, which none of its products uses", { merchant: { caps: [{ ...daily, amount: "9 USD" }] } }],
  ["leaves no time open", { market: { quietHours: { from: "00:00", until: "24:00" } } }],
  ["leaves no time open", { market: { quietHours: { days: [1, 2, 3, 4, 5, 6, 7] } } }],
  ["only one of from and until", { market: { quietHours: { from: "20:00" } } }],
  ['"End" is also a stop word', { market: { keywords: { confirm: ["End"] } } }],
  ["keywords.stop: is too small. Use at least 1 item.", { market: { keywords: { stop: [] } } }],
  ['"STOP, END" is not a keyword', { market: { keywords: { stop: "STOP, END" } } }],
  ['"dizle" is not an adapter. Did you mean "dizlee"?', { provider: { adapter: "dizle" } }],
  ['"fr" is not one of the markets. Use one of: gr.', { provider: { market: "fr" } }],
  ['settings: unknown key "acount". Did you mean "account"?', { provider: { settings: { acount: 1 } } }],
  ["callbacks: anyone could call", { provider: { settings: {} } }],
  ["urlSecret[0]: is too short", { provider: { callbacks: { urlSecret: "short" } } }],
  ["covers every address", { provider: { callbacks: { allowIps: ["0.0.0.0/0"] } } }],
  ["adds tax on top", { provider: able({ addsTax: true }) }],
  ['"0.15" is not a percentage', { provider: { addedTax: 0.15 } }],
  ['"15" is not a duration. Write it like', { provider: { timeout: 15 } }],
  ["retry: is zero", { provider: { retry: "0s" } }],
  ["shortCodes.ACME: is not a short code", { provider: { shortCodes: { ACME: {} } } }],
  ["moPrice: is in USD", shortCode({ moPrice: "1 USD" })],
  ['"0:2" is not a ratio', shortCode({ ratio: "0:2" })],
  ["has no ratio to apply", shortCode({ ratioPerSubscriber: true })],
  ['"bulk" is not one of the providers', shortCode({ paidRoute: { provider: "bulk", sender: "A" } })],
  ["bulk cannot send texts", { ...shortCode({ paidRoute: { provider: "bulk", sender: "A" } }), providers: { bulk: { ...PROVIDER, ...mute } } }],
  ['"amce" is not one of the merchants. Did you mean "acme"?', { product: { merchant: "amce" } }],
  ["optIn: is missing", { product: { optIn: undefined } }],
  ["sms is not allowed in market gr", { market: { optIn: ["pin"] } }],
  ["checkout is not offered by tel", { product: { optIn: ["checkout"] } }],
  ["sms needs a number that people can text", { product: { shortCode: undefined } }],
  ["pin sends a text, which tel cannot", { provider: mute, product: { optIn: ["pin"] } }],
  ["invitation sends a text. Add senders", { product: { optIn: ["invitation"], shortCode: undefined } }],
  ["needs the prompt text", { product: { optIn: ["double_sms"], texts: { el: { prompt: false } } } }],
  ["senders: tel cannot send texts", { provider: mute, product: { senders: ["Acme"] } }],
  ["has 12 characters. Use at most 11", { product: { senders: ["TwelveLetter"] } }],
  ["keywords: need a number", { product: { optIn: [], shortCode: undefined, keywords: ["GO"] } }],
  ['"quíz!" already joins quiz', { product: { keywords: ["QUIZ"] }, products: { two: { ...PRODUCT, keywords: ["quíz!"] } } }],
  ["read as the market's stop word", { product: { keywords: ["NON STOP"] } }],
  ["read as the market's help word", { product: { keywords: ["help"] } }],
  ["read as the market's confirm word", { product: { keywords: ["ok"] } }],
  ['"wekly" is not one of the plans', { product: { keywords: { GO: "wekly" } } }],
  ["pin.length: is too small. Use at least 4.", { product: { pin: { length: 3 } } }],
  ["purchases: must be a switch", { product: { purchases: "yes" } }],
  ["prices[0]: is in USD", { product: { prices: [{ amount: "1 USD" }] } }],
  ["needs a separate smsProvider", { product: { smsProviderSettings: {} } }],
  ["serves another country", smsIn({ country: "CY" })],
  ["its market lacks a stop word", smsIn({ keywords: { stop: ["HALT"] } })],
  ['no placeholder {prodcut}. Did you mean "product"?', texts({ welcome: "{prodcut}" })],
  ["no placeholder {pin}", texts({ welcome: "{pin}" })],
  ["double braces", texts({ welcome: "{{product}}" })],
  ["does not show the PIN", texts({ pin: "Your code" })],
  ['unknown key "welcom"', texts({ welcom: "Hi" })],
  ['"English" is not a language', { product: { texts: { English: {} } } }],
  ["receipt: is required in this market", { ...texts({ receipt: false }), market: { requireReceipts: true } }],
  ['"4.355" has more decimals than EUR has. Use at most 2', { plan: { price: "4.355 EUR" } }],
  ['"4.99" names no currency', { plan: { price: 4.99 } }],
  ["price: is in USD", { plan: { price: "1 USD" } }],
  ["above the transaction cap of 4.98 EUR.", { market: { transactionCap: "4.98 EUR" } }],
  ["cap of 5.00 EUR with tax", { market: { transactionCap: "5 EUR" }, provider: { addedTax: "15%" } }],
  ["tel has no renewals by carrier", { provider: able({ renewals: ["airtoll"] }), plan: { renewedBy: "carrier" } }],
  ["tel cannot charge directly", { provider: able({ operations: ["sendSms"] }) }],
  ["tel cannot send premium SMS", { plan: { billing: "premium_sms" } }],
  ["stepDown: has no effect", { plan: { renewedBy: "carrier", stepDown } }],
  ["stepDown: is not allowed", { market: { allowStepDown: false }, plan: { stepDown } }],
  ["instalments: is not allowed", { market: { allowPartialCollection: false }, plan: { instalments: ["1 EUR"] } }],
  ["instalments[0]: is no part of the price", { plan: { instalments: ["4.99 EUR"] } }],
  ["ties a weekly plan to the month", { plan: { alignment: { dayOfMonth: 1 } } }],
  ['is not a reason. Did you mean "inactive_line"?', { plan: { retryByReason: { inactiveLine: [] } } }],
  ['providerSettings: unknown key "x"', { plan: { providerSettings: { x: 1 } } }],
];

it.each(MISTAKES)("reports only: %s", (message, changes) => {
  const mistakes = mistakesIn(yamlWith(changes));
  expect(mistakes).toEqual([expect.stringContaining(message)]);
  expect(mistakes[0]).toMatch(/^a\.yaml:\d+: .*[.?]$/);
});

// prettier-ignore
it.each<[string, Changes]>([
  ["an allow-list as the only guard", { provider: { settings: {}, callbacks: { allowIps: ["192.0.2.0/24", "2001:db8::1"] } } }],
  ["a URL secret as the only guard", { provider: { settings: {}, callbacks: { urlSecret: "0123456789abcdef" } } }],
  ["no guard on a browser's route", { provider: { adapter: "browser-only", settings: {} } }],
  ["a price at the cap", { market: { transactionCap: "4.99 EUR" } }],
  ["one keyword on two short codes", { product: { keywords: "GO" }, products: { two: { ...PRODUCT, shortCode: 999, keywords: "GO" } } }],
  ["a keyword that only contains a stop word", { product: { keywords: ["STOPWATCH"] } }],
  ["premium SMS with no direct charge", { provider: able({ operations: ["sendSms"], premiumSms: true }), plan: { billing: "premium_sms" } }],
  ["the provider's own opt-in", { provider: able({ signup: { method: "CHECKOUT" } }), product: { optIn: "checkout" } }],
  ["an id that every object has as a property", { products: { constructor: PRODUCT } }],
])("accepts %s", (_name, changes) => {
  expect(mistakesIn(yamlWith(changes))).toEqual([]);
});

it("lists all mistakes in the order of their lines", () => {
  const text = yamlWith({
    root: { colour: "blue" },
    markets: { other: { ...MARKET, country: "XX" } },
    product: { keywords: ["GO", "STOP"] },
    plan: { price: "1 USD" },
  });
  const lineOf = (part) => text.split("\n").findIndex((line) => line.includes(part)) + 1;
  const lines = mistakesIn(text).map((mistake) => Number(mistake.split(":")[1]));
  expect(lines).toEqual(["XX", "1 USD", "- STOP", "colour"].map(lineOf));
});
