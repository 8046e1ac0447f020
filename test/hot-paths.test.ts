import { BSON, type Document } from "mongodb";
import { expect, it } from "vitest";
import { ratios, spending, subscribers } from "../packages/collections/index.ts";
import { topics } from "../packages/contracts/index.ts";
import { DAY_MS } from "../packages/domain/index.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { startSystem, until } from "./support/system.ts";

const system = await startSystem({
  carriers: { net: DIZLEE, smsc: { adapter: "smpp" } },
  catalogue: ({ net, smsc }) => {
    const settings = {
      host: "127.0.0.1",
      port: Number(new URL(smsc.url).port),
      systemId: "airtoll",
      password: "smpp-pwd",
    };
    const product = {
      merchant: "acme",
      provider: "net",
      optIn: ["sms", "pin"],
      keywords: ["JOIN"],
      purchases: true,
    };
    return {
      markets: { gr: { ...GREECE, caps: [{ amount: "500 EUR", per: "month" }] } },
      providers: {
        net: dizleeProvider(net, { ratePerSecond: 500, shortCodes: { 54321: { ratio: "1:300" } } }),
        smsc: { adapter: "smpp", market: "gr", settings },
      },
      merchants: { acme: {} },
      products: {
        quiz: {
          ...product,
          shortCode: "54321",
          plans: { weekly: { price: "1 EUR", every: "weekly" } },
        },
        news: { ...product, smsProvider: "smsc", shortCode: "54400" },
      },
    };
  },
});
const { upstream, store, bus } = system;
const { net, smsc } = system.carriers;
const { db } = store;

/** What MongoDB was asked while `act` ran. */
async function profile(act: () => Promise<unknown>) {
  await db.dropCollection("system.profile").catch(() => undefined);
  await db.createCollection("system.profile", { capped: true, size: 64 * 1024 * 1024 });
  await db.command({ profile: 2 });
  await act();
  await db.command({ profile: 0 });
  return db.collection("system.profile").find().toArray();
}

function explainable({ op, ns, command }: Document): Document | undefined {
  const collection = ns.split(".")[1];
  if (op === "update" || op === "remove")
    return command.q && { find: collection, filter: command.q };
  const { filter, sort, hint, pipeline, query } = command;
  if (command.find) return { find: collection, filter, sort, hint };
  if (command.findAndModify) return { find: collection, filter: query };
  return command.aggregate && { aggregate: collection, pipeline, hint, cursor: {} };
}

async function join(number: string) {
  await net.text({ from: number, to: "54321", text: "JOIN" });
  await upstream.subscription(number, { status: "ACTIVE" });
}

it("answers probes", async () => {
  const status = async (path: string) => (await fetch(system.host!.healthUrl + path)).status;
  expect(await Promise.all(["/healthz", "/readyz", "/metrics", "/other"].map(status))).toEqual([
    200, 200, 200, 404,
  ]);
});

