import { readFileSync } from "node:fs";
import { getExampleNumber, type CountryCode } from "libphonenumber-js";
import examples from "libphonenumber-js/mobile/examples";
import { describe, expect, it } from "vitest";
import {
  MARKET,
  parse,
  PRODUCT,
  PROVIDER,
  yamlWith,
} from "../../../../packages/config/catalogue.fixture.ts";
import { subscriberIdOf } from "../../../../packages/domain/index.ts";
import { html, type Content } from "../../../../packages/html/index.ts";
import { paymentState, refundState } from "../../../../packages/rules/index.ts";
import type {
  Payment,
  RefundDoc,
  SubscriberDoc,
  Subscription,
} from "../../../../packages/rules/index.ts";
import type { DetailedEntry, Spent, Viewer } from "../../queries/index.ts";
import { refundOutcome } from "../actions.ts";
import { maskNote } from "../notes.ts";
import type { Access } from "../permissions.ts";
import { chargeText } from "../phone/page.ts";
import { decodedForm } from "../queues/dead-letters.ts";
import type { ConsoleRequest } from "../request.ts";
import { capBars, capsCard } from "./caps.ts";
import { rowOf } from "./export.ts";
import { amountText, lineOf } from "./lines.ts";
import { refundControls } from "./refund-form.ts";
import { likeliest, readingsOf } from "./search.ts";
import { contactCard, networkText } from "./standing.ts";
import { forPartner } from "./story.ts";
import { tokenWarning } from "./tokens.ts";
import { narrow, type OwnRecords } from "./view.ts";

const NOW = Date.UTC(2040, 0, 15);
const NUMBER = "+306912345678";
const TOKEN = "token:hide:4711";
const can = {
  operations: ["charge", "refund", "sendSms"],
  partialRefunds: true,
  refundsPremiumSms: true,
};
const abroad = (market: string) => ({ ...PROVIDER, market });
const sold = (provider: string, more = {}) => ({
  merchant: "acme",
  provider,
  optIn: [],
  purchases: true,
  ...more,
});
const catalogue = parse(
  yamlWith({
    market: {
      caps: [
        { name: "Market cap", amount: "100 EUR", rolling: "30d", scope: "all", remindAt: [80] },
      ],
      networks: { cosmote: { prefixes: ["691"] }, vodafone: { prefixes: ["694"] } },
    },
    markets: {
      in: { ...MARKET, country: "IN", currency: "INR" },
      gb: { ...MARKET, country: "GB", currency: "GBP" },
      de: { ...MARKET, country: "DE" },
    },
    provider: { settings: { key: "k", can } },
    providers: {
      hide: { ...PROVIDER, settings: { key: "k", can: { hidesNumbers: true } } },
      ...{ india: abroad("in"), britain: abroad("gb"), germany: abroad("de") },
    },
    merchant: { caps: [{ name: "Acme cap", amount: "50 EUR", rolling: "30d" }] },
    product: { ...PRODUCT, caps: [{ name: "Own cap", amount: "20 EUR", rolling: "30d" }] },
    products: {
      news: sold("hide", { name: "News" }),
      ...{ cricket: sold("india"), darts: sold("britain"), skat: sold("germany") },
      games: sold("tel", { name: "Games", merchant: "rival" }),
    },
  }).replace("merchants:\n", "merchants:\n  rival: { name: Rival }\n"),
);
const site = { catalogue, secret: "a secret" };
const products = (...ids: string[]) => ids.map((id) => catalogue.products.get(id)!);
const idOf = (address: string) => subscriberIdOf(site.secret, address);
const eur = (minorUnits: number) => ({ minorUnits, currency: "EUR" });
const plain = (content: Content) =>
  html`${content}`.text
    .replace(/<[^>]*>/g, " ")
    .replace(/\s+/g, " ")
    .trim();
const as = (access: Access) => ({ api: site, access, token: "t" }) as ConsoleRequest;

