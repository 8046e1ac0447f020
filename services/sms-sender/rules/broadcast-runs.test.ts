import { expect, it } from "vitest";
import { parseCatalogue } from "../../../packages/config/index.ts";
import type { CreateBroadcast, MessageStatus } from "../../../packages/contracts/index.ts";
import { DAY_MS, HOUR_MS } from "../../../packages/domain/index.ts";
import { broadcastRefusal } from "../../../packages/rules/index.ts";
import type { BroadcastDoc, SubscriberDoc } from "../../../packages/rules/index.ts";
import { afterPage, cancelled, dueRun, IN_FLIGHT, opensAt, pageSizeOf } from "./broadcast-runs.ts";

// 09:00 in Athens, on the day before summer time begins.
const NOW = Date.parse("2030-03-30T07:00:00Z");
const product = parseCatalogue(
  `publicUrl: https://pay.example
markets:
  gr:
    country: GR
    timeZone: Europe/Athens
    currency: EUR
    quietHours: { from: "21:00", until: "08:00" }
    networks:
      cosmote: { codes: ["202-01"], prefixes: ["697"] }
      vodafone: { codes: ["202-05"], prefixes: ["694"] }
merchants: { acme: {} }
providers:
  purse: { adapter: wallet, market: gr }
products:
  news: { merchant: acme, provider: purse, optIn: [merchant] }`,
  { file: "test.yaml", env: {} },
).products.get("news")!;
product.senders = ["54321"];

function person(
  index: number,
  { status = "ACTIVE", prefix = "697", ...own }: Record<string, unknown> = {},
) {
  const digits = String(index).padStart(7, "0");
  const id = `sub_${digits}`;
  return {
    ...{
      _id: `usr_${digits}`,
      aliases: [`+30${String(prefix)}${digits}`],
      optOuts: [],
      blocks: [],
    },
    consents: [{ product: "news", subscriptionId: id, givenAt: 0 }],
    subscriptions: [{ id, status, product: "news", merchant: "acme", provider: "purse" }],
    ...own,
  } as unknown as SubscriberDoc;
}

function broadcast(own: Partial<CreateBroadcast> = {}): BroadcastDoc {
  const request = { product: "news", text: "News", ...own };
  return {
    _id: "brd_1",
    merchant: "acme",
    request,
    status: "SCHEDULED",
    sequence: 1,
    createdAt: NOW,
    dueAt: NOW,
  };
}

/** One turn of the timer, when every text in flight has this status. */
function turn(doc: BroadcastDoc, people: SubscriberDoc[], status?: MessageStatus, now = NOW) {
  const run = dueRun(doc, () => status, now);
  const page = people.filter(({ _id }) => _id > run.after).slice(0, pageSizeOf(run, now));
  return afterPage(doc, run, page, { product, now });
}

it("passes on more texts only as earlier ones leave, and each once", () => {
  const people = Array.from({ length: 700 }, (_, index) => person(index));
  const first = turn(broadcast(), people);
  expect(first.orders).toHaveLength(IN_FLIGHT.least);
  for (const status of [undefined, "QUEUED", "DEFERRED"] as const)
    expect(turn(first.doc, people, status).orders).toEqual([]);
  const second = turn(first.doc, people, "SENT");
  expect(new Set([...first.orders, ...second.orders].map(({ messageId }) => messageId)).size).toBe(
    700,
  );
  expect(second.doc.status).toBe("SENDING");
  expect(turn(second.doc, people, "UNKNOWN").doc).toMatchObject({
    status: "DONE",
    dueAt: undefined,
    run: { recipients: 700 },
  });
  expect(turn(first.doc, people, undefined, NOW + DAY_MS).orders).toHaveLength(200);
});

