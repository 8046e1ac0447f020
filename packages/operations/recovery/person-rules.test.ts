import { describe, expect, it } from "vitest";
import { parse, yamlWith } from "../../config/catalogue.fixture.ts";
import type { PaymentOrder } from "../../contracts/index.ts";
import { DAY_MS, deriveId, refusal } from "../../domain/index.ts";
import { newestFact, optedOutSince, subscriptionState } from "../../rules/index.ts";
import type { SubscriberDoc, Subscription } from "../../rules/index.ts";
import { earlierTokens } from "./deactivation-rules.ts";
import type { Facts } from "./facts.ts";
import { absorb, rebuildPerson, stopWhatIsForbidden } from "./person-rules.ts";

type Fact = Facts["person"];

const catalogue = parse(yamlWith());
const NUMBER = "+306940000001";
const TOKEN = "token:tel:abc";
const day = (n: number) => Date.parse("2030-01-07T09:00:00Z") + n * DAY_MS;
const price = { minorUnits: 499, currency: "EUR" };
const weekly = catalogue.products.get("quiz")!.plans.get("weekly")!.every;
const joined: Subscription = {
  ...{ id: "sub_1", merchant: "acme", product: "quiz", provider: "tel", method: "SMS" },
  ...{ status: "ACTIVE", change: "RENEWED", sequence: 2, subscribedAt: day(0), attempts: 1 },
  ...{ terms: { plan: "weekly", price, every: weekly }, paidUntil: day(7), nextChargeAt: day(7) },
} as Subscription;

function backup(own: Partial<SubscriberDoc> = {}): SubscriberDoc {
  const lists = { consents: [], optOuts: [], blocks: [], subscriptions: [{ ...joined }] };
  return { _id: "usr_1", aliases: [NUMBER], sequence: 0, ...lists, ...own };
}

function changed(time: number, own: Partial<Subscription>, paymentId?: string): Fact {
  const subscription = subscriptionState(backup(), { ...joined, sequence: 3, ...own }, paymentId);
  const event = { id: "e", time, merchant: "acme", kind: "SUBSCRIPTION", subscription } as const;
  return { is: "event", event };
}

function fee(subscriptionId: string, attempt: number, own: Partial<PaymentOrder> = {}) {
  const paymentId = deriveId("pay", subscriptionId, String(attempt));
  const given = { paymentId, subscriptionId, provider: "tel", subscriber: NUMBER, plan: "weekly" };
  const order = { ...given, amount: price, periodPrice: 499, periodStartsAt: day(7), ...own };
  return { is: "fee", order: order as PaymentOrder } as const;
}

function rebuilt(person: SubscriberDoc, facts: Fact[], from = catalogue): SubscriberDoc {
  rebuildPerson(person, facts, from);
  return person;
}

const contact = (sequence: number) => ({ subscriberId: "usr_1", subscriber: NUMBER, sequence });
const stop = (time: number, sequence: number): Fact => ({
  is: "event",
  event: { id: "s", time, merchant: "*", kind: "OPTED_OUT", optedOut: contact(sequence) },
});

