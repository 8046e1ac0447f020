// An opt-out goes by what the person holds, whatever the catalogue says and however late a notice comes.
import { describe, expect, it } from "vitest";
import { catalogueOf, type Setup } from "../golden/catalogue.ts";
import { DAY, declined, eur, HOUR, MINUTE, NUMBER, QUIZ, TOKEN, WEEK } from "../golden/values.ts";
import { scenario } from "./scenario.ts";

const can = { operations: ["charge", "sendSms", "reportSignup", "reportOptOut"] } as const;
const optIn = ["sms", "merchant", "carrier", "invitation", "pin"];
const texts = { en: { welcome: false } };
const plans = { weekly: { price: "4 EUR", every: "P1W" } };
const news = {
  merchant: "beta",
  provider: "tel",
  shortCode: "54321",
  keywords: ["NEWS"],
  optIn,
  texts,
  plans,
};
const other = { adapter: "scripted", market: "gr", settings: { can } };
const shared: Setup = {
  can,
  merchants: { beta: {} },
  providers: { other },
  product: { shortCode: "54321", keywords: ["JOIN"], optIn, texts },
  products: { news },
};
const withQuiz = (product: object): Setup => ({
  ...shared,
  product: { ...shared.product, ...product },
});
const withoutQuiz: Setup = { ...shared, products: { news, quiz: undefined } };

describe("a STOP after a catalogue edit", () => {
  it.each([
    ["was removed", withoutQuiz],
    ["moved to another short code", withQuiz({ shortCode: "11111" })],
    ["moved to another provider", withQuiz({ provider: "other" })],
  ])("ends a product that %s, with its own goodbye", async (_edit, edited) => {
    const { driver, statuses, texts, callsTo } = await scenario(shared);
    await driver.text("JOIN");
    await driver.restart(edited);
    await driver.text("STOP");
    await driver.restart(shared);
    await driver.wait(WEEK, WEEK);
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
    expect(texts()).toEqual(["quiz GOODBYE"]);
    expect(callsTo("charge")).toHaveLength(1);
    expect(callsTo("reportOptOut")).toMatchObject([{ provider: "tel", product: "quiz" }]);
  });

  it("ends a moved product that is held under the number which the STOP reveals", async () => {
    const { driver, statuses } = await scenario(shared);
    await driver.text("JOIN");
    await driver.restart(withQuiz({ shortCode: "11111" }));
    await driver.text("STOP", { subscriber: TOKEN, revealedNumber: NUMBER });
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
  });

  it("leaves a product that had left the short code long before the person joined", async () => {
    const { driver, statuses } = await scenario(shared);
    await driver.restart(withQuiz({ shortCode: "11111" }));
    await driver.wait(2 * DAY);
    await driver.text("JOIN", { shortCode: "11111" });
    await driver.text("STOP");
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
  });

  it("ends a product whose provider this instance lacks, and tells it once it is back", async () => {
    const atOther = withQuiz({ provider: "other" });
    const { driver, statuses, callsTo } = await scenario(atOther);
    await driver.join();
    await driver.restart({ ...withoutQuiz, providers: {} });
    await driver.text("STOP", {}, { provider: "other" });
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
    await driver.restart(atOther);
    expect(callsTo("reportOptOut")).toMatchObject([{ provider: "other" }]);
  });

  it("ends a product of which nothing is on record", async () => {
    const { driver, statuses } = await scenario(shared);
    await driver.text("JOIN");
    driver.system.database.collections.delete("product_history");
    await driver.restart(withoutQuiz);
    await driver.text("STOP");
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
  });

  it("is reported again until an instance knows the product", async () => {
    const { driver, callsTo } = await scenario(shared);
    await driver.text("JOIN");
    driver.answer("reportOptOut", declined("unknown_product"));
    await driver.text("STOP");
    await driver.wait(HOUR, HOUR);
    expect(callsTo("reportOptOut")).toHaveLength(2);
  });

  it("reaches the same short code through another provider", async () => {
    const { driver, statuses } = await scenario({
      ...shared,
      products: { news: { ...news, provider: "other" } },
    });
    await driver.text("JOIN");
    await driver.text("STOP", {}, { provider: "other" });
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
  });
});

