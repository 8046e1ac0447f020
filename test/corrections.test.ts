// Putting mistakes right, in a browser and on the command line, checked against the carrier's books.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import type { Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { payments } from "../packages/collections/index.ts";
import { formatMoney } from "../packages/domain/index.ts";
import { correctionItems, corrections, reconcile } from "../packages/operations/index.ts";
import { confirmCorrection, planCorrection } from "../packages/operations/index.ts";
import { listSuspensions, startSuspension } from "../packages/runtime/index.ts";
import { CLI } from "./support/children.ts";
import { ConsoleClient, openBrowser, press, textOf } from "./support/console.ts";
import type { ConsoleBrowser } from "./support/console.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { lacks } from "./support/outside-programs.ts";
import { finish } from "./support/shell.ts";
import { CORE, startSystem, until } from "./support/system.ts";

const product = (merchant: string) => ({
  merchant,
  provider: "cosmo",
  optIn: ["merchant"],
  purchases: true,
});

const system = await startSystem({
  carriers: { cosmo: { ...DIZLEE, deduplicates: false, openingBalance: 5000 } },
  services: [...CORE, "merchant-api"],
  catalogue: ({ cosmo }) => ({
    markets: { gr: GREECE },
    providers: { cosmo: dizleeProvider(cosmo) },
    merchants: { acme: {}, rival: {} },
    products: { quiz: product("acme"), gems: product("acme"), chess: product("rival") },
  }),
});
const { upstream, store } = system;
const { cosmo } = system.carriers;

const airtoll = (...words: string[]) =>
  finish(process.execPath, [...CLI, ...words], { env: system.env });

async function buy(product: string, fault?: "drop-reply") {
  const number = newNumber();
  if (fault) cosmo.faults.add({ kind: fault, number, times: 1 });
  const { payment } = await upstream.money({
    merchant: product === "chess" ? "rival" : "acme",
    charge: { subscriber: number, product, amount: eur(300), consent: { text: "Buy" } },
  });
  return { number, id: payment!.paymentId };
}

const planRefund = (id: string) =>
  planCorrection(system, system.catalogue, {
    ...{ intent: { kind: "refund" }, selection: {}, ids: [id] },
    ...{ note: "Why", createdBy: "desk" },
  });

/** The simulator refuses to refund too much, so what shows a double refund is a call too many. */
const refundCalls = () => cosmo.books.callCount("refund");
const givenBack = ({ number }: { number: string }) =>
  cosmo.books.chargesOf(number)[0]!.refundedMinorUnits;

