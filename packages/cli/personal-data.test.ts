// Erasure reaches only the collections that are listed, and does only what each one declares.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Mentions } from "../domain/index.ts";
import { changeFor, erasureOrder, linkedQueriesFor } from "../operations/privacy/declarations.ts";
import { runtimeCollections, type Store, type Stored } from "../runtime/index.ts";
import { installations } from "../runtime/store/installation.ts";
import { collections } from "./services.ts";

const NUMBER = "+306912345678";
const ID = "the person's id";
const known = new Mentions([NUMBER]);

const named = { subscriberId: ID, subscriber: NUMBER };
const order = { ...named, number: NUMBER, commandId: `order-${NUMBER}` };
const parked = { notification: { subscriber: NUMBER } };

/** For each collection that names people, a document that names this person. */
const SAMPLES: Record<string, object> = {
  api_commands: { subscriberId: ID, answer: named },
  callbacks: { subscriberId: ID, body: NUMBER },
  checkout_sessions: { purchase: { description: `Gems for ${NUMBER}` } },
  corrections: { note: `Asked for by ${NUMBER}` },
  dead_letters: { key: NUMBER, value: Buffer.from(NUMBER), detail: `Nobody has ${NUMBER}.` },
  early_actions: { verdicts: [{ action: { refund: { description: NUMBER } } }] },
  errands: { errands: [{ subscriberId: ID, request: named }] },
  history: { subscriberId: ID, proof: { evidence: NUMBER } },
  inbound_messages: { ...named, text: `I am ${NUMBER}` },
  long_texts: { parts: [named] },
  messages: { order: { ...order, text: NUMBER }, matchKeys: [NUMBER] },
  network_lookups: { _id: ID, network: NUMBER },
  opt_ins: { ...named, sentText: NUMBER },
  parked_payments: parked,
  parked_receipts: parked,
  parked_subscriptions: parked,
  payments: {
    kind: "payment",
    order: { ...order, clickId: NUMBER, campaign: NUMBER, source: NUMBER },
    revealedNumber: NUMBER,
    failure: { detail: NUMBER },
  },
  portal_visits: { ...named, charge: named },
  premium_ids: { subscriberId: ID, target: NUMBER },
  provider_exchanges: { lines: [NUMBER] },
  recovery_facts: { fact: { address: NUMBER } },
  subscribers: {
    _id: ID,
    aliases: [NUMBER],
    subscriptions: [{ status: "UNSUBSCRIBED", clickId: NUMBER, campaign: NUMBER, source: NUMBER }],
  },
  totals_campaigns: { campaigns: [{ digest: "its digest", name: `For ${NUMBER}` }] },
  unlisted_codes: { example: [NUMBER] },
  unlisted_notifications: parked,
  wallet_journal: { walletId: "the id in wallets", reference: NUMBER },
  wallets: { ...named, balances: [{ buckets: [{ reference: NUMBER }] }] },
};

function valuesAt(doc: object, path: string): unknown[] {
  const step = (values: unknown[], key: string) => values.flatMap((value) => value?.[key] ?? []);
  return path.split(".").reduce(step, [doc]);
}

function textOf(value: unknown): string {
  if (Buffer.isBuffer(value) || typeof value !== "object") return String(value);
  return Object.values(value ?? {})
    .map(textOf)
    .join(" ");
}

it("lists every collection that the source defines", () => {
  const root = join(import.meta.dirname, "../..");
  const defined = ["packages", "services"]
    .flatMap((folder) =>
      readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
        .filter((file) => /(?<!\.test|\.fixture)\.ts$/.test(file))
        .map((file) => readFileSync(join(root, folder, file), "utf8")),
    )
    .flatMap((source) => [...source.matchAll(/= (?:collection<.*>|parkingLot)\(\s*"?(\w+)/g)])
    .map(([, name]) => name!.toLowerCase());
  const listed = [...collections, ...runtimeCollections, installations].map(({ name }) => name);
  expect(new Set(listed)).toEqual(new Set(defined));
});

it("erases from exactly the collections that have a sample, and from the subscribers last", () => {
  const names = erasureOrder(collections).map(({ name }) => name);
  expect(names.toSorted()).toEqual(Object.keys(SAMPLES));
  expect(names.at(-1)).toBe("subscribers");
});

describe.each(erasureOrder(collections))("the declaration of $name", (spec) => {
  const { name, personalData } = spec;
  const sample = { _id: "any", ...SAMPLES[name] } as Stored;

  it("tells the person's documents from those of others", () => {
    if ("findBy" in personalData) {
      const { findBy, through } = personalData;
      expect(valuesAt(sample, findBy)).toEqual([through ? `the id in ${through.name}` : ID]);
      if (through) expect(through.personalData).toHaveProperty("findBy");
    } else {
      expect(changeFor(spec, new Mentions(["+306987654321"]))(sample)).toBe(sample);
    }
  });

  it("leaves nothing of the number", () => {
    expect(textOf(sample)).toContain(NUMBER);
    expect(textOf(changeFor(spec, known)(sample))).not.toContain(NUMBER.slice(3));
  });
});

it.each([
  ["checkout_sessions", { optInIds: "opt_ins", "charge.paymentId": "payments" }],
  ["portal_visits", { optInId: "opt_ins" }],
])("removes from %s what leads to the person without naming them", async (name, links) => {
  const own = { opt_ins: "subscriberId", payments: "order.subscriberId" };
  const collection = (from: string) => ({
    async distinct(_field: string, query: object) {
      expect(query).toEqual({ [own[from]]: { $in: [ID] } });
      return [`the id in ${from}`];
    },
  });
  const spec = collections.find((one) => one.name === name)!;
  expect(await linkedQueriesFor({ db: { collection } } as unknown as Store, spec, [ID])).toEqual(
    Object.entries(links).map(([field, to]) => ({ [field]: { $in: [`the id in ${to}`] } })),
  );
  expect(changeFor(spec, known, { isLinked: true })({ _id: "any" })).toBe("remove");
});

it("refuses to erase a subscriber who has subscribed again", () => {
  const subscribers = erasureOrder(collections).at(-1)!;
  const doc = { _id: ID, subscriptions: [{ status: "ACTIVE" }] };
  expect(() => changeFor(subscribers, known)(doc)).toThrow("They subscribed again");
});
