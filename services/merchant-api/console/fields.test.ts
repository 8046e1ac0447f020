import { describe, expect, it } from "vitest";
import { check, field, refusedWith, selectField } from "./fields.ts";
import { required } from "./request.ts";
import { parseTypedAmount } from "./typed-amount.ts";

describe("a typed amount", () => {
  it.each([
    ["1,50", "EUR", 150],
    ["1.5", "EUR", 150],
    [",50", "EUR", 50],
    [" 12 ", "EUR", 1200],
    ["1.234,50", "EUR", 123_450],
    ["1,234.50", "EUR", 123_450],
    ["1 234,50", "EUR", 123_450],
    ["1\u202f234", "EUR", 123_400],
    ["1'234.50", "CHF", 123_450],
    ["1.234.567", "IDR", 123_456_700],
    ["1,23,456.50", "INR", 12_345_650],
    ["4,99 eur", "EUR", 499],
    ["EUR 4.99", "EUR", 499],
    ["١٫٥٠", "EGP", 150],
    ["0,500", "EUR", 50],
    ["1.500", "KWD", 1500],
    ["1,500", "JPY", 1500],
  ])("reads %j in %s", (text, currency, minorUnits) =>
    expect(parseTypedAmount(text, currency)).toEqual({ ok: true, value: { minorUnits, currency } }),
  );

  it.each([
    ["1,500", "EUR", "two ways: write 1500, or at most 2 decimals"],
    ["1.234", "EUR", "two ways"],
    ["1,500", "KWD", "two ways: write 1500, or 1.500"],
    ["1 50", "EUR", "not an amount"],
    ["1,2,3", "EUR", "not an amount"],
    ["1.23,50", "EUR", "not an amount"],
    ["1.234 567,00", "EUR", "not an amount"],
    ["1,", "EUR", "not an amount"],
    ["1e3", "EUR", "not an amount"],
    ["", "EUR", "not an amount"],
    ["4.99 USD", "EUR", "not an amount in EUR"],
    ["-1", "EUR", "negative"],
    ["0,505", "EUR", '"0,505" has more decimals'],
    ["1,5", "JPY", "a whole number"],
    ["99 999 999 999 999", "EUR", "too large"],
  ])("refuses %j in %s", (text, currency, problem) =>
    expect(parseTypedAmount(text, currency)).toEqual({
      ok: false,
      problem: expect.stringContaining(problem),
    }),
  );
});

describe("a refused form", () => {
  it("names each field's mistake, and keeps what was typed", () => {
    const given = { paymentId: " ", note: "kept", twice: ["a", "b"] };
    expect(check(given, { paymentId: required(9), note: required(9) })).toEqual({
      ok: false,
      refused: {
        typed: { paymentId: " ", note: "kept" },
        problems: { paymentId: "The payment id is missing." },
      },
    });
  });

  it("shows the text and the mistake at the field, but never a password", () => {
    const refused = refusedWith(
      { amount: '"1', secret: "hunter2", kind: "b" },
      { amount: "No <b>." },
    );
    const { text } = field({ label: "Amount", name: "amount", value: "4.99", refused });
    expect(text).toMatch(/value="&#34;1".*aria-invalid="true".*role="alert">No &#60;b&#62;\./s);
    const secret = field({ label: "Password", name: "secret", type: "password", refused });
    expect(secret.text).not.toMatch(/hunter2|aria-invalid/);
    const options = [
      ["a", "A"],
      ["b", "B"],
    ] satisfies [string, string][];
    const kind = selectField({ label: "Kind", name: "kind", value: "a", refused }, options);
    expect(kind.text.match(/value="(\w)"\s+selected/g)).toEqual(['value="b" selected']);
  });
});