describe.skipIf(lacks("chromium"))("corrections", () => {
  let browser: ConsoleBrowser;
  let page: Page;

  const click = (name: string) => press(page.getByRole("button", { name, exact: true }));
  const main = () => textOf(page.locator("main"));
  const shows = (text: string) =>
    until(async () => (await main()).includes(text) || void (await page.reload()), text);

  /** Also checks that the page fits a phone. Set TEST_SCREENSHOTS to a folder to keep pictures. */
  async function look(name: string) {
    for (const width of [360, 1280]) {
      await page.setViewportSize({ width, height: 800 });
      expect(await page.evaluate("document.documentElement.scrollWidth"), name).toBe(width);
      const folder = process.env.TEST_SCREENSHOTS;
      if (folder) await page.screenshot({ path: `${folder}/${name}-${width}.png`, fullPage: true });
    }
  }

  async function dryRun(product: string) {
    await page.goto(`${browser.home}/refunds/many`);
    await page.getByLabel("Product").selectOption(product);
    await page.getByLabel("Reason").fill("The <b>price</b> was wrong");
    await click("Make a dry run");
    return page.url();
  }

  async function confirm(total: string) {
    await page.getByLabel("Type the total").fill(total);
    await press(page.getByRole("button", { name: /^(Refund|Settle) \d+ now$/ }));
  }

  async function pause() {
    await page.goto(`${browser.home}/suspensions`);
    await page.getByLabel("Provider").selectOption("cosmo");
    await page.getByLabel("Note").fill("Maintenance");
    await click("Pause");
  }

  async function resume() {
    await page.goto(`${browser.home}/suspensions`);
    await click("Resume");
  }

  beforeAll(async () => {
    browser = await openBrowser(system);
    page = await browser.signIn({ role: "admin", name: "desk" });
  });
  afterEach(() => expect(browser.complaints.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  it("refund what was confirmed once, beside an overlapping one, and retry what failed", async () => {
    const all = await Promise.all(Array.from({ length: 6 }, () => buy("quiz")));
    const [whole, partly, byBank, doubtful, declined, plain] = all;
    await upstream.money({ refund: { paymentId: whole!.id } });
    cosmo.faults.add({ kind: "drop-reply", operation: "refund", times: 1 });
    await upstream.money({ refund: { paymentId: doubtful!.id } });

    await page.goto(`${browser.home}/refunds/record?payment=${partly!.id}`);
    await page.getByLabel("Evidence").fill("=Transfer 7");
    await page.getByLabel("Amount").fill("3.01");
    await click("Record the refund");
    expect(await textOf(page.getByRole("alert"))).toContain("the operator or the merchant paid");
    await page.getByLabel("Paid by").selectOption("OPERATOR");
    await click("Record the refund");
    expect(await textOf(page.getByRole("alert"))).toBe("3.00 EUR is left to refund.");
    await page.getByLabel("Amount").fill("1,00");
    await click("Record the refund");
    await shows("1.00 EUR Bank transfer Operator =Transfer 7 desk, in the console");
    await look("record");
    const flags = ["--amount", "3", "--means", "bank-transfer", "--evidence", "8", "--by", "desk"];
    const recorded = await airtoll("record-refund", byBank!.id, "--paid-by", "merchant", ...flags);
    expect(recorded.out).toMatch(/^Recorded a refund of 3.00 EUR as ref_/);
    expect(refundCalls()).toBe(2);

    const drafts = [await dryRun("quiz"), await dryRun("quiz")];
    expect(await main()).toContain("To refund 3 8.00 EUR");
    expect(await main()).toContain("Excluded 2 6.00 EUR It is already refunded.");
    expect(await main()).toContain("Excluded 1 3.00 EUR A refund of it is in doubt");
    await confirm("9.00");
    expect(await textOf(page.getByRole("alert"))).toContain("That is not the total");
    await look("dry-run");
    const late = await buy("quiz");
    const stall = cosmo.faults.add({ kind: "stall", operation: "refund", number: plain!.number });
    cosmo.faults.add({ kind: "decline", operation: "refund", number: declined!.number, times: 1 });
    // Started together, both find the payments unrefunded, and charging-worker has to choose.
    const both = await store.of(corrections).find().toArray();
    await Promise.all(
      both.map((one) => confirmCorrection(system, one, { total: "8", by: "desk" })),
    );
    await until(() => upstream.refunds(declined!.number)[0]?.status === "DECLINED");
    cosmo.faults.clear(stall);
    for (const url of drafts) {
      await page.goto(url);
      await shows("Status Done");
    }
    expect([partly!, byBank!, plain!, late].map(givenBack)).toEqual([200, 0, 300, 0]);
    expect(refundCalls()).toBe(2 + 2 + upstream.refunds(declined!.number).length);

    const before = refundCalls();
    const owed = [declined!, late].filter((one) => givenBack(one) === 0);
    await dryRun("quiz");
    await confirm(`${3 * owed.length},00`);
    await shows("Status Done");
    await look("done");
    expect([declined!, late].map(givenBack)).toEqual([300, 300]);
    expect(refundCalls()).toBe(before + owed.length);
    const rows = parse(await (await page.request.get(`${page.url()}/csv`)).text(), {
      columns: true,
    });
    expect(rows).toHaveLength(7);
    expect(rows).toContainEqual(
      expect.objectContaining({ id: late.id, outcome: "refunded", amount: "3.00" }),
    );
  });

  it("wait for a paused provider, survive a restart and can be stopped", async () => {
    const all = await Promise.all(Array.from({ length: 103 }, () => buy("gems")));
    await pause();
    expect(await main()).toMatch(
      /cosmo All calls Paused by an operator Maintenance .* When it is resumed/,
    );
    await look("suspensions");
    const before = refundCalls();
    const url = await dryRun("gems");
    await confirm("309.00 EUR");
    const items = store.of(correctionItems);
    await until(() => items.findOne({ outcome: "sent" }));
    await system.host!.stop();
    // As if the process had died between publishing these commands and noting that it had.
    await items.updateMany({ outcome: "sent" }, { $unset: { publishedAt: 1 } });
    await system.restart();
    await page.goto(url);
    await shows("Waiting 3 9.00 EUR Sent 100 300.00 EUR");
    await look("running");
    await click("Stop");
    expect(refundCalls()).toBe(before);
    await resume();
    expect(await listSuspensions(system)).not.toContainEqual(
      expect.objectContaining({ cause: "operator" }),
    );
    await page.goto(url);
    await shows("Status Stopped");
    expect(await main()).toContain("Refunded 100 300.00 EUR Stopped 3 9.00 EUR");
    expect([refundCalls() - before, all.filter(givenBack).length]).toEqual([100, 100]);
    await page.goto(`${browser.home}/refunds/many`);
    await look("refunds");

    const planned = await airtoll("corrections", "refund", "--product", "gems", "--reason", "Rest");
    const [, id, total] = /confirm (\w+) --total "(.*)"/.exec(planned.out)!;
    const done = await airtoll("corrections", "confirm", id!, "--total", total!);
    expect(done).toMatchObject({ code: 0, out: expect.stringContaining("refunded: 3  9.00 EUR") });
    expect([refundCalls() - before, all.filter(givenBack).length]).toEqual([103, 103]);
  });

  it("settle the ticked doubts, and report one that was settled meanwhile", async () => {
    const [first, second, unticked] = await Promise.all(
      ["quiz", "quiz", "quiz"].map((name) => buy(name, "drop-reply")),
    );
    await page.goto(`${browser.home}/doubts`);
    for (const { id } of [first!, second!]) await page.locator(`.tick[value="${id}"]`).check();
    await look("doubts");
    await click("Settle those ticked");
    await page.getByLabel("The money moved").check();
    await page.getByLabel("Evidence").fill("Ticket 7");
    await look("settle");
    await click("Make a dry run");
    expect(await main()).toContain("To settle 2 6.00 EUR");
    await upstream.money({ settle: { paymentId: second!.id, succeeded: false, evidence: "Call" } });
    await confirm("6.00");
    await shows("Status Done");
    expect(await main()).toContain(
      "Settled 1 3.00 EUR Skipped 1 3.00 EUR It was settled meanwhile",
    );
    const stored = [first!, second!, unticked!].map(({ id: _id }) =>
      store.of(payments).findOne({ _id }),
    );
    expect(await Promise.all(stored)).toMatchObject([
      { status: "SUCCEEDED", evidence: expect.stringMatching(/^Ticket 7 \(desk, in cor_/) },
      { status: "DECLINED", evidence: "Call" },
      { status: "UNKNOWN" },
    ]);
  });

  it("show a partner nothing of another merchant", async () => {
    const [theirs, own] = await Promise.all([buy("quiz"), buy("chess", "drop-reply")]);
    const partner = await ConsoleClient.as(system, { role: "finance", merchant: "rival" });
    const doubts = await partner.get("/doubts");
    expect(doubts.text.match(/(?:pay|ref)_\w{32}/g)).toEqual([own.id]);
    expect(doubts.text).not.toContain("Settle");
    expect((await partner.get("/refunds/many")).text).not.toMatch(/acme|quiz|cor_/);
    for (const filter of [{ product: "quiz" }, { merchant: "acme" }] as Record<string, string>[]) {
      const { text } = await partner.post("/refunds/many", { ...filter, note: "Why" });
      expect(text).toContain("Nothing matches");
    }
    const { location } = await partner.post("/refunds/many", { ids: theirs.id, note: "Why" });
    const { text } = await partner.get(`${location!.replace("/console", "")}/csv`);
    expect(text).toContain(`${theirs.id},excluded,,,not_found,There is no such payment.,,,\n`);
    const other = await planRefund(theirs.id);
    const record = { payment: theirs.id, amount: "1", means: "CASH", evidence: "None" };
    const replies = [
      await partner.get(`/refunds/many/${other._id}`),
      await partner.get(`/refunds/record?payment=${theirs.id}`),
      await partner.post("/refunds/record", record),
    ];
    expect(replies.map(({ status }) => status)).toEqual([404, 404, 404]);

    const { id: payment } = await buy("chess");
    await partner.post("/refunds/record", { ...record, payment, paidBy: "OPERATOR" });
    expect(
      await store.of(payments).findOne({ "order.paymentId": payment, kind: "refund" }),
    ).toMatchObject({ external: { paidBy: "MERCHANT" } });
  });

  it("leave books that agree, with what was paid by other means told apart", async () => {
    const recordRefund = { means: "CASH", evidence: "Receipt 1", recordedBy: "desk" };
    await upstream.money({ recordRefund: { ...recordRefund, paymentId: (await buy("gems")).id } });
    // A statement covers the time up to its last row.
    await buy("gems");
    const recorded = upstream.refunds().filter(({ external }) => external);
    await system.settle();
    const path = join(system.folder, "statement.csv");
    writeFileSync(path, cosmo.books.statement());
    const findings: string[] = [];
    for await (const some of reconcile(system, system.catalogue.providers.get("cosmo")!, path))
      findings.push(
        ...some.flatMap((one) => (one.ours && "external" in one.ours ? one.result : [])),
      );
    expect(findings).toEqual(recorded.map(() => "paid_by_other_means"));
    const [audited, { err }] = await Promise.all([
      airtoll("audit"),
      airtoll("provider", "resume", "nope"),
    ]);
    const total = formatMoney(eur(recorded.reduce((sum, one) => sum + one.amount.minorUnits, 0)));
    expect(audited.code).toBe(0);
    expect(audited.out).toContain(`evidence alone: ${recorded.length}, for ${total}.`);
    expect(err).toBe("The catalogue has no provider nope. It has cosmo.\n");
  });

  it("are stopped by a restore of the database", async () => {
    const { id } = await buy("gems");
    const draft = await planRefund(id);
    await startSuspension(system, { cause: "database_restored", scope: "all" });
    await confirmCorrection(system, draft, { total: "3", by: "desk" });
    await until(() => store.of(correctionItems).findOne({ target: id, outcome: "stopped" }));
    expect(await store.of(corrections).findOne({ _id: draft._id })).toMatchObject({
      stoppedBy: "a restore of the database",
    });
  });
});
