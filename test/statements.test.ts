// Month end on real servers: what the console, the API and the command line show is compared with the
// payments themselves.
import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import type { Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import * as commands from "../packages/cli/commands/statements.ts";
import { payments } from "../packages/collections/index.ts";
import { topics } from "../packages/contracts/index.ts";
import { DAY_MS, localDate } from "../packages/domain/index.ts";
import { endSuspensions, suspendFor } from "../packages/runtime/index.ts";
import { closedMonths, closeMonth, readMonth } from "../packages/statements/index.ts";
import { totalsState } from "../packages/totals/index.ts";
import { ConsoleClient, openBrowser, press, textOf } from "./support/console.ts";
import type { ConsoleBrowser } from "./support/console.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { lacks } from "./support/outside-programs.ts";
import { openRest } from "./support/rest.ts";
import { CORE, startSystem, until } from "./support/system.ts";

const sold = (merchant: string, provider: string) => ({
  ...{ merchant, provider, optIn: ["merchant"], purchases: true },
});
const catalogueWith = (cosmo: { url: string }, vat: unknown) => ({
  markets: { gr: { ...GREECE, vat, networks: { cosmote: {} } } },
  providers: {
    cosmo: dizleeProvider(cosmo, { network: "cosmote", revenueShare: "30%" }),
    purse: { adapter: "wallet", market: "gr" },
  },
  merchants: { acme: { commission: "10%" }, rival: { commission: "15%" } },
  products: {
    quiz: sold("acme", "cosmo"),
    arcade: sold("acme", "purse"),
    games: sold("rival", "cosmo"),
  },
});

const system = await startSystem({
  carriers: { cosmo: { ...DIZLEE, deduplicates: false, openingBalance: 5000 } },
  services: [...CORE, "merchant-api"],
  startAt: "2041-01-30T10:00:00Z",
  catalogue: ({ cosmo }) =>
    catalogueWith(cosmo, [{ rate: "23%" }, { from: "2041-01-31", rate: "24%" }]),
});
const { upstream, store, clock } = system;
const { cosmo } = system.carriers;

async function buy(merchant: string, product: string, minorUnits: number, status = "SUCCEEDED") {
  const subscriber = newNumber();
  const charge = { subscriber, product, amount: eur(minorUnits), consent: { text: "Buy gems" } };
  if (product === "arcade") {
    const wallet = { provider: "purse", subscriber };
    await upstream.ask(topics.walletCommands, topics.walletEvents, { open: wallet });
    const credit = { ...wallet, amount: eur(1000) };
    await upstream.ask(topics.walletCommands, topics.walletEvents, { credit });
  }
  if (status === "UNKNOWN") cosmo.faults.add({ kind: "drop-reply", number: subscriber, times: 1 });
  await upstream.money({ merchant, charge });
  return (await upstream.payment(subscriber, { status: status as "UNKNOWN" })).paymentId;
}

/** Adds up the stored payments or refunds, without the totals that statements are made from. */
async function directSum(kind: string, months: string[], filter: object = {}) {
  const docs = await store
    .of(payments)
    .find({ kind, status: "SUCCEEDED", "order.provider": "cosmo", ...filter } as object)
    .toArray();
  return docs
    .filter(({ movedAt }) => months.includes(localDate(movedAt!, GREECE.timeZone).slice(0, 7)))
    .reduce((sum, { amount }) => sum + amount.minorUnits, 0);
}

type Row = Record<string, string>;
const rowsOf = (csv: string): Row[] => parse(csv, { columns: true, bom: true });
const sumOf = (rows: Row[], column: string) =>
  rows.reduce((sum, row) => sum + Number(row[column]!.replace(".", "")), 0);

async function printedBy(run: () => Promise<void>) {
  for (const [name, value] of Object.entries(system.env)) vi.stubEnv(name, value);
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  try {
    await run();
    return write.mock.calls.map(([text]) => text).join("");
  } finally {
    write.mockRestore();
    vi.unstubAllEnvs();
  }
}

describe.skipIf(lacks("chromium"))("month end", () => {
  let browser: ConsoleBrowser;
  let page: Page;
  let doubtful: string;
  let january: string;

  const follow = (name: string) => press(page.getByRole("link", { name, exact: true }));
  const download = async () => {
    const link = page.getByRole("link", { name: "Download CSV" });
    const [file] = await Promise.all([page.waitForEvent("download"), link.click()]);
    return readFileSync(await file.path(), "utf8");
  };
  /** On a phone's screen the page must not scroll sideways. */
  const checkWidths = async (name: string) => {
    for (const width of [360, 1280]) {
      await page.setViewportSize({ width, height: 800 });
      expect(await page.evaluate("document.documentElement.scrollWidth"), name).toBe(width);
    }
  };

  beforeAll(async () => {
    const [first, second] = await Promise.all([
      buy("acme", "quiz", 499),
      buy("acme", "quiz", 499),
      buy("acme", "arcade", 200),
      buy("rival", "games", 777),
    ]);
    await clock.advance(DAY_MS);
    await buy("acme", "quiz", 1240);
    await upstream.money({ refund: { paymentId: first, amount: eur(124) } });
    await until(() => upstream.refunds().some(({ status }) => status === "SUCCEEDED"));
    const evidence = { means: "BANK_TRANSFER", evidence: "Transfer 7", recordedBy: "finance" };
    await upstream.money({
      recordRefund: { paymentId: second, amount: eur(100), ...evidence, paidBy: "OPERATOR" },
    });
    await upstream.money({ recordRefund: { paymentId: second, amount: eur(70), ...evidence } });
    doubtful = await buy("acme", "quiz", 620, "UNKNOWN");
    await system.settle();
    browser = await openBrowser(system);
    page = await browser.signIn({ role: "finance" });
  });
  afterEach(() => expect(browser.complaints.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  it("closes a month once it has ended, with the figures that were shown", async () => {
    await follow("Statements");
    await follow("January 2041");
    await follow("Close the month…");
    expect(await textOf(page.getByRole("alert"))).toContain("2041-01 has not ended.");

    // It is February in Athens, and still January in UTC.
    await clock.advance(Date.parse("2041-01-31T22:30Z") - clock.now());
    await buy("acme", "quiz", 300);
    await page.reload();
    const closeButton = page.getByRole("button", { name: "Close January 2041" });
    const paymentId = upstream.payments().find(({ product }) => product === "games")!.paymentId;
    const evidence = {
      means: "CASH",
      evidence: "Receipt 1",
      recordedBy: "finance",
      paidBy: "OPERATOR",
    };
    const recordRefund = { paymentId, amount: eur(50), paidAt: clock.now() - DAY_MS, ...evidence };
    await upstream.money({ merchant: "rival", recordRefund });
    await press(closeButton);
    expect(await textOf(page.getByRole("alert"))).toContain("have changed since they were shown");
    expect(await store.of(closedMonths).countDocuments()).toBe(0);
    await checkWidths("confirm");
    await press(closeButton);
    expect(await textOf(page.getByRole("status"))).toBe("Closing of a month: done.");
    await checkWidths("month");

    january = await download();
    const rows = rowsOf(january);
    const viaCarrier = { external: { $exists: false } };
    expect(
      ["gross", "refunds", "refunds_by_other_means", "refunds_by_merchant"].map((name) =>
        sumOf(rows, name),
      ),
    ).toEqual([
      await directSum("payment", ["2041-01"]),
      await directSum("refund", ["2041-01"], viaCarrier),
      await directSum("refund", ["2041-01"], { "external.paidBy": "OPERATOR" }),
      70,
    ]);
    expect(rows.at(-1)).toMatchObject({ kind: "payment_in_doubt", in_doubt_amount: "6.20" });

    await follow("acme");
    expect(await textOf(page.getByRole("row", { name: /^Total/ }))).toBe(
      "Total 4 22.38 1.24 4.03 5.13 11.98 1.20 1.00 9.78 0.70 2.00",
    );
    await checkWidths("merchant");
  });

  it("keeps it through a change of rates, and puts a late settlement into the next month", async () => {
    await system.restart({ catalogue: () => catalogueWith(cosmo, "10%") });
    const chargedAt = Date.parse("2041-01-31T12:00Z");
    await upstream.money({
      settle: { paymentId: doubtful, succeeded: true, evidence: "Row 7", chargedAt },
    });
    await page.goto(`${browser.home}/statements/2041-01`);
    expect(await download()).toBe(january);

    await page.goto(`${browser.home}/statements/2041-02/provider/cosmo`);
    expect(await textOf(page.getByRole("row", { name: /Late/ }))).toContain(
      "6.20 0.00 1.20 24% 1.50 30% 3.50 0.35 10% 3.15",
    );
    await checkWidths("late");
    const both = [...rowsOf(january), ...rowsOf(await download())];
    expect(sumOf(both, "gross")).toBe(await directSum("payment", ["2041-01", "2041-02"]));
    await follow("Statements");
    await checkWidths("list");
  });

  it("gives a merchant their own statement and no other, in the console and the API", async () => {
    const partner = await ConsoleClient.as(system, { role: "admin", merchant: "rival" });
    for (const path of ["", "/2041-01", "/2041-02", "/2041-01/csv", "/2041-01/merchant/rival"]) {
      const { status, text } = await partner.get(`/statements${path}`);
      expect([status, text.includes("7.77")], path).toEqual([200, path !== "/2041-02"]);
      expect(text, path).not.toMatch(/acme|quiz|purse|6\.20/);
    }
    for (const party of ["merchant/acme", "merchant/nobody", "provider/cosmo", "provider/rival"]) {
      for (const ending of ["", "/csv"]) {
        expect((await partner.get(`/statements/2041-01/${party}${ending}`)).status).toBe(404);
      }
    }
    expect((await partner.get("/statements/2041-02/close")).status).toBe(403);

    const acme = await (await openRest(system)).client("acme");
    expect((await acme.get("/v1/statements")).items).toMatchObject([
      { month: "2041-02", status: "OPEN", totals: [{ amounts: { gross: 920 } }] },
      { month: "2041-01", status: "CLOSED", totals: [{ amounts: { merchantGets: 978 } }] },
    ]);
    const statement = await acme.get("/v1/statements/2041-01");
    expect(statement.doubts).toMatchObject([{ count: 1, minorUnits: 620 }]);
    expect(JSON.stringify(statement)).not.toMatch(/rival|games/);
    expect((await acme.call("GET", "/v1/statements/2041-13")).status).toBe(400);
  });

  it("closes in order, on complete books, and once for all who ask at the same time", async () => {
    await clock.advance(62 * DAY_MS);
    await expect(printedBy(() => commands.close("2041-03", { confirm: true }))).rejects.toThrow(
      "2041-02 is still open. Close it first.",
    );

    await suspendFor(system, { cause: "recovering", note: "A test." });
    expect(await closeMonth(system, "2041-02")).toMatchObject({ reason: "recovery_needed" });
    await endSuspensions(system, { cause: "recovering" });
    // With the services stopped, nobody carries out the rebuild that is asked for.
    await system.restart({ services: [] });
    await store.of(totalsState).updateMany({}, { $set: { rebuildWanted: "test" } });
    expect(await closeMonth(system, "2041-02")).toMatchObject({ reason: "totals_incomplete" });
    expect(await readMonth(system, "2041-01")).toHaveProperty("closedAt");
    await store.of(totalsState).updateMany({}, { $unset: { rebuildWanted: true } });

    const results = await Promise.all([1, 2, 3, 4].map(() => closeMonth(system, "2041-02")));
    expect(results.map((result) => "isNew" in result && String(result.isNew)).sort()).toEqual([
      ...["false", "false", "false", "true"],
    ]);
    const again = await printedBy(() => commands.close("2041-02", { confirm: true }));
    expect(again).toContain("2041-02 was closed already.");
    expect(await store.of(closedMonths).countDocuments()).toBe(2);
    const csv = await printedBy(() => commands.show("2041-01", { csv: true }));
    expect(`\uFEFF${csv}`).toBe(january);
    const shown = await printedBy(() => commands.show("2041-02", { merchant: "acme" }));
    expect(shown).toMatch(/2041-01-31 to 2041-01-31 \(late\) +EUR +1 +6\.20/);
  });
});