describe("a deactivation since the backup", () => {
  const told = (time: number, sequence = 2): Fact => ({
    is: "event",
    event: {
      ...{ id: "d", time, merchant: "*", commandId: "c" },
      ...{ kind: "DEACTIVATED", deactivated: contact(sequence) },
    },
  });
  const asked = (at: number): Fact => {
    return { is: "deactivation", at, time: at, merchant: "*", commandId: "c" };
  };
  const failure = refusal("number_deactivated");
  const ended = changed(day(4), { status: "TERMINATED", change: "TERMINATED", failure });

  it("refuses the earlier holder's consents, and leaves the next holder nothing of theirs", () => {
    const before = backup({ trials: ["quiz"], blocks: [{ scope: "merchant:b", at: day(1) }] });
    const person = rebuilt(before, [asked(day(2)), ended, told(day(4))]);
    expect(person).toMatchObject({ subscriptions: [], trials: [], blocks: [], sequence: 2 });
    expect(person.deactivation).toEqual({ at: day(2), subscriptionIds: ["sub_1"], spared: [] });
    expect(optedOutSince(person, joined, day(1))).toBe(true);
    expect(optedOutSince(person, joined, day(3))).toBe(false);
  });

  it("takes the date from the event, where the command is gone", () => {
    const deactivated = { ...contact(2), deactivatedAt: day(2) };
    const event = {
      id: "d",
      time: day(4),
      merchant: "*",
      kind: "DEACTIVATED",
      deactivated,
    } as const;
    const before = backup({ blocks: [{ scope: "merchant:b", at: day(1) }] });
    const person = rebuilt(before, [stop(day(3), 1), ended, { is: "event", event }]);
    expect(person).toMatchObject({ deactivation: { at: day(2) }, blocks: [] });
    expect(person.optOuts).toEqual([{ scope: "*", at: day(3) }]);
  });

  it("keeps the next holder's STOP, also where the date is lost", () => {
    for (const dated of [[asked(day(2))], []]) {
      const person = rebuilt(backup(), [...dated, stop(day(3), 1), ended, told(day(4))]);
      expect(person.optOuts).toEqual([{ scope: "*", at: day(3) }]);
      expect(person.deactivation?.subscriptionIds).toEqual(["sub_1"]);
    }
  });

  it("keeps the next holder's subscription, and changes nothing when it is run again", () => {
    const next = changed(day(5), { id: "sub_2", subscribedAt: day(5) });
    const facts = [stop(day(1), 1), asked(day(2)), ended, told(day(4)), next];
    const person = rebuilt(backup(), facts);
    expect(person).toMatchObject({ subscriptions: [{ id: "sub_2" }], optOuts: [] });
    expect(rebuildPerson(person, facts, catalogue).steps).toEqual([]);
  });

  it("does nothing for a command that was rejected, or for a repeat of an old one", () => {
    expect(rebuilt(backup(), [asked(day(2))]).deactivation).toBeUndefined();
    const deactivation = { at: day(-1), subscriptionIds: [], spared: [] };
    const person = rebuilt(backup({ sequence: 2, deactivation }), [asked(day(3)), told(day(3))]);
    expect(person).toMatchObject({ deactivation, subscriptions: [{ id: "sub_1" }] });
  });

  it("tells the earlier holder's token from the next holder's", () => {
    const before = { aliases: [NUMBER, TOKEN] };
    const token = "token:tel:new";
    const revealed: Fact = { is: "token", token, number: NUMBER, time: day(5) };
    const facts = [asked(day(2)), ended, told(day(4)), revealed];
    const person = rebuilt(backup({ aliases: [NUMBER, TOKEN, token] }), facts);
    expect(earlierTokens(person, before, facts)).toEqual([TOKEN]);
  });
});

describe("a port since the backup", () => {
  const port = { change: "PORTED", provider: "other", network: "vodafone" } as const;
  const atCosmote = () =>
    backup({
      subscriptions: [{ ...joined, network: "cosmote", token: TOKEN }],
      networks: [{ network: "cosmote", at: day(1), source: "carrier" }],
    });

  it("moves the route, drops the old token and waits for the old route's try", () => {
    const tried = fee("sub_1", 2, { subscriber: TOKEN, network: "cosmote" });
    const person = rebuilt(atCosmote(), [tried, changed(day(8), port)]);
    expect(person.subscriptions[0]).toMatchObject({
      ...{ provider: "other", network: "vodafone", token: undefined, nextChargeAt: undefined },
      attempt: { paymentId: tried.order.paymentId, ported: true },
    });
    expect(newestFact(person.networks, "acme")?.network).toBe("vodafone");
  });

  it.each(["consent_required", "no_route"] as const)("strands it for %s until a STOP", (reason) => {
    const state = { ...port, endsAt: day(9), nextChargeAt: undefined, failure: refusal(reason) };
    const person = rebuilt(atCosmote(), [changed(day(2), state)]);
    expect(person.subscriptions[0]).toMatchObject({ stranded: reason, nextChargeAt: undefined });
    rebuilt(person, [changed(day(3), { ...state, change: "ENDING", sequence: 4 })]);
    expect(person.subscriptions[0]?.stranded).toBeUndefined();
  });
});

