import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse as parseCsv } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { parse as parseYaml } from "yaml";
import {
  inboundMessages,
  messages,
  optIns,
  payments,
  subscribers,
} from "../packages/collections/index.ts";
import { collections } from "../packages/cli/services.ts";
import { topics } from "../packages/contracts/index.ts";
import { DAY_MS, HOUR_MS } from "../packages/domain/index.ts";
import { deadLetters, readSettings, replaceWithJournal } from "../packages/runtime/index.ts";
import { CLI } from "./support/children.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { CORE, startSystem, until } from "./support/system.ts";
import * as operations from "../packages/operations/index.ts";

const catalogue =
  (renewedBy: string) =>
  ({ net, books, mover, slow }: Record<string, Parameters<typeof dizleeProvider>[0]>) => {
    const product = (provider: string, own = {}) => ({
      ...{ name: "Quiz", merchant: "acme", provider, purchases: true },
      ...{ optIn: ["merchant", "import"], ...own },
    });
    const weekly = (own = {}) => ({ weekly: { price: "4.99 EUR", every: "P1W", ...own } });
    const callbacks = { urlSecret: "0123456789abcdef" };
    return {
      markets: { gr: GREECE },
      providers: {
        net: dizleeProvider(net!, { callbacks, shortCodes: { 54321: {} } }),
        books: dizleeProvider(books!),
        mover: dizleeProvider(mover!, { callbacks, settings: { renewals: renewedBy } }),
        slow: dizleeProvider(slow!, { maxRenewalsInFlight: 1 }),
        purse: { adapter: "wallet", market: "gr" },
      },
      merchants: { acme: { name: "Acme" } },
      products: {
        quiz: product("net", {
          ...{ shortCode: "54321", keywords: { QUIZ: "weekly" }, plans: weekly() },
          optIn: ["merchant", "import", "sms", "pin"],
        }),
        moving: product("mover", { plans: weekly({ renewedBy }) }),
        crawl: product("slow", { plans: weekly() }),
        shop: product("books"),
        coins: product("purse"),
      },
    };
  };

const system = await startSystem({
  carriers: { net: DIZLEE, books: DIZLEE, mover: DIZLEE, slow: DIZLEE },
  catalogue: catalogue("airtoll"),
  services: [...CORE, "merchant-api"],
  startAt: "2037-01-10T10:00:00Z",
});
const { upstream, store } = system;
const { net, books, mover, slow } = system.carriers;
const connections = { ...system, close: async () => {} };

function airtoll(...words: string[]) {
  return new Promise<{ code: unknown; out: string; err: string }>((resolve) =>
    execFile(process.execPath, [...CLI, ...words], { env: system.env }, (error, out, err) =>
      resolve({ code: error?.code ?? 0, out, err }),
    ),
  );
}

let files = 0;
function saved(...lines: string[]) {
  const path = join(system.folder, `${++files}.csv`);
  writeFileSync(path, lines.join("\n"));
  return path;
}

async function all<Item>(items: AsyncIterable<Item | Item[]>) {
  const found: Item[] = [];
  for await (const item of items) found.push(...([item].flat() as Item[]));
  return found;
}

const records = (csv: string) => parseCsv<Record<string, string>>(csv, { columns: true });
const audit = () => all(operations.audit(connections, { waitMs: 60_000 }));
const importing = async (path: string, options = {}) =>
  (await all(operations.importSubscribers(connections, system.catalogue, path, options))).flat();
const buy = async (subscriber: string, product: string, own = {}) => {
  const charge = { subscriber, product, amount: eur(499), consent: {}, ...own };
  return (await upstream.money({ charge })).payment!;
};
const enrol = (subscriber: string, product = "quiz") =>
  upstream.consent({ subscribe: { subscriber, product, method: "MERCHANT", evidence: {} } });
async function openWallet(subscriber: string) {
  const ask = (body: Record<string, unknown>) =>
    upstream.ask(topics.walletCommands, topics.walletEvents, body);
  await ask({ open: { provider: "purse", subscriber, extra: { phone: subscriber } } });
  const credit = { provider: "purse", subscriber, amount: eur(1000) };
  expect((await ask({ credit })).rejection).toBeUndefined();
}
const scrape = async () => (await fetch(`${system.host!.healthUrl}/metrics`)).text();

