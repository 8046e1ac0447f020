import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { splitSms } from "../domain/index.ts";
import { periodText, textOf } from "../rules/index.ts";
import { PRESET_NAMES } from "./build/presets.ts";
import {
  MARKET,
  mistakesIn,
  parse,
  PRODUCT,
  PROVIDER,
  quizWith,
  yamlWith,
} from "./catalogue.fixture.ts";
import { TEXT_NAMES } from "./index.ts";

const HOUR = 3_600_000;
const eur = (minorUnits) => ({ minorUnits, currency: "EUR" });

describe("a catalogue", () => {
  it("fills in the defaults", () => {
    const quiz = quizWith();
    expect(quiz).toMatchObject({
      senders: ["54321"],
      names: ["quiz", "Quiz"],
      optIn: ["SMS"],
      confirmWithinMs: 900_000,
      pin: { length: 6, expiresInMs: 600_000, maxAttempts: 3 },
      purchases: false,
      caps: [],
    });
    expect(quiz.provider).toMatchObject({
      callbackUrl: "https://pay.example.com/carriers/tel",
      lane: {
        concurrency: 32,
        timeoutMs: 15_000,
        breaker: { minCalls: 20, failurePercent: 50, resetMs: 10_000 },
        retryMs: 1000,
      },
      commandTtlMs: HOUR,
      reservationTtlMs: HOUR,
      maxRenewalsInFlight: 2000,
    });
    expect(quiz.market.quietHours).toBeUndefined();
    expect(quiz.market.velocity).toEqual({
      charges: [],
      optIns: [{ name: "optIns-1h", count: 5, windowMs: HOUR }],
      replies: [{ name: "replies-1h", count: 10, windowMs: HOUR }],
    });
    expect(quiz.plans.get("weekly")).toMatchObject({
      price: eur(499),
      renewedBy: "airtoll",
      billing: "direct",
      open: true,
      firstCharge: "by_default",
      prorate: false,
      retryAfterMs: [6 * HOUR, 12 * HOUR, 24 * HOUR],
      graceMs: 168 * HOUR,
    });
  });

  it("reads every key of a plan", () => {
    const same = { renewedBy: "airtoll", open: false, firstCharge: "never", prorate: true };
    const plan = {
      ...same,
      trial: "P3D",
      alignment: { dayOfWeek: "Friday" },
      allowReferenceDate: true,
      retry: "2h",
      retryByReason: { inactive_line: [] },
      grace: "0s",
      stepDown: [{ price: "1 EUR", period: "daily" }],
      instalments: ["2 EUR"],
      backBill: { maxPeriods: 2, spacing: "3h" },
      remindBefore: "4h",
      priceRiseNotice: "5h",
    };
    expect(quizWith({ plan }).plans.get("weekly")).toMatchObject({
      ...same,
      trial: { unit: "day", count: 3 },
      alignment: { dayOfWeek: 5 },
      allowReferenceDate: true,
      retryAfterMs: [2 * HOUR],
      retryByReason: new Map([["inactive_line", []]]),
      graceMs: 0,
      stepDown: [{ price: eur(100), period: { unit: "day", count: 1 } }],
      instalments: [eur(200)],
      backBill: { maxPeriods: 2, spacingMs: 3 * HOUR },
      remindBeforeMs: 4 * HOUR,
      priceRiseNoticeMs: 5 * HOUR,
    });
  });

  it("links a product to its providers, and gives each its own settings", () => {
    const paidRoute = { provider: "bulk", sender: "Acme" };
    const urlSecret = ["new-secret-0123456789", "old-secret-0123456789"];
    const { products, providers } = parse(
      yamlWith({
        provider: { callbacks: { urlSecret }, addedTax: "7.5%" },
        providers: {
          sms: {
            ...PROVIDER,
            shortCodes: { 54321: { moPrice: "0.25 EUR", ratio: "1:2", paidRoute } },
          },
          bulk: PROVIDER,
        },
        product: {
          smsProvider: "sms",
          keywords: { QUIZ: "weekly", PLAY: null },
          providerSettings: { code: 1 },
          smsProviderSettings: { code: 2 },
        },
        plan: { providerSettings: { tariff: "w" } },
      }),
    );
    const quiz = products.get("quiz")!;
    const codes = [...providers.values()].map(({ products }) => products.get("quiz")!.settings);
    expect(codes).toEqual([{ code: "1" }, { code: "2" }, { code: "none" }]);
    expect(quiz.provider.products.get("quiz")!.plans.get("weekly")).toEqual({
      id: "weekly",
      price: eur(499),
      every: "P1W",
      settings: { tariff: "w" },
    });
    expect(quiz.provider.callbackUrl).toBe(`https://pay.example.com/carriers/tel/${urlSecret[0]}`);
    expect(quiz.provider.addedTaxBasisPoints).toBe(750);
    expect(quiz.shortCode).toBe(providers.get("sms")!.shortCodes.get("54321"));
    expect(quiz.shortCode).toMatchObject({ moPrice: eur(25), ratio: { mo: 1, mt: 2 }, paidRoute });
    expect(quiz.shortCode!.products).toEqual([quiz]);
    expect(quiz.joinKeywords).toEqual([{ keyword: "QUIZ", plan: "weekly" }, { keyword: "PLAY" }]);
  });

  it("gives a product its own, its merchant's and its market's caps", () => {
    const { products } = parse(
      yamlWith({
        market: { transactionCap: "50 EUR", caps: [{ amount: "300 EUR", per: "month" }] },
        markets: { gb: { ...MARKET, currency: "GBP" } },
        providers: { brit: { ...PROVIDER, market: "gb" } },
        merchant: { caps: ["90 EUR", "80 GBP"].map((amount) => ({ amount, per: "week" })) },
        product: { transactionCap: "9 EUR", caps: [{ amount: "10 EUR", rolling: "24h" }] },
        products: { pub: { ...PRODUCT, provider: "brit" } },
      }),
    );
    const capsOf = (id) => products.get(id)!.caps.map((c) => [c.name, c.scope, c.minorUnits]);
    expect(capsOf("quiz")).toEqual([
      ["product-24h", "product", 1000],
      ["merchant-week", "merchant", 9000],
      ["market-month", "all", 30_000],
    ]);
    expect(capsOf("pub")).toEqual([["merchant-week", "merchant", 8000]]);
    expect(products.get("quiz")!.transactionCap).toBe(900);
  });

  it("has no senders where the provider sends no texts", () => {
    const settings = { key: "k", can: { operations: ["charge"] } };
    expect(quizWith({ provider: { settings } }).senders).toEqual([]);
  });
});

