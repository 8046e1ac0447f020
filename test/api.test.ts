import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { Validator } from "@seriousme/openapi-schema-validator";
import { Webhook } from "standardwebhooks";
import { describe, expect, it, vi } from "vitest";
import * as keys from "../packages/cli/commands/keys.ts";
import { topics } from "../packages/contracts/index.ts";
import { DAY_MS, localDate } from "../packages/domain/index.ts";
import { apiCommands, developmentKey } from "../services/merchant-api/index.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { lacks } from "./support/outside-programs.ts";
import { openRest, startReceiver, type Json } from "./support/rest.ts";
import { CORE, startSystem, until } from "./support/system.ts";

const run = promisify(execFile);
const plans = {
  weekly: { price: "4.99 EUR", every: "P1W", grace: "3d" },
  monthly: { price: "9.99 EUR", every: "P1M" },
};
const product = (merchant: string, own = {}) => ({
  ...{ name: "Quiz", merchant, provider: "net", plans },
  ...{ optIn: ["merchant"], purchases: true, ...own },
});
const texting = (shortCode: string) => ({ shortCode, optIn: ["merchant", "pin", "invitation"] });

const system = await startSystem({
  carriers: { net: DIZLEE },
  services: [...CORE, "merchant-api"],
  // In Athens it is already the 11th.
  startAt: "2040-01-10T22:30:00Z",
  catalogue: ({ net }) => ({
    markets: {
      gr: {
        ...GREECE,
        networks: { red: {} },
        caps: [{ name: "monthly", amount: "60 EUR", per: "month" }],
      },
    },
    providers: { net: dizleeProvider(net), purse: { adapter: "wallet", market: "gr" } },
    merchants: {
      acme: { mayDeactivate: true },
      rival: {},
      books: {},
      docs: {},
      hooks: {},
      idle: {},
    },
    products: {
      club: product("acme", texting("54321")),
      clubcard: product("acme", { provider: "purse" }),
      gamecard: product("rival", { provider: "purse" }),
      games: product("rival"),
      novels: product("books"),
      quiz: product("docs", texting("54322")),
      bells: product("hooks"),
      nothing: product("idle"),
    },
    portal: {
      url: "https://pay.acme.example",
      merchants: { acme: { contact: "0800 1" } },
      products: { club: {} },
    },
    pinBudgets: { range: [] },
  }),
});
const { upstream, store, clock } = system;
const { net } = system.carriers;
const rest = await openRest(system);
const acme = await rest.client("acme");
const rival = await rest.client("rival");
const TODAY = localDate(clock.now(), GREECE.timeZone);

const purchase = (subscriber: string, minorUnits = 100, product = "club") => ({
  ...{ subscriber, product, amount: eur(minorUnits) },
  consent: { channel: "WEB" },
});
const keyed = (key: string) => ({ "idempotency-key": key });
const amounts = (number: string) => net.books.chargesOf(number).map((one) => one.minorUnits);
const fieldsOf = ({ status, body }: Json) => [status, ...body.errors.map((one: Json) => one.field)];

async function subscribed(client = acme, product = "club", subscriber = newNumber()) {
  const evidence = { text: "Yes, please", givenAt: new Date(clock.now()).toISOString() };
  await client.post("/v1/subscriptions", { subscriber, product, method: "MERCHANT", evidence });
  const { subscriptionId } = await upstream.subscription(subscriber, { product, status: "ACTIVE" });
  return { target: { subscriber, product }, subscriber, subscriptionId };
}

async function pinOf(number: string) {
  const pinIn = () =>
    net.books
      .inbox(number)
      .at(-1)
      ?.text.match(/\b\d{4,}\b/)?.[0];
  return until(pinIn);
}

async function allPages(client: typeof acme, path: string) {
  const items: Json[] = [];
  for (let cursor = ""; ;) {
    const page = await client.get(`${path}${path.includes("?") ? "&" : "?"}limit=2${cursor}`);
    expect(page.items.length).toBeLessThanOrEqual(2);
    items.push(...page.items);
    if (!page.nextCursor) return items;
    cursor = `&cursor=${page.nextCursor}`;
  }
}

