// The hosted pages in a real browser. Set PORTAL_SCREENSHOTS to a folder to keep pictures of them.
import { AxeBuilder } from "@axe-core/playwright";
import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { collections } from "../packages/cli/services.ts";
import { history } from "../packages/collections/index.ts";
import { MINUTE_MS } from "../packages/domain/index.ts";
import { launchChromium } from "./support/browser.ts";
import { erase } from "../packages/operations/index.ts";
import { startFraudVendor } from "../packages/simulator/index.ts";
import { digitsOfChallenge } from "../services/subscriber-portal/fraud/challenge.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { lacks } from "./support/outside-programs.ts";
import { codesTo, otherThan, textedCode } from "./support/portal.ts";
import { freePort } from "./support/ports.ts";
import { openRest } from "./support/rest.ts";
import { CORE, startSystem, until } from "./support/system.ts";

const PASSWORD = "a password for tests";
const PAY = "Subscribe and pay 4.99 EUR per week";
const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#5b21b6"/><path d="M9 24 16 8l7 16" fill="none" stroke="#fff" stroke-width="4"/></svg>`;

const vendor = await startFraudVendor();
afterAll(() => vendor.close());
const port = String(await freePort());
const home = `http://127.0.0.1:${port}`;
const product = (name: string, own: object = {}) => ({
  ...{ name, merchant: "acme", provider: "cosmo", shortCode: "54321", optIn: ["pin"] },
  plans: { weekly: { price: "4.99 EUR", every: "weekly" } },
  ...own,
});
const system = await startSystem({
  carriers: { cosmo: { ...DIZLEE, deduplicates: false, openingBalance: 5000 } },
  services: [...CORE, "merchant-api", "subscriber-portal"],
  env: { AIRTOLL_PORTAL_PORT: port, AIRTOLL_CONSOLE_PASSWORD: PASSWORD },
  catalogue: ({ cosmo }) => ({
    markets: { gr: GREECE },
    providers: { cosmo: dizleeProvider(cosmo) },
    merchants: { acme: { name: "Acme" } },
    products: {
      quiz: product("Quiz", { purchases: true, keywords: ["JOIN"], optIn: ["pin", "sms"] }),
      guarded: product("Guarded"),
    },
    pinBudgets: { range: [], source: [] },
    portal: {
      url: home,
      merchants: {
        acme: {
          contact: "help@acme.example",
          colour: "#5b21b6",
          logo: `data:image/svg+xml;base64,${btoa(LOGO)}`,
        },
      },
      products: {
        quiz: {
          wording: {
            en: { headline: "Daily Quiz", description: "Ten new questions every day." },
            ar: { headline: "مسابقة اليوم", description: "عشرة أسئلة جديدة كل يوم." },
          },
        },
        guarded: { fraudVendor: "shield" },
      },
      fraudVendors: { shield: { ...vendor.settings, timeout: "10s" } },
    },
  }),
});
const { upstream, store, clock } = system;
const { cosmo } = system.carriers;
const acme = await (await openRest(system)).client("acme");
const paid = (number: string) => cosmo.books.chargesOf(number).map(({ minorUnits }) => minorUnits);