it("uses an index for every query of a sign-up, a renewal, a purchase, a text and a STOP", async () => {
  const subscriber = newNumber();
  const entries = await profile(async () => {
    await join(subscriber);
    await upstream.money({ id: "one", charge: { subscriber, product: "quiz", amount: eur(100) } });
    await upstream.money({ refund: { chargeCommandId: "one" } });
    await upstream.consent({
      subscribe: { subscriber: newNumber(), product: "quiz", method: "PIN" },
    });
    await smsc.text({ from: subscriber, to: "54400", text: "JOIN" });
    await upstream.message(subscriber, { product: "news", status: "DELIVERED" });
    await system.clock.advance(7 * DAY_MS + 1000);
    await until(() => upstream.payments(subscriber).some(({ purpose }) => purpose === "RENEWAL"));
    await net.text({ from: subscriber, to: "54321", text: "STOP" });
    await upstream.message(subscriber, { purpose: "GOODBYE", status: "SENT" });
    await until(() => net.books.callCount("notify") === 3);
  });

  const shapeOf = (command: Document) =>
    JSON.stringify(command, (key, value) =>
      typeof value === "object" || key === "find" ? value : 0,
    );
  const shapes = new Map(
    entries
      .flatMap((entry) => explainable(entry) ?? [])
      .map((command) => [shapeOf(command), command]),
  );
  const scans = [];
  for (const command of shapes.values()) {
    const plan = JSON.stringify(
      await db.command({ explain: command, verbosity: "queryPlanner" }, { ignoreUndefined: true }),
    );
    if (plan.includes("COLLSCAN")) scans.push(command);
  }
  expect(scans).toEqual([]);
  const queried = new Set([...shapes.values()].map((command) => command.find));
  expect([...queried]).toEqual(
    expect.arrayContaining([
      "subscribers",
      "spending",
      "payments",
      "messages",
      "errands",
      "opt_ins",
      "ratios",
      "rates",
      "outbox",
    ]),
  );
  expect(
    JSON.stringify(await db.command({ explain: { find: "payments", filter: { gross: 1 } } })),
  ).toContain("COLLSCAN");
});

it("writes a short code's counter and a provider's rate once for a batch, not once for a text", async () => {
  const subscriber = newNumber();
  await join(subscriber);
  await system.settle();
  const versionOf = async () => (await store.of(ratios).findOne())!.version!;
  const before = await versionOf();
  const texts = Array.from({ length: 200 }, () =>
    upstream.command({ send: { subscriber, product: "quiz", text: "Hello" } }),
  );
  const entries = await profile(async () => {
    await bus.publish(texts.map((command) => upstream.encode(topics.smsCommands, command)));
    await until(() => net.books.inbox(subscriber).length === 201);
  });
  expect((await versionOf()) - before).toBe(1);
  const claims = entries.filter(({ command }) => command.find === "messages" && command.limit > 1);
  expect(
    entries.filter(({ command }) => command.findAndModify === "rates").length,
  ).toBeLessThanOrEqual(claims.length);
});

it("keeps a subscriber's documents the same size, week after week", async () => {
  const number = newNumber();
  await join(number);
  const sizes = async () => {
    const _id = system.idOf(number);
    const docs = await Promise.all([
      store.of(subscribers).findOne({ _id }),
      store.of(spending).findOne({ _id }),
    ]);
    return docs.map((doc) => BSON.calculateObjectSize(doc!));
  };
  const weeks = [];
  for (let week = 0; week < 8; week++) {
    await system.advance(7 * DAY_MS + 1000);
    weeks.push(await sizes());
  }
  expect(net.books.chargesOf(number)).toHaveLength(9);
  expect(weeks.at(-1)).toEqual(weeks[4]);
});

it("adds one insert to a batch that changes a total, and nothing to any other", async () => {
  const subscriber = newNumber();
  await join(subscriber);
  await system.settle();
  /** For each of the services' transactions, the writes that it made to the totals' collections. */
  const writesIn = async (act: () => Promise<unknown>) => {
    const transactions = new Map<string, string[]>();
    for (const { op, ns, command } of await profile(() => act().then(system.settle))) {
      if (op !== "insert" || command.txnNumber === undefined) continue;
      const id = `${command.lsid.id} ${command.txnNumber}`;
      const name = ns.split(".")[1];
      transactions.set(id, [
        ...(transactions.get(id) ?? []),
        ...(name.startsWith("totals") ? [name] : []),
      ]);
    }
    expect(transactions.size).toBeGreaterThan(1);
    return [...transactions.values()].filter((names) => names.length > 0);
  };
  const buy = () => upstream.money({ charge: { subscriber, product: "quiz", amount: eur(100) } });
  expect(await writesIn(buy)).toEqual([["totals_journal"]]);
  const text = upstream.command({ send: { subscriber, product: "quiz", text: "Hello" } });
  const send = () => bus.publish([upstream.encode(topics.smsCommands, text)]);
  expect(await writesIn(send)).toEqual([]);
});
