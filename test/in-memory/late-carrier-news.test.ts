// What a carrier says late, after a port, a merge of products, a deactivation or a lapsed sign-up.
import { describe, expect, it } from "vitest";
import type { Setup } from "../golden/catalogue.ts";
import { DAY, HOUR, NUMBER, QUIZ, WEEK } from "../golden/values.ts";
import { routed, withRoutes } from "./routed-catalogue.ts";
import { scenario } from "./scenario.ts";

const port = (network: string) => ({ port: { subscriber: NUMBER, network } });
const OLD = { contractId: "old" };
const FEE = { fee: { status: "SUCCEEDED", first: false, providerReference: "f1" } } as const;
const ownConsent = withRoutes({ red: { ownConsent: true } });
const echoing = (setup: Setup): Setup => ({
  ...setup,
  can: { ...setup.can, echoesCancellations: true },
});

async function joined(setup: Setup) {
  const played = await scenario(setup);
  played.driver.answer("reportSignup", { outcome: "succeeded", ...OLD });
  await played.driver.join();
  await played.driver.wait(DAY);
  return played;
}

describe.each([
  ["goes on", routed],
  ["waits for a new consent", ownConsent],
])("the end of the old contract of a ported subscription that %s", (_name, setup) => {
  it.each([
    ["has no date", setup, undefined, "UNSUBSCRIBED"],
    ["is dated before our cancellation", setup, -HOUR, "UNSUBSCRIBED"],
    ["is dated after it", setup, HOUR, "ACTIVE"],
    ["comes from a provider that echoes", echoing(setup), undefined, "ACTIVE"],
    ["is dated earlier by a provider that echoes", echoing(setup), -HOUR, "UNSUBSCRIBED"],
  ])("%s", async (_how, given, afterMs, status) => {
    const { driver, statuses } = await joined(given);
    await driver.subscription(port("red"));
    const occurredAt = afterMs && driver.now + afterMs;
    await driver.wait(2 * HOUR);
    await driver.carrier("UNSUBSCRIBED", OLD, { occurredAt });
    expect(statuses()).toEqual({ quiz: status });
  });

  it.each([
    ["has not been sent", false],
    ["is sent only afterwards", true],
  ])("is no echo if it is dated while our cancellation %s", async (_when, calling) => {
    const { driver, statuses } = await joined(setup);
    driver.calling = false;
    await driver.subscription(port("red"));
    await driver.wait(HOUR);
    const occurredAt = driver.now;
    driver.calling = calling;
    await driver.wait(HOUR);
    await driver.carrier("UNSUBSCRIBED", OLD, { occurredAt });
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
  });

  it("is no echo if it is dated after a try that got no answer", async () => {
    const { driver, statuses } = await joined(setup);
    driver.answer("reportOptOut", { outcome: "unknown", reason: "timeout" });
    await driver.subscription(port("red"));
    driver.calling = false;
    await driver.wait(HOUR);
    await driver.carrier("UNSUBSCRIBED", OLD, { occurredAt: driver.now });
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
  });

  it("is an echo if it is dated in the first seconds of a try that got no answer", async () => {
    const { driver, statuses } = await joined(setup);
    driver.answer("reportOptOut", { outcome: "unknown", reason: "timeout" });
    await driver.subscription(port("red"));
    const occurredAt = driver.now + 1000;
    await driver.wait(HOUR);
    await driver.carrier("UNSUBSCRIBED", OLD, { occurredAt });
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
  });

  it("is no echo because somebody else left while our cancellation was being tried", async () => {
    const { driver, statuses } = await joined(setup);
    driver.calling = false;
    await driver.subscription(port("red"));
    const { jobs } = driver.system;
    for (const job of jobs.due()) await jobs.claim(job);
    driver.running = false;
    await driver.carrier("NONE", OLD);
    const other = { subscriber: "+306900000002", contractId: "other" };
    await driver.carrier("UNSUBSCRIBED", other, { occurredAt: driver.now });
    await driver.catchUp();
    await driver.wait(HOUR);
    await driver.carrier("UNSUBSCRIBED", OLD, { occurredAt: driver.now });
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
  });

  it("is an echo if it is dated while our cancellation waits for its answer", async () => {
    const { driver, statuses } = await joined(setup);
    driver.calling = false;
    await driver.subscription(port("red"));
    const { jobs } = driver.system;
    for (const job of jobs.due()) await jobs.claim(job);
    await driver.carrier("UNSUBSCRIBED", OLD, { occurredAt: driver.now });
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
  });

  it("is no echo while our cancellation has not been sent", async () => {
    const { driver, statuses } = await joined(echoing(setup));
    driver.calling = false;
    await driver.subscription(port("red"));
    await driver.wait(HOUR);
    await driver.carrier("UNSUBSCRIBED", OLD);
    expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
  });
});

it("remembers the contract that it cancelled for somebody it knows nothing else about", async () => {
  const { driver, statuses, callsTo } = await scenario(routed);
  await driver.carrier("RESUMED", { ...OLD, plan: "withdrawn" });
  expect(callsTo("reportOptOut")).toHaveLength(1);
  await driver.carrier("SUBSCRIBED", OLD);
  expect(statuses()).toEqual({});
});

it("takes the end of the old contract for an opt-out after a port there and back", async () => {
  const { driver, statuses } = await joined(routed);
  await driver.subscription(port("red"));
  await driver.wait(HOUR);
  await driver.subscription(port("green"));
  await driver.carrier("UNSUBSCRIBED", OLD);
  expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
});