describe.concurrent("a write", () => {
  it("is answered with 202 and a URL that leads to the outcome", async () => {
    const taken = await acme.call("POST", "/v1/payments", purchase(newNumber()), {
      prefer: undefined,
    });
    expect(taken).toMatchObject({ status: 202, body: { status: "PENDING" } });
    const poll = () =>
      acme.call("GET", taken.headers.get("location")!, undefined, { prefer: undefined });
    const payment = await until(async () => (await poll()).body.payment);
    expect(payment.status).toBe("SUCCEEDED");
    expect(await acme.get(`/v1/payments/${payment.paymentId}`)).toEqual(payment);
  });

  it("charges once for one key, and refuses that key for anything else", async () => {
    const number = newNumber();
    const send = (body: object, path = "/v1/payments") =>
      acme.call("POST", path, body, keyed("one"));
    const replies = await Promise.all([1, 2, 3, 4].map(() => send(purchase(number))));
    expect(replies.map(({ body }) => body.payment.status)).toEqual(Array(4).fill("SUCCEEDED"));
    expect(fieldsOf(await send(purchase(number, 200)))).toEqual([409, "Idempotency-Key"]);
    expect((await send({ subscriber: number }, "/v1/blocks")).status).toBe(409);
    await rival.post("/v1/payments", purchase(number, 7, "games"), keyed("one"));

    await store.of(apiCommands).deleteOne({ merchant: "acme", commandId: "one" });
    expect((await send(purchase(number))).body.payment).toEqual(replies[0]!.body.payment);
    expect(amounts(number)).toEqual([100, 7]);
  });

  it("shares its key with a command that came by Kafka", async () => {
    const number = newNumber();
    const { payment } = await upstream.money({ id: "both", charge: purchase(number) });
    const again = await acme.post("/v1/payments", purchase(number), keyed("both"));
    expect(again.payment.paymentId).toBe(payment!.paymentId);
    await upstream.money({ id: "other", charge: purchase(number, 5) });
    expect((await acme.call("POST", "/v1/payments", purchase(number), keyed("other"))).status).toBe(
      409,
    );
    expect(amounts(number)).toEqual([100, 5]);
  });

  it("keeps its rejection for polls and repeats", async () => {
    const body = { subscriber: newNumber(), product: "club", method: "MERCHANT" };
    const { url } = await acme.post("/v1/subscriptions", body, {
      ...keyed("bare"),
      prefer: undefined,
    });
    expect(await acme.get(url)).toMatchObject({
      status: "REJECTED",
      rejection: { failure: { reason: "evidence_required" } },
    });
    const again = await acme.call("POST", "/v1/subscriptions", body, keyed("bare"));
    expect(fieldsOf(again)).toEqual([422, "evidence"]);
  });

  it("is rejected if the provider cannot reserve, or nothing is reserved", async () => {
    const body = purchase(newNumber());
    const reason = async (path: string, own?: object) =>
      (await acme.call("POST", path, own)).body.reason;
    expect(await reason("/v1/reservations", body)).toBe("not_supported");
    const path = `/v1/payments/${(await acme.post("/v1/payments", body)).payment.paymentId}`;
    expect(await reason(`${path}/confirm`)).toBe("no_reservation");
    expect(await reason(`${path}/revoke`)).toBe("no_reservation");
  });

  it("records a refund that was paid by other means, under the merchant's own word", async () => {
    const { payment } = await acme.post("/v1/payments", purchase(newNumber(), 300));
    const path = `/v1/payments/${payment.paymentId}/external-refunds`;
    const body = { amount: eur(200), means: "VOUCHER", evidence: "Voucher 7", recordedBy: "Desk" };
    expect((await acme.post(path, body)).refund).toMatchObject({
      status: "SUCCEEDED",
      external: {
        means: "VOUCHER",
        evidence: "Voucher 7",
        recordedBy: "Desk, through the API",
        paidBy: "MERCHANT",
      },
    });
    expect((await acme.call("POST", path, { ...body, paidBy: "OPERATOR" })).status).toBe(400);
    expect((await acme.call("POST", path, body)).body.reason).toBe("refund_exceeds_payment");
  });

  it("shows a refund on a repeat of its charge", async () => {
    const body = purchase(newNumber(), 300);
    const { payment } = await acme.post("/v1/payments", body, keyed("refunded"));
    const { refund } = await acme.post(`/v1/payments/${payment.paymentId}/refunds`);
    expect(await acme.get(`/v1/refunds/${refund.refundId}`)).toMatchObject({ amount: eur(300) });
    expect((await acme.post("/v1/payments", body, keyed("refunded"))).payment.refunded).toEqual(
      eur(300),
    );
  });
});

