import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { parse } from "csv-parse/sync";
import type { Locator, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { inboundMessages, payments } from "../packages/collections/index.ts";
import { topics } from "../packages/contracts/index.ts";
import { deadLetters } from "../packages/runtime/index.ts";
import {
  ConsoleClient,
  openBrowser,
  press,
  textOf,
  type ConsoleBrowser,
} from "./support/console.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { lacks } from "./support/outside-programs.ts";
import { CORE, startSystem, until } from "./support/system.ts";

const PASSWORD = "a password for tests";
const SCRIPT = `<script>document.title="owned"</script><img src=x onerror="alert(1)">`;
const LONG_NAME = "Ubiquitous".repeat(6);
const IDLE_PROVIDER = "a-provider-with-a-rather-long-name";
const FORMULA = `=HYPERLINK("x","Γειά, there")`;

const system = await startSystem({
  carriers: { cosmo: { ...DIZLEE, deduplicates: false, openingBalance: 5000 } },
  services: [],
  env: { AIRTOLL_CONSOLE_PASSWORD: PASSWORD },
  catalogue: ({ cosmo }) => ({
    markets: {
      gr: {
        ...GREECE,
        caps: [{ name: "30-day cap", amount: "20 EUR", rolling: "30d", scope: "all" }],
      },
    },
    providers: {
      cosmo: dizleeProvider(cosmo, { shortCodes: { 54321: {} } }),
      [IDLE_PROVIDER]: dizleeProvider(cosmo),
    },
    merchants: { acme: { name: "Acme" }, rival: { name: "Rival" } },
    products: {
      games: { name: LONG_NAME, merchant: "rival", provider: "cosmo", optIn: [], purchases: true },
      quiz: {
        name: "Quiz",
        merchant: "acme",
        provider: "cosmo",
        shortCode: "54321",
        keywords: ["JOIN"],
        optIn: ["sms"],
        purchases: true,
        texts: { en: { welcome: "Welcome to {product}. Text {stop} to end it." } },
        plans: { weekly: { price: "4.99 EUR", every: "weekly" } },
      },
    },
  }),
});
const { upstream, store } = system;
const { cosmo } = system.carriers;
const home = `${system.apiUrl}/console`;
system.settings.AIRTOLL_DEV_CARRIERS = JSON.stringify({ cosmo: cosmo.controlUrl });
await system.restart({ services: [...CORE, "merchant-api"] });

const purchase = (subscriber: string, minorUnits: number) => ({
  charge: { subscriber, product: "quiz", amount: eur(minorUnits), consent: { text: "Buy gems" } },
});
const formFields = (form: Locator): Promise<Record<string, string>> =>
  form.evaluate((element) => Object.fromEntries(new FormData(element)));

function post(path: string, fields: Record<string, string>, headers: Record<string, string>) {
  const body = new URLSearchParams(fields);
  return fetch(home + path, { method: "POST", body, headers, redirect: "manual" });
}

async function join(number: string) {
  await cosmo.text({ from: number, to: "54321", text: "JOIN" });
  await upstream.subscription(number, { status: "ACTIVE" });
}

describe.skipIf(lacks("chromium"))("the console in a browser", () => {
  let browser: ConsoleBrowser;
  let page: Page;
  let cookie: string;

  const shows = (text: string | RegExp) => page.getByText(text).first().waitFor();
  const button = (name: string, within: Page | Locator = page) =>
    within.getByRole("button", { name, exact: true });
  const open = (label: string, within: Page | Locator = page) =>
    within.locator("summary").getByText(label, { exact: true }).click();
  /** On a busy machine a command's answer may come after the page. */
  const outcome = () =>
    until(async () => {
      const told = await textOf(page.getByRole("status"));
      if (!told.includes("not answered yet")) return told;
      await page.reload();
    });
  const lookUp = async (spelling: string) => {
    await page.goto(`${home}/subscribers`);
    await page.getByLabel("Number").fill(spelling);
    await press(button("Look up"));
  };

  beforeAll(async () => {
    browser = await openBrowser(system);
    page = await browser.newPage();
  });
  afterEach(() => expect(browser.complaints.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  it("lets an operator in by the password alone", async () => {
    await page.goto(system.apiUrl);
    expect(page.url()).toBe(`${home}/sign-in`);
    await page.getByLabel("Your name").fill("Desk <4>");
    await page.getByLabel("Password").fill("not the password");
    await press(button("Sign in"));
    expect(await textOf(page.getByRole("alert"))).toBe("The password is wrong.");

    await page.getByLabel("Password").fill(PASSWORD);
    await press(button("Sign in"));
    expect(await textOf(page.locator("h1"))).toBe("Overview");
    const session = (await page.context().cookies()).find(
      ({ name }) => name === "airtoll_session",
    )!;
    expect(session).toMatchObject({ httpOnly: true, sameSite: "Strict", path: "/console" });
    cookie = `${session.name}=${session.value}`;
  });

  it("has a phone that joins, renews, meets a fault and stops", async () => {
    const number = newNumber();
    await page.goto(`${home}/phone`);
    await page.getByLabel("Number").fill(number);
    await press(button("Change"));
    await shows("50.00 EUR");
    await page.getByLabel("Text", { exact: true }).fill("JOIN");
    await press(button("Send"));
    await shows("Welcome to Quiz");
    await shows("45.01 EUR");
    await upstream.subscription(number, { status: "ACTIVE" });

    await press(button("+ 7 days"));
    await shows("40.02 EUR");
    await upstream.subscription(number, { change: "RENEWED" });
    // Nothing is pressed here, so only the page's own refresh can show it.
    cosmo.books.setBalance(number, 1234);
    await shows("12.34 EUR");

    const decline = page.getByRole("switch", { name: "Decline" });
    await press(decline);
    expect(await decline.getAttribute("aria-checked")).toBe("true");
    await press(button("+ 7 days"));
    await upstream.payment(number, { status: "DECLINED" });
    await press(button("STOP"));
    await upstream.subscription(number, { status: "UNSUBSCRIBED" });
    await press(decline);
    expect(cosmo.faults.list()).toEqual([]);
    expect(cosmo.books.chargesOf(number)).toHaveLength(2);
    await system.clock.sync();
  });

  it("shows a number's story in any spelling, and exports it with text as text", async () => {
    const number = newNumber();
    await join(number);
    for (const text of [SCRIPT, FORMULA]) await cosmo.text({ from: number, to: "54321", text });
    await until(() => upstream.events(topics.smsEvents).some((e) => e.inbound?.text === FORMULA));
    await upstream.message(number, { purpose: "WELCOME" });

    for (const spelling of [`tel:${number}`, `00${number.slice(1)}`, `694 ${number.slice(6)}`]) {
      await lookUp(spelling);
      expect(page.url()).toBe(`${home}/subscribers/${system.idOf(number)}`);
    }
    const all = await textOf(page.locator("main"));
    for (const part of [
      number,
      "Method SMS",
      "First fee 4.99 EUR Succeeded",
      "Welcome to Quiz",
      "15.01 EUR left of 20.00 EUR",
    ]) {
      expect(all).toContain(part);
    }
    expect(await page.locator("blockquote").allTextContents()).toContain(SCRIPT);
    expect(await page.locator("main script, main img").count()).toBe(0);

    const [download] = await Promise.all([
      page.waitForEvent("download"),
      button("Export CSV").click(),
    ]);
    const rows = parse(readFileSync(await download.path()), { columns: true, bom: true });
    expect(rows).toHaveLength(await page.locator(".timeline li").count());
    expect(rows).toEqual(
      expect.arrayContaining(
        [
          { kind: "text in", text: `'${FORMULA}`, subscriber: `'${number}` },
          { kind: "text in", text: SCRIPT },
          { kind: "consent", event: "Subscribed", text: "JOIN" },
          { kind: "payment", status: "SUCCEEDED", amount: "4.99", currency: "EUR" },
        ].map((row) => expect.objectContaining(row)),
      ),
    );

    await lookUp(SCRIPT);
    expect(await textOf(page.getByRole("alert"))).toContain("The subscriber:");
    expect(await page.getByLabel("Number").inputValue()).toBe(SCRIPT);
  });

  it("refunds once however often a form is sent, and unsubscribes", async () => {
    const number = newNumber();
    await join(number);
    await lookUp(number);
    await open("Refund");
    await page.getByLabel("Amount in EUR").fill("1,500");
    await page.locator("details[open]").getByLabel("Reason").fill("Ticket 48213377");
    await press(button("Refund now"));
    expect(await textOf(page.locator(".field").getByRole("alert"))).toContain("two ways");
    expect(await page.getByLabel("Amount in EUR").inputValue()).toBe("1,500");
    await page.getByLabel("Amount in EUR").fill("1,50");
    const fields = await formFields(page.locator('form[action$="/refunds"]'));
    const send = (own = {}) =>
      post("/refunds", { ...fields, ...own }, { cookie, origin: system.apiUrl });
    const [, ...repeats] = await Promise.all([press(button("Refund now")), send(), send()]);
    expect(repeats.map(({ status }) => status)).toEqual([303, 303]);
    expect(await outcome()).toBe("Refund: done.");
    await shows("Ticket 48213377");
    expect((await send({ amount: "2.00" })).status).toBe(409);

    await open("Refund");
    await page.getByLabel("Amount in EUR").fill("3.50");
    await press(button("Refund now"));
    expect(await textOf(page.getByRole("alert"))).toBe("3.49 EUR is left to refund.");

    await open("Unsubscribe");
    await page
      .locator(".standing details[open]")
      .getByLabel("Reason")
      .fill(`Called from ${number}`);
    await press(button("Unsubscribe now"));
    expect(await outcome()).toBe("Unsubscribe: done.");
    await shows("By Desk <4> (shared password) in the console");
    await upstream.subscription(number, { status: "UNSUBSCRIBED" });
    await system.settle();
    expect(cosmo.books.chargesOf(number)).toMatchObject([{ refundedMinorUnits: 150 }]);
  });

  it("blocks a number that it has never seen, and unblocks it", async () => {
    const number = newNumber();
    await lookUp(number);
    await shows("Nothing is on record");
    await open("Block");
    await press(button("Block now"));
    expect(await outcome()).toBe("Block: done.");
    expect((await upstream.money(purchase(number, 100))).payment?.failure?.reason).toBe("blocked");

    await open("Unblock");
    await press(button("Unblock now"));
    expect(await outcome()).toBe("Unblock: done.");
    expect((await upstream.money(purchase(number, 100))).payment?.status).toBe("SUCCEEDED");
  });

  it("settles an unknown payment and an unknown refund from evidence", async () => {
    const [charged, refunded] = [newNumber(), newNumber()];
    const { paymentId } = (await upstream.money(purchase(refunded, 300))).payment!;
    cosmo.faults.add({ kind: "drop-reply", number: charged, times: 1 });
    cosmo.faults.add({ kind: "error", operation: "refund", times: 1 });
    await Promise.all([
      upstream.money(purchase(charged, 700)),
      upstream.money({ refund: { paymentId } }),
    ]);

    await page.goto(home);
    await press(page.getByRole("link", { name: "Unknown results 2" }));
    for (const [number, result] of [
      [charged, "The money moved"],
      [refunded, "No money moved"],
    ] as const) {
      const item = page.locator("article", { hasText: number });
      await open("Settle", item);
      await item.getByLabel(result).check();
      await item.getByLabel("Evidence").fill("Statement, row 7");
      await press(button("Settle now", item));
      expect(await outcome()).toMatch(/^Settlement .*: done\.$/);
    }
    await shows("Nothing to settle.");
    const paid = await upstream.payment(charged, { status: "SUCCEEDED" });
    const stored = await store.of(payments).findOne({ _id: paid.paymentId });
    expect(stored?.evidence).toBe("Statement, row 7 (Desk <4> (shared password), in the console)");
    await until(() => upstream.refunds(refunded)[0]?.status === "DECLINED");
  });

  it("shows dead letters and replays one", async () => {
    const number = newNumber();
    const { name: topic } = topics.chargeCommands;
    const broken = `Σταμάτα ${SCRIPT}`;
    await system.bus.publish([{ topic, key: "k", value: Buffer.from(broken) }]);
    await until(() => upstream.events(topics.deadLetters).length > 0);
    // A sound command, as a fault that has since been put right would have left it.
    const { value } = upstream.encode(
      topics.chargeCommands,
      upstream.command(purchase(number, 250)),
    );
    const cause = {
      service: "limits-enforcer",
      reason: "not_applicable",
      detail: "A passing fault",
    };
    await store
      .of(deadLetters)
      .insertOne({ _id: "dead_1", at: system.clock.now(), topic, value, ...cause });
    const view = async (hasText: string) => {
      await page.goto(`${home}/dead-letters`);
      await press(page.locator("article", { hasText }).getByRole("link"));
      return page.locator("pre").textContent();
    };

    expect(await view("Offset")).toBe(broken);
    await press(button("Replay"));
    expect(await outcome()).toMatch(/^Replay: failed\. It is a dead letter again/);
    expect(JSON.parse((await view("A passing fault"))!)).toMatchObject(purchase(number, 250));
    await press(button("Replay"));
    expect(await outcome()).toBe("Replay: done.");
    expect(await page.locator("article").count()).toBe(1);
    await upstream.payment(number, { status: "SUCCEEDED" });
  });

  it("names the carrier that sent a dead letter, and reads its Greek", async () => {
    const body = Buffer.from("Σταμάτα&text=%CE%A3%CE%A4%CE%9F%CE%A0");
    const raw = { method: "POST", route: "mo", query: "", headers: {}, body };
    const at = system.clock.now();
    const notification = { id: "raw_1", time: at, provider: "cosmo", kind: "RAW", raw } as const;
    const { topic, value } = system.bus.encode(topics.carrierUnread, "k", notification);
    const cause = { service: "ingress-webhooks", reason: "unreadable", detail: "Not JSON" };
    await store.of(deadLetters).insertOne({ _id: "dead_2", at, topic, value, ...cause });
    await page.goto(`${home}/dead-letters`);
    await press(page.locator("article", { hasText: /Provider\s+cosmo/ }).getByRole("link"));
    expect(await textOf(page.locator("main"))).toMatch(/Provider cosmo.*Σταμάτα&text=ΣΤΟΠ/);
  });

  it("adds up to the carrier's books on the overview", async () => {
    await page.goto(`${home}?days=30`);
    const { charged, refunded, charges } = cosmo.books.summary();
    const all = await textOf(page.locator("main"));
    expect(all).toContain(`${((charged.EUR! - refunded.EUR!) / 100).toFixed(2)} EUR net`);
    const declined = upstream.payments().filter(({ status }) => status === "DECLINED").length;
    const rate = Math.round((1000 * charges) / (charges + declined)) / 10;
    expect(all).toContain(`cosmo ${charges} of ${charges + declined} ${rate}%`);
    expect(all).toContain("Joined 3 Opted out 2");
    expect(all).toContain(`Insufficient funds cosmo ${declined}`);
    expect(await textOf(page.getByRole("row", { name: "cosmo" }))).toContain("cosmo Closed Closed");
    await page.getByRole("row", { name: /charging-worker Ready 1 \d+/ }).waitFor();
  });

  it("lists who did what, and keeps numbers out of that and the logs", async () => {
    await page.goto(`${home}/actions`);
    const rows = (await page.locator("tbody tr").allInnerTexts()).map((row) =>
      row.replace(/\s+/g, " "),
    );
    const by = (what: string) =>
      rows.filter((row) => row.includes(`Desk <4> (shared password) ${what}`)).length;
    const kinds = ["Sign-in", "Export", "Refund 1.50", "Unsubscribe", "Block", "Unblock"];
    expect(kinds.map(by)).toEqual(kinds.map(() => 1));
    expect([by("Settlement"), by("Replay"), by("Look-up")]).toEqual([2, 2, 5]);
    expect(rows.join()).toMatch(/Ticket 48213377 \+30\*{3}\d{3} \(usr_/);
    expect([...rows, ...system.logs].join()).not.toMatch(/\b(30)?694\d{7}\b/);
    expect(system.logs.join()).not.toContain(PASSWORD);
  });

  it("filters the actions by person, operator and kind", async () => {
    const number = newNumber();
    await join(number);
    const agent = await ConsoleClient.as(system, { role: "support", name: "desk-7" });
    const stop = { kind: "UNSUBSCRIBE", merchant: "*", subscriber: number };
    await agent.post("/contact", stop);
    expect((await agent.post("/contact", { ...stop, kind: "UNBLOCK" })).status).toBe(403);
    for (let times = 0; times < 2; times++) await lookUp(number);

    await page.goto(`${home}/actions`);
    const kinds = async () => {
      await press(button("Filter"));
      return (await page.locator("td[data-label=What]").allInnerTexts()).map((one) => one.trim());
    };
    await page.getByLabel("Person").fill(number.slice(3));
    expect(await kinds()).toEqual(["Look-up", "Look-up", "Stop everything"]);
    expect(page.url()).toBe(`${home}/actions?person=${system.idOf(number)}`);
    await page.getByLabel("Kind").selectOption("Look-up");
    expect(await kinds()).toEqual(["Look-up", "Look-up"]);
    await press(page.getByRole("link", { name: "Clear" }));
    await page.getByLabel("Operator").selectOption("desk-7");
    expect(await kinds()).toEqual(["Stop everything", "Sign-in"]);
    await page.getByLabel("Person").fill("12");
    expect(await kinds()).toEqual([]);
    expect(await textOf(page.locator(".field").getByRole("alert"))).toContain(
      "no such phone number",
    );
  });

  it("keeps the caps, the zone and the place on a later page, and follows a refund in doubt", async () => {
    const number = newNumber();
    const subscriberId = system.idOf(number);
    await upstream.money({ charge: { ...purchase(number, 300).charge, description: "100 gems" } });
    const texts = Array.from({ length: 50 }, (_, i) => ({
      ...{
        _id: `mo_${i}`,
        subscriberId,
        subscriber: number,
        provider: "cosmo",
        shortCode: "54321",
      },
      ...{
        text: "Hello",
        merchants: ["acme"],
        receivedAt: system.clock.now() + 1,
        billable: false,
      },
    }));
    await store.of(inboundMessages).insertMany(texts);
    const standing = () =>
      Promise.all([".column", "h2 small"].map((one) => textOf(page.locator(one))));
    await lookUp(number);
    const first = await standing();
    expect(first.join()).toMatch(/17\.00 EUR left of 20\.00 EUR.*Europe\/Athens/);
    await press(page.getByRole("link", { name: "Older" }));
    expect(await standing()).toEqual(first);

    cosmo.faults.add({ kind: "error", operation: "refund", times: 1 });
    await open("Refund");
    await press(button("Refund now"));
    await until(() => upstream.refunds(number).at(-1)?.status === "UNKNOWN");
    await page.reload();
    expect(await outcome()).toContain("Do not send it again");
    expect(await textOf(page.locator(".timeline"))).toMatch(
      /Acme For 100 gems .*has no result yet\.$/,
    );

    const { refundId, paymentId } = upstream.refunds(number)[0]!;
    await upstream.money({ settle: { paymentId, refundId, succeeded: false, evidence: "Row 9" } });
    await page.reload();
    expect(await outcome()).toBe(
      "Refund: failed. It was settled as not moved, so it can be sent again.",
    );
    expect(await page.getByLabel("Amount in EUR").inputValue()).toBe("3.00");
    await press(page.getByRole("link", { name: "Newest" }));
    await shows("Row 9");
  });

  it("keeps a partner from lifting the operator's block of their merchant", async () => {
    const [operator, partner] = await Promise.all([
      ConsoleClient.as(system, { role: "operator" }),
      ConsoleClient.as(system, { role: "operator", merchant: "acme" }),
    ]);
    const about = { merchant: "acme", subscriber: newNumber() };
    const refusal = async () =>
      (await upstream.money(purchase(about.subscriber, 100))).payment?.failure?.reason;
    await operator.post("/contact", { ...about, kind: "BLOCK" });
    await partner.post("/contact", { ...about, kind: "UNBLOCK", byOperator: "true" });
    expect(await refusal()).toBe("blocked");
    await operator.post("/contact", { ...about, kind: "UNBLOCK" });
    expect(await refusal()).toBeUndefined();
  });

  it("shows a partner nothing of another merchant's customer, and lets them change nothing there", async () => {
    const [theirs, known, unknown] = [newNumber(), newNumber(), newNumber()];
    await join(theirs);
    const { paymentId } = await upstream.payment(theirs, { status: "SUCCEEDED" });
    const partner = await ConsoleClient.as(system, { role: "admin", merchant: "rival" });
    await join(known);
    await upstream.consent({ merchant: "*", block: { subscriber: known } });
    const seen = async (number: string) => {
      const path = `/subscribers/${system.idOf(number)}`;
      const replies = [
        await partner.post("/subscribers", { number }),
        await partner.get(path),
        await partner.post(`${path}/export`),
        await partner.get(`/actions?person=${system.idOf(number)}`),
      ];
      expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
      expect(
        replies
          .slice(1)
          .map(({ text }) => text)
          .join(),
      ).not.toContain(number.slice(3));
      return JSON.stringify(replies)
        .replaceAll(number, "")
        .replace(/(usr|act)_\w+|\d{4}-\d\d-\d\d[ T][\d:.]+/g, "");
    };
    expect(await seen(known)).toBe(await seen(unknown));

    const contact = async (kind: string, merchant: string, more = {}) =>
      partner.post("/contact", { kind, merchant, subscriber: theirs, ...more });
    const refused = [
      await contact("UNSUBSCRIBE", "*"),
      await contact("UNSUBSCRIBE", "acme"),
      await contact("UNBLOCK", "*", { subscriber: known }),
      await partner.post("/refunds", { paymentId, amount: "1" }),
      await partner.post("/subscribers", { number: paymentId }),
      await contact("BLOCK", "rival", { subscriber: system.idOf(theirs) }),
    ];
    expect(refused.map(({ status }) => status)).toEqual([404, 404, 404, 404, 400, 400]);
    await contact("UNSUBSCRIBE", "rival", { product: "quiz" });
    await contact("BLOCK", "rival");
    await contact("UNBLOCK", "rival", { subscriber: known });
    await system.settle();
    expect(upstream.subscriptions(theirs).at(-1)?.status).toBe("ACTIVE");
    expect((await upstream.money(purchase(known, 100))).payment?.failure?.reason).toBe("blocked");
    const { text } = await partner.get("/actions");
    // One sign-in, four look-ups, two exports and three commands.
    expect(text.match(/<td data-label="Outcome">/g)).toHaveLength(10);
    expect(text).not.toMatch(/Desk|desk-7/);
  });

  it("shows a partner their own part of a shared customer, and lets them refund it", async () => {
    const number = newNumber();
    await join(number);
    const bought = { ...purchase(number, 200).charge, product: "games" };
    await upstream.money({ merchant: "rival", charge: bought });
    await upstream.money({ merchant: "rival", charge: { ...bought, amount: eur(1500) } });
    await upstream.consent({ merchant: "*", block: { subscriber: number, note: "About Quiz" } });
    const path = `${home}/subscribers/${system.idOf(number)}`;
    await page.goto(path);
    const portal = await browser.signIn(
      { role: "admin", merchant: "rival" },
      { viewport: { width: 360, height: 740 } },
    );
    await portal.goto(path);
    await open("Refund", portal);
    await press(button("Refund now", portal));
    await until(() => cosmo.books.chargesOf(number)[1]?.refundedMinorUnits === 200);

    const [download] = await Promise.all([
      portal.waitForEvent("download"),
      button("Export CSV", portal).click(),
    ]);
    const csv = readFileSync(await download.path(), "utf8");
    for (const all of [await portal.content(), csv]) {
      expect(all).toContain("30-day cap: at most 20.00 EUR");
      expect(all).not.toMatch(/quiz|acme|\b(4\.99|6\.99|13\.01) EUR/i);
    }
    expect(await textOf(portal.locator("main"))).toContain(
      "Only the operator can lift this block.",
    );
    expect(await portal.evaluate("document.documentElement.scrollWidth")).toBe(360);

    // The operator's block ended the other merchant's subscription, and its note is not for them.
    const other = await ConsoleClient.as(system, { role: "viewer", merchant: "acme" });
    const { text } = await other.get(`/subscribers/${system.idOf(number)}`);
    expect(text).toContain("Terminated");
    expect(text).not.toMatch(/About Quiz|Ubiquitous|Export CSV|<details/);
  });

  it("fits a phone's width on every page, and scans no collection for any", async () => {
    const person = `/subscribers/${upstream.subscriptions()[1]!.subscriberId}`;
    await page.setViewportSize({ width: 360, height: 740 });
    await store.db.command({ profile: 1, filter: { planSummary: { $exists: true } } });
    for (const path of [
      "",
      person,
      "/doubts",
      "/doubts/pending",
      "/dead-letters",
      "/actions",
      "/actions?kind=REFUND",
      "/actions?operator=desk-7",
      `/actions?person=${upstream.subscriptions()[1]!.subscriberId}`,
      "/phone",
    ]) {
      expect((await page.goto(home + path))?.status(), path).toBe(200);
      expect(await page.evaluate("document.documentElement.scrollWidth"), path).toBe(360);
      const spare = await page
        .locator(".compact .scrolls")
        .evaluateAll((all) => all.map((one) => one.scrollWidth - one.clientWidth));
      expect(spare.filter(Boolean), path).toEqual([]);
    }
    await store.db.command({ profile: 0 });
    const ns = /\.(payments|history|opt_ins|\w*messages|dead_letters|operator_actions|instances)$/;
    const plans = await store.db.collection("system.profile").distinct("planSummary", { ns });
    expect(plans.length).toBeGreaterThan(3);
    expect(plans).not.toContain("COLLSCAN");

    const sections = await page.locator("nav[aria-label=Sections] a").all();
    const paths = await Promise.all(sections.map((link) => link.getAttribute("href")));
    expect(paths).toContain("/console/keys");
    for (const path of paths) {
      expect((await page.goto(`${system.apiUrl}${path}`))?.status(), String(path)).toBe(200);
      expect(await page.evaluate("document.documentElement.scrollWidth"), String(path)).toBe(360);
    }
  });

  it("refuses a form from another site, or without its token", async () => {
    const number = newNumber();
    await lookUp(number);
    const fields = await formFields(page.locator("form", { has: page.locator('[value="BLOCK"]') }));
    const inputs = Object.entries(fields).map(
      ([name, value]) => `<input name="${name}" value="${value}">`,
    );
    // Another port is the same site to a cookie, so the browser sends the session along.
    const other = createServer((_request, response) => {
      response.setHeader("content-type", "text/html");
      response.end(
        `<form method="post" action="${home}/contact">${inputs.join("")}<button>Win</button></form>`,
      );
    });
    await once(other.listen(0, "127.0.0.1"), "listening");
    await page.goto(`http://127.0.0.1:${(other.address() as AddressInfo).port}`);
    other.close();
    await press(button("Win"));
    await shows("came from another site");

    const origin = system.apiUrl;
    const refused = await Promise.all([
      post("/contact", fields, { cookie }),
      post("/contact", { ...fields, token: "guess" }, { cookie, origin }),
      post("/sign-in", { name: "Desk 5", password: PASSWORD }, { origin }),
    ]);
    expect(refused.map(({ status }) => status)).toEqual([403, 403, 403]);
    expect(refused[0].headers.get("content-security-policy")).toContain("default-src 'none'");
    const stranger = await post("/contact", fields, { origin });
    expect(stranger.headers.get("location")).toBe("/console/sign-in");
    expect((await upstream.money(purchase(number, 100))).payment?.status).toBe("SUCCEEDED");
  });

  it("keeps a session at another instance, which has no phone, until sign-out", async () => {
    system.settings.AIRTOLL_DEV_CARRIERS = undefined;
    await system.restart({ services: ["merchant-api"] });
    expect((await page.goto(`${home}/phone`))?.status()).toBe(404);
    await page.goto(home);
    await press(button("Sign out"));
    const copy = await fetch(home, { headers: { cookie }, redirect: "manual" });
    expect(copy.headers.get("location")).toBe("/console/sign-in");
  });
});

it("stops answering passwords after ten wrong ones", async () => {
  await store.db.collection("console_sign_ins").deleteMany({});
  const form = await fetch(`${home}/sign-in`);
  const token = /name="token"\s+value="(\w+)"/.exec(await form.text())![1]!;
  const headers = { cookie: form.headers.getSetCookie()[0]!.split(";")[0]!, origin: system.apiUrl };
  const signIn = async (password: string) =>
    (await post("/sign-in", { token, name: "Desk 5", password }, headers)).status;
  const statuses = await Promise.all(Array.from({ length: 12 }, (_, i) => signIn(`guess ${i}`)));
  expect(statuses.sort()).toEqual([...Array(10).fill(403), 429, 429]);
  expect(await signIn(PASSWORD)).toBe(429);
});

it("is off without a password or a user", async () => {
  await store.db.collection("console_users").deleteMany({});
  system.settings.AIRTOLL_CONSOLE_PASSWORD = undefined;
  await system.restart({ services: ["merchant-api"] });
  const response = await fetch(`${home}/sign-in`);
  expect(response.status).toBe(404);
  expect(await response.text()).toContain("Set AIRTOLL_CONSOLE_PASSWORD");
});
