import { expect, it } from "vitest";
import { parse, yamlWith, type Changes } from "../../config/catalogue.fixture.ts";
import { rateChanges } from "./rate-changes.ts";

const NOW = Date.parse("2027-01-20T09:00Z");
const changes = (before: Changes, after: Changes) =>
  rateChanges(parse(yamlWith(before)), parse(yamlWith(after)), NOW);
const vat = (written: unknown): Changes => ({ market: { vat: written } });
const risesOn = (from: string) => vat([{ rate: "23%" }, { from, rate: "24%" }]);
const merchant = { commission: "10%" };

it("says nothing of rates that stay", () => {
  expect(changes(vat("23%"), vat([{ rate: "23.0%" }]))).toEqual([]);
});

it("tells of a change that lies ahead", () => {
  expect(changes(vat("23%"), risesOn("2027-02-01"))).toEqual([
    {
      summary: "The VAT of market gr changes from 23% to (23%, then 24% from 2027-02-01).",
      needsConfirming: false,
    },
  ]);
});

it.each<[string, Changes, Changes, boolean]>([
  ["a first rate", {}, vat("23%"), false],
  ["a rate without a date", vat("23%"), vat("24%"), true],
  ["a date that has passed", vat("23%"), risesOn("2027-01-10"), true],
  ["a rate that is removed", { provider: { revenueShare: "30%" } }, {}, true],
  [
    "tax that moves on top of the price",
    { provider: { revenueShare: "30%" } },
    { provider: { revenueShare: "30%", addedTax: "15%" } },
    true,
  ],
  ["a product's own rate", { merchant }, { merchant, product: { commission: "5%" } }, true],
  [
    "a product's own rate from next month",
    { merchant },
    { merchant, product: { commission: [{ from: "2027-02-01", rate: "5%" }] } },
    false,
  ],
])("asks to confirm only what alters the past: %s", (_what, before, after, needsConfirming) => {
  expect(changes(before, after)).toMatchObject([{ needsConfirming }]);
});