describe.concurrent("a bad request", () => {
  const good = purchase("+306900000001");
  it.each([
    [{ ...good, amount: { minorUnits: "1" } }, [400, "amount.minorUnits", "amount.currency"]],
    [{ ...good, amount: eur(2 ** 53) }, [400, "amount.minorUnits"]],
    [{ ...good, merchant: "rival" }, [400, "merchant"]],
    [{ ...good, subscriber: { $ne: "" } }, [400, "subscriber"]],
    [
      { ...good, consent: { givenAt: 5, channel: "UNKNOWN" } },
      [400, "consent.givenAt", "consent.channel"],
    ],
    [{ ...good, providerFields: { $set: "x" } }, [400, "providerFields.$set"]],
    ['{"subscriber":', [400, "body"]],
    [[], [400, "body"]],
    [{ ...good, subscriber: "12" }, [422, "subscriber"]],
    [{ ...good, amount: { minorUnits: 1, currency: "USD" } }, [422, "amount"]],
  ])("names its field: %j", async (body, expected) => {
    const reply = await acme.call("POST", "/v1/payments", body);
    expect([...new Set(fieldsOf(reply))]).toEqual(expected);
    expect(reply.headers.get("content-type")).toMatch(/^application\/problem\+json/);
  });

  it.each([
    ["/v1/payments?limit=201", "limit"],
    ["/v1/payments?cursor=nonsense", "cursor"],
    ["/v1/payments?merchant=rival", "merchant"],
    ["/v1/subscriptions?product=a&product=b", "product"],
    ["/v1/reports/revenue?from=2040-01-01&to=2041-01-01", "to"],
    ["/v1/reports/daily?from=2040-02-30&to=2040-03-01", "from"],
  ])("names its parameter: %s", async (path, field) => {
    expect(fieldsOf(await acme.call("GET", path))).toEqual([400, field]);
  });

  it("is turned away for its size, type, method or missing key", async () => {
    const post = (body: unknown, headers = {}) => acme.call("POST", "/v1/payments", body, headers);
    expect((await post({ ...good, description: "x".repeat(33_000) })).status).toBe(413);
    expect((await post(good, { "content-type": "text/plain" })).status).toBe(415);
    expect(fieldsOf(await post(good, { "idempotency-key": undefined }))).toEqual([
      400,
      "Idempotency-Key",
    ]);
    expect((await acme.call("PUT", "/v1/payments", good)).headers.get("allow")).toBe("POST, GET");
    expect((await acme.call("POST", "/v1/payments/pay_1/settle", {})).status).toBe(404);
    expect((await acme.call("GET", "/v1/payments/%E0")).status).toBe(400);
    expect(amounts(good.subscriber)).toEqual([]);
  });

  it("gets 429 beyond its key's rate, which holds up no opt-out", async () => {
    const slow = await rest.client("acme", 1);
    const ask = () => slow.call("GET", "/v1/blocks");
    const refused = await until(async () =>
      (await Promise.all([ask(), ask()])).find((one) => one.status === 429),
    );
    expect(refused.headers.get("retry-after")).toBe("1");
    await slow.post("/v1/subscriptions/unsubscribe", { subscriber: newNumber() });
  });
});

describe.concurrent("a key", () => {
  it("is made, listed and revoked on the command line, and stored only as a hash", async () => {
    for (const [name, value] of Object.entries(system.env)) vi.stubEnv(name, value);
    const printedBy = async (command: Promise<void>) => {
      const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
      const lines = await command
        .then(() => write.mock.calls.flat())
        .finally(() => write.mockRestore());
      return lines.join("").trim();
    };
    await expect(keys.create("nobody", {})).rejects.toThrow(/no merchant nobody/);
    const key = await printedBy(keys.create("rival", { name: "till", rate: "7" }));
    const ask = () =>
      acme.call("GET", "/v1/subscriptions?product=games", undefined, {
        authorization: `Bearer ${key}`,
      });
    expect((await ask()).status).toBe(200);
    const [, id] = /^(key_\w+) .* 7\/s .* till$/m.exec(await printedBy(keys.list("rival")))!;
    const kept = JSON.stringify([
      await store.db.collection("api_keys").find().toArray(),
      system.logs,
    ]);
    expect(kept).toContain(id);
    expect(kept).not.toContain(key.slice(4));
    await printedBy(keys.revoke(id!));
    expect((await ask()).status).toBe(401);
  });

  it("is needed on every route", async () => {
    for (const { method, path } of rest.operations) {
      const reply = await acme.call(method, path.replace(/\{\w+\}/, "x"), undefined, {
        authorization: undefined,
      });
      expect([path, reply.status]).toEqual([path, 401]);
    }
  });
});

