import { expect, it } from "vitest";
import { describe } from "./event-lines.ts";

const about = { subscriber: "+306940000001", product: "quiz" };
const time = Date.UTC(2027, 0, 31, 9);

it("keeps a person's text from steering the terminal or passing for another line", () => {
  const inbound = { ...about, shortCode: "54321", text: "\u001b[2JHi\nSTOP", optOut: false };
  expect(describe({ time, kind: "INBOUND", inbound })).toBe(
    '2027-01-31T09:00:00Z  +306940000001   quiz      texted "\\u001b[2JHi\\nSTOP" to 54321',
  );
});

it("shows a wallet's money and units", () => {
  const balances = [
    { balanceType: "cash", unit: "MONEY", total: -250 },
    { balanceType: "games", unit: "UNITS", total: 3 },
  ];
  const wallet = { slot: "PRIMARY", change: "CHARGED", currency: "EUR", balances };
  expect(describe({ time, kind: "WALLET", wallet })).toContain(
    "primary wallet: charged, cash -2.50 EUR, games 3",
  );
});
