// Today's code takes over the database and topics that a release left, in the middle of its work.
// test/upgrade/record.ts says how the fixtures are made. The tests of one release run in order.
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Webhook } from "standardwebhooks";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { stringify } from "yaml";
import { topics } from "../packages/contracts/index.ts";
import { DAY_MS, HOUR_MS, localDate, MINUTE_MS } from "../packages/domain/index.ts";
import { audit, showDeadLetter } from "../packages/operations/index.ts";
import { connect, createLog, readSettings } from "../packages/runtime/index.ts";
import { moneyTotals, type MoneyTotals } from "../packages/totals/index.ts";
import { CLI } from "./support/children.ts";
import { eur } from "./support/dizlee.ts";
import { CORE, openSystem } from "./support/open-system.ts";
import { freePort } from "./support/ports.ts";
import { startReceiver, type Json } from "./support/rest.ts";
import { finish } from "./support/shell.ts";
import { until } from "./support/upstream.ts";
import { readFixture } from "./upgrade/fixture.ts";
import { restore } from "./upgrade/restore.ts";
import { CARRIERS, catalogue, people, purchase, subscribe } from "./upgrade/scenario.ts";
import { PREMIUM_SERVICE_ID, PREMIUM_SUBSCRIBER_ID, WEEKLY_PRICE } from "./upgrade/scenario.ts";
import type { Installation } from "./upgrade/scenario.ts";

const RELEASES = ["release-1"];
const EVER = { from: "2000-01-01", to: "2999-12-31" };