describe("import and export", () => {
  const [early, late, gone, twice, moved] = Array.from({ length: 5 }, newNumber) as string[];
  const base = saved(
    "Subscribers;January",
    "MSISDN;Product;Opt-in date;Next charge;Price",
    `${early};quiz;15.12.2036;11.01.2037;3,50`,
    `${late!.slice(3)};QUIZ;15.12.2036;20.01.2037 09:00;`,
    `${gone};quiz;15.12.2036;11.01.2037;`,
    `${twice};quiz;15.12.2036;11.01.2037;`,
    `${twice};quiz;15.12.2036;18.01.2037;`,
    "3,07E+11;quiz;15.12.2036;11.01.2037;",
    `${moved};moving;15.12.2036;11.01.2037;`,
    `${moved!.slice(1)};moving;15.12.2036;11.01.2037;`,
  );
  const results = (taken: string) =>
    [taken, taken, "opted_out", "invalid", "invalid", "invalid", taken, "repeated"] as const;

  it("reports each row, and changes nothing in a dry run or a repeat", async () => {
    await upstream.consent({ unsubscribe: { subscriber: gone, product: "quiz" } });
    const dry = await importing(base, { dryRun: true });
    expect(dry.map(({ result }) => result)).toEqual(results("would_import"));
    expect(await store.of(subscribers).countDocuments()).toBe(1);

    const { code, out } = await airtoll("import", "subscribers", base, "--report", "-");
    const report = records(out);
    expect([code, report.map(({ result }) => result)]).toEqual([1, results("imported")]);
    expect(report[0]).toMatchObject({ row: "3", next_charge: "2037-01-11T21:59:59.000Z" });
    expect(report[5]?.detail).toContain("scientific notation");

    const before = await store.of(subscribers).find().toArray();
    expect((await importing(base)).map(({ result }) => result)).toEqual(results("unchanged"));
    expect(await store.of(subscribers).find().toArray()).toEqual(before);
  });

  it("hands a base to the carrier, and charges the rest no earlier than the file says", async () => {
    await system.restart({ catalogue: catalogue("carrier") });
    const { out } = await airtoll("export", "subscribers", "--product", "moving");
    expect(records(out)).toMatchObject([
      {
        ...{ number: moved!.slice(1), price: "4.99", every: "P1W", renewed_by: "carrier" },
        ...{ opt_in_date: "2036-12-14T22:00:00.000Z", next_charge: "2037-01-11T21:59:59.000Z" },
      },
    ]);
    const [again] = await importing(saved(out), { dryRun: true });
    expect(again).toMatchObject({ result: "already_subscribed", number: moved });

    await system.advance(Date.parse("2037-01-11T21:00:00Z") - system.clock.now());
    expect(net.books.charges).toEqual([]);
    await system.advance(HOUR_MS);
    expect(net.books.charges).toMatchObject([{ number: early!.slice(1), minorUnits: 350 }]);
    expect(mover.books.calls).toEqual([]);
  });

  it("exports a period whose payment is unknown as paid, and nobody who is paused", async () => {
    const [doubtful, paused] = [newNumber(), newNumber()];
    net.faults.add({ kind: "drop-reply", operation: "charge", number: doubtful, times: 1 });
    const header = "number,product,opt_in_date,next_charge";
    await importing(
      saved(
        header,
        `${doubtful},quiz,2036-12-01,2037-01-11T12:00Z`,
        `${paused},quiz,2036-12-01,2037-06-01`,
      ),
    );
    await upstream.consent({ pause: { subscriber: paused, product: "quiz" } });
    await upstream.payment(doubtful, { status: "UNKNOWN" });
    const exported = async (filter = {}) =>
      (await all(operations.exportSubscribers(store, system.catalogue, filter))).join("");
    const rowOf = (csv: string, number: string) =>
      records(csv).find((row) => row.number === number.slice(1));
    expect(rowOf(await exported(), doubtful)?.next_charge).toBe("2037-01-18T12:00:00.000Z");
    expect(rowOf(await exported(), paused)).toBeUndefined();
    const reread = await importing(saved(await exported({ all: true })), { dryRun: true });
    expect(reread.find(({ number }) => number === paused)?.detail).toContain("PAUSED");

    await upstream.consent({ terminate: { subscriber: paused, product: "quiz" } });
    const edited = saved(header, `${paused},quiz,2036-12-01,2037-01-05`);
    expect(await importing(edited)).toMatchObject([{ result: "ended_here" }]);
  });
});