function payment(own: Partial<Payment> = {}, order: Partial<Payment["order"]> = {}): Payment {
  return {
    ...{ _id: "pay_1", kind: "payment", status: "SUCCEEDED", sequence: 1, createdAt: NOW },
    ...{ amount: eur(500), gross: 500, ...own },
    order: {
      ...{ paymentId: "pay_1", merchant: "acme", product: "quiz", provider: "tel" },
      ...{ subscriberId: idOf(NUMBER), subscriber: NUMBER, amount: eur(500), expiresAt: NOW },
      ...{ purpose: "PURCHASE", method: "DIRECT", ...order },
    },
  };
}

function entryOf(movement: Payment | RefundDoc): DetailedEntry {
  const entry = { id: movement._id, at: NOW, merchants: [movement.order.merchant], movement };
  return movement.kind === "refund"
    ? { ...entry, kind: "REFUND", refund: refundState(movement) }
    : { ...entry, kind: "PAYMENT", payment: paymentState(movement) };
}

describe("a national spelling", () => {
  const meant = (
    text: string,
    onRecord: string[] = [],
    markets = ["quiz", "news", "darts", "skat"],
  ) => {
    const { readings } = readingsOf(site, products(...markets), text);
    return likeliest(readings, ({ address = "" }) => onRecord.includes(address)).map(
      ({ address }) => address,
    );
  };

  it.each([
    ["691 234 5678", NUMBER],
    ["07400 123456", "+447400123456"],
    ["0151 23456789", "+4915123456789"],
    ["0030 691 234 5678", NUMBER],
  ])("%s is the one valid mobile number", (text, number) => expect(meant(text)).toEqual([number]));

  it("is a choice if it is valid in two markets, unless one reading is on record", () => {
    const indian = "+916912345678";
    const both = ["quiz", "cricket"];
    expect(meant("6912345678", [], both)).toEqual([NUMBER, indian]);
    expect(meant("6912345678", [indian], both)).toEqual([indian]);
    expect(meant("6912345678", [indian, NUMBER], both)).toEqual([NUMBER, indian]);
  });

  it("is a token without its prefix, or of a former provider, only if that is on record", () => {
    expect([meant("4711", [TOKEN], ["news"]), meant("4711", [], ["news"])]).toEqual([[TOKEN], []]);
    expect([meant("token:gone:1", ["token:gone:1"]), meant("token:gone:1")]).toEqual([
      ["token:gone:1"],
      [],
    ]);
  });
});

describe("with the example catalogue", () => {
  const example = parse(
    readFileSync(new URL("../../../../airtoll.example.yaml", import.meta.url), "utf8"),
  );
  const all = [...example.products.values()];

  it.each([...new Set(all.map(({ market }) => market.country))])(
    "a mobile of %s is found or offered in its national spelling",
    (country) => {
      const mobile = getExampleNumber(country as CountryCode, examples)!;
      const { readings } = readingsOf(
        { ...site, catalogue: example },
        all,
        mobile.formatNational(),
      );
      expect(likeliest(readings, () => false).map(({ address }) => address)).toContain(
        mobile.number,
      );
    },
  );

  it("a Greek number is warned about EasySMS", () => {
    const easy = [...example.providers.values()].find(({ adapter }) => adapter === "easysms");
    expect(tokenWarning(all, NUMBER, { aliases: [], subscriptions: [] })).toContain(
      `token:${easy?.id}:`,
    );
  });
});

describe("the warning about tokens", () => {
  const all = [...catalogue.products.values()];
  const nothing = { aliases: [], subscriptions: [] };

  it("names the providers that a block of the number cannot reach, and how to find the token", () =>
    expect(tokenWarning(all, NUMBER, nothing)).toMatch(
      /^hide may know .* does not stop them.*token:hide:…/,
    ));

  it("is absent once the token is matched, and in a market without such a provider", () => {
    expect(tokenWarning(all, NUMBER, { ...nothing, aliases: [TOKEN] })).toBeUndefined();
    expect(tokenWarning(all, "+447400123456", nothing)).toBeUndefined();
  });

  it("says that a token's block does not reach the number", () =>
    expect(tokenWarning(all, TOKEN, nothing)).toContain("covers this token alone"));
});