describe.concurrent("a subscriber", () => {
  it("opts in with a PIN at the second try", async () => {
    const subscriber = newNumber();
    const { optIn } = await acme.post("/v1/subscriptions", {
      subscriber,
      product: "club",
      method: "PIN",
    });
    const path = `/v1/opt-ins/${optIn.optInId}`;
    const code = await pinOf(subscriber);
    expect((await acme.post(`${path}/confirm`, { code: "x" })).optIn.failure.reason).toBe(
      "wrong_code",
    );
    expect((await acme.post(`${path}/confirm`, { code })).optIn.status).toBe("CONFIRMED");
    expect((await acme.get(path)).status).toBe("CONFIRMED");
    const { items } = await acme.get(`/v1/subscribers/${subscriber}/timeline`);
    const pin = items.find(({ message }: Json) => message?.purpose === "PIN");
    expect(pin.message).not.toHaveProperty("text");
  });

  it("has their subscription changed in every way", async () => {
    const { target, subscriptionId } = await subscribed();
    const change = async (verb: string, own = {}) =>
      (await acme.post(`/v1/subscriptions/${verb}`, { ...target, ...own })).subscription.change;
    expect(await change("pause")).toBe("PAUSED");
    expect(await change("resume")).toBe("RESUMED");
    expect(await change("realign", { alignment: { dayOfWeek: 1 } })).toBe("REALIGNED");
    expect(await change("transfer", { plan: "monthly", evidence: { text: "Yes" } })).toBe(
      "TRANSFERRED",
    );
    expect(await change("move-to-grace")).toBe("MOVED_TO_GRACE");
    expect(await change("terminate")).toBe("TERMINATED");
    expect((await acme.get(`/v1/subscriptions/${subscriptionId}`)).status).toBe("TERMINATED");
  });

  it("may leave at the end of the period", async () => {
    const { target } = await subscribed();
    const leaving = await acme.post("/v1/subscriptions/unsubscribe", {
      ...target,
      atPeriodEnd: true,
    });
    expect(leaving.subscription.change).toBe("ENDING");
  });

  it("is blocked, listed and unblocked", async () => {
    const { subscriber } = await subscribed();
    const listed = async () =>
      (await allPages(acme, "/v1/blocks")).find((one) => one.subscriber === subscriber);
    expect((await acme.post("/v1/blocks", { subscriber })).blocked).toMatchObject({ subscriber });
    expect((await listed()).blocks).toMatchObject([{ scope: "merchant:acme" }]);
    expect((await acme.post("/v1/payments", purchase(subscriber))).payment.failure.reason).toBe(
      "blocked",
    );
    await acme.post("/v1/blocks/lift", { subscriber });
    expect(await listed()).toBeUndefined();
  });

  it("texts and is texted, and has it all on one timeline in any spelling", async () => {
    const { subscriber, target } = await subscribed();
    await net.text({ from: subscriber, to: "54321", text: "<b>$where</b>" });
    const inbound = await until(async () =>
      (await allPages(acme, "/v1/inbound-messages")).find((one) => one.subscriber === subscriber),
    );
    expect(inbound.text).toBe("<b>$where</b>");
    const { message } = await acme.post("/v1/messages", {
      ...target,
      text: "Γεια",
      inReplyTo: inbound.moId,
    });
    expect((await acme.get(`/v1/messages/${message.messageId}`)).text).toBe("Γεια");
    await upstream.message(subscriber, { purpose: "WELCOME" });

    const entries = await allPages(acme, `/v1/subscribers/${subscriber.slice(3)}/timeline`);
    const byId = await acme.get(`/v1/subscribers/${message.subscriberId}/timeline`);
    expect(entries.map(({ id }) => id)).toEqual(byId.items.map(({ id }: Json) => id));
    expect(new Set(entries.map(({ kind }) => kind))).toEqual(
      new Set(["CHANGE", "PAYMENT", "MESSAGE", "INBOUND"]),
    );
    expect(entries.at(-1).change.proof.text).toBe("Yes, please");
  });

  it("has one timeline and one allowance once a token proves to be their number", async () => {
    const [token, number] = ["token:net:opaque", newNumber()];
    await acme.post("/v1/payments", purchase(number, 300));
    const mo = { subscriber: token, shortCode: "54321", text: "Hello", price: eur(20) };
    await upstream.send(topics.carrierSubscribers, { mo, provider: "net", kind: "MO" });
    await upstream.payment(token, { status: "SUCCEEDED" });
    await upstream.send(topics.carrierSubscribers, {
      mo: { ...mo, price: undefined, revealedNumber: number },
      provider: "net",
      kind: "MO",
    });
    const at = (name: string, part: string) => acme.get(`/v1/subscribers/${name}/${part}`);
    await until(async () => (await at(number, "allowance")).items[0].remaining.minorUnits === 5680);
    const { items } = await at(token, "timeline");
    expect(items.flatMap(({ payment }: Json) => payment?.amount ?? [])).toEqual([
      eur(20),
      eur(300),
    ]);
    expect((await at(number, "timeline")).items).toEqual(items);
  });

  it("shares a cap between merchants, who see only what is left", async () => {
    const { subscriber } = await subscribed(rival, "games");
    await acme.post("/v1/payments", purchase(subscriber, 1000));
    await upstream.consent({
      merchant: "*",
      block: { subscriber, note: "Complained about games" },
    });
    const seen = await Promise.all(
      ["", "/timeline", "/allowance"].map((part) =>
        acme.get(`/v1/subscribers/${subscriber}${part}`),
      ),
    );
    expect(seen[0]).toMatchObject({ subscriptions: [], blocks: [{ scope: "*" }] });
    expect(seen[1].items.map(({ kind }: Json) => kind)).toEqual(["CHANGE", "PAYMENT"]);
    expect(seen[2].items[0]).toMatchObject({
      remaining: eur(6000 - 499 - 1000),
      caps: [{ resetsAt: "2040-01-31T22:00:00.000Z" }],
    });
    expect(JSON.stringify(seen)).not.toMatch(/game|rival/);
  });
});