describe("reconcile", () => {
  const reconciling = async (path: string, options = {}) => {
    const provider = system.catalogue.providers.get("books")!;
    return (await all(operations.reconcile(connections, provider, path, options))).flat();
  };

  it("settles what the statement shows, and what it lacks only within a stated period", async () => {
    const [fine, charged, lost] = [newNumber(), newNumber(), newNumber()];
    books.faults.add({ kind: "drop-reply", number: charged, times: 1 });
    books.faults.add({ kind: "unlisted", when: "before", number: lost, times: 1 });
    const [paid] = await Promise.all(
      [fine, charged, lost].map((number) => buy(number, "shop", { description: "=1+1" })),
    );
    await upstream.money({ refund: { paymentId: paid!.paymentId } });
    const statement = saved(books.books.statement());
    const outcomes = async (options = {}) =>
      (await reconciling(statement, options)).map(({ result }) => result).sort();
    expect(await outcomes()).toEqual(["matched", "matched", "still_in_doubt", "would_settle"]);
    expect(await scrape()).toContain('airtoll_unknown_payments{provider="books"} 2');
    expect(await outcomes({ apply: true })).toEqual([
      "matched",
      "matched",
      "settled",
      "still_in_doubt",
    ]);
    await upstream.payment(charged, { status: "SUCCEEDED" });

    await system.advance(4 * DAY_MS);
    const period = ["--from", "2037-01-01", "--to", "2037-01-15", "--apply"];
    const run = await airtoll("reconcile", "--provider", "books", statement, ...period);
    expect([run.code, run.out]).toEqual([0, expect.stringContaining("matched: 3\nsettled: 1")]);
    await upstream.payment(lost, { status: "DECLINED" });
  });

  it("agrees with our own export, and finds each kind of difference", async () => {
    const filter = { provider: "books" };
    const csv = (await all(operations.exportPayments(store, system.catalogue, filter))).join("");
    expect(records(csv)[0]).toMatchObject({ description: "'=1+1", amount: "4.99" });
    expect((await reconciling(saved(csv))).map(({ result }) => result)).toEqual(
      Array(3).fill("matched"),
    );

    const { paymentId, providerReference } = await buy(newNumber(), "shop");
    const other = await buy(newNumber(), "shop");
    const found = await reconciling(
      saved(
        "Reference;Amount",
        `${providerReference};4,99`,
        `X${paymentId};4,99`,
        `${other.paymentId};5`,
        "77;1",
      ),
    );
    expect(found.map(({ result }) => result)).toEqual([
      ...["matched", "repeated", "other_amount", "missing_here", "missing_there", "missing_there"],
    ]);
  });
});

