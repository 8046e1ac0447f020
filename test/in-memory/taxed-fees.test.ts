// A fee whose amount the carrier names is booked apart from the tax that the carrier adds on top.
import { expect, it } from "vitest";
import type { PaymentDoc } from "../../packages/rules/index.ts";
import { eur } from "../golden/values.ts";
import { scenario } from "./scenario.ts";

const CONTRACT = { contractId: "c1" };
const FEE = { first: false, providerReference: "f1" };

async function booked(addedTax: string | undefined, fees: object[], namesFeesBeforeTax = false) {
  const { driver } = await scenario({
    can: { operations: ["charge"], renewals: ["carrier"], namesFeesBeforeTax },
    provider: { addedTax },
    product: { optIn: ["carrier"], plans: { weekly: { price: "4.99 EUR", every: "P1W" } } },
  });
  await driver.carrier("SUBSCRIBED", { ...CONTRACT, carrierRenews: true });
  for (const fee of fees)
    await driver.carrier("NONE", { ...CONTRACT, fee: { ...FEE, status: "SUCCEEDED", ...fee } });
  return driver.system
    .documents<PaymentDoc>("payments")
    .map((doc) => doc.kind === "payment" && [doc.amount.minorUnits, doc.gross]);
}

it.each([
  ["the price with its tax rounded up", "11%", 554, [499, 554]],
  ["the price with its tax rounded down", "11%", 553, [499, 553]],
  ["less than the price", "11%", 111, [100, 111]],
  ["more than the price", "11%", 1110, [1000, 1110]],
  ["anything, at a provider that adds no tax", undefined, 554, [554, 554]],
])("books a fee of %s", async (_, rate, named, expected) => {
  expect(await booked(rate, [{ amount: eur(named) }])).toEqual([expected]);
});

it("takes the tax out of a fee that was first reported without its amount", async () => {
  expect(await booked("11%", [{ status: "PENDING" }, { amount: eur(111) }])).toEqual([[100, 111]]);
});

it("adds the tax to a fee that the provider names as a part of the price", async () => {
  expect(await booked("11%", [{ amount: eur(200) }], true)).toEqual([[200, 222]]);
});
