// One product on several networks: which route a person takes, and how a subscription follows them.
import { afterAll, describe, expect, it } from "vitest";
import { bodyOf } from "../../packages/contracts/index.ts";
import { startNetworkLookup } from "../../packages/simulator/index.ts";
import { catalogueOf, type Setup } from "../golden/catalogue.ts";
import { DAY, HOUR, NUMBER, QUIZ, WEEK } from "../golden/values.ts";
import { ON_RED, ON_NO_ROUTE, routed, withRoutes } from "./routed-catalogue.ts";
import { scenario } from "./scenario.ts";

const fees = (calls) => calls.map(({ provider, amount }) => `${provider} ${amount.minorUnits}`);
const port = (network: string) => ({ port: { subscriber: NUMBER, network } });
const refusals = (events) => events.flatMap((event) => bodyOf(event).failure?.reason ?? []);

describe("the choice of a route", () => {
  it("goes by the prefix, at the route's own price", async () => {
    const { driver, callsTo, events } = await scenario(routed);
    await driver.join();
    await driver.join({ subscriber: ON_RED });
    expect(fees(callsTo("charge"))).toEqual(["tel 400", "red 300"]);
    const paid = events.filter(({ payment }) => payment?.status === "SUCCEEDED");
    expect(paid.map(({ payment }) => payment.network)).toEqual(["green", "red"]);
  });

  it.each(["red", "202-05", "20205", "Red Mobile"])(
    "goes by a command's network, given as %s",
    async (network) => {
      const { driver, callsTo } = await scenario(routed);
      await driver.join({ network });
      await driver.buy("b1", 50, { network });
      expect(fees(callsTo("charge"))).toEqual(["red 300", "red 50"]);
    },
  );

  it("goes by the provider that carried the person's text, whatever the prefix says", async () => {
    const { driver, callsTo } = await scenario(routed);
    await driver.text("JOIN", {}, { provider: "red" });
    await driver.buy("b1", 50);
    await driver.sms();
    expect(fees(callsTo("charge"))).toEqual(["red 300", "red 50"]);
    expect(new Set(callsTo("sendSms").map(({ provider }) => provider))).toEqual(new Set(["red"]));
  });

  it.each([
    ["no_route", { subscriber: ON_NO_ROUTE }],
    ["no_route", { subscriber: "+306990000001" }],
    ["unknown_network", { network: "pink" }],
  ])("refuses with %s, and calls nobody", async (reason, options) => {
    const { driver, callsTo, events } = await scenario(routed);
    await driver.join(options);
    await driver.buy("b1", 50, options);
    await driver.sms(options);
    expect(refusals(events)).toEqual([reason, reason, reason]);
    expect([...callsTo("charge"), ...callsTo("sendSms")]).toEqual([]);
  });
});

