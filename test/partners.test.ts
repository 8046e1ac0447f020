import { randomUUID } from "node:crypto";
import type { Locator, Page } from "playwright-core";
import { Webhook } from "standardwebhooks";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import * as keys from "../packages/cli/commands/keys.ts";
import { DAY_MS, localDate } from "../packages/domain/index.ts";
import { apiCommands, type KeyLimits } from "../services/merchant-api/index.ts";
import { PREMIUM_ROUTES } from "../services/merchant-api/premium/router.ts";
import { SCOPE_NAMES } from "../services/merchant-api/scopes.ts";
import { ConsoleClient, openBrowser, press, textOf } from "./support/console.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { lacks } from "./support/outside-programs.ts";
import { openRest, startReceiver, type Json } from "./support/rest.ts";
import { CORE, startSystem, until } from "./support/system.ts";

const product = (merchant: string, name: string, premiumServiceId: number) => ({
  ...{ name, merchant, premiumServiceId, provider: "net", purchases: true },
  shortCode: String(54320 + premiumServiceId),
  optIn: ["merchant", "pin"],
  plans: {
    weekly: { price: "4.99 EUR", every: "P1W" },
    taster: { price: "4.99 EUR", every: "P1W", trial: "P3D" },
  },
});

const system = await startSystem({
  carriers: { net: DIZLEE },
  services: [...CORE, "merchant-api"],
  startAt: "2040-01-10T10:00:00Z",
  catalogue: ({ net }) => ({
    markets: { gr: GREECE },
    providers: { net: dizleeProvider(net) },
    merchants: { acme: { name: "Acme" }, bolt: { name: "Bolt Media" } },
    products: {
      club: product("acme", "Club", 1),
      quiz: product("acme", "Quiz", 2),
      news: { ...product("bolt", "News", 3), texts: { en: { welcome: false } } },
      tips: product("bolt", "Tips", 4),
    },
    portal: {
      url: "https://pay.acme.example",
      merchants: { acme: { contact: "0800 1" } },
      products: { club: {}, quiz: {} },
    },
    pinBudgets: { range: [] },
  }),
});
const { upstream, store, clock } = system;
const { net } = system.carriers;
const rest = await openRest(system);
const keyWith = (limits: KeyLimits) => rest.client("acme", undefined, limits);
const [acme, bolt] = [await keyWith({}), await rest.client("bolt")];
type Client = typeof acme;

const TODAY = localDate(clock.now(), GREECE.timeZone);
const TOMORROW = new Date(clock.now() + DAY_MS).toISOString();
const purchase = (subscriber: string, product: string) => ({
  ...{ subscriber, product, amount: eur(100) },
  consent: { channel: "WEB" },
});

async function subscribe(
  client: Client,
  product: string,
  subscriber = newNumber(),
  plan = "weekly",
) {
  const evidence = { text: "Yes", givenAt: new Date(clock.now()).toISOString() };
  await client.post("/v1/subscriptions", {
    subscriber,
    product,
    plan,
    method: "MERCHANT",
    evidence,
  });
  return upstream.subscription(subscriber, {
    product,
    status: plan === "taster" ? "TRIAL" : "ACTIVE",
  });
}

async function premium({ key }: Client, path: string, fields: Json = {}): Promise<Json> {
  const body = new URLSearchParams({ key, ...fields });
  return (await fetch(system.apiUrl + path, { method: "POST", body })).json();
}

// One person holds both of acme's products, and has a record of every kind under each.
const subscriber = newNumber();
// Another has been sent a PIN for each.
const newcomer = newNumber();
const hook = await startReceiver();
const endpoint = await acme.post("/v1/callback-endpoints", { url: `${hook.url}?token=hush` });