describe.each(RELEASES)("an upgrade from %s", async (release) => {
  const receiver = await startReceiver();
  const ingressPort = String(await freePort());
  const fixture = readFixture(release, {
    ingress: `http://127.0.0.1:${ingressPort}`,
    merchant: new URL(receiver.url).origin,
  });
  const { manifest } = fixture;
  const recorded = (name: string) =>
    fixture.documents.filter(({ collection }) => collection === name).map((one) => one.document);
  let system: Installation;
  let migration: Awaited<ReturnType<typeof finish>>;
  /** As `migrate` left them, before any service ran. */
  let migrated: MoneyTotals;

  beforeAll(async () => {
    const name = `t${randomUUID().slice(0, 8)}`;
    const env = {
      AIRTOLL_TOPIC_PREFIX: `${name}.`,
      AIRTOLL_MONGODB_DATABASE: name,
      AIRTOLL_KAFKA_PARTITIONS: "2",
      AIRTOLL_INGRESS_PORT: ingressPort,
    };
    await restore(fixture, { ...process.env, ...env });
    const file = join(mkdtempSync(join(tmpdir(), "airtoll-upgrade-")), "airtoll.yaml");
    const nowhere = { url: "http://127.0.0.1:1", settings: { clientId: "a", clientSecret: "b" } };
    const unstarted = { main: nowhere, busy: nowhere, slow: nowhere } as never;
    writeFileSync(file, stringify({ publicUrl: nowhere.url, ...catalogue(unstarted) }));
    const place = { env: { ...process.env, ...env } };
    migration = await finish(process.execPath, [...CLI, "migrate", "--config", file], place);
    rmSync(dirname(file), { recursive: true });
    const connections = await connect(readSettings(place.env), createLog("silent", {}));
    migrated = await moneyTotals(connections, EVER).finally(() => connections.close());
    const withBooks = <Id extends keyof typeof CARRIERS>(id: Id) => ({
      ...CARRIERS[id],
      books: fixture.books.find(({ provider }) => provider === id)!.books,
    });
    const carriers = { main: withBooks("main"), busy: withBooks("busy"), slow: withBooks("slow") };
    system = await openSystem({ carriers, catalogue, env, services: [...CORE, "merchant-api"] });
    await system.settle();
  });
  afterAll(() => system?.stop());

  const charges = (number: string) =>
    Object.values(system.carriers).flatMap(({ books }) => books.chargesOf(number));
  const amounts = (number: string) => charges(number).map(({ minorUnits }) => minorUnits);
  const texts = (number: string) =>
    Object.values(system.carriers).flatMap(({ books }) => books.inbox(number).map((m) => m.text));
  const deadLetters = () => system.store.db.collection("dead_letters").find().toArray();
  const advanceTo = (time: number) => system.advance(time - system.clock.now());

  async function rest(path: string, body?: object, idempotencyKey = ""): Promise<Json> {
    const response = await fetch(system.apiUrl + path, {
      method: body ? "POST" : "GET",
      headers: {
        authorization: `Bearer ${manifest.apiKey}`,
        ...(body && { "content-type": "application/json", "idempotency-key": idempotencyKey }),
      },
      body: JSON.stringify(body),
    });
    const reply: Json = await response.json();
    expect(response.ok || reply).toBe(true);
    return reply;
  }

  async function auditDifferences() {
    const connections = await connect(system.settings, createLog("silent", {}));
    const differences = [];
    for await (const one of audit(connections, { waitMs: 30_000 })) differences.push(one);
    await connections.close();
    return differences;
  }

  it("starts from every collection and topic, and from every status", () => {
    const distinct = (values: string[]) => [...new Set(values)].sort();
    expect(distinct(fixture.documents.map((one) => one.collection))).toEqual(
      manifest.collections.toSorted(),
    );
    expect(distinct(fixture.records.map((one) => one.topic))).toEqual(manifest.topics.toSorted());
    expect(distinct(recorded("payments").map(({ status }) => status))).toEqual([
      ...["AWAITING_CODE", "CANCELLED", "DECLINED", "PENDING", "QUEUED", "REFUSED", "RESERVED"],
      ...["SUCCEEDED", "UNKNOWN"],
    ]);
    const subscriptions = recorded("subscribers").flatMap((person) => person.subscriptions ?? []);
    expect(distinct(subscriptions.map(({ status }) => status))).toEqual([
      ...["ACTIVE", "GRACE", "PAUSED", "PENDING", "TERMINATED", "TRIAL", "UNAVAILABLE"],
      "UNSUBSCRIBED",
    ]);
  });

  it("has totals of the release's payments as soon as it is migrated", () => {
    expect(migration).toMatchObject({ code: 0, out: expect.stringContaining("Totals: rebuilt") });
    const moved = (kind: string) =>
      recorded("payments")
        .filter((doc) => doc.kind === kind && doc.status === "SUCCEEDED")
        .reduce((sum, { amount }) => sum + amount.minorUnits, 0);
    const total = (field: "charged" | "refunded") =>
      migrated.rows.reduce((sum, row) => sum + row[field], 0);
    expect(moved("payment")).toBeGreaterThan(0);
    expect([migrated.complete, total("charged"), total("refunded")]).toEqual([
      true,
      moved("payment"),
      moved("refund"),
    ]);
  });

  it("counts the release's subscriptions in the base and in the billing periods", async () => {
    const day = (at: number) => localDate(at, "Europe/Athens");
    const today = day(system.clock.now());
    const report = async (name: string, from = today) =>
      (await rest(`/v1/reports/${name}${name === "base" ? "" : `?from=${from}&to=${today}`}`))
        .items;
    const sum = (rows: Json[], field: string) => rows.reduce((all, row) => all + row[field], 0);
    const live = (await report("base")).filter(({ status }: Json) => !/^(UNSUB|TERM)/.test(status));
    expect(sum(live, "count")).toBeGreaterThan(5);
    expect(sum(await report("active"), "count")).toBe(sum(live, "count"));
    const fees = await system.store.db
      .collection("payments")
      .find({ kind: "payment", status: "SUCCEEDED", "order.subscriptionId": { $exists: true } })
      .toArray();
    // Orders that waited on the topics became payments after `migrate`, and are filled in later.
    const from = day(system.clock.now() - 300 * DAY_MS);
    await until(async () => sum(await report("success", from), "periodsPaid") === fees.length);
    expect(sum(await report("success", from), "periods")).toBeGreaterThanOrEqual(fees.length);
  });

  it("makes no new dead letter, and can read the old one", async () => {
    const [old] = recorded("dead_letters");
    expect((await deadLetters()).map(({ _id }) => _id)).toEqual([old!._id]);
    expect(system.upstream.events(topics.deadLetters).map(({ id }) => id)).toEqual([old!._id]);
    expect((await showDeadLetter(system, old!._id))?.message).toMatchObject({ kind: "RECEIPT" });
  });

  it.each([
    ["charge.commands", "chargeCommanded", [220]],
    ["charge.verdicts", "chargeAllowed", [210]],
    ["subscription.commands", "subscribeCommanded", [WEEKLY_PRICE]],
    ["gate.requests", "joining", [WEEKLY_PRICE]],
    ["renewal.requests", "renewalRequested", [WEEKLY_PRICE, WEEKLY_PRICE]],
    ["renewal.verdicts", "renewalAllowed", [WEEKLY_PRICE, WEEKLY_PRICE]],
    ["charge.events", "renewalPaid", [WEEKLY_PRICE, WEEKLY_PRICE]],
    ["carrier.payments", "pending", [200]],
  ] as const)("completes, once, the payment that waited on %s", (_topic, role, expected) => {
    expect(amounts(people[role])).toEqual(expected);
    expect(system.upstream.payments(people[role]).at(-1)?.status).toBe("SUCCEEDED");
  });

  it("starts the periods that those payments and a waiting top-up paid for", () => {
    const { renewalRequested, renewalAllowed, renewalPaid, toppedUp, joining } = people;
    for (const number of [renewalRequested, renewalAllowed, renewalPaid, toppedUp, joining]) {
      const [subscription] = system.upstream.subscriptions(number);
      expect(subscription, number).toMatchObject({ status: "ACTIVE" });
      expect(subscription!.paidUntil).toBeGreaterThan(manifest.now + 6 * DAY_MS);
    }
  });

  it("credits a wallet on top of its old balance", () => {
    const states = system.upstream.events(topics.walletEvents).map(({ wallet }) => wallet);
    expect(states.filter((state) => state?.subscriber === people.creditCommanded)).toMatchObject([
      { change: "CREDITED", balances: [{ total: 500 + 700 }] },
    ]);
  });

  it("sends each waiting text once, and applies the waiting receipt", () => {
    const questions = texts(people.active).filter((text) => text.startsWith("Question"));
    expect(questions.sort()).toEqual(["Question one", "Question three", "Question two"]);
    const first = system.upstream.messages(people.active).find((m) => m.text === "Question one");
    expect(first?.status).toBe("DELIVERED");
  });

  it("obeys a waiting STOP, and one whose first part the release had stored", () => {
    for (const number of [people.stopping, people.stoppingInParts]) {
      expect(system.upstream.subscriptions(number)).toMatchObject([{ status: "UNSUBSCRIBED" }]);
    }
  });

  it("publishes what was left in the outbox", () => {
    expect(system.upstream.subscriptions(people.leaving)).toMatchObject([
      { status: "UNSUBSCRIBED" },
    ]);
  });

  it("posts the waiting events to the old endpoint, signed with its old secret", async () => {
    const wanted = ["limit.refused", "sms.inbound", "subscription.opt_in", "wallet.wallet"];
    for (const type of wanted) {
      const { body, headers } = await until(
        () => receiver.got.find(({ json }) => json.type === type),
        `a callback of type ${type}`,
      );
      expect(new Webhook(manifest.callbackSecret).verify(body, headers)).toMatchObject({ type });
    }
  });

  it("answers old command ids again without charging again", async () => {
    const { upstream } = system;
    const { succeeded, unknown, active } = people;
    const repeat = (id: string, number: string, minorUnits = 200) =>
      upstream.money({ id, charge: purchase(number, minorUnits) });
    expect((await repeat("succeeded", succeeded)).payment?.status).toBe("SUCCEEDED");
    expect((await repeat("unknown", unknown)).payment?.status).toBe("UNKNOWN");
    const changed = await repeat("succeeded", succeeded, 201);
    expect(changed.rejection?.failure.reason).toBe("id_conflict");
    const joined = await upstream.consent({ id: `join${active}`, ...subscribe(active) });
    expect(joined.subscription?.status).toBe("ACTIVE");
    await rest("/v1/payments", purchase(succeeded, 120), "by-rest");
    await system.settle();
    expect([succeeded, unknown, active].map(amounts)).toEqual([[120, 200], [200], [WEEKLY_PRICE]]);
  });

  it("completes an open opt-in and open reservations", async () => {
    const { upstream, carriers } = system;
    const { enteringPin, awaitingCode, reserved } = people;
    const pin = /\d{4,}/.exec(texts(enteringPin)[0]!)![0];
    await upstream.consent({ confirm: { product: "quiz", subscriber: enteringPin, code: pin } });
    await upstream.subscription(enteringPin, { status: "ACTIVE" });
    await upstream.money({ confirm: { chargeCommandId: "reserved" } });
    await upstream.payment(reserved, { status: "SUCCEEDED" });
    const code = carriers.slow.lastOtp(awaitingCode);
    await upstream.money({ confirm: { chargeCommandId: "awaitingCode", code } });
    await upstream.payment(awaitingCode, { status: "RESERVED" });
  });

  it("refunds what is left of an old payment, and no more", async () => {
    const refund = (minorUnits: number) =>
      system.upstream.money({ refund: { chargeCommandId: "succeeded", amount: eur(minorUnits) } });
    await refund(151);
    await refund(150);
    await system.settle();
    expect(system.carriers.main.books.refunds.map((one) => one.minorUnits)).toEqual([50, 150]);
  });

  it("counts old spending against the cap", async () => {
    const charge = purchase(people.active, 3000 - WEEKLY_PRICE + 1);
    expect((await system.upstream.money({ charge })).payment).toMatchObject({
      status: "REFUSED",
      failure: { limit: { used: WEEKLY_PRICE } },
    });
  });

  it("knows the old API key and the old Premium API ids", async () => {
    const body = new URLSearchParams({
      key: manifest.apiKey,
      serviceId: String(PREMIUM_SERVICE_ID),
      subscriberId: String(PREMIUM_SUBSCRIBER_ID),
    });
    const response = await fetch(`${system.apiUrl}/subscribers/get`, { method: "POST", body });
    expect(JSON.stringify(await response.json())).toContain('"status":"OPTED_IN"');
    expect(JSON.stringify(await rest("/v1/callback-endpoints"))).toContain(receiver.url);
  });

  it("makes the calls that were waiting for a provider that was down", async () => {
    await advanceTo(manifest.now + HOUR_MS);
    const { calls } = system.carriers.busy.books;
    expect(amounts(people.queued)).toEqual([200]);
    const toLeaver = calls.filter(({ number }) => `+${number}` === people.leaving);
    expect(toLeaver.map(({ operation }) => operation).sort()).toEqual(["notify", "sms"]);
  });

  it("renews at the old time and price, under the ids that the release would have used", async () => {
    const { dueAt, paymentIds } = manifest.renewal;
    await advanceTo(dueAt - 10 * MINUTE_MS);
    expect(amounts(people.active)).toEqual([WEEKLY_PRICE]);
    await advanceTo(dueAt + MINUTE_MS);
    expect(amounts(people.active)).toEqual([WEEKLY_PRICE, WEEKLY_PRICE]);
    await advanceTo(dueAt + 7 * DAY_MS + MINUTE_MS);
    const renewals = system.upstream.payments(people.active).filter((p) => p.purpose === "RENEWAL");
    expect(renewals).toMatchObject(
      paymentIds.map((paymentId, week) => ({
        ...{ paymentId, status: "SUCCEEDED", amount: eur(WEEKLY_PRICE) },
        periodStartsAt: dueAt + week * 7 * DAY_MS,
      })),
    );
    expect(amounts(people.trial)).toEqual([WEEKLY_PRICE]);
  });

  it("has not charged those who left or paused, and still refuses them", async () => {
    const { optedOut, terminated, paused, stopping, stoppingInParts, leaving, blocked } = people;
    for (const number of [optedOut, terminated, paused, stopping, stoppingInParts, leaving]) {
      expect(amounts(number), number).toEqual([WEEKLY_PRICE]);
    }
    const consent = { givenAt: manifest.now - 6 * DAY_MS };
    const text = { subscriber: optedOut, product: "quiz", text: "Come back", consent };
    expect((await system.upstream.sms({ send: text })).message?.status).toBe("REFUSED");
    const { payment } = await system.upstream.money({ charge: purchase(blocked, 100) });
    expect(payment).toMatchObject({ status: "REFUSED", failure: { reason: "blocked" } });
    expect([people.unknown, people.overCap, blocked].map(amounts)).toEqual([[200], [], []]);
  });

  it("has given up the parked notifications that nothing matched, and nothing else", async () => {
    const added = (await deadLetters()).filter(({ at }) => at > manifest.now);
    expect(added.map(({ topic, reason }) => `${topic}: ${reason}`).sort()).toEqual([
      "carrier.payments: unmatched",
      "carrier.receipts: unmatched",
      "carrier.subscribers: unmatched",
    ]);
  });

  it("bills a suspended subscription again only once the carrier resumes it", async () => {
    const { bus, clock, upstream } = system;
    const subscriber = people.suspended;
    expect(amounts(subscriber)).toEqual([WEEKLY_PRICE]);
    const resumed = bus.encode(topics.carrierSubscribers, subscriber, {
      ...{ id: "resumed", time: clock.now(), provider: "main" },
      kind: "SUBSCRIPTION",
      subscription: { change: "RESUMED", subscriber, product: "quiz" },
    });
    await bus.publish([resumed]);
    await upstream.subscription(subscriber, { change: "RENEWED" });
    expect(amounts(subscriber)).toEqual([WEEKLY_PRICE, WEEKLY_PRICE]);
  });

  it("passes the audit", async () => {
    expect(await auditDifferences()).toEqual([]);
  });
});