describe("a merge since the backup", () => {
  it("waits for the try of a merged product's duplicate, instead of charging beside it", () => {
    const duplicate = { ...joined, id: "sub_2", product: "old" };
    const tried = fee("sub_2", 2);
    const failure = refusal("already_subscribed");
    const person = rebuilt(backup({ subscriptions: [joined, duplicate] }), [
      tried,
      changed(day(7), { id: "sub_2", status: "TERMINATED", change: "TERMINATED", failure }),
    ]);
    expect(person.subscriptions).toMatchObject([
      { id: "sub_1", nextChargeAt: undefined, attempt: { paymentId: tried.order.paymentId } },
    ]);
  });

  it("keeps the subscription that is paid the longest", () => {
    const person = backup();
    const theirs = { ...joined, id: "sub_2", subscribedAt: day(-1), paidUntil: day(13) };
    absorb(person, backup({ _id: "usr_2", subscriptions: [theirs] }), [NUMBER, TOKEN]);
    expect(rebuilt(person, []).subscriptions).toEqual([theirs]);
  });

  it.each([
    [day(1), { endsAt: day(2), nextChargeAt: undefined }],
    [day(-1), { nextChargeAt: day(7) }],
  ])("lets a token's STOP bind only a subscription from before it", (at, expected) => {
    const person = backup();
    const token = backup({ _id: "usr_2", subscriptions: [], optOuts: [{ scope: "*", at }] });
    absorb(person, token, [NUMBER, TOKEN]);
    stopWhatIsForbidden(rebuilt(person, []), catalogue, day(2));
    expect(person.subscriptions[0]).toMatchObject(expected);
  });
});

it.each([
  ["P1W", weekly],
  ["P1D", { unit: "day", count: 7 }],
])(
  "finds the week from a fee if no event names it and the plan has become %s",
  (every, expected) => {
    const first = fee("sub_1", 1, { periodStartsAt: day(0) });
    const older = changed(day(0), {}, first.order.paymentId);
    if (older.is === "event") delete older.event.subscription?.period;
    const facts = [first, older];
    const person = rebuilt(
      backup({ subscriptions: [] }),
      facts,
      parse(yamlWith({ plan: { every } })),
    );
    expect(person.subscriptions[0]?.terms?.every).toEqual(expected);
  },
);

it("takes the period from the event, whatever the plan or the backup says", () => {
  const daily = parse(yamlWith({ plan: { every: "P1D" } }));
  const { every } = daily.products.get("quiz")!.plans.get("weekly")!;
  for (const subscriptions of [[], [{ ...joined, terms: { plan: "weekly", price, every } }]]) {
    const person = rebuilt(backup({ subscriptions }), [changed(day(0), {})], daily);
    expect(person.subscriptions[0]?.terms?.every).toEqual(weekly);
  }
});

it("keeps a block the operator's, though its merchant made it again", () => {
  const blocked = (sequence: number, byOperator?: true): Fact => ({
    is: "event",
    event: {
      ...{ id: "b", time: day(sequence), merchant: "acme" },
      ...{ kind: "BLOCKED", blocked: { ...contact(sequence), byOperator } },
    },
  });
  expect(rebuilt(backup(), [blocked(1, true), blocked(2)]).blocks).toEqual([
    { scope: "merchant:acme", at: day(1), byOperator: true },
  ]);
});