async function recordsOf(product: string, shortCode: string) {
  const { subscriptionId } = await subscribe(acme, product, subscriber);
  // Someone who leaves during a trial gives the reports of trials and churn a row.
  const leaver = await subscribe(acme, product, newNumber(), "taster");
  await acme.post("/v1/subscriptions/unsubscribe", { subscriber: leaver.subscriber, product });
  const order = { "idempotency-key": `order-${product}` };
  const { payment, url } = await acme.post("/v1/payments", purchase(subscriber, product), order);
  const [{ refund }, { message }, { optIn }, { broadcast }, session] = await Promise.all([
    acme.post(`/v1/payments/${payment.paymentId}/refunds`, { amount: eur(1) }),
    acme.post("/v1/messages", { subscriber, product, text: "Hello" }),
    acme.post("/v1/subscriptions", { subscriber: newcomer, product, method: "PIN" }),
    acme.post("/v1/broadcasts", { product, text: "Soon", at: TOMORROW }),
    acme.post("/v1/checkout-sessions", { product, successUrl: "https://acme.example/" }),
    acme.post("/v1/blocks", { subscriber: newNumber(), product }),
    net.text({ from: subscriber, to: shortCode, text: `About ${product}` }),
  ]);
  return {
    payments: payment.paymentId,
    refunds: refund.refundId,
    messages: message.messageId,
    subscriptions: subscriptionId,
    broadcasts: broadcast.broadcastId,
    commands: url.split("/").at(-1),
    "opt-ins": optIn.optInId,
    "checkout-sessions": session.id,
  } as Record<string, string>;
}
const [club, quiz] = [await recordsOf("club", "54321"), await recordsOf("quiz", "54322")];
const blockedEverywhere = newNumber();
await acme.post("/v1/blocks", { subscriber: blockedEverywhere });
await until(async () => (await acme.get("/v1/inbound-messages")).items.length === 2);
await system.settle();
const callbackId = (await until(() => hook.got[0])).headers["webhook-id"]!;

/** What the OpenAPI file says of each route. */
const operations = rest.operations.map(({ name, method, path }) => {
  const described = rest.document.paths[path][method.toLowerCase()];
  const takes = (parameter: string) =>
    described.parameters.some((one: Json) => one.name === parameter);
  const scopes: string[] = described.security[0].apiKey;
  return { name, method, path, scopes, takes, byProduct: described["x-product-keys"] as boolean };
});

/** A route's address for one product's records, with the query that it cannot do without. */
function addressOf(
  { name, path, takes }: (typeof operations)[number],
  records: Json,
  product: string,
) {
  const shared: Json = {
    subscribers: subscriber,
    "callback-endpoints": endpoint.id,
    callbacks: callbackId,
  };
  const family = path.split("/")[2]!;
  const query = new URLSearchParams({
    ...(takes("from") && { from: TODAY, to: TODAY }),
    ...(name === "listSubscriptions" && { product }),
  });
  return `${path.replace(/\{\w+\}/, records[family] ?? shared[family] ?? "none")}?${query}`;
}