describe("presets", () => {
  const marketOf = (keys) => parse(yamlWith({ markets: { it: keys } })).markets.get("it")!;
  const capsOf = (keys) => marketOf(keys).caps.map(({ name, minorUnits }) => [name, minorUnits]);

  it.each([
    ["gr", "ΣΤΟΠ", "ΒΟΗΘΕΙΑ", "ΝΑΙ"],
    ["uk", "CANSLO", "CYMORTH", "YDW"],
    ["ie-three", "STAD", "CABHAIR", "AONTAÍM"],
    ["za-telkom", "YEKA", "HULP", "YEBO"],
  ])("%s adds its market's words to the default keywords", (preset, stop, help, confirm) => {
    expect(marketOf({ preset }).keywords).toMatchObject({
      stop: expect.arrayContaining(["STOP", stop]),
      help: expect.arrayContaining(["HELP", help]),
      confirm: expect.arrayContaining(["YES", confirm]),
    });
    const { keywords } = marketOf({ preset, keywords: { help: ["INFO"] } });
    expect(keywords).toMatchObject({ stop: expect.arrayContaining([stop]), help: ["INFO"] });
  });

  it.each(PRESET_NAMES.filter((name) => name !== "eu"))("%s is a whole market", (preset) => {
    expect(marketOf({ preset }).country).toMatch(/^(GB|IE|GR|ZA)$/);
  });

  it("hold their markets' rules", () => {
    expect(capsOf({ preset: "ie-vodafone" })).toEqual([
      ["market-24h", 3000],
      ["market-30d", 20_000],
    ]);
    expect(marketOf({ preset: "uk" }).optIn).not.toContain("SMS");
    expect(quizWith({ market: { preset: "gr" } }).confirmWithinMs).toBe(300_000);
    expect(marketOf({ preset: "za-telkom" })).toMatchObject({
      allowStepDown: false,
      quietHours: { fromMinute: 1200, untilMinute: 480, wholeDays: [6, 7] },
    });
  });

  it("give way key by key, and keep a cap unless its window is given again", () => {
    const eu = { ...MARKET, preset: "eu" };
    expect(marketOf({ ...eu, transactionCap: "5 EUR" }).transactionCap).toBe(500);
    expect(marketOf({ preset: "za", quietHours: {} }).quietHours).toBeUndefined();
    expect(capsOf({ ...eu, caps: [{ amount: "9 EUR", per: "day" }] })).toEqual([
      ["market-month", 30_000],
      ["market-day", 900],
    ]);
    const own = { name: "own", amount: "400 EUR", per: "month" };
    expect(capsOf({ ...eu, caps: [own] })).toEqual([["own", 40_000]]);
  });
});

