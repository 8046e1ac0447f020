import { expect, it } from "vitest";
import { formatPercentage, rateOn } from "../domain/index.ts";
import { MARKET, mistakesIn, quizWith, yamlWith, type Changes } from "./catalogue.fixture.ts";

const networks = { cosmote: {}, vodafone: {} };

it("reads each rate as whole parts per million", () => {
  const { market, provider, merchant, commission } = quizWith({
    market: { networks, vat: [{ rate: "23%" }, { from: "2027-01-15", rate: "24 %" }] },
    provider: { revenueShare: "33.3333%", revenueShareByNetwork: { vodafone: "100%" } },
    merchant: { commission: "0%" },
    product: { commission: [{ from: "2027-02-01", rate: "1.15%" }] },
  });
  expect(["2027-01-14", "2027-01-15"].map((day) => rateOn(market.vat, day))).toEqual([
    230_000, 240_000,
  ]);
  expect(provider.revenueShare).toEqual([{ ppm: 333_333 }]);
  expect(provider.revenueShareByNetwork).toEqual(new Map([["vodafone", [{ ppm: 1_000_000 }]]]));
  expect(merchant.commission).toEqual([{ ppm: 0 }]);
  expect(["2027-01-31", "2027-02-01"].map((day) => rateOn(commission, day))).toEqual([
    undefined,
    11_500,
  ]);
  expect([0, 1, 11_500, 1_000_000].map(formatPercentage).join()).toBe("0%,0.0001%,1.15%,100%");
});

const vat = (written: unknown): Changes => ({ market: { ...MARKET, vat: written } });
const from = (date: string) => ({ from: date, rate: "1%" });

it.each<[Changes, string]>([
  [vat(24), 'gr.vat: "24" is not a percentage. Write it like 24% or 7.25%.'],
  [vat(0.24), '"0.24" is not a percentage'],
  [vat("-1%"), "is not a percentage"],
  [vat("7,5%"), "is not a percentage"],
  [vat("100.01%"), "is too large. Use at most 100%."],
  [vat("1.00001%"), "has too many decimals. Use at most 4."],
  [vat(null), "gr.vat: has no value"],
  [vat([]), "Use at least 1 item."],
  [vat(from("2027-01-01")), "must be a percentage, or a list like"],
  [vat([from("2027-02-30")]), 'vat[0].from: "2027-02-30" is not a date'],
  [vat([{ form: "2027-01-01", rate: "1%" }]), 'Did you mean "from"?'],
  [vat([{ rate: "1%" }, { rate: "2%" }]), "vat[1].from: is missing. Only the first"],
  [vat([from("2027-01-01"), from("2027-01-01")]), "vat[1].from: is not after the date before it"],
  [{ merchant: { commission: "ten" } }, "merchants.acme.commission:"],
  [{ product: { commission: "ten" } }, "products.quiz.commission:"],
  [
    { market: { networks }, provider: { revenueShareByNetwork: { vodafon: "1%" } } },
    'is not a network of market gr. Did you mean "vodafone"?',
  ],
  [
    {
      market: { networks },
      provider: { network: "cosmote", revenueShareByNetwork: { cosmote: "1%" } },
    },
    "is for an aggregator",
  ],
])("refuses %j", (changes, message) => {
  expect(mistakesIn(yamlWith(changes))).toEqual([expect.stringContaining(message)]);
});