describe("a key's scopes", () => {
  /** Written out, so that a route with the wrong scope fails as well as one with none. */
  const WRITES: Record<string, string[]> = {
    charge: ["charge", "reserve", "confirmPayment", "revokePayment", "/charges/charge"],
    refund: ["refund", "recordRefund", "/charges/reverse"],
    subscribe: [
      "subscribe",
      "confirmOptIn",
      "/messages/sendInviteMessage",
      "/pins/send",
      "/pins/verify",
    ],
    unsubscribe: ["unsubscribe", "terminate", "/subscribers/optout"],
    subscriptions: ["pause", "resume", "moveToGrace", "realign", "transfer"],
    numbers: ["port", "deactivate"],
    blocks: ["block", "unblock"],
    text: ["sendMessage", "/messages/fteu"],
    broadcast: ["createBroadcast", "estimateBroadcast", "cancelBroadcast"],
    checkout: ["createCheckoutSession"],
    wallets: ["openWallet", "updateWallet", "creditWallet", "adjustWallet"],
    callbacks: [
      ...["createCallbackEndpoint", "changeCallbackEndpoint", "deleteCallbackEndpoint"],
      ...["rotateCallbackSecret", "replayCallbacks", "replayCallback"],
    ],
  };
  const reads = operations.filter(({ method }) => method === "GET");
  const everyRoute = [...operations.map(({ name }) => name), ...Object.keys(PREMIUM_ROUTES)];

  it.each([...SCOPE_NAMES, "all" as const])("open only their own routes: %s", async (scope) => {
    const client = await keyWith({ scopes: scope === "all" ? undefined : [scope] });
    const opened: string[] = [];
    // No request names a record or has the fields that it needs, so none changes anything.
    for (const { name, method, path, scopes } of operations) {
      const { status, body } = await client.call(method, path.replace(/\{\w+\}/, "none"));
      expect(scopes, `the scope of ${name}`).toHaveLength(name === "getCommand" ? 0 : 1);
      if (status !== 403) opened.push(name);
      else expect([body.reason, body.missingScope], name).toEqual(["missing_scope", scopes[0]]);
      expect(status, name).not.toBe(401);
    }
    for (const path of Object.keys(PREMIUM_ROUTES)) {
      const { response, message } = await premium(client, path);
      if (response === 400) opened.push(path);
      else
        expect([response, message], path).toEqual([
          403,
          expect.stringMatching(/lacks the scope \w+/),
        ]);
    }
    const own = {
      ...WRITES,
      read: [...reads.map(({ name }) => name), "/subscribers/get"],
      all: everyRoute,
    };
    expect(new Set(opened)).toEqual(new Set([...(own as Json)[scope], "getCommand"]));
  });

  it("need `charge` too wherever a request names an amount", async () => {
    const client = await keyWith({ scopes: ["text", "checkout"] });
    const priced = {
      "/v1/messages": { subscriber, product: "quiz", text: "Hello", price: eur(100) },
      "/v1/checkout-sessions": {
        product: "quiz",
        amount: eur(100),
        description: "Gems",
        successUrl: "https://acme.example/",
      },
    };
    for (const [path, body] of Object.entries(priced)) {
      expect((await client.call("POST", path, body)).body.missingScope).toBe("charge");
    }
    expect((await premium(client, "/messages/premium")).message).toContain("scope charge");
  });

  it("let a key without `read` poll its own writes and no others", async () => {
    const till = await keyWith({ scopes: ["charge"], products: ["quiz"] });
    const { url } = await till.post("/v1/payments", purchase(newNumber(), "quiz"), {
      prefer: undefined,
    });
    expect((await till.get(url)).payment.status).toBe("SUCCEEDED");
    expect((await till.call("GET", `/v1/commands/${quiz.commands}`)).body.missingScope).toBe(
      "read",
    );
  });

  it("show a read-only key no secret by any route", async () => {
    const reader = await keyWith({ scopes: ["read"] });
    const replies = await Promise.all(
      reads.map((one) => reader.call("GET", addressOf(one, club, "club"))),
    );
    const seen = JSON.stringify(replies.map(({ body }) => body));
    expect(seen).toContain(endpoint.id);
    expect(seen).not.toMatch(/whsec_|hush|atk_/);
    expect((await acme.get(`/v1/callback-endpoints/${endpoint.id}`)).url).toContain("hush");
  });

  it("are chosen on the command line", async () => {
    for (const [name, value] of Object.entries(system.env)) vi.stubEnv(name, value);
    const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
    onTestFinished(() => write.mockRestore());
    await expect(keys.create("acme", { product: ["news"] })).rejects.toThrow('no product "news"');
    await expect(keys.create("acme", { readOnly: true, scope: ["text"] })).rejects.toThrow(
      "not both",
    );
    await keys.create("acme", { readOnly: true, product: ["quiz"], name: "board" });
    await keys.list("acme");
    const [key = "", ...listed] = write.mock.calls.map(([line]) => String(line).trim());
    expect(listed.join("\n")).toContain("board  (read; quiz)");
    const own = { authorization: `Bearer ${key}` };
    expect((await acme.call("GET", "/v1/products", undefined, own)).body.items).toMatchObject([
      { id: "quiz" },
    ]);
    expect((await acme.call("POST", "/v1/payments", {}, own)).status).toBe(403);
  });
});