describe("porting", () => {
  it("keeps the paid period, tells both carriers, and renews once at the new one", async () => {
    const { driver, callsTo, person } = await scenario(routed);
    await driver.join();
    await driver.wait(DAY);
    await driver.subscription(port("red"));
    expect(callsTo("reportOptOut")).toMatchObject([{ provider: "tel" }]);
    expect(callsTo("reportSignup").map(({ provider }) => provider)).toEqual(["tel", "red"]);
    await driver.wait(5 * DAY);
    expect(fees(callsTo("charge"))).toEqual(["tel 400"]);
    await driver.wait(DAY, HOUR);
    expect(fees(callsTo("charge"))).toEqual(["tel 400", "red 300"]);
    expect(person().subscriptions).toMatchObject([{ status: "ACTIVE", network: "red" }]);
  });

  it("never charges more than the person agreed to on a dearer route", async () => {
    const { driver, callsTo } = await scenario(routed);
    await driver.join({ network: "red" });
    await driver.subscription(port("green"));
    await driver.wait(WEEK, HOUR);
    expect(fees(callsTo("charge"))).toEqual(["red 300", "tel 300"]);
  });

  it("gives no second trial or fee to a person who joins again on another network", async () => {
    const { driver, callsTo, person } = await scenario({ ...routed, plan: { trial: "P3D" } });
    await driver.text("JOIN");
    await driver.wait(3 * DAY, DAY);
    await driver.text("JOIN", {}, { provider: "red" });
    await driver.wait(5 * DAY);
    expect(fees(callsTo("charge"))).toEqual(["tel 400"]);
    expect(person().subscriptions).toHaveLength(1);
  });

  it("tries nothing on the new route while a try on the old one is in doubt", async () => {
    const { driver, callsTo } = await scenario(routed);
    await driver.join();
    driver.answer("charge", { outcome: "unknown", reason: "timeout" });
    await driver.wait(WEEK);
    await driver.subscription(port("red"));
    await driver.wait(DAY, DAY, DAY);
    expect(fees(callsTo("charge"))).toEqual(["tel 400", "tel 400"]);
  });

  it("tries the new route at once when the old one declines", async () => {
    const { driver, callsTo, statuses } = await scenario(routed);
    await driver.join();
    driver.calling = false;
    await driver.wait(WEEK);
    const attempt = await driver.claim();
    await driver.subscription(port("red"));
    await driver.finish(attempt, { outcome: "declined", reason: "unknown_subscriber" });
    await driver.wait(HOUR);
    expect(fees(callsTo("charge")).slice(1)).toEqual(["red 300"]);
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
  });

  it.each([
    ["has no route", routed, "blue"],
    ["needs a consent of its own", withRoutes({ red: { ownConsent: true } }), "red"],
  ])("charges nothing on a network that %s", async (_why, setup, network) => {
    const { driver, callsTo, statuses } = await scenario(setup);
    await driver.join();
    await driver.subscription(port(network));
    await driver.wait(WEEK, WEEK, 4 * WEEK);
    expect(fees(callsTo("charge"))).toEqual(["tel 400"]);
    expect(statuses().quiz).not.toBe("ACTIVE");
  });

  it("goes on after the paid period once the new carrier has its consent", async () => {
    const { driver, callsTo, statuses } = await scenario(withRoutes({ red: { ownConsent: true } }));
    await driver.join();
    await driver.subscription(port("red"));
    await driver.wait(DAY);
    await driver.carrier("SUBSCRIBED", { contractId: "r-1" }, { provider: "red" });
    expect(fees(callsTo("charge"))).toEqual(["tel 400"]);
    await driver.wait(6 * DAY, HOUR);
    expect(fees(callsTo("charge"))).toEqual(["tel 400", "red 300"]);
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
  });

  describe("before the old carrier has reported its own first fee", () => {
    const green = { plans: { weekly: { renewedBy: "carrier" } } };
    const signup = (status) => ({ contractId: "g-1", fee: { status, first: true } });

    it.each([false, true])("does not charge that period (reported later: %s)", async (reported) => {
      const { driver, callsTo, statuses } = await scenario(withRoutes({ green }));
      await driver.carrier("SUBSCRIBED", signup("PENDING"));
      expect(statuses()).toEqual({ quiz: "PENDING" });
      await driver.subscription(port("red"));
      if (reported) await driver.carrier("NONE", signup("SUCCEEDED"));
      await driver.wait(HOUR, 6 * DAY);
      expect(fees(callsTo("charge"))).toEqual([]);
      expect(statuses()).toEqual({ quiz: "ACTIVE" });
      await driver.wait(DAY);
      expect(fees(callsTo("charge"))).toEqual(["red 300"]);
    });

    it("does not charge it when the new carrier gets its own consent", async () => {
      const { driver, callsTo } = await scenario(withRoutes({ green, red: { ownConsent: true } }));
      await driver.carrier("SUBSCRIBED", signup("PENDING"));
      await driver.subscription(port("red"));
      await driver.wait(HOUR);
      await driver.carrier("SUBSCRIBED", { contractId: "r-1" }, { provider: "red" });
      await driver.wait(6 * DAY);
      expect(fees(callsTo("charge"))).toEqual([]);
      await driver.wait(DAY);
      expect(fees(callsTo("charge"))).toEqual(["red 300"]);
    });

    it("does not charge it either where we renew", async () => {
      const { driver, callsTo } = await scenario(withRoutes({ red: { ownConsent: true } }));
      await driver.carrier("SUBSCRIBED", signup("PENDING"));
      await driver.subscription(port("red"));
      await driver.wait(HOUR);
      await driver.carrier("SUBSCRIBED", { contractId: "r-1" }, { provider: "red" });
      await driver.wait(6 * DAY);
      expect(fees(callsTo("charge"))).toEqual([]);
      await driver.wait(DAY);
      expect(fees(callsTo("charge"))).toEqual(["red 300"]);
    });

    it("does not charge the period after a trial that has run out", async () => {
      const { driver, callsTo } = await scenario({
        ...withRoutes({ green }),
        plan: { trial: "P3D" },
      });
      await driver.carrier("SUBSCRIBED", { contractId: "g-1", trial: true });
      await driver.wait(3 * DAY, HOUR);
      await driver.subscription(port("red"));
      await driver.wait(HOUR, 6 * DAY);
      expect(fees(callsTo("charge"))).toEqual([]);
      await driver.wait(DAY);
      expect(fees(callsTo("charge"))).toEqual(["red 300"]);
    });

    it("charges it at once if that fee is known to have failed", async () => {
      const { driver, callsTo } = await scenario(withRoutes({ green }));
      await driver.carrier("SUBSCRIBED", signup("DECLINED"));
      await driver.subscription(port("red"));
      await driver.wait(HOUR);
      expect(callsTo("charge")).toMatchObject([{ provider: "red" }]);
    });
  });

  it.each(["tel", "red"])("obeys a STOP through %s afterwards", async (provider) => {
    const { driver, callsTo, statuses } = await scenario(routed);
    await driver.join();
    await driver.subscription(port("red"));
    await driver.wait(HOUR);
    await driver.text("STOP", {}, { provider });
    await driver.subscription(port("green"));
    await driver.wait(WEEK, WEEK);
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
    expect(callsTo("charge")).toHaveLength(1);
    const told = (operation) =>
      callsTo(operation)
        .map(({ provider }) => provider)
        .sort();
    expect(told("reportOptOut")).toEqual(told("reportSignup"));
  });

  it("does not let one merchant move another's subscription", async () => {
    const { driver, person } = await scenario({ ...routed, merchants: { beta: {} } });
    await driver.join();
    await driver.subscription({ ...port("red"), merchant: "beta" });
    expect(person().subscriptions).toMatchObject([{ network: "green" }]);
  });
});

