import { parse as parseCsv } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse, PRODUCT, yamlWith, type Changes } from "../config/catalogue.fixture.ts";
import { rateOn, type RateSchedule } from "../domain/index.ts";
import { obstacleToClosing } from "./closing-rules.ts";
import { statementCsv } from "./csv.ts";
import { openLines, type Books, type Closing, type DailySums, type Line } from "./lines.ts";
import { addMonths } from "./months.ts";
import { rateCardOf, type RateCard } from "./rate-card.ts";
import { addUp, AMOUNT_NAMES, share } from "./shares.ts";
import { statementOf, statementsOf } from "./statement.ts";

const NOTHING = {
  payments: 0,
  charged: 0,
  addedTax: 0,
  refunded: 0,
  refundedByOtherMeans: 0,
  refundedByMerchant: 0,
};
const ORIGIN = { merchant: "acme", market: "gr", product: "quiz", provider: "tel" };
const RATES = {
  market: { vat: "24%" },
  provider: { revenueShare: "30%" },
  merchant: { commission: "10%" },
};
const ATHENS = { id: "gr", timeZone: "Europe/Athens" };

const card = (changes: Changes = {}) => rateCardOf(parse(yamlWith({ ...RATES, ...changes })));
const on = (day: string, more: Partial<DailySums> = { payments: 100, charged: 49_900 }) => ({
  ...{ ...ORIGIN, currency: "EUR", ...NOTHING, day },
  ...more,
});
const linesOf = (month: string, rateCard: RateCard, days: DailySums[], closings: Closing[] = []) =>
  openLines({ closings, rateCard, days }).get(month) ?? [];
const january = (changes: Changes, ...days: DailySums[]) => linesOf("2027-01", card(changes), days);
const acme = (lines: Line[]) =>
  statementOf({ month: "2027-01", lines, doubts: [] }, { kind: "merchant", id: "acme" });

describe("a line", () => {
  it("shares 100 payments of 4.99 EUR as the manual's example does", () => {
    expect(january({}, on("2027-01-05")).map(({ amounts }) => amounts)).toEqual([
      {
        ...{ gross: 49_900, refunds: 0, vat: 9658, carrierShare: 12_073, providerOwes: 28_169 },
        ...{
          commission: 2817,
          refundsByOtherMeans: 0,
          refundsByMerchant: 0,
          merchantGets: 25_352,
          fromWallets: 0,
          addedTax: 0,
        },
      },
    ]);
  });

  it("is rounded once, and not for each day", () => {
    const days = ["01", "02", "03"].map((day) => on(`2027-01-${day}`, { charged: 2 }));
    expect(january({}, ...days)).toMatchObject([{ amounts: { gross: 6, vat: 1 } }]);
  });

  it("rounds a half away from zero, where floating point would fall short of it", () => {
    const rates = { basis: "tax_on_top", vat: 0, revenueShare: 290_000, commission: 0 } as const;
    expect(share({ ...NOTHING, charged: 50 }, rates).carrierShare).toBe(15);
    expect(share({ ...NOTHING, refunded: 50 }, rates).carrierShare).toBe(-15);
  });

  it("ends where a rate changes", () => {
    const vat = [{ rate: "23%" }, { from: "2027-01-16", rate: "24%" }];
    expect(january({ market: { vat } }, on("2027-01-15"), on("2027-01-16"))).toMatchObject([
      { from: "2027-01-01", to: "2027-01-15", amounts: { vat: 9331 } },
      { from: "2027-01-16", to: "2027-01-31", amounts: { vat: 9658 } },
    ]);
  });

  it("takes a network's share and a product's commission first, also under a former id", () => {
    const changes = {
      market: { ...RATES.market, networks: { nova: {} } },
      provider: { ...RATES.provider, revenueShareByNetwork: { nova: "40%" } },
      product: { commission: "5%", mergedFrom: ["old"] },
    };
    const origins = [{ product: "gone" }, { product: "old" }, { network: "nova" }];
    const days = origins.map((origin) => on("2027-01-05", { ...origin, charged: 1 }));
    expect(january(changes, ...days).map(({ rates }) => rates)).toMatchObject([
      { revenueShare: 300_000, commission: 100_000 },
      { revenueShare: 300_000, commission: 50_000 },
      { revenueShare: 400_000, commission: 50_000 },
    ]);
  });

  it("takes no VAT from amounts to which the provider added its tax", () => {
    const changes = { provider: { ...RATES.provider, addedTax: "25%" } };
    expect(january(changes, on("2027-01-05", { charged: 49_900, addedTax: 12_475 }))).toMatchObject(
      [
        {
          rates: { basis: "tax_on_top" },
          amounts: { gross: 49_900, addedTax: 12_475, vat: 0, carrierShare: 14_970 },
        },
      ],
    );
  });

  it("takes a refund by other means from the merchant alone", () => {
    const refund = on("2027-01-06", { refundedByOtherMeans: 499 });
    expect(january({}, on("2027-01-05"), refund)).toMatchObject([
      { amounts: { providerOwes: 28_169, commission: 2817, merchantGets: 25_352 - 499 } },
    ]);
  });

  it("shows a refund that the merchant paid, and does not deduct it", () => {
    const refund = on("2027-01-06", { refundedByMerchant: 499 });
    expect(january({}, on("2027-01-05"), refund)).toMatchObject([
      { amounts: { refundsByOtherMeans: 0, refundsByMerchant: 499, merchantGets: 25_352 } },
    ]);
  });

  it("keeps spending from wallets apart, unless their provider has a revenue share", () => {
    const totalWith = (keys: object) => {
      const purse = { adapter: "wallet", market: "gr", ...keys };
      const spent = on("2027-01-06", { provider: "purse", charged: 12_400 });
      return acme(january({ providers: { purse } }, on("2027-01-05"), spent)).totals[0]!.amounts;
    };
    expect(totalWith({})).toMatchObject({
      gross: 49_900,
      merchantGets: 25_352,
      fromWallets: 12_400,
    });
    expect(totalWith({ revenueShare: "0%" })).toMatchObject({
      ...{ gross: 62_300, merchantGets: 25_352 + 9000, fromWallets: 0 },
    });
  });
});