describe.concurrent("a wallet", () => {
  it("is opened, changed, reserved from and shared, each merchant seeing its own entries", async () => {
    const holder = { provider: "purse", subscriber: newNumber() };
    const { walletId } = (await acme.post("/v1/wallets", holder)).wallet;
    const expiresAt = "2041-01-01T00:00:00.000Z";
    const { wallet } = await acme.post("/v1/wallets/credit", {
      ...holder,
      amount: eur(1000),
      expiresAt,
    });
    expect(wallet.balances[0].buckets).toMatchObject([{ value: 1000, expiresAt }]);
    await acme.post("/v1/wallets/adjust", { ...holder, amount: eur(-100) });
    await acme.post("/v1/wallets/update", { ...holder, maxReservations: 2 });
    for (const [verb, status] of [
      ["confirm", "SUCCEEDED"],
      ["revoke", "CANCELLED"],
    ]) {
      const { payment } = await acme.post(
        "/v1/reservations",
        purchase(holder.subscriber, 200, "clubcard"),
      );
      expect(payment.status).toBe("RESERVED");
      expect((await acme.post(`/v1/payments/${payment.paymentId}/${verb}`)).payment.status).toBe(
        status,
      );
    }
    await rival.post("/v1/payments", purchase(holder.subscriber, 30, "gamecard"));

    const present = await acme.get(`/v1/wallets/${walletId}`);
    expect(present).toMatchObject({ maxReservations: 2, balances: [{ total: 670 }] });
    expect((await acme.get(`/v1/subscribers/${holder.subscriber}/wallets`)).items).toEqual([
      present,
    ]);
    const changes = async (client: typeof acme) =>
      (await allPages(client, `/v1/wallets/${walletId}/journal`))
        .map(({ change }) => change)
        .reverse()
        .join(" ");
    expect(await changes(acme)).toBe(
      "OPENED CREDITED ADJUSTED UPDATED RESERVED CONFIRMED RESERVED REVOKED",
    );
    expect(await changes(rival)).toBe("CHARGED");
  });
});

describe.concurrent("the API", () => {
  it("is described by a valid OpenAPI file", async () => {
    const validator = new Validator();
    expect(await validator.validate(structuredClone(rest.document))).toEqual({ valid: true });
    expect(() => validator.resolveRefs()).not.toThrow();
  });

  it("pages through a merchant's books, and adds them up by the market's day", async () => {
    const books = await rest.client("books");
    const people = await Promise.all([1, 2, 3].map(() => subscribed(books, "novels")));
    await books.post("/v1/subscriptions/unsubscribe", people[0]!.target);
    const buy = (minorUnits: number) =>
      books.post("/v1/payments", purchase(newNumber(), minorUnits, "novels"));
    const [{ payment }] = await Promise.all([buy(10), buy(20), buy(7001), buy(7002), buy(7003)]);
    await books.post(`/v1/payments/${payment.paymentId}/refunds`, { amount: eur(4) });
    const listed = async (path: string) =>
      (await allPages(books, path)).map(({ amount }) => amount.minorUnits).sort((a, b) => a - b);

    expect(await listed("/v1/payments")).toEqual([10, 20, 499, 499, 499]);
    expect(await listed("/v1/payments?succeeded=false")).toEqual([7001, 7002, 7003]);
    expect(await listed("/v1/payments?before=2040-01-10T00:00:00Z")).toEqual([]);
    expect(await listed("/v1/refunds")).toEqual([4]);
    expect(await allPages(books, "/v1/subscriptions?product=novels")).toHaveLength(3);
    expect(await allPages(books, "/v1/subscriptions?product=novels&status=ACTIVE")).toHaveLength(2);

    const report = async (name: string) => (await books.get(`/v1/reports/${name}`)).items;
    const row = { day: "2040-01-11", product: "novels" };
    expect(await report("base")).toEqual([
      { product: "novels", status: "ACTIVE", count: 2 },
      { product: "novels", status: "UNSUBSCRIBED", count: 1 },
    ]);
    expect(await report(`daily?from=${TODAY}&to=${TODAY}`)).toEqual([
      { ...row, subscribed: 3, unsubscribed: 1, terminated: 0 },
    ]);
    expect(await report(`revenue?from=${TODAY}&to=${TODAY}`)).toEqual([
      {
        ...row,
        provider: "net",
        payments: 5,
        refunds: 1,
        charged: eur(1527),
        refunded: eur(4),
        net: eur(1523),
      },
    ]);
    expect(await report("revenue?from=2040-01-10&to=2040-01-10")).toEqual([]);
  });

  it.skipIf(lacks("curl"))("answers the examples in its manual as the manual says", async () => {
    const manual = readFileSync("docs/api.md", "utf8");
    const examples = [...manual.matchAll(/```sh\n([^`]+)```\n\n```json\n([^`]+)```/g)];
    expect(examples).toHaveLength(manual.match(/^curl /gm)!.length);
    const env: Record<string, string | undefined> = {
      ...{ PATH: process.env.PATH, TODAY, API: system.apiUrl },
      KEY: await developmentKey(system, "docs"),
      HOOK: (await startReceiver()).url,
    };
    expect(await developmentKey(system, "docs")).toBe(env.KEY);
    const elided = (_key: string, value: unknown) =>
      typeof value === "string" && value.endsWith("…")
        ? expect.stringMatching(`^${value.slice(0, -1)}.`)
        : value;
    for (const [, command, shown] of examples) {
      if (command!.includes("$PIN")) env.PIN = await pinOf("+306912345678");
      const reply = JSON.parse((await run("sh", ["-uc", command!], { env })).stdout);
      expect(reply, command).toMatchObject(JSON.parse(shown!, elided));
      env.PAYMENT ??= reply.payment?.paymentId;
      env.OPT_IN ??= reply.optIn?.optInId;
      env.ENDPOINT ??= reply.id;
      env.POLL = reply.url;
    }
  });
});