describe("a list of text providers", () => {
  const setup = withRoutes({ green: { smsProvider: ["tel", "bulk"] } });
  it.each([
    [{ outcome: "not_sent", reason: "provider_unavailable" }, ["tel", "bulk"]],
    [{ outcome: "unknown", reason: "timeout" }, ["tel"]],
    [{ outcome: "declined", reason: "barred" }, ["tel"]],
  ])("after %o calls %o", async (result, providers) => {
    const { driver, callsTo } = await scenario(setup);
    await driver.join();
    const before = callsTo("sendSms").length;
    driver.answer("sendSms", result);
    await driver.sms();
    await driver.wait(HOUR);
    expect(
      callsTo("sendSms")
        .slice(before)
        .map(({ provider }) => provider),
    ).toEqual(providers);
  });
});

describe("products that are merged into one", () => {
  const { product, ...rest } = routed;
  const former = (provider: string) => ({
    merchant: "acme",
    provider,
    optIn: ["merchant"],
    plans: { weekly: { price: "4 EUR", every: "P1W" } },
  });
  const before: Setup = {
    ...rest,
    products: { quiz: undefined, old1: former("tel"), old2: former("red") },
  };
  const after: Setup = { ...routed, product: { ...product, mergedFrom: ["old1", "old2"] } };
  const move = { line: { subscriber: NUMBER } };

  it("charge once a period, from the end of the longer paid time", async () => {
    const { driver, callsTo, person } = await scenario(before);
    await driver.join({ product: "old1" });
    await driver.wait(2 * DAY);
    await driver.join({ product: "old2" });
    await driver.restart(after);
    await driver.notify(move);
    await driver.wait(6 * DAY);
    expect(callsTo("charge")).toHaveLength(2);
    await driver.wait(DAY, HOUR);
    expect(fees(callsTo("charge")).slice(2)).toEqual(["red 300"]);
    expect(person().subscriptions.filter(({ status }) => status === "ACTIVE")).toMatchObject([
      { product: "quiz" },
    ]);
  });

  it("keep the paid time of one that has ended, while the other's fee is on its way", async () => {
    const monthly = { ...former("red"), plans: { weekly: { price: "9 EUR", every: "P4W" } } };
    const { driver, callsTo } = await scenario({
      ...before,
      products: { ...before.products, old2: monthly },
    });
    await driver.join({ product: "old2" });
    await driver.subscription({ unsubscribe: { ...QUIZ, product: "old2" } });
    await driver.wait(HOUR);
    await driver.join({ product: "old1" });
    driver.calling = false;
    await driver.wait(WEEK);
    const attempt = await driver.claim();
    await driver.restart(after);
    await driver.notify(move);
    await driver.finish(attempt, { outcome: "succeeded" });
    const made = callsTo("charge").length;
    // The week that it bought follows the four that were paid.
    await driver.wait(WEEK, WEEK, WEEK, 6 * DAY);
    expect(callsTo("charge")).toHaveLength(made);
    await driver.wait(DAY, DAY);
    expect(callsTo("charge")).toHaveLength(made + 1);
  });

  it("keep an opt-out, even before the person has been moved", async () => {
    const { driver, callsTo, events } = await scenario(before);
    await driver.join({ product: "old1" });
    await driver.wait(HOUR);
    await driver.subscription({ unsubscribe: { ...QUIZ, product: "old1" } });
    await driver.restart(after);
    const calls = callsTo("sendSms").length;
    await driver.sms({ purpose: "MARKETING" });
    await driver.notify(move);
    await driver.sms({ purpose: "MARKETING" });
    expect(callsTo("sendSms")).toHaveLength(calls);
    expect(refusals(events).slice(-2)).toEqual(["opted_out", "opted_out"]);
  });
});