describe("audit", () => {
  it("reports nothing that is in flight, and says when it cannot tell", async () => {
    const charge = (subscriber: string) => ({
      subscriber,
      product: "shop",
      amount: eur(1),
      consent: {},
    });
    const numbers = Array.from({ length: 20 }, newNumber);
    await system.restart({ services: ["limits-enforcer"] });
    for (const number of numbers)
      await upstream.send(topics.chargeCommands, { charge: charge(number) });
    const held = { "holds.minorUnits": 1 };
    await until(async () => (await store.db.collection("spending").countDocuments(held)) === 20);
    await expect(all(operations.audit(connections, { waitMs: 0 }))).rejects.toThrow("not complete");
    const auditing = audit();
    await system.restart({ services: [...CORE, "merchant-api"] });
    expect(await auditing).toEqual([]);
  });

  it("finds each kind of damage, and exits with 1", async () => {
    const open = { status: "UNKNOWN", "order.amount.minorUnits": 499 };
    const hold = (paymentId: string, minorUnits = 499) => ({
      $push: { holds: { paymentId, minorUnits, currency: "EUR" } },
    });
    const subscription = (fields: object) => ({
      $set: Object.fromEntries(Object.entries(fields).map(([k, v]) => [`subscriptions.0.${k}`, v])),
    });
    type Damage = (paymentId: string) => [collection: string, update: object][];
    const damages: [check: string, product: string, Damage][] = [
      ["hold_without_payment", "shop", () => [["spending", hold("pay_none")]]],
      ["hold_not_released", "shop", (id) => [["spending", hold(id)]]],
      [
        "hold_of_other_amount",
        "shop",
        (id) => [
          ["spending", hold(id, 1)],
          ["payments", { $set: open }],
        ],
      ],
      ["payment_without_hold", "shop", () => [["payments", { $set: open }]]],
      ["spend_miscounted", "shop", () => [["spending", { $set: { accounts: [] } }]]],
      ["spend_miscounted", "shop", () => [["payments", { $set: { gross: 1 } }]]],
      ["refunds_miscounted", "shop", () => [["payments", { $set: { refunded: 1 } }]]],
      [
        "refunds_exceed_payment",
        "refunded",
        () => [["payments", { $set: { "amount.minorUnits": 1 } }]],
      ],
      [
        "refund_without_payment",
        "refunded",
        () => [["payments", { $set: { status: "DECLINED" } }]],
      ],
      ["period_overpaid", "quiz", () => [["payments", { $set: { "order.periodPrice": 498 } }]]],
      [
        "renewal_stalled",
        "quiz",
        (paymentId) => [["subscribers", subscription({ attempt: { paymentId } })]],
      ],
      [
        "renewal_stalled",
        "quiz",
        () => [["subscribers", subscription({ attempt: { paymentId: "pay_none" } })]],
      ],
      [
        "renewal_not_planned",
        "quiz",
        () => [["subscribers", { $unset: { "subscriptions.0.nextChargeAt": 1 } }]],
      ],
      [
        "wallet_differs_from_journal",
        "coins",
        () => [["wallets", { $inc: { "balances.0.buckets.0.value": 1 } }]],
      ],
      ["debit_without_payment", "coins", () => [["payments", { $set: { status: "DECLINED" } }]]],
      ["payment_without_debit", "coins", () => [["wallet_receipts", { $unset: { spent: 1 } }]]],
    ];
    const victims = await Promise.all(
      damages.map(async ([check, product, damage]) => {
        const number = newNumber();
        if (product === "coins") await openWallet(number);
        await (product === "quiz"
          ? enrol(number)
          : buy(number, product === "coins" ? product : "shop"));
        const { paymentId, subscriberId, subscriptionId } = await upstream.payment(number, {
          status: "SUCCEEDED",
        });
        const refund =
          product === "refunded" && (await upstream.money({ refund: { paymentId } })).refund;
        const wallet = await store.db.collection("wallets").findOne({ subscriberId });
        const ids = [
          paymentId,
          subscriberId,
          subscriptionId,
          wallet?._id,
          refund && refund.refundId,
        ];
        return { check, ids: [...ids, "pay_none"], edits: damage(paymentId) };
      }),
    );
    await system.settle();
    expect(await audit()).toEqual([]);

    const undo = [];
    for (const { ids, edits } of victims) {
      for (const [name, update] of edits) {
        const docs = store.db.collection<{ _id: string }>(name);
        const own = ids.slice(0, 4).filter(Boolean) as string[];
        const before = (await docs.findOneAndUpdate({ _id: { $in: own } }, update))!;
        undo.push(() => docs.replaceOne({ _id: before._id }, before));
      }
    }
    const { code, out } = await airtoll("audit", "--json");
    await Promise.all(undo.map((step) => step()));
    const found = out
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const missed = victims.filter(
      ({ check, ids }) => !found.some((one) => one.check === check && ids.includes(one.subject)),
    );
    expect([code, missed]).toEqual([1, []]);
    // Records that were changed behind the services' backs no longer add up to the totals.
    expect(found.map(({ check }) => check)).toContain("totals_differ");
    const manual = readFileSync("docs/operating.md", "utf8");
    expect(damages.filter(([check]) => !manual.includes(`\`${check}\``))).toEqual([]);
  });
});

