// The totals on real servers, and the pages that are made from them.
import { mkdirSync, readFileSync } from "node:fs";
import { afterAll, afterEach, expect, it } from "vitest";
import { topics } from "../packages/contracts/index.ts";
import { collections } from "../packages/cli/services.ts";
import { erase } from "../packages/operations/index.ts";
import { instances, journalEntries } from "../packages/runtime/index.ts";
import { auditTotals, drainJournal, moneyTotals, rebuildTotals } from "../packages/totals/index.ts";
import { totals, totalsCampaigns, totalsState } from "../packages/totals/index.ts";
import { lives, storeLives } from "./bench/trade.ts";
import { CLI } from "./support/children.ts";
import { ConsoleClient, openBrowser, press, textOf } from "./support/console.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { openRest } from "./support/rest.ts";
import { finish } from "./support/shell.ts";
import { CORE, startSystem, until } from "./support/system.ts";

const product = (merchant: string) => ({
  ...{ merchant, provider: "net", optIn: ["merchant"], purchases: true },
  plans: { weekly: { price: "4 EUR", every: "P1W" } },
});
const system = await startSystem({
  services: [...CORE, "merchant-api"],
  startAt: "2040-06-15T09:00:00Z",
  carriers: { net: DIZLEE },
  catalogue: ({ net }) => ({
    markets: { gr: { ...GREECE, networks: { green: { prefixes: ["694"] }, red: {}, blue: {} } } },
    providers: { net: dizleeProvider(net) },
    merchants: { acme: {}, rival: {} },
    products: { quiz: product("acme"), live: product("acme"), secret: product("rival") },
  }),
});
const { store, upstream } = system;
const browser = await openBrowser(system);
afterAll(() => browser.close());
afterEach(() => expect(browser.complaints.splice(0)).toEqual([]));

const YEAR = { from: "2040-01-01", to: "2040-12-31" };
const HOSTILE = '=<img src=x>"';
const WAIT = { waitMs: 60_000 };
const past = [
  ...lives({
    products: { quiz: "acme", secret: "rival" },
    ...{ networks: ["green", "red", "blue"], provider: () => "net" },
    campaigns: [HOSTILE, "spring-tv", "Χειμώνας", "search"],
    ...{ payments: 4000, days: 150, endsAt: system.clock.now() },
  }),
];
const airtoll = (...words: string[]) =>
  finish(process.execPath, [...CLI, ...words], { env: system.env });
const charged = async (product: string) =>
  (await moneyTotals(system, { ...YEAR, product })).rows.reduce((sum, row) => sum + row.charged, 0);
const join = (subscriber: string, campaign?: string) =>
  upstream.consent({
    subscribe: {
      subscriber,
      product: "live",
      method: "MERCHANT",
      evidence: { channel: "WEB", campaign },
    },
  });

it("rebuilds from the stored records while people join, pay and leave", async () => {
  await storeLives(store, past);
  const seen: boolean[] = [];
  let isRebuilding = true;
  const trading = (async () => {
    do {
      const numbers = Array.from({ length: 5 }, newNumber);
      await Promise.all(numbers.map((number) => join(number)));
      const charge = { subscriber: numbers[0]!, product: "live", amount: eur(7), consent: {} };
      const command = upstream.encode(topics.chargeCommands, upstream.command({ charge }));
      await system.bus.publish([command, command]);
      await upstream.consent({ unsubscribe: { subscriber: numbers[1]!, product: "live" } });
    } while (isRebuilding);
  })();
  const reads: Promise<unknown>[] = [];
  const counted = () => {
    if (reads.length === 0)
      reads.push(moneyTotals(system, YEAR).then(({ complete }) => seen.push(complete)));
  };
  const rebuilt = await rebuildTotals(system, { ...WAIT, batchSize: 250, counted });
  // The audit too must tell changes that it has read from those that it has not.
  const differences = await auditTotals(system, { ...WAIT, batchSize: 400 });
  isRebuilding = false;
  await Promise.all([trading, ...reads]);
  await system.settle();

  expect([seen, rebuilt.complete, differences]).toEqual([[false], true, []]);
  expect(await charged("live")).toBe(system.carriers.net.books.summary().charged.EUR);
  const paid = past
    .flatMap(({ movements }) => movements)
    .filter(({ movedAt, order }) => movedAt && order.product === "quiz");
  expect(await charged("quiz")).toBe(paid.reduce((sum, { amount }) => sum + amount.minorUnits, 0));
  await until(async () => (await store.of(journalEntries).countDocuments()) === 0);
  expect(await auditTotals(system, WAIT)).toEqual([]);
});

it("erases a campaign that names the person, and loses no money by it", async () => {
  const number = newNumber();
  await join(number, `for-${number.slice(1)}`);
  await system.settle();
  const before = await charged("live");
  const names = async () => {
    const specs = [totals, totalsCampaigns, journalEntries];
    return JSON.stringify(
      await Promise.all(specs.map(({ name }) => store.db.collection(name).find().toArray())),
    );
  };
  expect(await names()).toContain(number.slice(3));
  const connections = { ...system, close: () => Promise.resolve() };
  expect(
    await erase(connections, system.catalogue, number, { collections, ...WAIT }),
  ).toMatchObject({ erased: true });
  expect(await names()).not.toContain(number.slice(3));
  expect([await charged("live"), await auditTotals(system, WAIT)]).toEqual([before, []]);
});

