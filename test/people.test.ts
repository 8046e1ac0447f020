// Who may sign in to the console, and what each of them may see and do.
import { Readable } from "node:stream";
import { AxeBuilder } from "@axe-core/playwright";
import express from "express";
import type { Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import * as users from "../packages/cli/commands/users.ts";
import { DAY_MS, HOUR_MS, randomId } from "../packages/domain/index.ts";
import { createLog, Host, readSettings } from "../packages/runtime/index.ts";
import type { Api } from "../services/merchant-api/api.ts";
import { consoleRoutes } from "../services/merchant-api/console/index.ts";
import { Sessions } from "../services/merchant-api/console/sessions.ts";
import {
  changeUser,
  findUser,
  listUsers,
  merchantApi,
  ROLES,
} from "../services/merchant-api/index.ts";
import { issueKey, type Role } from "../services/merchant-api/index.ts";
import { crawl, mountedUnderConsole, type Layer } from "./support/console-walk.ts";
import {
  ConsoleClient,
  newUser,
  openBrowser,
  press,
  submitSignIn,
  textOf,
} from "./support/console.ts";
import { USER_PASSWORD, type ConsoleBrowser } from "./support/console.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { startIdentityProvider } from "./support/identity-provider.ts";
import { lacks } from "./support/outside-programs.ts";
import { openRest, startReceiver } from "./support/rest.ts";
import { CORE, startSystem, until } from "./support/system.ts";

const SHARED = "the shared password for tests";

const product = (merchant: string, name: string, provider: string, shortCode: string) => ({
  ...{ name, merchant, provider, shortCode, purchases: true, keywords: ["JOIN"], optIn: ["sms"] },
  plans: { weekly: { price: "4.99 EUR", every: "weekly" } },
});

// All that is the other merchant's has "zebra" in its name.
const system = await startSystem({
  carriers: { net: DIZLEE, zebranet: DIZLEE },
  services: [],
  startAt: "2040-01-10T10:00:00Z",
  catalogue: ({ net, zebranet }) => ({
    trustedProxies: ["127.0.0.1"],
    markets: { gr: GREECE },
    providers: {
      net: dizleeProvider(net, { shortCodes: { 54321: {}, 54322: {} } }),
      zebranet: dizleeProvider(zebranet, { shortCodes: { 54323: {} } }),
    },
    merchants: { acme: { name: "Acme" }, zebra: { name: "Zebra Media" } },
    products: {
      quiz: product("acme", "Quiz", "net", "54321"),
      zebranews: product("zebra", "Zebra News", "net", "54322"),
      zebratips: product("zebra", "Zebra Tips", "zebranet", "54323"),
    },
  }),
});
const { upstream, store, clock } = system;
const { net, zebranet } = system.carriers;
const provider = await startIdentityProvider(system.apiUrl);
afterAll(() => provider.close());

const env = {
  ...system.env,
  ...provider.env,
  AIRTOLL_OIDC_GROUPS: "cn=billing,dc=example=finance; acme staff=support:acme",
  AIRTOLL_CONSOLE_PASSWORD: SHARED,
  AIRTOLL_DEV_CARRIERS: JSON.stringify({ net: net.controlUrl }),
};
Object.assign(system.settings, readSettings(env));
const configured = vi.spyOn(express.application, "set");
await system.restart({ services: [...CORE, "merchant-api"] });
const apps = new Set(configured.mock.contexts as { router: { stack: Layer[] } }[]);
configured.mockRestore();

const api = { ...system, runtime: system.host!.process } as unknown as Api;
const routes = Object.entries(consoleRoutes(api, new Sessions(system.secret))).map(
  ([name, route]) => {
    const [method, path] = name.split(" ") as [string, string];
    return { name, method, path, permission: route.permission as string };
  },
);

const rest = await openRest(system);
const [acme, zebra] = [await rest.client("acme"), await rest.client("zebra")];

async function pay(minorUnits: number, subscriber = newNumber(), by = acme, product = "quiz") {
  const purchase = { subscriber, product, amount: eur(minorUnits), consent: { channel: "WEB" } };
  const { payment } = await by.post("/v1/payments", purchase);
  return (await upstream.payment(subscriber, { paymentId: payment.paymentId, status: "SUCCEEDED" }))
    .paymentId;
}

const isSignedIn = async (client: ConsoleClient) => (await client.get("/account")).status === 200;

async function signedInAs(name: string, password?: string) {
  const client = new ConsoleClient(system);
  expect((await client.signIn(name, password)).status).toBe(303);
  return client;
}

describe("every route of the console", () => {
  // Written apart from the console's own table. `site` marks what no partner's user may do.
  const ALL = "viewer support finance operator admin";
  const EXPECTED: Record<string, string> = {
    signedIn: ALL,
    readReports: ALL,
    lookUp: ALL,
    exportTimeline: "support finance operator admin",
    optOut: "support operator admin",
    refund: "support finance admin",
    refundMany: "finance admin",
    recordRefund: "finance admin",
    readDoubts: "finance operator admin",
    settle: "finance operator admin site",
    readStatements: "finance admin",
    closeMonth: "finance admin site",
    operate: "operator admin site",
    broadcast: "operator admin",
    manageCallbacks: "operator admin",
    manageKeys: "admin",
    manageUsers: "admin",
    readActions: "finance operator admin",
  };
  const visit = (client: ConsoleClient, { method, path }: (typeof routes)[number]) =>
    client[method === "GET" ? "get" : "post"](path.replace(/:\w+/g, "none"));

  it("is in the table with a known permission, or else is one that signs someone in", () => {
    expect(routes.filter(({ permission }) => !(permission in EXPECTED))).toEqual([]);
    const mounted = [...apps].flatMap((app) => mountedUnderConsole(app.router.stack));
    const table = routes.map(({ name }) => name);
    const open = ["GET /sign-in", "POST /sign-in", "GET /sso", "GET /sso/callback"];
    expect(mounted.filter((one) => !one.startsWith("USE")).sort()).toEqual(
      [...table, ...open].sort(),
    );
    // Middleware could answer a request too. The nameless are two readers of forms and the error page.
    const middleware =
      "protectiveHeaders serveStatic onlyIfOn <anonymous> <anonymous> ownOriginOnly missing <anonymous>";
    expect(mounted.filter((one) => one.startsWith("USE"))).toEqual(
      middleware.split(" ").map((name) => `USE ${name}`),
    );
  });

  it("is a form that a viewer may send only if it changes nothing but their own sign-in", () => {
    const forms = routes.filter(
      ({ method, permission }) => method === "POST" && EXPECTED[permission] === ALL,
    );
    expect(forms.map(({ path }) => path).sort()).toEqual([
      "/account/password",
      "/sign-out",
      "/subscribers",
    ]);
  });

  it("leads to the sign-in when there is no session", async () => {
    for (const route of routes) {
      const { status, location } = await visit(new ConsoleClient(system), route);
      expect([status, location?.split("?")[0]], route.name).toEqual([303, "/console/sign-in"]);
    }
  });

  const people = ROLES.flatMap((role) => [
    { role, merchant: undefined },
    { role, merchant: "acme" },
  ]);
  it.each(people)("lets in or refuses $role of $merchant as expected", async (wishes) => {
    const client = await ConsoleClient.as(system, wishes);
    const [got, expected]: Record<string, string>[] = [{}, {}];
    const isSignOut = ({ path }: { path: string }) => Number(path === "/sign-out");
    for (const route of routes.toSorted((a, b) => isSignOut(a) - isSignOut(b))) {
      const who = EXPECTED[route.permission]?.split(" ") ?? [];
      const isAllowed = who.includes(wishes.role) && !(wishes.merchant && who.includes("site"));
      expected![route.name] = isAllowed ? "let in" : "refused";
      const { status, text, location } = await visit(client, route);
      const isSentAway = !isSignOut(route) && location?.startsWith("/console/sign-in");
      if (status === 403 && text.includes("does not allow this")) got![route.name] = "refused";
      else
        got![route.name] = status === 403 || status >= 500 || isSentAway ? `${status}` : "let in";
    }
    expect(got).toEqual(expected);
  });
});

it("shows a partner nothing of another merchant, on any page that it can reach", async () => {
  const [both, theirs] = [newNumber(), newNumber()];
  await net.text({ from: both, to: "54321", text: "JOIN" });
  await upstream.subscription(both, { product: "quiz", status: "ACTIVE" });
  await net.text({ from: both, to: "54322", text: "JOIN" });
  await zebranet.text({ from: theirs, to: "54323", text: "JOIN" });
  await upstream.subscription(theirs, { product: "zebratips", status: "ACTIVE" });
  await upstream.subscription(both, { product: "zebranews", status: "ACTIVE" });
  const hook = await startReceiver();
  const at = new Date(clock.now() + 30 * DAY_MS).toISOString();
  await acme.post("/v1/callback-endpoints", { url: `${hook.url}?ours` });
  await acme.post("/v1/broadcasts", { product: "quiz", text: "Quiz soon", at });
  const endpoint = await zebra.post("/v1/callback-endpoints", { url: `${hook.url}?zebra` });
  const { broadcast } = await zebra.post("/v1/broadcasts", {
    product: "zebranews",
    text: "Zebra soon",
    at,
  });
  const paymentId = await pay(300, both, zebra, "zebranews");
  const key = await issueKey(system, { merchant: "zebra", name: "Zebra's shop" });
  const user = await newUser(system, { name: "zebra-admin", role: "admin", merchant: "zebra" });
  await (
    await signedInAs(user.name)
  ).post("/refunds", { paymentId, amount: "1", reason: "Zebra's fault" });
  await system.settle();

  const ids = [paymentId, endpoint.id, broadcast.broadcastId, key.id, user._id] as string[];
  const secrets = ["zebra", theirs.slice(3), ...ids];
  const person = `/subscribers/${system.idOf(both)}`;
  const pages = routes.filter(({ method }) => method === "GET").map(({ path }) => path);
  const start = [person, ...pages.filter((path) => !path.includes(":"))];
  const secretsIn = (text: string) => secrets.filter((one) => text.toLowerCase().includes(one));

  // The same walk finds them for the site's admin, so their absence below means something.
  const site = await crawl(await ConsoleClient.as(system, { role: "admin" }), [
    ...start.flatMap((path) => [path, `${path}?merchant=zebra`]),
    `/subscribers/${system.idOf(theirs)}`,
  ]);
  expect(secretsIn([...site.values()].map(({ text }) => text).join())).toEqual(secrets);

  const partner = await ConsoleClient.as(system, { role: "admin", merchant: "acme" });
  const linked = await crawl(partner, start);
  linked.set("the export", await partner.post(`${person}/export`));
  for (const [path, { status, text }] of linked) {
    expect.soft([secretsIn(text), status < 500], path).toEqual([[], true]);
  }
  expect(linked.get(person)?.text).toContain("Quiz");
  expect(linked.get("the export")?.text).toContain("quiz");

  // Then every other address that the site's admin has been to.
  for (const path of [...site.keys()].filter((one) => !linked.has(one))) {
    const { status, text } = await partner.get(path);
    // A page may repeat what its address gave it.
    const given = [...path.matchAll(/[\w-]+/g)]
      .map(([word]) => word)
      .filter((word) => secretsIn(word).length > 0);
    const rest = given.reduce(
      (left, word) => left.replace(new RegExp(`\\b${word}\\b`, "g"), ""),
      text,
    );
    expect.soft([secretsIn(rest), status < 500], path).toEqual([[], true]);
  }
});

describe("a session", () => {
  it("follows each change to its user at the next request, on another instance too", async () => {
    const settings = { ...system.settings, AIRTOLL_API_PORT: 0 };
    const log = createLog("silent", env);
    const other = await Host.start({
      settings,
      log,
      services: [merchantApi],
      config: system.catalogue,
    });
    onTestFinished(() => other.stop());
    const there = { apiUrl: await until(() => other.urlOf("merchant-api")) };
    const { _id, name } = await newUser(system, { role: "finance" });
    const client = new ConsoleClient(there);
    await client.signIn(name);
    const admin = await ConsoleClient.as(system, { role: "admin" });
    const change = (what: string, fields = {}) => admin.post(`/users/${_id}/${what}`, fields);

    expect((await client.get("/actions")).status).toBe(200);
    await change("access", { role: "viewer", merchant: "acme" });
    expect((await client.get("/actions")).status).toBe(403);
    expect((await client.get("/account")).text).toContain("Viewer · <bdi>Acme");

    await change("disable");
    expect(await isSignedIn(client)).toBe(false);
    expect((await new ConsoleClient(there).signIn(name)).text).toContain("is disabled");
    await change("enable");
    expect(await isSignedIn(client)).toBe(false);
    await client.signIn(name);
    expect(await isSignedIn(client)).toBe(true);

    await change("password", { password: "another long password" });
    expect(await isSignedIn(client)).toBe(false);
    await client.signIn(name, "another long password");
    expect(await isSignedIn(client)).toBe(true);
    await change("remove");
    await newUser(system, { name, role: "admin" });
    expect(await isSignedIn(client)).toBe(false);
  });

  it("by the shared password is an admin's, and cannot pass for the user whose name it typed", async () => {
    const { name } = await newUser(system, { role: "viewer" });
    const { text } = await (await signedInAs(name, SHARED)).get("/users");
    expect(text).toContain(`<bdi>${name} (shared password)</bdi>`);
    const operators = await store.db.collection("operator_actions").distinct("operator");
    expect(operators.filter((one) => one.includes(name))).toEqual([`${name} (shared password)`]);
  });
});

it("limits guesses at one user from many addresses, and still lets their own browser in", async () => {
  const { name } = await newUser(system, { role: "viewer" });
  const from = (host: number) =>
    new ConsoleClient(system, { "x-forwarded-for": `192.0.2.${host}` });
  const own = from(200);
  await own.signIn(name);
  const guesses = Array.from({ length: 12 }, (_, i) =>
    from(i + 1).signIn(name.toUpperCase(), `guess ${i}`),
  );
  const statuses = (await Promise.all(guesses)).map(({ status }) => status);
  expect(statuses.sort()).toEqual([...Array(10).fill(403), 429, 429]);
  expect((await from(100).signIn(name)).status).toBe(429);
  expect((await own.signIn(name)).status).toBe(303);

  await store.db.collection("console_sign_ins").updateMany({}, { $set: { discardAt: new Date() } });
  expect((await from(100).signIn(name)).status).toBe(303);
});

it("keeps a partner's admin to that merchant's users", async () => {
  const self = await newUser(system, { role: "admin", merchant: "acme" });
  const admin = await signedInAs(self.name);
  const own = await newUser(system, { role: "viewer", merchant: "acme" });
  const others = [
    await newUser(system, { role: "viewer" }),
    await newUser(system, { role: "viewer", merchant: "zebra" }),
  ];
  const fields = { role: "admin", password: "a partner's own choice" };
  const before = await listUsers(system, {});

  for (const merchant of ["*", "", "zebra", "nobody"]) {
    expect((await admin.post("/users", { ...fields, name: "new", merchant })).status).toBe(404);
    expect((await admin.post(`/users/${own._id}/access`, { ...fields, merchant })).status).toBe(
      404,
    );
  }
  for (const what of ["access", "password", "disable", "enable", "remove"]) {
    const unknown = await admin.post(`/users/nobody/${what}`, fields);
    for (const { _id } of others)
      expect(await admin.post(`/users/${_id}/${what}`, fields)).toEqual(unknown);
    expect([
      unknown.status,
      (await admin.post(`/users/${self._id}/${what}`, fields)).status,
    ]).toEqual([404, 409]);
  }
  expect((await admin.post("/users", { ...fields, name: "zebra/new" })).status).toBe(400);
  expect(await listUsers(system, {})).toEqual(before);

  // A name that another merchant's user has is free here, so trying it reveals nothing.
  expect((await admin.post("/users", { ...fields, name: others[1]!.name })).status).toBe(303);
  expect(await findUser(system, { name: `acme/${others[1]!.name}` })).toMatchObject({
    merchant: "acme",
  });
});

describe("support", () => {
  const refund = (client: ConsoleClient, paymentId: string, amount: string, own = {}) =>
    client.post("/refunds", { paymentId, amount, ...own });
  const refunded = async (paymentId: string) => {
    await system.settle();
    return (await acme.get(`/v1/payments/${paymentId}`)).refunded?.minorUnits ?? 0;
  };

  it("cannot refund without a limit in the payment's currency, and cannot unblock", async () => {
    const subscriber = newNumber();
    const paymentId = await pay(500, subscriber);
    for (const refundLimits of [[], [{ minorUnits: 9000, currency: "LKR" }]]) {
      const client = await ConsoleClient.as(system, { role: "support", refundLimits });
      expect((await refund(client, paymentId, "0.01")).text).toContain("no refund limit in EUR");
      const unblock = await client.post("/contact", { kind: "UNBLOCK", subscriber, merchant: "*" });
      expect(unblock.status).toBe(403);
    }
    expect(await refunded(paymentId)).toBe(0);
  });

  it("refunds up to its limit in any 24 hours, however the refunds are split or raced", async () => {
    const paymentId = await pay(2000);
    const client = await ConsoleClient.as(system, { role: "support", refundLimits: [eur(500)] });
    const once = randomId("act");
    const repeats = await Promise.all(
      [1, 2].map(() => refund(client, paymentId, "1.00", { once })),
    );
    expect(repeats.map(({ status }) => status)).toEqual([303, 303]);
    expect((await refund(client, paymentId, "9.00", { once })).status).toBe(409);

    await system.advance(12 * HOUR_MS);
    const raced = await Promise.all(
      [1, 2, 3, 4, 5, 6].map(() => refund(client, paymentId, "1.50")),
    );
    expect(raced.map(({ status }) => status).sort()).toEqual([303, 303, 400, 400, 400, 400]);
    expect((await refund(client, paymentId, "1.01")).text).toContain("1.00 EUR of that is left");
    expect(await refunded(paymentId)).toBe(400);

    await system.advance(12 * HOUR_MS);
    expect((await refund(client, paymentId, "2.01")).text).toContain("2.00 EUR of that is left");
    expect((await refund(client, paymentId, "2.00")).status).toBe(303);
    expect(await refunded(paymentId)).toBe(600);
  });

  it("loses nothing of its limit to a refund that the carrier refuses", async () => {
    const paymentId = await pay(500);
    const client = await ConsoleClient.as(system, { role: "support", refundLimits: [eur(300)] });
    net.faults.add({ kind: "decline", times: 1 });
    expect((await refund(client, paymentId, "3.00")).status).toBe(303);
    expect(await refunded(paymentId)).toBe(0);
    expect((await refund(client, paymentId, "3.00")).status).toBe(303);
    expect(await refunded(paymentId)).toBe(300);
  });
});

describe.skipIf(lacks("chromium"))("in a browser", () => {
  let browser: ConsoleBrowser;
  beforeAll(async () => {
    browser = await openBrowser(system);
  });
  afterEach(() => expect(browser.complaints.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
  const sections = (page: Page) =>
    page.getByRole("navigation", { name: "Sections" }).getByRole("link");
  const who = (page: Page) => textOf(page.locator(".identity"));

  it("offers each role its own sections and buttons, and a partner fewer", async () => {
    const number = newNumber();
    await pay(100, number);
    const marks = ["Look-up", "In doubt", "Dead letters", "Keys", "Users", "Actions"];
    const buttons = ["Export CSV", "Block", "Refund"];
    const cases: [Role, string | undefined, string[], string[]][] = [
      ["viewer", undefined, ["Look-up"], []],
      ["support", undefined, ["Look-up"], buttons],
      ["finance", undefined, ["Look-up", "In doubt", "Actions"], ["Export CSV", "Refund"]],
      [
        "operator",
        undefined,
        ["Look-up", "In doubt", "Dead letters", "Actions"],
        ["Export CSV", "Block"],
      ],
      ["admin", undefined, marks, buttons],
      ["admin", "acme", ["Look-up", "In doubt", "Keys", "Users", "Actions"], buttons],
    ];
    const page = await browser.newPage();
    for (const [role, merchant, expectedSections, expectedButtons] of cases) {
      const { name } = await newUser(system, { role, merchant });
      const link = `${browser.home}/subscribers/${system.idOf(number)}`;
      await page.goto(link);
      await submitSignIn(page, name);
      expect(page.url()).toBe(link);
      expect((await who(page)).toLowerCase()).toBe(
        `${name} ${role} · ${merchant ?? "every merchant"}`,
      );
      const links = await sections(page).allInnerTexts();
      const shown = await page.locator("main :is(button, summary):visible").allInnerTexts();
      expect(
        marks.filter((one) => links.includes(one)),
        role,
      ).toEqual(expectedSections);
      expect(
        buttons.filter((one) => shown.includes(one)),
        role,
      ).toEqual(expectedButtons);
      await press(button(page, "Sign out"));
    }
  });

  it("lets an admin add a user, who changes their password on a phone with no script", async () => {
    const admin = await browser.signIn({ role: "admin" });
    await press(sections(admin).getByText("Users"));
    await admin.getByLabel("Name").fill("A-Desk@acme.example");
    await admin.getByLabel("Role").selectOption("Support");
    await admin.getByRole("combobox", { name: "Merchant" }).selectOption("Acme");
    await admin.getByLabel("Refund limit").fill("20");
    await admin.getByLabel("First password").fill("the first long password");
    await press(button(admin, "Add user"));
    expect(await textOf(admin.getByRole("alert"))).toContain("names no currency");
    await admin.getByLabel("Refund limit").fill("20 EUR");
    await admin.getByLabel("First password").fill("the first long password");
    await press(button(admin, "Add user"));
    expect(await textOf(admin.getByRole("row", { name: "a-desk@" }))).toBe(
      "a-desk@acme.example Support Acme 20.00 EUR Never Active",
    );
    // Its preloading would put the stylesheets inline, which the security policy forbids.
    const axe = new AxeBuilder({ page: admin }).setLegacyMode().options({ preload: false });
    expect((await axe.analyze()).violations).toEqual([]);
    await press(admin.getByRole("link", { name: "a-desk@" }));
    await admin.setViewportSize({ width: 360, height: 740 });
    expect(await admin.evaluate("document.documentElement.scrollWidth")).toBe(360);

    const phone = await browser.newPage({
      javaScriptEnabled: false,
      viewport: { width: 360, height: 740 },
    });
    await phone.goto(browser.home);
    await submitSignIn(phone, "a-desk@acme.example", "the first long password");
    expect(await sections(phone).count()).toBe(0);
    await button(phone, "Menu").click();
    await press(sections(phone).getByText("Look-up"));
    await press(phone.locator(".identity"));
    for (const present of ["not the present password", "the first long password"]) {
      await phone.getByLabel("Present password").fill(present);
      await phone.getByLabel("New password").fill("the second long password");
      await phone.getByLabel("Repeat it").fill("the second long password");
      await press(button(phone, "Change password"));
      expect(await phone.getByRole("alert").count()).toBe(present.startsWith("not") ? 1 : 0);
    }
    expect(await textOf(phone.getByRole("status"))).toContain("New password: done.");
    await signedInAs("a-desk@acme.example", "the second long password");
    const kept = [
      await listUsers(system, {}),
      await store.db.collection("operator_actions").find().toArray(),
    ];
    expect(JSON.stringify([kept, system.logs])).not.toContain("long password");
  });

  describe("single sign-on", () => {
    async function signOn(account: string, path = "") {
      const page = await browser.newPage();
      await page.goto(browser.home + path);
      await press(page.getByRole("link", { name: "Use single sign-on" }));
      await page.getByLabel("Account").fill(account);
      await button(page, "Continue").click();
      await page.locator(".identity, [role=alert]").waitFor();
      return page;
    }
    const refusal = (page: Page) => textOf(page.getByRole("alert"));
    const isIn = async (page: Page) =>
      (await page.goto(`${browser.home}/account`))!.url().endsWith("/account");

    it("gives the role and merchant of a group, at the link that was asked for", async () => {
      provider.accounts.set("1", {
        email: "Desk@acme.example",
        groups: ["everyone", "acme staff"],
      });
      const first = await signOn("1", "/subscribers");
      expect(first.url()).toBe(`${browser.home}/subscribers`);
      expect(await who(first)).toBe("sso:desk@acme.example Support · Acme");

      provider.accounts.set("2", { email: "desk@acme.example", groups: "cn=billing,dc=example" });
      expect(await who(await signOn("2"))).toMatch(
        /^sso:desk@acme.example-\w{8} Finance · Every merchant$/,
      );

      provider.accounts.set("1", { email: "desk@acme.example", groups: ["everyone"] });
      expect(await refusal(await signOn("1"))).toContain("You are in no group");
      expect(await isIn(first)).toBe(false);
    });

    it("keeps out a disabled user, and whomever the provider turns away", async () => {
      provider.accounts.set("3", { preferred_username: "leaver", groups: ["acme staff"] });
      const page = await signOn("3");
      const { _id } = (await findUser(system, { name: "sso:leaver" }))!;
      const admin = await ConsoleClient.as(system, { role: "admin" });
      await admin.post(`/users/${_id}/password`, { password: USER_PASSWORD });
      expect((await findUser(system, { _id }))?.password).toBeUndefined();
      await admin.post(`/users/${_id}/disable`);
      expect(await isIn(page)).toBe(false);
      expect(await refusal(await signOn("3"))).toContain("is disabled");
      expect(await refusal(await signOn("nobody"))).toContain("did not sign you in");
    });

    it("finishes only in the browser that started it", async () => {
      provider.accounts.set("4", { groups: ["acme staff"] });
      const [starter, other] = [new ConsoleClient(system), new ConsoleClient(system)];
      const { location } = await starter.get("/sso");
      const asked = Object.fromEntries(new URL(location!).searchParams);
      expect(Object.keys(asked)).toEqual(
        expect.arrayContaining(["state", "nonce", "code_challenge"]),
      );
      const page = await browser.newPage();
      await page.goto(location!);
      await page.getByLabel("Account").fill("4");
      await button(page, "Continue").click();
      expect(await refusal(page)).toContain("not started in this browser");

      // The code is real, but under another sign-in's state it meets another PKCE verifier.
      const callback = page.url().slice(browser.home.length);
      const state = new URL((await other.get("/sso")).location!).searchParams.get("state")!;
      expect((await other.get(callback)).status).toBe(400);
      expect((await other.get(callback.replace(asked.state!, state))).status).toBe(502);
      expect(await isSignedIn(other)).toBe(false);
      expect((await starter.get(callback)).status).toBe(200);
      expect(await isSignedIn(starter)).toBe(true);
    });
  });
});

describe("with no shared password and no single sign-on", () => {
  /** Runs a command's own function with this standard input, and returns what it printed. */
  async function run(command: () => Promise<void>, input = "") {
    const stdin = Readable.from([Buffer.from(input)]) as typeof process.stdin;
    const spies = [vi.spyOn(process, "stdin", "get").mockReturnValue(stdin)];
    const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
    try {
      await command();
      return write.mock.calls.map(([text]) => text).join("");
    } finally {
      for (const spy of [...spies, write]) spy.mockRestore();
    }
  }

  beforeAll(async () => {
    for (const [name, value] of Object.entries(system.env)) vi.stubEnv(name, value);
    for (const name of Object.keys(env).filter((one) => !(one in system.env)))
      system.settings[name] = undefined;
    await system.restart({ services: ["merchant-api"] });
    return () => vi.unstubAllEnvs();
  });

  it("is off until `airtoll users` adds someone, and keeps its last admin", async () => {
    await store.db.collection("console_users").deleteMany({});
    expect((await new ConsoleClient(system).get("/sign-in")).text).toContain("The console is off");

    await expect(run(() => users.add("root", { role: "admin" }), "short\n")).rejects.toThrow(
      "12 to 200",
    );
    await expect(run(() => users.add("root", { role: "admin", merchant: "x" }))).rejects.toThrow(
      "no merchant x",
    );
    expect(await run(() => users.add("Root", { role: "admin" }), " spaces are kept \r\n")).toBe(
      "Added root. Role admin, for every merchant.\n",
    );
    const root = await signedInAs("root", " spaces are kept ");
    for (const leave of [
      () => users.disable("root", {}),
      () => users.remove("root", {}),
      () => users.set("root", { role: "operator" }),
      () => users.set("root", { merchant: "acme" }),
    ]) {
      await expect(run(leave)).rejects.toThrow("is the last admin of the whole site");
    }
    await run(() =>
      users.set("root", { role: "support", merchant: "acme", refundLimit: "20 EUR", force: true }),
    );
    expect(await run(() => users.list(undefined, {}))).toMatch(
      /^root {2}support {2}acme {2}signed in \S+ {2}20.00 EUR\n$/,
    );
    expect(await run(() => users.list("acme", { json: true }))).not.toMatch(/salt|stamp/);
    expect((await root.get("/users")).status).toBe(403);

    const generated = await run(() => users.password("root", { generate: true }));
    expect(await isSignedIn(root)).toBe(false);
    await signedInAs("root", generated.trim());
    await run(() => users.remove("root", {}));
    expect(await listUsers(system, {})).toEqual([]);
  });

  it("keeps one of two admins who are disabled at the same moment", async () => {
    await store.db.collection("console_users").deleteMany({});
    const pair = [
      await newUser(system, { role: "admin" }),
      await newUser(system, { role: "admin" }),
    ];
    const results = await Promise.all(
      pair.map(({ _id }) => changeUser(system, _id, { disabledAt: 1 }, { viewer: {} })),
    );
    expect(results.filter((one) => "problem" in one)).toMatchObject([{ reason: "lastAdmin" }]);
  });
});