describe.skipIf(lacks("chromium"))("the hosted pages", () => {
  let browser: Browser;
  let page: Page;
  const complaints: string[] = [];

  async function openPage(javaScriptEnabled: boolean) {
    await page?.context().close();
    const context = await browser.newContext({
      javaScriptEnabled,
      viewport: { width: 360, height: 640 },
    });
    page = await context.newPage();
    page.setDefaultTimeout(Number(process.env.TEST_PATIENCE_MS ?? 60_000));
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on(
      "console",
      (line) => /Security Policy/.test(line.text()) && complaints.push(line.text()),
    );
    page.on(
      "request",
      (one) => /^(http:\/\/127\.0\.0\.1:|data:)/.test(one.url()) || complaints.push(one.url()),
    );
  }
  const shows = (text: string | RegExp) => page.getByText(text).first().waitFor();
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  /** By keyboard alone. */
  async function enter(field: string, text: string) {
    await page.locator(field).fill(text);
    await Promise.all([page.waitForEvent("load"), page.keyboard.press("Enter")]);
  }
  async function askForCode(path: string, number: string, nth = 1) {
    await page.goto(path.startsWith("/") ? home + path : path);
    await enter("#number", number.replace("+30", ""));
    return textedCode(cosmo, number, nth);
  }
  /** Sends the page's form twice at once, as an impatient thumb on a slow connection does. */
  async function tapTwice(fields: Record<string, string>) {
    const form: Record<string, string> = { ...fields };
    for (const input of await page.locator("input[type=hidden]").all())
      form[(await input.getAttribute("name"))!] = await input.inputValue();
    const tap = () => page.request.post(page.url(), { form, maxRedirects: 0 });
    const [first, second] = (await Promise.all([tap(), tap()])).map(
      (one) => one.headers().location,
    );
    expect(second).toBe(first);
    await page.goto(home + first);
  }
  async function inspect(name: string) {
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
    expect(violations.map(({ id, nodes }) => [id, nodes.map(({ html }) => html)])).toEqual([]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
    await photograph(name);
  }
  async function photograph(name: string) {
    const folder = process.env.PORTAL_SCREENSHOTS;
    if (folder) await page.screenshot({ path: `${folder}/${name}.png`, fullPage: true });
  }

  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterEach(() => expect(complaints.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  describe.each([
    ["with script", true],
    ["without script", false],
  ])("%s", (_name, hasScript) => {
    // axe is itself a script.
    const check = (name: string) => (hasScript ? inspect(name) : undefined);
    const member = newNumber();
    beforeAll(() => openPage(hasScript));

    it("joins past a wrong code, a reload, Back and double taps, and charges once", async () => {
      await page.goto(`${home}/join/quiz?campaign=winter&source=ads&click_id=c-1`);
      await shows("To stop, text STOP to 54321");
      expect(await page.getByRole("link", { name: /Text JOIN/ }).getAttribute("href")).toBe(
        "sms:54321?&body=JOIN",
      );
      await check("join");
      await tapTwice({ number: member });
      const code = await textedCode(cosmo, member);
      await button(PAY).waitFor();
      await photograph("code");
      const seen = await page.locator("main").innerText();

      await tapTwice({ code: otherThan(code) });
      await shows("That code is not right. Tries left: 2.");
      await page.reload();
      await shows("Tries left: 2.");
      await check("wrong-code");
      await tapTwice({ code });
      await shows("You are subscribed");
      await check("joined");
      await page.goBack();
      await shows(/You are subscribed|Your mobile number/);

      await system.settle();
      expect([paid(member), codesTo(cosmo, member)]).toEqual([[499], [code]]);
      const entry = await store
        .of(history)
        .findOne({ subscriberId: system.idOf(member), change: "SUBSCRIBED" });
      expect(entry?.proof).toMatchObject({
        ...{ method: "PIN", priceShown: eur(499), ipAddress: "127.0.0.1" },
        ...{ campaign: "winter", source: "ads", clickId: "c-1" },
        userAgent: expect.stringContaining("Chrome"),
      });
      const offered = seen
        .split("\n")
        .filter((line) => line && !/^Code texted|^No code/.test(line));
      expect(entry?.proof?.text?.replace(/[[\]]/g, "").split("\n")).toEqual(offered);
    });

    it("refuses an expired code, and starts again with the number filled in", async () => {
      const number = newNumber();
      const old = await askForCode("/join/quiz", number);
      await system.advance(11 * MINUTE_MS);
      await enter("#code", old);
      await shows("That code has expired.");
      await page.getByRole("link", { name: "Start again" }).click();
      expect(await page.locator("#number").inputValue()).toBe(number);
      expect(paid(number)).toEqual([]);
      await button("Text me a code").click();
      await enter("#code", await textedCode(cosmo, number, 2));
      await shows("You are subscribed");
    });

    it("sells once from a checkout link, at the merchant's price, to a proved number", async () => {
      const number = newNumber();
      const { id, url } = await acme.post("/v1/checkout-sessions", {
        ...{ product: "quiz", amount: eur(150), description: "50 <b>gems</b>" },
        successUrl: "https://acme.example/thanks?order=7",
      });
      const code = await askForCode(`${url}?amount=1&plan=weekly`, number);
      await page.getByRole("heading", { name: "50 <b>gems</b>" }).waitFor();
      await enter("#code", otherThan(code));
      await shows("Tries left: 2.");
      await button("Pay 1.50 EUR").waitFor();
      expect(upstream.payments(number)).toEqual([]);
      await tapTwice({ code });
      await shows("Payment complete");
      expect(await page.getByRole("link", { name: "Continue to Acme" }).getAttribute("href")).toBe(
        `https://acme.example/thanks?order=7&checkout_session=${id}`,
      );
      await page.goBack();
      await shows("Payment complete");
      await page.goto(url);
      await shows("Payment complete");
      await system.settle();
      expect(paid(number)).toEqual([150]);
      expect(await acme.get(`/v1/checkout-sessions/${id}`)).toMatchObject({
        status: "COMPLETE",
        paymentId: upstream.payments(number)[0]?.paymentId,
      });
    });

    it("signs in, shows payments, cancels in one step, blocks all and signs out", async () => {
      const code = await askForCode("/my", member, 2);
      expect(await page.locator("main").innerText()).not.toContain("Quiz");
      await enter("#code", code);
      await shows("Next payment");
      expect(await page.locator(".payments li").allInnerTexts()).toEqual([
        expect.stringMatching(/^Quiz.*4\.99 EUR$/s),
      ]);
      await check("my");
      await button("Cancel Quiz").click();
      await shows("Cancelled. You will not be charged for it again.");
      await upstream.subscription(member, { status: "UNSUBSCRIBED" });
      await page.getByText("Block everything").click();
      await button("Block my number").click();
      await shows("Your number is blocked.");
      const charge = { subscriber: member, product: "quiz", amount: eur(100), consent: {} };
      expect((await upstream.money({ charge })).payment?.failure?.reason).toBe("blocked");
      await button("Sign out").click();
      await shows("Signing in is free.");
    });

    it("runs the fraud vendor's script, and passes its challenge", async () => {
      const number = newNumber();
      vendor.listed.set(number, "challenge");
      vendor.reported.clear();
      await page.goto(`${home}/join/guarded`);
      if (hasScript) await until(() => vendor.reported.size === 1);
      await enter("#number", number);
      if (!hasScript) {
        await photograph("challenge");
        const digits = async () =>
          digitsOfChallenge(
            system.secret,
            (await page.locator("#proof").getAttribute("data-seed"))!,
          );
        await enter("#answer", otherThan(await digits()));
        await shows("Those digits were not right.");
        expect(upstream.optIns(number)).toEqual([]);
        await enter("#answer", await digits());
      }
      await button(PAY).waitFor();
      await textedCode(cosmo, number);
    });
  });

  it("joins in Arabic, shows the evidence in the console, and erases it", async () => {
    await openPage(true);
    const number = newNumber();
    const code = await askForCode("/join/quiz?lang=ar&click_id=arabic-click", number);
    expect(await page.locator("html").getAttribute("dir")).toBe("rtl");
    await inspect("code-ar");
    await enter(
      "#code",
      code.replace(/\d/g, (digit) => "٠١٢٣٤٥٦٧٨٩"[Number(digit)]!),
    );
    await shows("تم اشتراكك");

    await page.goto(`${system.apiUrl}/console/subscribers`);
    await page.getByLabel(/name/i).fill("operator");
    await enter("input[type=password]", PASSWORD);
    await page.goto(`${system.apiUrl}/console/subscribers`);
    await page.getByLabel("Number").fill(number);
    await button("Look up").click();
    for (const text of ["عشرة أسئلة جديدة كل يوم.", "IP address", "HeadlessChrome"])
      await page.getByText(text).first().waitFor({ state: "attached" });

    await erase(
      { store, bus: system.bus, clock, secret: system.secret } as never,
      system.catalogue,
      number,
      { collections, waitMs: 30_000 },
    );
    for (const { name } of collections) {
      const kept = JSON.stringify(await store.db.collection(name).find().toArray());
      expect([name, /arabic-click|عشرة أسئلة/.test(kept) || kept.includes(number)]).toEqual([
        name,
        false,
      ]);
    }
  });
});