it("fails the audit for a total that is wrong, missing or extra, until a rebuild", async () => {
  await drainJournal(system);
  const docs = store.of(totals);
  const [wrong, missing] = await docs.find({ table: "money", product: "quiz" }).limit(2).toArray();
  await docs.updateOne({ _id: wrong!._id }, { $inc: { "rows.0.4": 1 } as never });
  await docs.deleteOne({ _id: missing!._id });
  await docs.insertOne({ ...wrong!, _id: "money/2039-01-01/acme/gr/quiz", period: "2039-01-01" });
  const found = await auditTotals(system, WAIT);
  expect(new Set(found.map(({ subject }) => subject))).toEqual(
    new Set([wrong!._id, missing!._id, "money/2039-01-01/acme/gr/quiz"]),
  );
  expect(found.find(({ subject }) => subject === wrong!._id)?.detail).toContain(
    "charged is 1 too high",
  );
  expect(await airtoll("totals", "rebuild")).toMatchObject({
    code: 0,
    out: expect.stringContaining("with 3 corrections"),
  });
  expect(await auditTotals(system, WAIT)).toEqual([]);
});

it("says that it is incomplete while an earlier version runs, and then rebuilds by itself", async () => {
  const rest = await (await openRest(system)).client("acme");
  const isComplete = async () => (await rest.get("/v1/reports/base")).complete;
  const services = [{ service: "charging-worker", ready: true, lag: 0, lanes: [] }];
  const seenAt = new Date(Date.now() + 600_000);
  await store.of(instances).insertOne({ _id: "old", host: "old", pid: 1, seenAt, services });
  await until(async () => !(await isComplete()));
  const viewer = await ConsoleClient.as(system, { role: "viewer" });
  expect((await viewer.get("/figures")).text).toContain("being rebuilt");
  expect((await viewer.get("/figures/export?figure=churn")).status).toBe(409);
  await store.of(totals).deleteMany({ table: "endings" });
  await store.of(instances).deleteOne({ _id: "old" });
  await until(isComplete);
  await until(async () => !(await store.of(totalsState).findOne())?.lease);

  for (const name of ["revenue", "daily", "success", "active", "churn", "trials", "cohorts"]) {
    const { items } = await rest.get(
      `/v1/reports/${name}?from=${YEAR.from}&to=${YEAR.to}&groupBy=network`,
    );
    const places = new Set(items.map(({ product, network }) => `${product} ${network}`));
    expect([...places].filter((place) => !String(place).startsWith("live")).sort(), name).toEqual([
      "quiz blue",
      "quiz green",
      "quiz red",
    ]);
  }
});

it("shows the figures, filters them and exports them", async () => {
  const page = await browser.signIn({ role: "admin" }, { viewport: { width: 1360, height: 900 } });
  const shoot = async (name: string) => {
    const folder = process.env.TEST_SCREENSHOTS;
    for (const width of [360, 1360]) {
      await page.setViewportSize({ width, height: 900 });
      expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(width);
      if (!folder) continue;
      mkdirSync(folder, { recursive: true });
      await page.screenshot({ path: `${folder}/${name}-${width}.png`, fullPage: true });
    }
  };
  await page.goto(`${browser.home}?days=30`);
  await shoot("overview");
  await press(page.getByRole("link", { name: "Figures" }));
  await shoot("figures");

  await page.getByLabel("Product").selectOption("quiz");
  await page.getByLabel("Network").selectOption("red");
  await page.getByLabel("From", { exact: true }).fill(YEAR.from);
  await press(page.getByRole("button", { name: "Show", exact: true }));
  const tries = past
    .flatMap(({ movements }) => movements)
    .filter(({ order }) => order.product === "quiz" && order.network === "red");
  const periods = new Set(
    tries.map(({ order }) => `${order.subscriptionId} ${order.periodStartsAt}`),
  );
  const paid = tries.filter(({ status }) => status === "SUCCEEDED").length;
  const rate = Math.round((1000 * paid) / periods.size) / 10;
  await page.getByRole("img", { name: `Billing periods paid, by week. red ${rate}%` }).waitFor();
  const campaigns = page.locator("section", { hasText: "Cohorts by campaign" });
  expect(await textOf(campaigns)).toContain(HOSTILE);

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    campaigns.getByRole("link").click(),
  ]);
  const file = readFileSync(await download.path(), "utf8");
  expect(file).toContain(`"quiz","red","'=<img src=x>"""`);
  expect(file).not.toMatch(/secret|green/);
  expect(await store.db.collection("operator_actions").countDocuments({ kind: "EXPORT" })).toBe(1);

  await page.getByLabel("From", { exact: true }).fill("2038-01-01");
  await press(page.getByRole("button", { name: "Show", exact: true }));
  expect(await textOf(page.getByRole("alert"))).toBe("The range must have 1 to 366 days.");
  expect(await page.getByLabel("From", { exact: true }).inputValue()).toBe("2038-01-01");
});

it("shows a partner nothing of another merchant", async () => {
  const partner = await ConsoleClient.as(system, { role: "admin", merchant: "rival" });
  const own = past.filter(
    ({ subscriber: { subscriptions } }) => subscriptions[0]!.merchant === "rival",
  );
  const live = own.filter(({ entries }) => entries.length === 1).length;
  const exports = ["success", "active", "churn", "trials", "cohorts"].map(
    (name) => `/figures/export?figure=${name}`,
  );
  for (const path of ["/?days=30", "/figures", ...exports]) {
    const { status, text } = await partner.get(path);
    expect([status, /quiz|"live"|Breakers|Dead letters/.exec(text)?.[0]], path).toEqual([
      200,
      undefined,
    ]);
    if (path === "/?days=30") expect(text).toMatch(new RegExp(`Subscriptions <strong>${live}<`));
    else expect(text).toContain("secret");
  }
  const refusal = async (product: string) => {
    const { status, text } = await partner.get(`/figures/export?figure=churn&product=${product}`);
    return { status, text };
  };
  expect(await refusal("quiz")).toEqual({ ...(await refusal("nothing")), status: 400 });
});