describe("a product that was removed", () => {
  it.each([
    ["unsubscribe", "UNSUBSCRIBED"],
    ["block", "TERMINATED"],
    ["terminate", "TERMINATED"],
  ])("is ended by %s, but only by its own merchant", async (command, status) => {
    const { driver, statuses, events } = await scenario(shared);
    await driver.join();
    await driver.restart(withoutQuiz);
    await driver.subscription({ [command]: QUIZ, merchant: "beta" });
    expect(events.at(-1).rejection.failure.reason).toBe("unknown_product");
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
    await driver.subscription({ [command]: { ...QUIZ, subscriber: "690 000 0001" } });
    expect(statuses()).toEqual({ quiz: status });
  });

  it("takes an opt-out from someone whose join is waiting for its return", async () => {
    const { driver, statuses, callsTo, person } = await scenario({ ...shared, products: {} });
    await driver.restart({
      ...shared,
      products: { quiz: undefined, news: { ...news, provider: "other" } },
    });
    await driver.text("JOIN");
    await driver.wait(MINUTE);
    await driver.subscription({ unsubscribe: QUIZ });
    await driver.restart({ ...shared, products: {} });
    await driver.wait(MINUTE, MINUTE, HOUR);
    expect([statuses(), callsTo("charge")]).toEqual([{}, []]);
    expect(person().optOuts).toMatchObject([{ scope: "product:quiz" }]);
  });

  it("has its carrier's fees booked, and takes no new sign-up", async () => {
    const { driver, statuses, payments, callsTo } = await scenario({
      ...shared,
      plan: { renewedBy: "carrier" },
    });
    await driver.carrier("SUBSCRIBED", { contractId: "c1" });
    await driver.restart(withoutQuiz);
    await driver.carrier("NONE", { contractId: "c1", fee: { status: "SUCCEEDED", first: false } });
    await driver.carrier("UNSUBSCRIBED", { contractId: "c1" });
    await driver.carrier("SUBSCRIBED", { contractId: "c2" }, { occurredAt: driver.now + MINUTE });
    expect(payments()).toEqual(["tel SUCCEEDED"]);
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
    expect(callsTo("reportOptOut")).toMatchObject([{ contractId: "c2" }]);
  });

  it("keeps its settings for the adapter", async () => {
    const { driver } = await scenario(shared);
    const catalogue = catalogueOf(withoutQuiz);
    await driver.system.restart(catalogue);
    const former = catalogue.providers.get("tel")!.formerProducts!;
    expect([...former.keys()]).toEqual(["quiz"]);
    expect(former.get("quiz")!.plans.get("weekly")).toMatchObject({ price: eur(400) });
  });
});

describe("contracts", () => {
  const carrierRun = { ...shared, plan: { renewedBy: "carrier" } };
  const fee = { status: "SUCCEEDED", first: false } as const;

  it("cancels the first of two sign-ups, and books its late fee", async () => {
    const { driver, callsTo, payments, deadLetters } = await scenario(carrierRun);
    await driver.carrier("SUBSCRIBED", { contractId: "c1" });
    await driver.carrier("SUBSCRIBED", { contractId: "c2" });
    await driver.text("STOP");
    await driver.notify({ subscription: { change: "NONE", contractId: "c1", fee } });
    await driver.wait(2 * DAY);
    expect(callsTo("reportOptOut").map(({ contractId }) => contractId)).toEqual(["c1", "c2", "c1"]);
    expect([payments(), deadLetters]).toEqual([["tel SUCCEEDED"], []]);
  });

  it("keeps one contract live if a second one's fee overtakes its sign-up", async () => {
    const { driver, callsTo, person } = await scenario(carrierRun);
    await driver.carrier("SUBSCRIBED", { contractId: "c1" });
    await driver.carrier("NONE", { contractId: "c2", fee });
    await driver.carrier("SUBSCRIBED", { contractId: "c2" });
    expect(person()!.subscriptions).toMatchObject([{ status: "ACTIVE", contractId: "c1" }]);
    expect(new Set(callsTo("reportOptOut").map(({ contractId }) => contractId))).toEqual(
      new Set(["c2"]),
    );
  });

  it("cancels at the old provider when a renewal moves to the new one", async () => {
    const { driver, callsTo, payments, statuses } = await scenario(shared);
    await driver.carrier("SUBSCRIBED", { contractId: "c1" });
    await driver.restart(withQuiz({ provider: "other" }));
    await driver.wait(WEEK, MINUTE);
    await driver.carrier("UNSUBSCRIBED", { contractId: "c1" }, { occurredAt: driver.now });
    expect(callsTo("reportOptOut")).toMatchObject([{ provider: "tel", contractId: "c1" }]);
    expect(callsTo("reportSignup")).toMatchObject([{ provider: "other" }]);
    expect([payments(), statuses()]).toEqual([
      ["tel SUCCEEDED", "other SUCCEEDED"],
      { quiz: "ACTIVE" },
    ]);
  });

  it("lets no provider that is down hold up another's reports", async () => {
    const { driver, callsTo } = await scenario(withQuiz({ provider: "other" }));
    await driver.join();
    await driver.restart({ ...shared, providers: {} });
    await driver.text("STOP");
    await driver.wait(MINUTE);
    await driver.text("JOIN");
    await driver.text("STOP");
    expect(callsTo("reportOptOut")).toMatchObject([{ provider: "tel" }]);
  });

  it.each([
    ["RESUMED", {}],
    ["SUBSCRIBED", { contractId: "c1" }],
  ] as const)("stays ended after terminate and a late %s", async (change, notice) => {
    const { driver, statuses } = await scenario(carrierRun);
    await driver.carrier("SUBSCRIBED", notice);
    await driver.subscription({ terminate: QUIZ });
    await driver.carrier(change, { ...notice, fee });
    expect(statuses()).toEqual({ quiz: "TERMINATED" });
  });

  it("ends a suspended subscription with its grace, and resumes one that was moved to grace", async () => {
    const { driver, statuses, callsTo } = await scenario({ ...shared, plan: { grace: "3d" } });
    await driver.join();
    await driver.carrier("SUSPENDED");
    await driver.subscription({ moveToGrace: QUIZ });
    await driver.carrier("RESUMED");
    await driver.wait(WEEK);
    expect(callsTo("charge")).toHaveLength(2);
    await driver.carrier("SUSPENDED");
    await driver.wait(WEEK + 3 * DAY);
    expect([statuses(), callsTo("charge").length]).toEqual([{ quiz: "TERMINATED" }, 2]);
  });
});