it.each([
  ["a slow provider", 100, IN_FLIGHT.least],
  ["a faster one", 1000, 2000],
  ["the fastest", 50_000, IN_FLIGHT.most],
])("keeps two seconds' worth of texts on their way to %s, within bounds", (_, perSecond, most) => {
  const people = Array.from({ length: 6000 }, (_, index) => person(index));
  const run = { ...dueRun(broadcast(), () => undefined, NOW - 10_000), recipients: 10 * perSecond };
  let doc: BroadcastDoc = { ...broadcast(), status: "SENDING", run };
  for (let turns = 0; turns < 6; turns++) doc = turn(doc, people, "QUEUED").doc;
  expect(doc.run!.inFlight).toHaveLength(most);
});

it("looks again soon after a page, though none of its texts has left yet, and later when stalled", () => {
  const people = Array.from({ length: 700 }, (_, index) => person(index));
  const { doc } = turn(broadcast(), people);
  const waitAfter = (ms: number) => turn(doc, people, "QUEUED", NOW + ms).doc.dueAt! - NOW - ms;
  expect([waitAfter(400), waitAfter(6000)]).toEqual([200, 1000]);
});

it("chooses people by status, network and consent, and their text by language", () => {
  const people = [
    person(1, { language: "el-GR" }),
    person(2, { prefix: "694", language: "fr" }),
    person(3, { status: "PAUSED" }),
    person(4, { status: "UNSUBSCRIBED", consents: [] }),
    person(5, { blocks: [{ scope: "*", at: 0 }] }),
  ];
  const sent = (own: Partial<CreateBroadcast>) =>
    turn(broadcast(own), people).orders.map(
      ({ subscriberId, text }) => `${subscriberId.at(-1)} ${text}`,
    );
  expect(sent({ texts: { el: "Νέα" } })).toEqual(["1 Νέα", "2 News"]);
  expect(sent({ networks: ["202-05"] })).toEqual(["2 News"]);
  expect(sent({ statuses: ["PAUSED"] })).toEqual(["3 News"]);
  expect(turn(broadcast({ sender: "Gone" }), people.slice(0, 2)).doc.run?.unreachable).toBe(2);
});

it("repeats by the market's clock with new ids, skips missed times and ends", () => {
  const people = [person(1)];
  const first = turn(broadcast({ every: "P1D", endsAt: NOW + 5 * DAY_MS }), people);
  const waiting = turn(first.doc, people, "SENT").doc;
  expect(waiting).toMatchObject({ status: "SCHEDULED", dueAt: NOW + 23 * HOUR_MS });
  const late = turn(waiting, people, "SENT", NOW + 3 * DAY_MS);
  expect(late.orders[0]!.messageId).not.toBe(first.orders[0]!.messageId);
  expect(turn(late.doc, people, "SENT", NOW + 3 * DAY_MS).doc.dueAt).toBe(
    NOW + 4 * DAY_MS - HOUR_MS,
  );
  const done = turn(late.doc, people, "SENT", NOW + 5 * DAY_MS).doc;
  expect([done, waiting].map((doc) => cancelled(doc).status)).toEqual(["DONE", "CANCELLED"]);
});

it("waits for the end of quiet hours unless it is not marketing", () => {
  const early = NOW - 3 * HOUR_MS;
  expect(opensAt(broadcast(), product, early)).toBe(NOW - HOUR_MS);
  expect(opensAt(broadcast({ marketing: false }), product, early)).toBe(early);
});

it.each<[Partial<CreateBroadcast>, string]>([
  [{ text: " " }, "1 to 10 parts"],
  [{ texts: { el: "λ".repeat(671) } }, "The text in el"],
  [{ texts: { Greek: "Νέα" } }, "language tag"],
  [{ statuses: ["UNSUBSCRIBED"] }, "statuses must"],
  [{ networks: [] }, "networks must"],
  [{ networks: ["wind"] }, "has cosmote, vodafone"],
  [{ at: NOW - DAY_MS }, "an hour ago"],
  [{ every: "PT5M" }, "an hour or more"],
  [{ every: "often" }, "is not a period"],
  [{ endsAt: NOW }, "needs every"],
  [{ sender: "Bank" }, "sender"],
])("refuses %j", (own, why) => {
  expect(broadcastRefusal(product, broadcast(own).request, NOW)?.detail).toContain(why);
});