describe("a missing rate", () => {
  it("leaves out what depends on it, in the line and in the total", () => {
    const provider = { revenueShare: [{ from: "2027-01-10", rate: "30%" }] };
    const statement = acme(january({ provider }, on("2027-01-05"), on("2027-01-15")));
    expect(statement.missingRates).toEqual(["providers.tel.revenueShare"]);
    expect(statement.lines.map(({ amounts }) => amounts.merchantGets)).toEqual([undefined, 25_352]);
    expect(statement.totals).toMatchObject([
      { amounts: { gross: 99_800, vat: 19_316, carrierShare: undefined, merchantGets: undefined } },
    ]);
  });

  it("is no commission only if the catalogue has none at all", () => {
    const missingWith = (changes: Changes) =>
      acme(january({ merchant: {}, ...changes }, on("2027-01-05"))).missingRates;
    const other = { ...PRODUCT, shortCode: "54322", commission: "5%" };
    expect(missingWith({})).toEqual([]);
    expect(missingWith({ products: { other } })).toEqual(["merchants.acme.commission"]);
  });
});

describe("closing", () => {
  const ENDS_IN_ATHENS = Date.parse("2027-01-31T22:00Z");
  const obstacle = (month: string, now: number, changes: Changes = {}, markets = [ATHENS]) => {
    const books = { closings: [], rateCard: card(changes), days: [on("2027-01-05")] };
    return obstacleToClosing(month, openLines(books), markets, now)?.detail;
  };

  it("waits for the month's end in every market", () => {
    const markets = [ATHENS, { id: "ie", timeZone: "Europe/Dublin" }];
    expect(obstacle("2027-01", ENDS_IN_ATHENS - 1)).toBe("2027-01 has not ended.");
    expect(obstacle("2027-01", ENDS_IN_ATHENS)).toBeUndefined();
    expect(obstacle("2027-01", ENDS_IN_ATHENS, {}, markets)).toBe(
      "2027-01 has not ended in market ie.",
    );
  });

  it("goes in order, and needs every rate", () => {
    expect(obstacle("2027-02", Infinity)).toBe("2027-01 is still open. Close it first.");
    expect(obstacle("2027-01", Infinity, { market: {} })).toContain("markets.gr.vat");
  });

  it("puts later money into the next month at the old rates, and fills their gaps from today's", () => {
    const paid = on("2027-01-05");
    const closings = [{ month: "2027-01", rateCard: card(), lines: january({}, paid) }];
    const added = { adapter: "flexible", market: "gr", settings: { key: "k" }, revenueShare: "5%" };
    const today = card({ market: { vat: "10%" }, providers: { added } });
    const late = [on("2027-01-31"), on("2027-01-31", { provider: "added", charged: 124 })];
    expect(linesOf("2027-02", today, [paid], closings)).toEqual([]);
    expect(linesOf("2027-02", today, [paid, ...late, on("2027-02-01")], closings)).toMatchObject([
      { late: true, provider: "added", amounts: { vat: 24, carrierShare: 5 } },
      { late: true, from: "2027-01-01", amounts: { gross: 49_900, vat: 9658 } },
      { late: false, from: "2027-02-01", amounts: { gross: 49_900, vat: 4536 } },
    ]);
  });
});