describe("a carrier's sign-up with no time, after an opt-out", () => {
  it.each([
    ["overtook it", (driver) => driver.carrier("UNSUBSCRIBED")],
    ["was texted", (driver) => driver.text("STOP")],
  ])(
    "enrols nobody if the opt-out %s, and is cancelled when nobody confirms",
    async (_how, optOut) => {
      const { driver, statuses, callsTo, texts } = await scenario(shared);
      await optOut(driver);
      await driver.wait(MINUTE);
      await driver.carrier("SUBSCRIBED");
      await driver.carrier("SUBSCRIBED");
      expect(texts().filter((text) => text.endsWith("PROMPT"))).toEqual(["quiz PROMPT"]);
      expect(callsTo("reportOptOut")).toEqual([]);
      await driver.wait(WEEK, WEEK);
      expect([statuses(), callsTo("charge")]).toEqual([{}, []]);
      expect(callsTo("reportOptOut")).toHaveLength(1);
    },
  );

  it("enrols nobody if it is repeated a month later, before the question has lapsed", async () => {
    const { driver, statuses } = await scenario(shared);
    await driver.text("STOP");
    await driver.wait(MINUTE);
    await driver.carrier("SUBSCRIBED", { contractId: "c2" });
    driver.system.advance(32 * DAY);
    await driver.carrier("SUBSCRIBED", { contractId: "c2" });
    expect(statuses()).toEqual({});
  });

  it("enrols someone who confirms, and does not take the carrier's fee again", async () => {
    const { driver, person, payments, callsTo } = await scenario(shared);
    await driver.text("STOP");
    await driver.wait(MINUTE);
    const paidAt = driver.now;
    await driver.carrier("SUBSCRIBED", {
      contractId: "c2",
      requestId: "r2",
      fee: { status: "SUCCEEDED", first: true },
    });
    await driver.text("YES");
    expect(person()!.subscriptions).toMatchObject([
      { status: "ACTIVE", method: "CARRIER", contractId: "c2", nextChargeAt: paidAt + WEEK },
    ]);
    expect(payments()).toEqual(["tel SUCCEEDED"]);
    expect(callsTo("reportSignup")).toMatchObject([{ requestId: "r2" }]);
  });

  it("is refused unasked if its own contract's opt-out overtook it", async () => {
    const { driver, statuses, texts } = await scenario(shared);
    await driver.carrier("UNSUBSCRIBED", { contractId: "c1" });
    await driver.wait(40 * DAY);
    await driver.carrier("SUBSCRIBED", { contractId: "c1" });
    expect([statuses(), texts()]).toEqual([{}, []]);
  });

  it("is refused if the person cannot be texted, until no notice can be that late", async () => {
    const { driver, statuses } = await scenario({ can, product: { optIn: ["carrier"] } });
    await driver.carrier("UNSUBSCRIBED");
    await driver.wait(29 * DAY);
    await driver.carrier("SUBSCRIBED");
    expect(statuses()).toEqual({});
    await driver.wait(2 * DAY);
    await driver.carrier("SUBSCRIBED");
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
  });
});

