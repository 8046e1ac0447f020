import { expect, it } from "vitest";
import {
  parse,
  PRODUCT,
  PROVIDER,
  yamlWith,
  type Changes,
} from "../../config/catalogue.fixture.ts";
import { differences } from "./differences.ts";
import { effectsOf } from "./effects.ts";

const before = parse(yamlWith());
const terms = {
  plan: "weekly",
  price: { minorUnits: 499, currency: "EUR" },
  every: before.products.get("quiz")!.plans.get("weekly")!.every,
};
const usage = {
  cohorts: [{ product: "quiz", merchant: "acme", provider: "tel", terms, count: 12 }],
  openWork: new Map<string, number>(),
};
const lines = (effects: ReturnType<typeof effectsOf>) =>
  effects.map(
    ({ summary, needsConfirming }) =>
      `${needsConfirming ? "CONFIRM " : ""}${summary.replace("12 subscribers of quiz/weekly: ", "")}`,
  );
const effects = (changes: Changes) => lines(effectsOf(before, parse(yamlWith(changes)), usage));

it.each<[string, Changes, RegExp[]]>([
  ["a new product", { products: { news: { ...PRODUCT, shortCode: "11111" } } }, []],
  [
    "a lower price",
    { plan: { price: "3.99 EUR" } },
    [/^their price falls from 4.99 EUR to 3.99 EUR/],
  ],
  ["a higher price", { plan: { price: "5.99 EUR" } }, [/^they keep their price of 4.99 EUR/]],
  [
    "a higher price with notice",
    { plan: { price: "5.99 EUR", priceRiseNotice: "30d" } },
    [/^their price rises/],
  ],
  [
    "a higher price whose notice is turned off",
    {
      plan: { price: "5.99 EUR", priceRiseNotice: "30d" },
      product: { texts: { en: { priceNotice: false } } },
    },
    [/^they keep their price of 4.99 EUR, since no priceNotice/],
  ],
  [
    "a mistyped price",
    { plan: { price: "0.05 EUR" } },
    [/^CONFIRM their price falls/, /^CONFIRM The price of quiz\/weekly/],
  ],
  ["a tenfold price", { plan: { price: "49.90 EUR" } }, [/^they keep/, /^CONFIRM The price/]],
  [
    "a renamed plan",
    { plans: { weekly: undefined, week: { price: "4.99 EUR", every: "P1W" } } },
    [/^CONFIRM the plan is removed/],
  ],
  [
    "a renamed product",
    { products: { quiz: undefined, trivia: PRODUCT } },
    [/^CONFIRM the product is removed/],
  ],
  [
    "a renamed provider",
    { providers: { tel: undefined, net: PROVIDER }, product: { provider: "net" } },
    [/^CONFIRM their provider tel is removed/],
  ],
  [
    "a move",
    { providers: { net: PROVIDER }, product: { provider: "net" } },
    [/^they move from tel to net/],
  ],
  [
    "renewals by the carrier",
    { plan: { renewedBy: "carrier" } },
    [/^CONFIRM Airtoll stops charging/],
  ],
])("says what %s does", (_name, changes, wanted) => {
  expect(effects(changes)).toEqual(wanted.map((pattern) => expect.stringMatching(pattern)));
});

it("does not ask again about what the applied catalogue has done, but does before the first", () => {
  const cheap = parse(yamlWith({ plan: { price: "0.05 EUR" } }));
  expect(effectsOf(cheap, cheap, usage)).toEqual([]);
  expect(lines(effectsOf(undefined, cheap, usage))).toEqual([expect.stringMatching(/^CONFIRM/)]);
});

it("asks before a provider with unfinished work is removed", () => {
  const withNet = parse(yamlWith({ providers: { net: PROVIDER } }));
  const open = {
    cohorts: [],
    openWork: new Map([
      ["net", 3],
      ["tel", 1],
    ]),
  };
  expect(lines(effectsOf(withNet, before, open))).toEqual([
    expect.stringMatching(/^CONFIRM Provider net .*\(3\)/),
  ]);
});

it("names a changed credential without giving it", () => {
  const text = yamlWith({ provider: { settings: { key: "${KEY}" } } });
  const [was, is] = [parse(text, { KEY: "old" }), parse(text, { KEY: "new", OTHER: "x" })];
  expect(differences(was.source.data, is.source.data)).toEqual([
    { change: "changed", key: "providers.tel.settings.key" },
  ]);
  expect(is.source.variables).toEqual({ KEY: "new" });
});

it("asks before a former product's opt-outs stop binding the one that it was merged into", () => {
  const merged = parse(yamlWith({ product: { mergedFrom: ["old"] } }));
  expect(lines(effectsOf(merged, before, usage))).toEqual([
    expect.stringMatching(/^CONFIRM old leaves the mergedFrom of quiz/),
  ]);
  expect(effectsOf(merged, merged, usage)).toEqual([]);
});

it("tells of a short code that a product leaves", () => {
  const [was, is] = ["11111", "22222"].map((shortCode) =>
    parse(yamlWith({ product: { shortCode } })),
  );
  expect(lines(effectsOf(was, is!, usage))).toEqual([
    expect.stringMatching(/^quiz leaves the short code 11111/),
  ]);
});

it("names no new price for those who are running out", () => {
  const dearer = parse(yamlWith({ plan: { price: "5.99 EUR", priceRiseNotice: "30d" } }));
  const cohorts = usage.cohorts.map((cohort) => ({ ...cohort, ending: true }));
  expect(effectsOf(before, dearer, { ...usage, cohorts })).toEqual([]);
});