it("writes CSV in which text is no formula and a negative amount is a number", () => {
  const networks = ["=1+1", " \u200b@SUM(A1)", "-2+3", 'a;=b,"c"'];
  const days = networks.map((network) => on("2027-01-05", { network, refunded: 499 }));
  const doubt = { ...ORIGIN, currency: "OMR", kind: "payment", count: 2, minorUnits: 600 } as const;
  const csv = statementCsv({ month: "2027-01", lines: january({}, ...days), doubts: [doubt] });
  expect(csv).toContain('"a;=b,""c"""');
  expect(parseCsv(csv, { columns: true })).toMatchObject([
    { network: "'@SUM(A1)", refunds: "4.99", merchant_gets: "-2.53", vat_rate: "24%" },
    ...[{ network: "'-2+3" }, { network: "'=1+1" }, { network: 'a;=b,"c"' }],
    { kind: "payment_in_doubt", gross: "", in_doubt_count: "2", in_doubt_amount: "0.600" },
  ]);
});

describe("for any money and rates", () => {
  const ppm = fc.integer({ min: 0, max: 1_000_000 });
  const money = fc.oneof(fc.nat(1000), fc.integer({ min: 0, max: 10 ** 15 }));
  const rates = fc.record({ vat: ppm, revenueShare: ppm, commission: ppm });

  it("the shares add up, and each is within half a minor unit of its exact value", () => {
    const sums = fc.record({ charged: money, refunded: money, refundedByOtherMeans: money });
    fc.assert(
      fc.property(sums, rates, (moved, rate) => {
        const got = share({ ...NOTHING, ...moved }, { basis: "vat_included", ...rate });
        const { vat, carrierShare, providerOwes, commission, merchantGets } = got as Required<
          typeof got
        >;
        const amount = moved.charged - moved.refunded;
        expect(vat + carrierShare + providerOwes).toBe(amount);
        expect(commission + moved.refundedByOtherMeans + merchantGets).toBe(providerOwes);
        for (const [part, of, times, over] of [
          [vat, amount, rate.vat, 1_000_000 + rate.vat],
          [carrierShare, amount - vat, rate.revenueShare, 1_000_000],
          [commission, providerOwes, rate.commission, 1_000_000],
        ].map((numbers) => numbers.map(BigInt))) {
          expect((2n * (part! * over! - of! * times!)) ** 2n).toBeLessThanOrEqual(over! ** 2n);
        }
      }),
      { numRuns: 1000 },
    );
  });

  it("a refund's line undoes its payment's line", () => {
    fc.assert(
      fc.property(money, rates, (amount, rate) => {
        const both = [{ charged: amount }, { refunded: amount }].map((moved) =>
          share({ ...NOTHING, ...moved }, { basis: "vat_included", ...rate }),
        );
        const undone = { vat: 0, carrierShare: 0, providerOwes: 0, commission: 0, merchantGets: 0 };
        expect(addUp(both)).toMatchObject(undone);
      }),
      { numRuns: 1000 },
    );
  });

  const day = fc
    .tuple(fc.constantFrom("2026-12", "2027-01", "2027-02", "2027-03"), fc.constantFrom(10, 15, 28))
    .map((parts) => parts.join("-"));
  const schedule: fc.Arbitrary<RateSchedule> = fc
    .tuple(ppm, fc.uniqueArray(fc.record({ from: day, ppm }), { selector: ({ from }) => from }))
    .map(([first, later]) => [{ ppm: first }, ...later.sort((a, b) => (a.from < b.from ? -1 : 1))]);
  const rated = (id: string) => schedule.map((one) => ({ id, schedule: one }));
  const provider = (id: string) =>
    fc.tuple(rated(id), rated("nova"), fc.boolean()).map(([own, nova, addsTax]) => ({
      ...own,
      market: "gr",
      networks: [nova],
      addsTax,
      isWallet: false,
    }));
  const purse = {
    id: "purse",
    market: "gr",
    schedule: [],
    networks: [],
    addsTax: false,
    isWallet: true,
  };
  const rateCard: fc.Arbitrary<RateCard> = fc.record({
    markets: fc.tuple(rated("gr")),
    // The second provider comes and goes, which leaves gaps in the rates of closed months.
    providers: fc
      .tuple(provider("tel"), fc.array(provider("other"), { maxLength: 1 }))
      .map(([tel, others]) => [tel, ...others, purse]),
    merchants: fc.tuple(rated("acme"), rated("zeta")),
    products: fc.array(rated("quiz"), { maxLength: 1 }),
  });
  const movement = fc
    .tuple(
      fc.record({
        day,
        merchant: fc.constantFrom("acme", "zeta"),
        provider: fc.constantFrom("tel", "tel", "other", "purse"),
        network: fc.constantFrom(undefined, "nova"),
        currency: fc.constantFrom("EUR", "OMR"),
      }),
      fc.constantFrom("charged", "charged", "refunded", "refundedByOtherMeans"),
      fc.integer({ min: 1, max: 5000 }),
    )
    .map(([origin, name, amount]) =>
      on(origin.day, { ...origin, [name]: amount, payments: Number(name === "charged") }),
    );
  const step = fc.oneof(
    { weight: 5, arbitrary: fc.record({ movement }) },
    { weight: 1, arbitrary: fc.record({ rateCard }) },
    { weight: 1, arbitrary: fc.record({ corrected: fc.nat(), day }) },
    { weight: 2, arbitrary: fc.record({ monthsAhead: fc.constantFrom(1, 1, 2) }) },
  );

  it("the statements sum to the payments, through late money, changed rates and closings", () => {
    let lateLines = 0;
    const steps = fc.array(step, { minLength: 10, maxLength: 40, size: "max" });
    fc.assert(
      fc.property(rateCard, steps, (firstCard, sequence) => {
        const books: Books = { closings: [], rateCard: firstCard, days: [] };
        for (const next of sequence) {
          if ("movement" in next) books.days.push(next.movement);
          else if ("rateCard" in next) books.rateCard = next.rateCard;
          else if ("monthsAhead" in next) close(books, next.monthsAhead);
          else {
            const moved = books.days.splice(next.corrected % (books.days.length || 1), 1);
            books.days.push(...moved.map((row) => ({ ...row, day: next.day })));
          }
        }
        const open = [...openLines(books)].map(([month, lines]) => ({ month, lines }));
        const months = [...books.closings, ...open];
        const statements = months.flatMap((month) => statementsOf({ ...month, doubts: [] }));
        for (const currency of ["EUR", "OMR"]) {
          const [merchants, providers] = ["merchant", "provider"].map((kind) =>
            addUp(
              statements
                .filter(({ party }) => party.kind === kind)
                .flatMap(({ totals }) => totals.filter((total) => total.currency === currency))
                .map(({ amounts }) => amounts),
            ),
          );
          const sum = (name: keyof typeof NOTHING, inWallet: boolean) =>
            books.days
              .filter((row) => row.currency === currency && (row.provider === "purse") === inWallet)
              .reduce((total, row) => total + row[name], 0);
          expect(providers).toEqual(merchants);
          expect(merchants).toMatchObject({
            gross: sum("charged", false),
            refunds: sum("refunded", false),
            refundsByMerchant: 0,
            fromWallets: sum("charged", true) - sum("refunded", true),
            refundsByOtherMeans:
              sum("refundedByOtherMeans", false) + sum("refundedByOtherMeans", true),
          });
        }
        for (const line of months.flatMap(({ lines }) => lines.filter(({ late }) => late))) {
          lateLines += 1;
          if (line.rates.basis !== "vat_included") continue;
          const own = books.closings.find(({ month }) => month >= line.from.slice(0, 7))!;
          expect(line.rates.vat).toBe(rateOn(own.rateCard.markets[0]!.schedule, line.to));
        }
      }),
      { numRuns: 100 },
    );
    expect(lateLines).toBeGreaterThan(20);
  });

  function close(books: Books, monthsAhead: number) {
    const month = addMonths(books.closings.at(-1)?.month ?? "2026-12", monthsAhead);
    const earliest = books.closings.length === 0 && openLines(books).has("2026-12");
    const target = earliest ? "2026-12" : month;
    const open = openLines(books);
    if (obstacleToClosing(target, open, [ATHENS], Infinity)) return;
    const lines = open.get(target) ?? [];
    books.closings.push({ month: target, rateCard: books.rateCard, lines });
    for (const { amounts } of lines) {
      expect(AMOUNT_NAMES.filter((name) => !Number.isInteger(amounts[name]))).toEqual([]);
    }
    expect([...openLines(books).values()].flat().filter(({ late }) => late)).toEqual([]);
  }
});