describe("a catalogue with routes", () => {
  it.each([
    [{ ...routed, product: { ...routed.product, provider: "tel" } }, /cannot stand beside routes/],
    [withRoutes({ pink: { provider: "bulk" } }), /pink/],
    [withRoutes({ blue: { provider: "red" } }), /red serves network red/],
    [withRoutes({ red: { plans: { daily: {} } } }), /is not a plan of the product/],
    [withRoutes({ red: { plans: { weekly: { every: "P1D" } } } }), /same on every route/],
    [{ ...routed, product: { ...routed.product, mergedFrom: ["quiz"] } }, /is still a product/],
  ])("is refused with its mistake (%#)", (setup, message) => {
    expect(() => catalogueOf(setup)).toThrow(message);
  });
});

describe("a carrier that does not know the person", async () => {
  const lookup = await startNetworkLookup();
  afterAll(() => lookup.close());
  const networkLookup = { ...lookup.settings, timeout: "3s" };
  const setup = { ...routed, market: { ...routed.market, networkLookup } };

  async function renewal(code: string, fault?: "error") {
    const played = await scenario(setup);
    lookup.fault = undefined;
    lookup.networks.set(NUMBER, "202-01");
    await played.driver.join();
    lookup.networks.set(NUMBER, code);
    lookup.fault = fault;
    played.driver.answer("charge", { outcome: "declined", reason: "unknown_subscriber" });
    await played.driver.wait(WEEK);
    return played;
  }

  it("ports them if the look-up finds them elsewhere", async () => {
    const { callsTo, statuses } = await renewal("202-05");
    expect(fees(callsTo("charge"))).toEqual(["tel 400", "tel 400", "red 300"]);
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
  });

  it("counts the failure if the look-up knows no better", async () => {
    expect((await renewal("202-01")).statuses()).toEqual({ quiz: "GRACE" });
  });

  it("ends nothing while the look-up is down", async () => {
    const { driver, statuses, callsTo } = await renewal("202-05", "error");
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
    lookup.fault = undefined;
    driver.answer("charge", { outcome: "declined", reason: "unknown_subscriber" });
    await driver.wait(HOUR);
    expect(fees(callsTo("charge")).at(-1)).toBe("red 300");
  });
});
