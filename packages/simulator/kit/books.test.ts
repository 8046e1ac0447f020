import { expect, test } from "vitest";
import { startDizlee } from "../dizlee/index.ts";
import { charge, number } from "../dizlee/merchant.fixture.ts";
import { Books } from "./books.ts";
import { formatDecimal, parseDecimal } from "./decimal.ts";
import { forThisTest } from "./merchant.fixture.ts";

test.each([
  ["4.35", "EUR", 435],
  [4.35, "EUR", 435],
  ["4.350", "EUR", 435],
  ["4.355", "EUR", undefined],
  [0.001, "IQD", 1],
  ["7", "JPY", 7],
  ["-1", "EUR", undefined],
  ["1e3", "EUR", undefined],
  ["1", "eur", undefined],
])("%s %s is %s minor units", (amount, currency, minorUnits) => {
  expect(parseDecimal(amount, currency)).toBe(minorUnits);
});

test("amounts are written with all their currency's digits", () => {
  expect([formatDecimal(5, "KWD"), formatDecimal(5, "JPY")]).toEqual(["0.005", "5"]);
});

test("the statement lists charges and refunds, and a reference stays text", () => {
  const books = new Books(() => Date.UTC(2027, 0, 31), 1000);
  books.charge({ number: "+3069123", reference: "=1,2", minorUnits: 435, currency: "EUR" });
  books.refund(books.charges[0]!, { reference: "back", minorUnits: 35 });
  expect(books.statement().split("\n")).toEqual([
    "reference,number,amount,currency,time,status",
    `"'=1,2",3069123,4.35,EUR,2027-01-31T00:00:00.000Z,charged`,
    "back,3069123,0.35,EUR,2027-01-31T00:00:00.000Z,refunded",
    "",
  ]);
  expect(books.balance("3069123")).toBe(600);
});

test("saved books carry money, balances, ids and seen references over a restart", async () => {
  const first = await forThisTest(startDizlee({ openingBalance: 3000 }));
  await charge(first);
  const books = JSON.parse(JSON.stringify(first.books.save()));
  const second = await forThisTest(startDizlee({ books }));
  expect((await charge(second)).body.status).toBe("-305");
  await charge(second, { chargeRequestId: "ATL2" });
  expect(second.books.balance(number)).toBe(500);
  expect(second.books.charged("IQD")).toBe(2500);
  expect(new Set(second.books.chargesOf(number).map(({ id }) => id)).size).toBe(2);
});