describe("cap use", () => {
  const spent = (amounts: Record<string, number>): Spent => ({
    holds: [],
    accounts: Object.entries(amounts).map(([product, minorUnits]) => ({
      ...{ product, merchant: products(product)[0]!.merchant.id, provider: "tel", currency: "EUR" },
      charges: [[NOW, minorUnits]],
    })),
  });
  const card = (amounts: Record<string, number>, viewer: Viewer, ...ids: string[]) =>
    plain(capsCard(capBars(spent(amounts), viewer, products(...ids), NOW), "UTC"));

  it("shows what was charged beyond a cap", () =>
    expect(card({ games: 11_250 }, {}, "games")).toContain(
      "Market cap Over 112.50 EUR 12.50 EUR over the cap of 100.00 EUR",
    ));

  it("draws a shared cap once", () => {
    const text = card({ quiz: 500, news: 300, games: 100 }, {}, "quiz", "news", "games");
    expect(text.match(/\w+ cap [\d.]+/g)?.sort()).toEqual([
      "Acme cap 8.00",
      "Market cap 9.00",
      "Own cap 5.00",
    ]);
    expect(text).toContain("Shared by the products of Acme: Quiz, News");
    expect(text).toContain("Shared by the products of every merchant: Quiz, News, Games");
  });

  it("is the same for a partner whatever the person spends with another", () => {
    const own = card({ quiz: 500 }, { merchant: "acme" }, "quiz");
    expect(own).toContain("Market cap 5.00 EUR Your charges alone");
    expect(card({ quiz: 500, games: 11_000 }, { merchant: "acme" }, "quiz")).toBe(own);
  });
});

describe("a timeline's line", () => {
  const line = (entry: DetailedEntry, isPartner = false) => {
    const told = lineOf(entry, { zone: "UTC", isPartner });
    return { ...told, facts: Object.fromEntries(told.facts.filter(([, value]) => value)) };
  };

  it("has a purchase's description, merchant and settlement, in the export too", () => {
    const entry = entryOf(
      payment(
        { evidence: "Ticket 48213377 (Desk 4, in the console)" },
        { description: "100 gems" },
      ),
    );
    const row = rowOf({ entry, line: lineOf(entry, { zone: "UTC" }) });
    expect(row.slice(-4)).toEqual([
      "For: 100 gems | Settlement: Ticket 48213377 (Desk 4, in the console)",
      ...["pay_1", "acme", "5.00"],
    ]);
  });

  it("says which amount is with tax", () => {
    const taxed = line(entryOf(payment({ gross: 625 })));
    expect([amountText(taxed), taxed.facts["Before tax"]]).toEqual([
      "6.25 EUR with tax",
      "5.00 EUR",
    ]);
    expect(amountText(line(entryOf(payment())))).toBe("5.00 EUR");
    const onThePhone = chargeText({ ...eur(625), at: NOW, refundedMinorUnits: 0 }, true);
    expect(onThePhone).toBe("Charged 6.25 EUR with tax");
  });

  it.each([
    [{ firstCharge: true }, "First fee"],
    [{ firstPayment: true }, "First fee"],
    [{}, "Renewal"],
  ])("titles a carrier's fee with %j", (order, title) =>
    expect(
      line(entryOf(payment({}, { purpose: "RENEWAL", method: "CARRIER", ...order }))).title,
    ).toBe(title),
  );

  it.each([
    ["SUBSCRIBED", "Agreed"],
    ["UNSUBSCRIBED", "Requested"],
    ["OPTED_OUT", "Requested"],
    ["ENDING", "Requested"],
  ] as const)("calls the time of %s %j", (change, label) => {
    const body = { change, merchant: "acme", product: "quiz", proof: { givenAt: NOW } };
    const { facts } = line({ id: "1", at: NOW, merchants: [], kind: "CHANGE", change: body });
    expect(facts).toEqual({ [label]: "2040-01-15 00:00:00" });
  });

  it("tells a refund that was paid by other means", () => {
    const external = {
      means: "BANK_TRANSFER",
      evidence: "Transfer 7",
      recordedBy: "Desk 4",
      paidBy: "OPERATOR",
    } as const;
    expect(line(entryOf({ ...payment(), kind: "refund", external }))).toMatchObject({
      title: "Refund by other means",
      facts: {
        Means: "Bank transfer",
        "Paid by": "Operator",
        Evidence: "Transfer 7",
        "Recorded by": "Desk 4",
      },
    });
  });

  it("keeps the use of a limit from a partner", () => {
    const limit = { rule: "Market cap", used: 9900, allowed: 10_000, currency: "EUR" };
    const entry = entryOf(
      payment({ status: "REFUSED", failure: { reason: "cap_exceeded", limit } }),
    );
    expect(line(entry).facts.Limit).toBe("Market cap: 99.00 EUR of 100.00 EUR used");
    expect(line(entry, true).facts.Limit).toBe("Market cap: at most 100.00 EUR");
  });

  it("keeps a shared total, other readers and the count of opt-outs from a partner", () => {
    const common = { id: `${idOf(NUMBER)}.7`, at: NOW, merchants: ["acme", "rival"] };
    const message = { purpose: "REMINDER", product: "quiz", text: "You have spent 85.00 EUR" };
    const reminder = { ...common, kind: "MESSAGE", message } as DetailedEntry;
    expect(JSON.stringify(forPartner(site, "acme", reminder))).not.toMatch(/85\.00|rival/);
    const block = {
      ...common,
      kind: "CHANGE",
      change: { change: "BLOCKED", merchant: "acme" },
    } as const;
    expect(forPartner(site, "acme", block).id).toMatch(/^chg_[0-9a-f]{32}$/);
  });
});