describe("a person who joins again on a route with its own consent", () => {
  it.each([
    ["reported after the port", true],
    ["never reported", false],
  ])("does not pay for the time of a carrier's fee that is %s", async (_how, reported) => {
    const { driver, callsTo } = await scenario(ownConsent);
    await driver.carrier("SUBSCRIBED", { ...OLD, carrierRenews: true });
    await driver.wait(WEEK, HOUR);
    await driver.subscription(port("red"));
    if (reported) await driver.carrier("NONE", { ...OLD, ...FEE });
    await driver.join();
    await driver.wait(6 * DAY);
    expect(callsTo("charge")).toEqual([]);
    await driver.wait(DAY, HOUR);
    expect(callsTo("charge")).toMatchObject([{ provider: "red" }]);
  });
});

describe("the earlier holder of a number", () => {
  async function recycled() {
    const played = await scenario(routed);
    const before = played.driver.now;
    await played.driver.wait(DAY);
    await played.driver.subscription({ deactivate: { subscriber: NUMBER }, merchant: "*" });
    await played.driver.wait(HOUR);
    return { ...played, before };
  }

  it.each([
    ["a dated sign-up", "SUBSCRIBED", true],
    ["an undated sign-up", "SUBSCRIBED", false],
    ["a renewal", "RESUMED", false],
  ] as const)(
    "has %s that comes late, and the next one is not charged",
    async (_what, change, dated) => {
      const { driver, callsTo, statuses, before } = await recycled();
      await driver.carrier(change, OLD, { occurredAt: dated ? before : undefined });
      await driver.wait(DAY, WEEK);
      expect(statuses()).toEqual({});
      expect(callsTo("charge")).toEqual([]);
      expect(callsTo("reportOptOut")).toMatchObject([OLD]);
    },
  );

  it("has a join text that comes late, and the next one is not charged", async () => {
    const { driver, callsTo, before } = await recycled();
    await driver.text("JOIN", {}, { occurredAt: before });
    expect(callsTo("charge")).toEqual([]);
    await driver.text("JOIN", {}, { occurredAt: driver.now });
    expect(callsTo("charge")).toHaveLength(1);
  });

  it("has a contract that goes on charging, which is cancelled", async () => {
    const { driver, callsTo } = await recycled();
    await driver.carrier("NONE", FEE);
    expect(callsTo("reportOptOut")).toHaveLength(1);
  });
});

it("stops a purchase that was queued under a merged product's former id", async () => {
  const old = { merchant: "acme", provider: "tel", optIn: ["merchant"], purchases: true };
  const { product, ...rest } = routed;
  const { driver, callsTo, payments } = await scenario({
    ...rest,
    products: { quiz: undefined, old },
  });
  driver.calling = false;
  await driver.buy("b1", 50, {
    product: "old",
    consent: { priceShown: { minorUnits: 50, currency: "EUR" } },
  });
  expect(payments()).toEqual(["tel QUEUED"]);
  await driver.restart({ ...routed, product: { ...product, mergedFrom: ["old"] } });
  await driver.wait(1000);
  await driver.subscription({ unsubscribe: QUIZ });
  driver.calling = true;
  await driver.wait(1000);
  expect(callsTo("charge")).toEqual([]);
});

describe("a provider's first fee that proves paid after its opt-in lapsed", () => {
  it.each([
    [["refund"], 1],
    [[], 0],
  ] as const)("is refunded once where the provider has %j", async (more, refunds) => {
    const { driver, callsTo, events, person } = await scenario({
      can: {
        operations: ["charge", "sendSms", "startSignup", "confirmSignup", "reportOptOut", ...more],
        signup: { method: "PROVIDER_OTP", takesFirstFee: true },
      },
      product: { optIn: ["provider_otp"] },
    });
    await driver.join({ method: "PROVIDER_OTP" });
    driver.answer("confirmSignup", { outcome: "unknown", reason: "timeout" });
    await driver.confirm("1234");
    await driver.wait(WEEK, HOUR);
    const { paymentId } = events.findLast(({ payment }) => payment).payment;
    await driver.charging({ settle: { paymentId, succeeded: true, evidence: "statement" } });
    await driver.wait(HOUR);
    expect(callsTo("refund")).toHaveLength(refunds);
    expect(person().undoneFees).toMatchObject([{ paymentId }]);
  });
});

it("takes an opt-out by a token whose provider has no product any more", async () => {
  const subscriber = "token:tel:abc";
  const { driver, statuses } = await scenario({});
  await driver.join({ subscriber });
  const providers = { other: { adapter: "scripted", market: "gr" } };
  await driver.restart({ providers, product: { provider: "other" } });
  await driver.subscription({ unsubscribe: { subscriber }, merchant: "*" });
  expect(statuses(subscriber)).toEqual({ quiz: "UNSUBSCRIBED" });
});

it("is not ported back by word of a contract that was opened as it left", async () => {
  const { driver, person } = await scenario(routed);
  driver.calling = false;
  await driver.join({ firstCharge: false });
  await driver.subscription(port("red"));
  driver.answer("reportSignup", { outcome: "succeeded", ...OLD });
  driver.calling = true;
  await driver.wait(HOUR);
  await driver.carrier("SUBSCRIBED", OLD);
  expect(person().subscriptions).toMatchObject([{ provider: "red", status: "ACTIVE" }]);
});