describe("dead letters", () => {
  it("are listed, shown without their PIN, replayed once and discarded", async () => {
    const subscriber = newNumber();
    const command = upstream.command({ confirm: { subscriber, product: "quiz", code: "987654" } });
    const { value, topic } = upstream.encode(topics.subscriptionCommands, command);
    const letter = { service: "subscription-manager", reason: "not_applicable", detail: "A fault" };
    await store.of(deadLetters).insertOne({ _id: "dead_1", at: 1, topic, value, ...letter });
    await system.bus.publish([{ topic, key: "k", value: Buffer.from("not Avro\x07") }]);
    await until(async () => (await operations.countDeadLetters(system)) === 2);
    expect(await scrape()).toContain("airtoll_dead_letters_open 2");

    const [broken, mended] = await operations.listDeadLetters(system, { limit: 10 });
    expect((await operations.showDeadLetter(system, broken!._id))?.preview).toBe("not Avro\\x07");
    expect((await operations.showDeadLetter(system, mended!._id))?.message).toMatchObject({
      confirm: { subscriber, code: "(hidden)" },
    });
    const replay = await airtoll("dead-letters", "replay", "--all", "--reason", "not_applicable");
    expect(replay).toMatchObject({ code: 0, out: "Replayed: 1\n" });
    await until(() =>
      upstream.events(topics.subscriptionEvents).some((e) => e.commandId === command.id),
    );
    expect(await operations.replayDeadLetter(system, "dead_1")).toBe("already_replayed");
    await operations.discardDeadLetter(system, broken!._id);
    expect(await operations.listDeadLetters(system, { limit: 10 })).toEqual([]);
  });
});

describe("erase", () => {
  async function collectionsWith(text: string) {
    const names = [];
    for (const docs of await store.db.collections()) {
      const dump = JSON.stringify(await docs.find().toArray(), (_name, value) =>
        value?.type === "Buffer" ? Buffer.from(value.data).toString() : value,
      );
      if (dump.includes(text)) names.push(docs.collectionName);
    }
    return names.sort();
  }

  it("leaves no trace of the person, and keeps the books and the opt-out", async () => {
    const [number, other] = [newNumber(), newNumber()];
    const secret = "Larissa";
    const evidence = { text: secret, clickId: secret };
    await upstream.consent({
      subscribe: { subscriber: number, product: "quiz", method: "PIN", evidence },
    });
    await net.text({ from: number, to: "54321", text: `QUIZ ${secret}` });
    await Promise.all([openWallet(number), enrol(other)]);
    const paid = await buy(number, "shop", { description: secret, consent: evidence });
    const send = { subscriber: number, product: "quiz", text: secret };
    await upstream.subscription(number, { status: "ACTIVE" });
    await upstream.sms({ id: `text-${number}`, send });
    const value = Buffer.from(`STOP from ${number.slice(3)} who ${secret}`);
    await system.bus.publish([{ topic: topics.smsCommands.name, key: number, value }]);
    await system.settle();
    const kept = await collectionsWith(other);
    expect(await collectionsWith(number.slice(3))).toEqual(
      expect.arrayContaining([
        "dead_letters",
        "inbound_messages",
        "messages",
        "opt_ins",
        "wallets",
      ]),
    );

    expect(await airtoll("erase", number.slice(3))).toMatchObject({ code: 0, err: "" });
    await system.settle();
    expect([await collectionsWith(number.slice(3)), await collectionsWith(secret)]).toEqual([
      [],
      [],
    ]);
    expect(await collectionsWith(other)).toEqual(kept);
    expect(net.books.inbox(number).at(-1)?.text).toContain("You have left");
    expect(await audit()).toEqual([]);
    const refund = await upstream.money({ refund: { paymentId: paid.paymentId } });
    expect(refund.rejection?.failure.reason).toBe("not_refundable");
    const base = saved(
      "number,product,opt_in_date,next_charge",
      `${number},quiz,2037-01-15,2037-02-01`,
    );
    expect(await importing(base)).toMatchObject([{ result: "opted_out" }]);
  });

  it("waits for a provider that has not heard of the opt-out, unless forced", async () => {
    const number = newNumber();
    await enrol(number);
    await system.settle();
    net.faults.add({ kind: "throttle", number });
    const erase = (force: boolean) =>
      operations.erase(connections, system.catalogue, number, { collections, waitMs: 1, force });
    expect(await erase(false)).toMatchObject({
      waitsFor: expect.arrayContaining(["a provider to be told of the opt-out"]),
    });
    expect(await erase(true)).toMatchObject({ erased: true, changed: { errands: 1 } });
    net.faults.clear();
    await system.settle();
    expect(await collectionsWith(number.slice(3))).toEqual([]);
  });
});