describe("the refund form", () => {
  const shown = (doc: Payment, role: Access["role"] = "support") =>
    html`${refundControls(as({ role }), doc, { query: "?cursor=x" })}`.text;

  it("offers what is neither refunded nor being refunded, and keeps the page", () => {
    const text = shown(payment({ refunded: 100, refunding: 150 }));
    expect(text).toMatch(/1\.50 EUR has no result yet.*refunds\?cursor=x.*value="2\.50"/s);
    expect(shown(payment({}, { method: "PREMIUM_MT" }))).toContain("Refund now");
  });

  it.each([
    [payment({ refunding: 500 }), "no result yet"],
    [payment({}, { subscriber: "" }), "has been erased"],
    [payment({}, { method: "CARRIER" }), "tel cannot refund"],
    [payment({}, { provider: "gone" }), "not in the catalogue"],
  ])("is not offered where it would be refused (%#)", (doc, why) => {
    expect(shown(doc)).toContain(why);
    expect(shown(doc)).not.toContain("<form");
  });

  it.each([
    ["viewer", []],
    ["operator", []],
    ["support", ["Refund now"]],
    ["finance", ["Refund now", "/console/refunds/record?payment=pay_1"]],
  ] as const)("gives %s only what the role allows", (role, controls) =>
    expect(
      shown(payment(), role).match(/Refund now|\/console\/refunds\/record[^"]*/g) ?? [],
    ).toEqual(controls),
  );

  it("has the refund's present state as its outcome", () => {
    expect(refundOutcome({ status: "UNKNOWN" })?.detail).toContain("Do not send it again");
    expect(refundOutcome({ status: "DECLINED", failure: { reason: "settled_as_failed" } })).toEqual(
      {
        status: "FAILED",
        detail: "It was settled as not moved, so it can be sent again.",
      },
    );
  });
});

describe("a viewer's view of a person", () => {
  const subscription = (merchant: string, product: string) =>
    ({ merchant, product, provider: "tel" }) as Subscription;
  const bars = (...scopes: SubscriberDoc["blocks"][number]["scope"][]) =>
    scopes.map((scope) => ({ scope, at: NOW }));
  const doc: SubscriberDoc = {
    ...{
      _id: idOf(NUMBER),
      sequence: 3,
      aliases: [NUMBER, TOKEN],
      merged: [idOf(TOKEN)],
      consents: [],
    },
    subscriptions: [subscription("rival", "games")],
    optOuts: bars("*", "merchant:rival", "product:games", "product:quiz"),
    blocks: bars("*", "merchant:rival"),
    networks: [{ network: "vodafone", at: NOW, source: "merchant", merchant: "rival" }],
  };
  const view = (
    viewer: Viewer,
    asked: string,
    stored?: SubscriberDoc,
    records: OwnRecords = { hasChanges: false },
  ) => {
    const askedId = idOf(asked);
    return narrow(
      site,
      viewer,
      { askedId, person: { id: stored?._id ?? askedId, ids: [], doc: stored } },
      records,
    );
  };
  const acme = { merchant: "acme" };
  const customer = { ...doc, subscriptions: [...doc.subscriptions, subscription("acme", "quiz")] };

  it.each([NUMBER, TOKEN])("of another's customer %s is a partner's view of nobody", (asked) =>
    expect({ ...view(acme, asked, doc), person: 0 }).toEqual({ ...view(acme, asked), person: 0 }),
  );

  it("gives a partner who blocked a token that token, and not the number behind it", () => {
    const blocked = view(
      acme,
      TOKEN,
      { ...doc, blocks: bars("*", "merchant:acme") },
      { hasChanges: true },
    );
    expect(blocked).toMatchObject({
      id: idOf(TOKEN),
      address: TOKEN,
      blocks: bars("merchant:acme"),
    });
  });

  it("gives a partner what binds them about their own customer", () => {
    const seen = view(acme, NUMBER, customer);
    expect(seen).toMatchObject({
      address: NUMBER,
      blocks: bars("*"),
      optOuts: bars("*", "product:quiz"),
    });
    expect(JSON.stringify({ ...seen, person: 0 })).not.toMatch(/rival|games|vodafone|4711/);
  });

  it("names the network, and how it is known", () => {
    const network = (product: string) =>
      networkText(view({}, NUMBER, doc), NUMBER, products(product)[0]);
    expect(network("games")).toBe("vodafone, as the merchant has said");
    expect(network("quiz")).toBe("cosmote, by the number's prefix");
  });

  it.each([
    [{ role: "viewer" }, []],
    [{ role: "finance" }, []],
    [{ role: "support" }, ["Stop everything"]],
    [{ role: "operator" }, ["Unblock", "Unblock", "Stop everything"]],
    [{ role: "admin", merchant: "acme" }, ["Stop everything", "Block"]],
  ] as [Access, string[]][])("has the buttons that %j may use", (access, labels) => {
    const standing = { context: as(access), view: view(access, NUMBER, customer), address: NUMBER };
    const { text } = contactCard({ ...standing, zone: "UTC", query: "" });
    expect([...text.matchAll(/<summary[^>]*>([^<]*)/g)].map(([, label]) => label)).toEqual(labels);
  });
});

describe("an operator's note", () => {
  it.each([
    "Ticket 48213377",
    "ticket no. 2106543210",
    "See #20261224001",
    "INC0012345678, invoice 2026-000123",
  ])("keeps %j", (note) => expect(maskNote(site, note)).toBe(note));

  it.each([
    "Called from 691 234 5678",
    "Ticket 6912345678",
    "Ticket 48213377 6912345678",
    "Home 210 654 3210",
    "From 00447400123456",
    "From +1 555 000 0000",
    "Is token:hide:47114711",
  ])("masks the number in %j", (note) => expect(maskNote(site, note)).not.toMatch(/\d{4}/));

  it("masks the number of whom it is about, in a range that no table knows", () => {
    const note = "From 07700 900123";
    expect(maskNote(site, note, idOf("+447700900123"))).toBe("From ***123");
  });
});

it("reads the percent-encoded letters of a dead letter", () => {
  expect(plain(decodedForm("text=%CE%A3%CE%A4%CE%9F%CE%A0%20%D3"))).toContain("text=ΣΤΟΠ%20%D3");
  expect(decodedForm("text=STOP%20ALL")).toBe(false);
});