describe("texts", () => {
  it("are whole sentences in one part, with or without plans and a short code", () => {
    const values = { pin: "123456", amount: "4.99 EUR", date: "2027-01-31" };
    const more = { oldPrice: "3.99 EUR", spent: "8.00 EUR", limit: "10.00 EUR" };
    for (const product of [{}, { plans: {}, shortCode: undefined, optIn: [] }]) {
      const quiz = quizWith({ market: { requireReceipts: true }, product });
      for (const name of TEXT_NAMES.filter((name) => quiz.plans.size || name !== "priceNotice")) {
        const text = textOf(quiz, name, undefined, { ...values, ...more })!;
        expect(text).not.toMatch(/[{}]| [ .]/);
        expect(splitSms(text).parts).toHaveLength(1);
      }
    }
    expect(textOf(quizWith(), "welcome", undefined)).toBe(
      "You have joined Quiz for 4.99 EUR per week. To stop, text STOP to 54321.",
    );
  });

  it("fall back to the market's language, and can be turned off in one", () => {
    const texts = {
      en: { help: "Ask {merchant}", goodbye: false },
      el: { welcome: "Γεια", help: false },
    };
    const quiz = quizWith({ product: { texts } });
    expect(textOf(quiz, "welcome", "el-GR")).toBe("Γεια");
    expect(textOf(quiz, "help", "fr")).toBe("Ask Acme");
    expect(textOf(quiz, "prompt", "el")).toMatch(/^Απαντήστε YES/);
    expect(textOf(quiz, "help", "el")).toBeUndefined();
    expect(textOf(quiz, "goodbye", "el")).toBeUndefined();
    expect(textOf(quiz, "receipt", "en")).toBeUndefined();
  });

  it("name periods", () => {
    const names = [1, 3, 12, 24].map((count) => periodText({ unit: "month", count }));
    expect(names).toEqual(["month", "3 months", "year", "2 years"]);
  });
});

describe("the guide", () => {
  const page = readFileSync(new URL("../../docs/catalogue.md", import.meta.url), "utf8");
  const [example, texts] = [...page.matchAll(/```yaml\n(.*?)```/gs)].map((match) => match[1]!);
  const env = { HELLAS_API_KEY: "key", HELLAS_URL_SECRET: "0123456789abcdef" };

  it("has examples that load", () => {
    const quiz = parse(example + texts!.replace(/^(?=.)/gm, "    "), env).products.get("quiz")!;
    expect(textOf(quiz, "welcome", "el")).toContain("Daily Quiz: 1,99 €");
  });

  it("shows a real message", () => {
    const [line] = mistakesIn(example!.replace("provider: hellas", "provider: helas"), env);
    expect(page).toContain(line!.replace("a.yaml", "airtoll.yaml"));
  });
});

it("takes the catalogue's word for whether a provider echoes cancellations", () => {
  const echoes = (provider: Record<string, unknown>) =>
    parse(yamlWith({ provider })).providers.get("tel")!.capabilities.echoesCancellations;
  const settings = { key: "k", can: { echoesCancellations: true } };
  expect(echoes({ echoesCancellations: true })).toBe(true);
  expect(echoes({ settings })).toBe(true);
  expect(echoes({ settings, echoesCancellations: false })).toBe(false);
});