describe("alerts", () => {
  it("use only metrics that the services have, and each has its place in the runbook", async () => {
    const { groups } = parseYaml(readFileSync("ops/alerts.yml", "utf8"));
    const rules: { alert: string; expr: string }[] = groups.flatMap(
      (group: { rules: [] }) => group.rules,
    );
    const metrics = await scrape();
    // The hosted pages do not run here, and their own test looks for their metric.
    const named = rules.flatMap(({ expr }) => expr.match(/airtoll_(?!portal_)\w+/g) ?? []);
    expect(named.length).toBeGreaterThan(10);
    expect(
      named.filter((name) => !metrics.includes(`# TYPE ${name.replace(/_bucket$/, "")} `)),
    ).toEqual([]);
    const sections = readFileSync("docs/runbook.md", "utf8").match(/(?<=^## ).+/gm);
    expect(sections!.sort()).toEqual(rules.map(({ alert }) => alert).sort());
    const age = /airtoll_unknown_payment_age_seconds\{provider="net"\} (\d+)/.exec(metrics)?.[1];
    expect(Math.floor(Number(age) / 86_400)).toBe(4);
  });

  it("count renewals that are long overdue", async () => {
    slow.faults.add({ kind: "stall", operation: "charge" });
    const rows = [newNumber(), newNumber()].map(
      (number) => `${number},crawl,2036-12-01,2037-01-12`,
    );
    await importing(saved("number,product,opt_in_date,next_charge", ...rows));
    await until(() => slow.books.calls.length > 0);
    const metrics = await scrape();
    slow.faults.clear();
    expect(metrics).toContain('airtoll_renewals_overdue{provider="slow"} 1');
    expect(metrics).toContain('airtoll_renewals_overdue{provider="net"} 0');
  });

  it("count subscriptions that a fault or a missing provider has stopped", async () => {
    const people = store.db.collection<{ _id: string }>(subscribers.name);
    const subscriptions = [
      { status: "ACTIVE", provider: "net", fault: { reason: "invalid_text", since: 0 } },
      { status: "ACTIVE", provider: "renamed" },
    ];
    const doc = {
      _id: "usr_stopped",
      subscriptions,
      tags: ["fault"],
      timers: [{ lane: "renamed", dueAt: 0 }],
    };
    await people.insertOne(doc);
    const metrics = await scrape();
    await people.deleteOne({ _id: doc._id });
    expect(metrics).toContain('airtoll_renewals_faulted{provider="net",reason="invalid_text"} 1');
    expect(metrics).toContain(
      'airtoll_renewals_faulted{provider="renamed",reason="unknown_provider"} 1',
    );
  });
});

describe("retry", () => {
  it("charges those whom a fault left in grace, once", async () => {
    const number = newNumber();
    await enrol(number);
    const theirs = { aliases: number };
    const held = async () => (await store.of(subscribers).findOne(theirs))!.subscriptions[0]!;
    await until(async () => (await held()).status === "ACTIVE");
    await system.settle();
    const { paidUntil = 0 } = await held();
    // As the release left them: unpaid, with no try planned.
    const left = {
      ...(await held()),
      ...{ status: "GRACE", failures: 1, nextChargeAt: undefined, graceEndsAt: paidUntil },
      failure: { reason: "invalid_amount", retryable: false },
      paidUntil: paidUntil - 14 * DAY_MS,
      schedule: { anchorAt: paidUntil - 7 * DAY_MS - HOUR_MS },
    };
    const before = (await store.of(subscribers).findOne(theirs))!;
    const after = {
      ...before,
      subscriptions: [JSON.parse(JSON.stringify(left))],
      timers: undefined,
    };
    expect(await replaceWithJournal(store, subscribers, [{ before, after }])).toBe(1);
    const retry = async (...words: string[]) => {
      const { out, err } = await airtoll("retry", "--reason", "invalid_amount", ...words);
      return out + err;
    };
    expect(await retry("--dry-run")).toBe(
      "quiz at net, invalid_amount: 1\nWould be tried again: 1.\n",
    );
    expect((await held()).nextChargeAt).toBeUndefined();
    expect(await retry("--product", "quiz")).toContain("To be tried again now: 1.");
    await until(async () => (await held()).status === "ACTIVE");
    expect(await retry()).toBe("To be tried again now: 0.\n");
    expect((await held()).attempts).toBe(2);
  });
});

describe("prune", () => {
  it("removes only what is old and finished, and a pruned payment is still known", async () => {
    const kinds = ["MESSAGES", "INBOUND", "OPT_INS", "DEAD_LETTERS", "PAYMENT_DETAILS"];
    const days = Object.fromEntries(kinds.map((kind) => [`AIRTOLL_KEEP_${kind}_DAYS`, "7"]));
    const pruned = async (env: object, dryRun = false) => {
      const settings = readSettings({ ...system.env, ...env });
      return (await all(operations.prune(connections, settings, { dryRun }))).map(
        ({ count }) => count,
      );
    };
    const number = newNumber();
    const { paymentId } = await buy(number, "shop");
    const { order } = (await store.of(payments).findOne({ _id: paymentId }))!;
    expect(await pruned(days)).toEqual([0, 0, 0, 0, 0]);
    await system.advance(10 * DAY_MS);
    const fresh = await buy(newNumber(), "shop");
    const count = await store.of(payments).countDocuments();

    expect(await pruned({})).toEqual([0, 0, 0, 0, 0]);
    const foreseen = await pruned(days, true);
    expect(Math.min(...foreseen)).toBeGreaterThan(0);
    expect([await pruned(days), await pruned(days)]).toEqual([foreseen, [0, 0, 0, 0, 0]]);
    const old = { createdAt: { $lt: system.clock.now() - 7 * DAY_MS } };
    const named = { "order.subscriber": { $ne: "" } };
    expect(await store.of(messages).countDocuments({ ...old, ...named })).toBe(0);
    expect([await store.of(inboundMessages).findOne(), await store.of(optIns).findOne()]).toEqual([
      null,
      null,
    ]);
    expect(await store.of(payments).distinct("status", { ...old, ...named })).toEqual(["UNKNOWN"]);
    expect(await store.of(payments).countDocuments({ _id: fresh.paymentId, ...named })).toBe(1);
    expect(await operations.countDeadLetters(system)).toBe(1);

    const again = { order: { ...order, expiresAt: system.clock.now() + DAY_MS } };
    const verdict = {
      id: paymentId,
      time: system.clock.now(),
      kind: "PAYMENT",
      payment: again,
    } as const;
    await system.bus.publish([system.bus.encode(topics.chargeVerdicts, paymentId, verdict)]);
    await system.settle();
    expect([
      books.books.chargesOf(number).length,
      await store.of(payments).countDocuments(),
    ]).toEqual([1, count]);
    // The days that have passed leave an imported subscription without its carrier's fee.
    expect((await audit()).filter(({ check }) => check !== "carrier_silent")).toEqual([]);
  });
});