describe("invitations", () => {
  const invitation = { method: "INVITATION", text: "Win a prize! Reply YES" } as const;

  it.each(["STOP", "STOP ALL"])("are refused after %s, until the person joins", async (stop) => {
    const { driver, events, texts } = await scenario(shared);
    await driver.text(stop);
    await driver.wait(MINUTE);
    await driver.join(invitation);
    expect(events.at(-1).rejection.failure.reason).toBe("opted_out");
    await driver.text("JOIN");
    await driver.subscription({ terminate: QUIZ });
    await driver.join(invitation);
    expect(texts().filter((text) => text.endsWith("INVITATION"))).toHaveLength(1);
  });

  it("cannot be dressed up as a PIN", async () => {
    const { driver, callsTo } = await scenario(shared);
    await driver.text("STOP ALL");
    await driver.wait(MINUTE);
    await driver.join({ method: "PIN", text: "Win a prize! {pin}" });
    expect(callsTo("sendSms").at(-1).order.text).toMatch(/^\d{6} is your code/);
  });

  it("wait for the end of quiet hours, and can be answered then", async () => {
    const quietHours = { from: "21:00", until: "12:00" };
    const { driver, texts, statuses } = await scenario({
      ...withQuiz({ confirmWithin: "30m" }),
      market: { quietHours },
    });
    await driver.join(invitation);
    expect(texts()).toEqual([]);
    await driver.wait(HOUR, 20 * MINUTE);
    await driver.text("YES");
    expect([texts(), statuses()]).toEqual([["quiz INVITATION"], { quiz: "ACTIVE" }]);
  });

  it("are not answered by a YES that names another product", async () => {
    const { driver, statuses } = await scenario(shared);
    await driver.join({ ...invitation, product: "news" }, { merchant: "beta" });
    await driver.text("YES QUIZ");
    expect(statuses()).toEqual({});
  });
});

describe("a shared short code", () => {
  const priced = { ...shared, provider: { shortCodes: { "54321": { moPrice: "1 EUR" } } } };

  it.each(["STOP", "STOP ALL", "STOP QUIZ", "HELP", "hello"])(
    "tells of %s only those who know the person",
    async (text) => {
      const { driver, events } = await scenario(priced);
      const merchants = () =>
        [...new Set(events.splice(0).map(({ merchant }) => merchant))].filter((one) => one !== "*");
      await driver.text(text);
      expect(events).not.toEqual([]);
      expect(merchants()).toEqual([]);
      await driver.wait(MINUTE);
      await driver.text("NEWS");
      await driver.text(text);
      expect(merchants()).toEqual(["beta"]);
    },
  );

  it("tells a merchant who has only sold the person something", async () => {
    const { driver, events } = await scenario(withQuiz({ purchases: true }));
    await driver.buy("hint", 100);
    await driver.text("STOP");
    expect(
      events.filter(({ kind }) => kind === "OPTED_OUT").map(({ merchant }) => merchant),
    ).toEqual(["acme", "*"]);
  });

  it("lets a name narrow a stop only to a product that the person has", async () => {
    const { driver, statuses } = await scenario(shared);
    await driver.text("NEWS");
    await driver.text("JOIN");
    await driver.text("STOP QUIZ");
    expect(statuses()).toEqual({ news: "ACTIVE", quiz: "UNSUBSCRIBED" });
    await driver.text("STOP QUIZ");
    expect(statuses()).toEqual({ news: "UNSUBSCRIBED", quiz: "UNSUBSCRIBED" });
  });
});

describe("a token and a number", () => {
  const reveal = (driver) => driver.text("hello", { subscriber: TOKEN, revealedNumber: NUMBER });

  it.each([
    [true, "UNSUBSCRIBED"],
    [false, "ACTIVE"],
  ])(
    "end a subscription that is running out only under the other's STOP (%s)",
    async (stops, status) => {
      const { driver, statuses } = await scenario(shared);
      await driver.join({ subscriber: TOKEN });
      await driver.subscription({ unsubscribe: { ...QUIZ, subscriber: TOKEN, atPeriodEnd: true } });
      if (stops) await driver.text("STOP");
      await reveal(driver);
      expect(statuses()).toEqual({ quiz: status });
    },
  );

  it("can join at another provider after being erased and coming back by token", async () => {
    const { driver, statuses } = await scenario({
      ...shared,
      products: { news: { ...news, provider: "other" } },
    });
    await reveal(driver);
    const people = driver.system.database.collection("subscribers");
    for (const doc of people.find({})) doc.aliases = [];
    await driver.text("hello", { subscriber: TOKEN });
    await driver.text("NEWS", {}, { provider: "other" });
    expect(statuses()).toEqual({ news: "ACTIVE" });
  });
});

it("sends no invitation that overtook an earlier STOP", async () => {
  const { driver, texts, person } = await scenario(shared);
  const time = driver.now;
  await driver.wait(MINUTE);
  driver.calling = false;
  await driver.join({ method: "INVITATION" });
  expect(person().optIns).toHaveLength(1);
  await driver.text("STOP", {}, { time });
  driver.calling = true;
  await driver.wait(MINUTE);
  expect(texts()).not.toContain("quiz INVITATION");
  expect(person().optIns).toBeUndefined();
});