it("lets no route show or change another merchant's data", async () => {
  const receiver = await startReceiver();
  const endpoint = await acme.post("/v1/callback-endpoints", { url: receiver.url });
  const { target, subscriber, subscriptionId } = await subscribed();
  const { payment, url } = await acme.post("/v1/payments", purchase(subscriber));
  const { refund } = await acme.post(`/v1/payments/${payment.paymentId}/refunds`, {
    amount: eur(1),
  });
  const { message } = await acme.post("/v1/messages", { ...target, text: "Hello" });
  const { optIn } = await acme.post("/v1/subscriptions", {
    ...target,
    subscriber: newNumber(),
    method: "PIN",
  });
  await acme.post("/v1/blocks", { subscriber: newNumber() });
  const holder = { provider: "purse", subscriber };
  const { wallet } = await acme.post("/v1/wallets", holder);
  const news = { product: "club", text: "News", at: new Date(clock.now() + DAY_MS).toISOString() };
  await acme.post("/v1/broadcasts/estimate", news);
  const { broadcast } = await acme.post("/v1/broadcasts", news);
  await acme.post(`/v1/broadcasts/${broadcast.broadcastId}/cancel`);
  const checkout = {
    product: "club",
    successUrl: "https://acme.example/",
  };
  const session = await acme.post("/v1/checkout-sessions", checkout);
  await system.settle();
  const ids: Record<string, string> = {
    "checkout-sessions": session.id,
    broadcasts: broadcast.broadcastId,
    payments: payment.paymentId,
    refunds: refund.refundId,
    messages: message.messageId,
    subscriptions: subscriptionId,
    subscribers: subscriber,
    wallets: wallet.walletId,
    commands: url.split("/").at(-1),
    callbacks: (await until(() => receiver.got[0])).headers["webhook-id"]!,
    "opt-ins": optIn.optInId,
    statements: TODAY.slice(0, 7),
    "callback-endpoints": endpoint.id,
  };
  const days = `?from=${TODAY}&to=${TODAY}`;
  // For each route: what it answers a stranger, and the body or query that aims it at acme.
  const tries: Record<string, [status: number, aim?: object | string]> = {
    charge: [422, purchase(subscriber)],
    reserve: [422, purchase(subscriber)],
    sendMessage: [422, { ...target, text: "Hello" }],
    subscribe: [422, { ...target, method: "PIN" }],
    realign: [422, { ...target, alignment: { dayOfWeek: 1 } }],
    transfer: [422, { ...target, plan: "monthly" }],
    ...Object.fromEntries(
      ["unsubscribe", "terminate", "pause", "resume", "moveToGrace", "block", "unblock"].map(
        (name) => [name, [422, target]],
      ),
    ),
    ...Object.fromEntries(
      ["open", "update", "credit", "adjust"].map((verb) => [`${verb}Wallet`, [422, holder]]),
    ),
    port: [422, { subscriber, network: "red" }],
    deactivate: [422, { subscriber }],
    createCheckoutSession: [422, checkout],
    createBroadcast: [422, news],
    estimateBroadcast: [422, news],
    listSubscriptions: [422, "?product=club"],
    recordRefund: [404, { means: "CASH", evidence: "Receipt 1", recordedBy: "Desk" }],
    confirmOptIn: [404, { code: "1234" }],
    changeCallbackEndpoint: [404, { types: [] }],
    replayCallbacks: [404, { since: "2020-01-01T00:00:00Z" }],
    createCallbackEndpoint: [201, { url: (await startReceiver()).url }],
    getDailyCounts: [200, days],
    getRevenue: [200, days],
    getSuccess: [200, days],
    getActiveBase: [200, days],
    getChurn: [200, days],
    getTrials: [200, days],
    getCohorts: [200, days],
  };
  const stranger = await rest.client("idle");
  const state = () =>
    Promise.all([`/v1/subscribers/${subscriber}/timeline`, "/v1/callback-endpoints"].map(acme.get));
  const before = await state();

  for (const { name, method, path } of rest.operations) {
    const [status, aim] = tries[name] ?? [path.includes("{id}") ? 404 : 200];
    const id = ids[path.split("/")[2]!];
    expect(id ?? (path.includes("{") ? undefined : ""), `an id for ${path}`).toBeDefined();
    const aimed = path.replace(/\{\w+\}/, id!) + (typeof aim === "string" ? aim : "");
    const reply = await stranger.call(method, aimed, typeof aim === "object" ? aim : undefined);
    expect(reply.status, name).toBe(status);
    if (status === 404) expect(reply.body.reason, name).toBe("not_found");
    if (status === 422)
      expect(reply.body.reason, name).toMatch(
        /^(unknown_(product|provider)|not_subscribed|not_permitted)$/,
      );
    expect(JSON.stringify(reply.body), name).not.toMatch(
      new RegExp(`acme|club|purse|\\+30|${endpoint.id}`),
    );
    if (method === "GET") await acme.get(aimed);
  }
  await stranger.post("/v1/subscriptions/unsubscribe", { subscriber });
  await stranger.post("/v1/blocks", { subscriber });
  expect(await state()).toEqual(before);
  expect((await acme.call("DELETE", `/v1/callback-endpoints/${endpoint.id}`)).status).toBe(204);
});