describe("a key for one product", () => {
  const bodiesFor = (product: string): Json => {
    const target = { subscriber, product };
    const sameBody = [
      "unsubscribe",
      "terminate",
      "pause",
      "resume",
      "moveToGrace",
      "block",
      "unblock",
    ];
    return {
      ...Object.fromEntries(sameBody.map((name) => [name, target])),
      charge: purchase(subscriber, product),
      reserve: purchase(subscriber, product),
      sendMessage: { ...target, text: "Hello" },
      subscribe: { ...target, method: "PIN" },
      realign: { ...target, alignment: { dayOfWeek: 1 } },
      transfer: { ...target, plan: "weekly" },
      recordRefund: { means: "CASH", evidence: "Receipt 1", recordedBy: "Desk" },
      confirmOptIn: { code: "1234" },
      createCheckoutSession: { product, successUrl: "https://acme.example/" },
      createBroadcast: { product, text: "Hello" },
      estimateBroadcast: { product, text: "Hello" },
    };
  };

  it("neither reads nor changes another's by any route, and reads its own", async () => {
    const client = await keyWith({ products: ["quiz"] });
    const timeline = () => acme.get(`/v1/subscribers/${subscriber}/timeline`);
    const before = await timeline();
    const foreign = new RegExp(
      [blockedEverywhere.slice(1), "club", ...Object.values(club)].join("|"),
      "i",
    );
    for (const operation of operations) {
      const { name, method, path, byProduct, takes } = operation;
      const body = bodiesFor("club")[name];
      const reply = await client.call(method, addressOf(operation, club, "club"), body);
      const outcome = reply.body?.missingScope ?? reply.status;
      if (!byProduct) expect(outcome, name).toBe("all_products");
      else if (body?.product || name === "listSubscriptions")
        expect(outcome, name).toBe("product:club");
      else if (path.includes("{id}"))
        expect([outcome, reply.body.reason], name).toEqual([404, "not_found"]);
      else {
        expect([method, outcome], name).toEqual(["GET", 200]);
        expect(JSON.stringify(reply.body), name).not.toMatch(foreign);
      }
      if (!byProduct || method !== "GET") continue;
      const address = addressOf(operation, quiz, "quiz");
      expect(JSON.stringify(await client.get(address)), name).toContain("quiz");
      if (!takes("product")) continue;
      const filtered = await client.call(
        "GET",
        `${addressOf({ ...operation, name: "" }, quiz, "")}&product=club`,
      );
      expect(filtered.body.missingScope, name).toBe("product:club");
    }
    for (const path of ["/v1/subscriptions/unsubscribe", "/v1/blocks", "/v1/blocks/lift"]) {
      expect((await client.call("POST", path, { subscriber })).body.missingScope).toBe(
        "all_products",
      );
    }
    expect(await timeline()).toEqual(before);
    for (const person of [subscriber, newcomer]) {
      const [whole, part] = await Promise.all(
        [acme, client].map((one) => one.get(`/v1/subscribers/${person}/timeline`)),
      );
      expect(part.items).toEqual(
        whole.items.filter((entry: Json) => JSON.stringify(entry).includes('"product":"quiz"')),
      );
    }
  });

  it("acts on its own", async () => {
    const client = await keyWith({ products: ["quiz"] });
    const { subscriber } = await subscribe(client, "quiz");
    const target = { subscriber, product: "quiz" };
    const { payment } = await client.post("/v1/payments", purchase(subscriber, "quiz"));
    const { broadcast } = await client.post("/v1/broadcasts", {
      product: "quiz",
      text: "Soon",
      at: TOMORROW,
    });
    const replies = [
      await client.post(`/v1/payments/${payment.paymentId}/refunds`),
      await client.post(`/v1/broadcasts/${broadcast.broadcastId}/cancel`),
      await client.post("/v1/subscriptions/unsubscribe", target),
      await client.post("/v1/blocks", target),
      await client.post("/v1/blocks/lift", target),
    ];
    expect(replies.map(({ status }) => status)).toEqual(Array(5).fill("ANSWERED"));
  });

  it("learns nothing by repeating another product's idempotency key", async () => {
    const client = await keyWith({ products: ["quiz"] });
    const repeat = async (product: string) => {
      const order = { "idempotency-key": "order-club" };
      const { status, body } = await client.call(
        "POST",
        "/v1/payments",
        purchase(subscriber, product),
        order,
      );
      expect(JSON.stringify(body)).not.toContain(club.payments);
      return status;
    };
    expect([await repeat("club"), await repeat("quiz")]).toEqual([403, 409]);
    // As after a week, when only the gate remembers the id.
    await store.of(apiCommands).deleteOne({ _id: club.commands });
    expect(await repeat("quiz")).toBe(409);
  });

  it("reaches no other service, payment or subscriber through the Premium API", async () => {
    const client = await keyWith({ products: ["quiz"] });
    const pin = (by: Client, serviceId: number) =>
      premium(by, "/pins/send", { serviceId, msisdn: newNumber() });
    const [theirs, own] = [await pin(acme, 1), await pin(client, 2)];
    for (const path of Object.keys(PREMIUM_ROUTES).filter((one) => one !== "/charges/reverse")) {
      expect((await premium(client, path, { serviceId: 1 })).response, path).toBe(403);
    }
    const text = { serviceId: 2, text: "Hello", subscriberId: theirs.subscriberId };
    expect((await premium(client, "/messages/fteu", text)).code).toBe(101);
    const known = await premium(client, "/subscribers/get", {
      serviceId: 2,
      subscriberId: own.subscriberId,
    });
    expect(known.status).toBe("OPTED_OUT");

    const member = newNumber();
    const { subscriberId } = await premium(acme, "/pins/send", { serviceId: 1, msisdn: member });
    await subscribe(acme, "club", member);
    const charged = await premium(acme, "/charges/charge", {
      serviceId: 1,
      subscriberId,
      amount: "1.00",
      currencyCode: "EUR",
    });
    expect(charged.statusCode).toBe("CHARGED");
    expect((await premium(client, "/charges/reverse", { messageId: charged.id })).code).toBe(105);
  });
});