it("takes word of a port, and ends a deactivated number's subscription", async () => {
  const { subscriber, subscriptionId } = await subscribed();
  await acme.post("/v1/subscriptions/port", { subscriber, network: "red" });
  await acme.post("/v1/deactivations", { subscriber });
  await upstream.subscription(subscriber, { subscriptionId, status: "TERMINATED" });
  const { items } = await acme.get("/v1/products");
  expect(items.map(({ id }: Json) => id)).toEqual(["club", "clubcard"]);
});

describe("callbacks", () => {
  const PATH = "/v1/callback-endpoints";
  const hooked = async (types = ["charge.payment"]) => {
    const [hooks, receiver] = await Promise.all([rest.client("hooks"), startReceiver()]);
    const { id, secret } = await hooks.post(PATH, { url: receiver.url, types });
    return {
      ...{ hooks, receiver, secret, path: `${PATH}/${id}` },
      pay: (headers = {}) =>
        hooks.post("/v1/payments", purchase(newNumber(), 100, "bells"), headers),
      /** Waits until its newest callback has been tried this often. */
      tried: (tries: number) =>
        until(async () => {
          const [newest] = (await hooks.get(`${PATH}/${id}/callbacks`)).items;
          return newest?.tries === tries && newest;
        }),
      remove: () => hooks.call("DELETE", `${PATH}/${id}`),
    };
  };

  it("are signed, sent once for a repeated event, and can be replayed", async () => {
    const { hooks, receiver, secret, path, pay, tried, remove } = await hooked();
    await acme.post("/v1/payments", purchase(newNumber()));
    const { payment } = await pay();
    const { id } = await tried(1);
    const [first] = receiver.got;
    expect(new Webhook(secret).verify(first!.body, first!.headers)).toMatchObject({
      type: "charge.payment",
      data: { payment },
    });
    rest.conform("#/components/schemas/CallbackBody", first!.json);
    const event = upstream
      .events(topics.chargeEvents)
      .find((one) => one.id === first!.json.data.id);
    await system.bus.publish([upstream.encode(topics.chargeEvents, event!)]);
    await system.settle();
    expect((await hooks.get(`${path}/callbacks`)).items).toMatchObject([{ status: "DELIVERED" }]);

    const rotate = async () =>
      (await hooks.post(`${path}/rotate-secret`, undefined, keyed("turn"))).secret;
    const newer = await rotate();
    expect(await rotate()).toBe(newer);
    const replay = () => hooks.post(`/v1/callbacks/${id}/replay`, undefined, keyed("again"));
    expect([await replay(), await replay()]).toEqual([{ replayed: 1 }, { replayed: 0 }]);
    const second = await until(() => receiver.got[1]);
    expect(second.headers["webhook-id"]).toBe(id);
    for (const one of [secret, newer]) new Webhook(one).verify(second.body, second.headers);

    await clock.advance(DAY_MS);
    await hooks.post(`/v1/callbacks/${id}/replay`);
    const third = await until(() => receiver.got[2]);
    new Webhook(newer).verify(third.body, third.headers);
    expect(() => new Webhook(secret).verify(third.body, third.headers)).toThrow();
    await remove();
  });

  it("reach one endpoint while another hangs", async () => {
    const dead = await hooked();
    dead.receiver.answer = () => undefined;
    const live = await hooked();
    await Promise.all(Array.from({ length: 45 }, () => live.pay()));
    await until(() => live.receiver.got.length === 45 && dead.receiver.got.length > 0);
    expect(dead.receiver.got.length).toBeLessThan(45);
    await Promise.all([dead.remove(), live.remove()]);
  });

  it("follow no redirect, back off until they fail, and then wait for a replay", async () => {
    const { hooks, receiver, path, pay, tried, remove } = await hooked();
    const elsewhere = await startReceiver();
    receiver.answer = (response) => response.writeHead(307, { location: elsewhere.url }).end();
    await pay();
    const waits: number[] = [];
    for (let tries = 1; tries < 10; tries++) {
      const { nextTryAt, lastTry } = await tried(tries);
      waits.push(Date.parse(nextTryAt) - Date.parse(lastTry.at));
      await clock.advance(Math.max(0, Date.parse(nextTryAt) - clock.now()));
    }
    expect(waits.slice(0, 8)).toEqual(waits.slice(0, 8).sort((a, b) => a - b));
    expect(await tried(10)).toMatchObject({ status: "FAILED", lastTry: { httpStatus: 307 } });
    expect(elsewhere.connections).toBe(0);

    await hooks.call("PATCH", path, { url: elsewhere.url });
    await hooks.post(`${path}/replay`, { since: "2040-01-01T00:00:00Z", status: "FAILED" });
    expect(await tried(1)).toMatchObject({ status: "DELIVERED" });
    expect(elsewhere.got).toHaveLength(1);
    await remove();
  });

  it("go on after a restart, but not to a network that has been closed", async () => {
    const open = await hooked();
    open.receiver.answer = (response) => response.writeHead(500).end();
    await open.pay();
    const { id } = await open.tried(1);
    await system.host!.stop();
    open.receiver.answer = (response) => response.end();
    await clock.advance(DAY_MS);
    await system.restart({ services: ["merchant-api"] });
    await until(async () => (await open.hooks.get(`/v1/callbacks/${id}`)).status === "DELIVERED");

    system.settings.AIRTOLL_CALLBACK_NETWORKS = "";
    await system.restart();
    const { connections } = open.receiver;
    await open.hooks.post(`/v1/callbacks/${id}/replay`);
    expect((await open.tried(1)).lastTry.error).toMatch(/not a public address/);
    expect(fieldsOf(await open.hooks.call("POST", PATH, { url: open.receiver.url }))).toEqual([
      400,
      "url",
    ]);
    expect(open.receiver.connections).toBe(connections);
  });
});

it("gives 202 when a wait runs out, and dates a retry by its first try", async () => {
  const body = purchase(newNumber());
  const send = () =>
    acme.call("POST", "/v1/payments", body, { ...keyed("late"), prefer: "wait=1" });
  const first = await send();
  expect([first.status, first.headers.get("preference-applied")]).toEqual([202, "wait=1"]);
  const times: number[] = [];
  const reader = await system.bus.follow([topics.chargeCommands], "end", (records) => {
    times.push(...records.flatMap((record) => (record.ok ? record.message.time : [])));
  });
  await send();
  expect(await until(() => times[0])).toBe(Date.parse(first.body.createdAt));
  await reader.stop();
});

it("gives a checkout link at the portal's address", async () => {
  const { id } = await acme.post("/v1/checkout-sessions", {
    product: "club",
    successUrl: "https://acme.example/",
  });
  expect(await acme.get(`/v1/checkout-sessions/${id}`)).toMatchObject({
    status: "OPEN",
    url: `https://pay.acme.example/checkout/${id}`,
  });
});

it("has had a success from every route", () => {
  expect(
    rest.operations.filter(({ name }) => !rest.worked.has(name)).map(({ name }) => name),
  ).toEqual([]);
});