describe("the portal", () => {
  it("shows and takes nothing of another merchant, while a site user chooses", async () => {
    const partner = await ConsoleClient.as(system, { role: "admin", merchant: "bolt" });
    const site = await ConsoleClient.as(system, { role: "admin" });
    const keyId = /key_\w+/.exec((await site.get("/keys?merchant=acme")).text)![0];
    const pages = [`/callbacks/${endpoint.id}`, `/broadcasts/${club.broadcasts}`];
    const lists = ["/keys", "/callbacks", "/broadcasts", "/broadcasts/new"];
    for (const path of [...lists, ...pages]) {
      expect((await site.get(`${path}?merchant=acme`)).status, path).toBe(200);
      const [theirs, none] = [
        await partner.get(`${path}?merchant=acme`),
        await partner.get(`${path}?merchant=none`),
      ];
      expect([theirs.status, theirs.text], path).toEqual([404, none.text]);
      const own = await partner.get(path);
      expect(own.status, path).toBe(pages.includes(path) ? 404 : 200);
      expect(own.text, path).not.toMatch(/acme|club|quiz/i);
    }

    const draft = `act_${randomUUID().replaceAll("-", "")}`;
    const fields = { url: hook.url, name: "x", access: "all", product: "club", text: "Hi", draft };
    const controls = ["change", "disable", "enable", "rotate", "delete", "resend-failed"];
    const byId = [
      ...controls.map((one) => `${pages[0]}/${one}`),
      `${pages[1]}/cancel`,
      "/keys/revoke",
      "/callbacks/resend",
    ];
    for (const path of [...byId, "/keys", "/callbacks", "/broadcasts", "/broadcasts/preview"]) {
      const sent = { ...fields, id: path === "/keys/revoke" ? keyId : callbackId };
      expect((await partner.post(path, { ...sent, merchant: "acme" })).status, path).toBe(404);
      if (byId.includes(path)) expect((await partner.post(path, sent)).status, path).toBe(404);
      expect((await site.post(path, sent)).text, path).toContain("The merchant is missing");
    }
    expect((await partner.post("/keys", { ...fields, products: "club" })).status).toBe(400);
    expect((await partner.post("/broadcasts", fields)).status).toBe(422);
  });

  it.skipIf(lacks("chromium"))(
    "takes a partner through keys, callbacks and broadcasts",
    async () => {
      const browser = await openBrowser(system);
      onTestFinished(browser.close);
      const page = await browser.signIn(
        { role: "admin", merchant: "bolt" },
        { javaScriptEnabled: false },
      );
      const addresses: string[] = [];
      page.on("request", (request) => addresses.push(request.url()));
      const click = (name: string, within: Page | Locator = page) =>
        press(within.getByRole("button", { name, exact: true }));
      const follow = (name: string) => press(page.getByRole("link", { name, exact: true }).first());
      const open = (name: string, within: Page | Locator = page) =>
        within.locator("summary").getByText(name, { exact: true }).click();
      const shown = () => textOf(page.locator("main"));
      const comesToShow = (text: string) =>
        until(async () => (await shown()).includes(text) || void (await page.reload()));

      await follow("Keys");
      await page.getByLabel("Name").fill("<b>Till</b>");
      for (const box of await page.getByRole("checkbox").all()) await box.check();
      await click("Make the key");
      expect(await textOf(page.getByRole("alert"))).toContain("The scope numbers covers all");
      for (const box of await page.getByRole("checkbox", { name: /^(?!read|charge|News)/ }).all())
        await box.uncheck();
      await click("Make the key");
      const key = await textOf(page.locator(".secret"));
      const till = page.locator("article", { hasText: "<b>Till</b>" });
      expect(await textOf(till)).toMatch(/Scopes ?read, charge Products ?news/);
      const charge = (product: string) =>
        bolt.call("POST", "/v1/payments", purchase(newNumber(), product), {
          authorization: `Bearer ${key}`,
        });
      expect((await charge("tips")).status).toBe(403);
      await page.reload();
      expect(await shown()).toContain("has already made its key");
      expect([await till.count(), (await page.content()).includes(key)]).toEqual([1, false]);

      const receiver = await startReceiver();
      await follow("Callbacks");
      await page.getByLabel("URL").fill("not a URL");
      for (const box of await page
        .getByRole("checkbox", { name: /^(?!sms\.|charge\.payment)/ })
        .all())
        await box.check();
      await click("Add the endpoint");
      expect(await textOf(page.getByRole("alert"))).toBe("The URL is not a URL.");
      await page.getByLabel("URL").fill(`${receiver.url}?token=hush`);
      await click("Add the endpoint");
      const first = await textOf(page.locator(".secret"));
      await open("Change");
      await page.getByLabel("charge.payment").check();
      await click("Save");
      await open("Disable");
      await click("Disable now");
      expect((await charge("news")).body.payment.status).toBe("SUCCEEDED");
      await comesToShow("charge.payment cbk_");
      expect(receiver.got).toEqual([]);
      await open("Enable");
      await click("Enable now");
      await comesToShow("Delivered HTTP 200");
      await open("Rotate the secret");
      await click("Rotate the secret now");
      const second = await textOf(page.locator(".secret"));
      await click("Send again");
      const [sent, again] = [receiver.got[0]!, await until(() => receiver.got[1])];
      expect(again.headers["webhook-id"]).toBe(sent.headers["webhook-id"]);
      expect(new Webhook(first).verify(sent.body, sent.headers)).toEqual(sent.json);
      expect(new Webhook(second).verify(again.body, again.headers)).toEqual(sent.json);
      expect(second).not.toBe(first);
      await follow("Callbacks");

      const readers = await Promise.all([subscribe(bolt, "news"), subscribe(bolt, "news")]);
      // With a line's end counted as one character, this is the longest text that fits two parts.
      const text = `<i>News</i>\n${"a".repeat(294)}`;
      await follow("Broadcasts");
      await follow("New broadcast");
      await page.getByRole("textbox", { name: /^Text/ }).fill(text);
      await page.getByLabel("Start").fill("2039-01-01T09:00");
      await click("Preview");
      expect(await textOf(page.getByRole("alert"))).toMatch(/^The start must be from an hour ago/);
      await page.getByLabel("Start").fill("");
      await page.getByLabel(/^Repeat/).selectOption("Every week");
      await click("Preview");
      expect(await shown()).toContain("2 recipients, 4 parts");
      expect((await bolt.get("/v1/broadcasts")).items).toEqual([]);
      const confirming = page.waitForRequest((request) => request.method() === "POST");
      await click("Confirm the broadcast");
      const confirmation = await confirming;
      const repeat = await page.request.post(confirmation.url(), {
        data: confirmation.postData(),
        headers: {
          origin: system.apiUrl,
          "content-type": "application/x-www-form-urlencoded",
          cookie: (await confirmation.headerValue("cookie"))!,
        },
        maxRedirects: 0,
      });
      expect(repeat.status()).toBe(303);
      await comesToShow("2 texts in 4 parts");
      for (const reader of readers)
        await upstream.message(reader.subscriber, { text, status: "SENT" });
      await follow("Deliveries");
      await comesToShow("Sent 2");
      await open("Cancel");
      await click("Cancel the broadcast");
      await comesToShow("news Cancelled");
      expect((await bolt.get("/v1/broadcasts")).items).toMatchObject([{ runs: 1 }]);

      await follow("Keys");
      await open("Revoke", till);
      await click("Revoke now", till);
      expect((await charge("news")).status).toBe(401);

      const actions = await store.db
        .collection("operator_actions")
        .find({ operatorMerchant: "bolt" })
        .toArray();
      expect(
        actions
          .filter(({ kind }) => /KEY|BROADCAST|SECRET/.test(kind))
          .map(({ kind }) => kind)
          .sort(),
      ).toEqual([
        "CANCEL_BROADCAST",
        "CREATE_BROADCAST",
        "CREATE_KEY",
        "REVOKE_KEY",
        "ROTATE_SECRET",
      ]);
      const kept = JSON.stringify([actions, addresses, system.logs]);
      for (const secret of [key.slice(4), first, second, "hush"])
        expect(kept).not.toContain(secret);
      expect(browser.complaints).toEqual([]);
    },
  );
});
