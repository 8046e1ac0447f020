// A carrier's late word of a contract other than the one that an opt-in or a subscription rests on.
import { describe, expect, it } from "vitest";
import type { PaymentDoc } from "../../packages/rules/index.ts";
import type { Setup } from "../golden/catalogue.ts";
import { DAY, HOUR, MINUTE, QUIZ, WEEK } from "../golden/values.ts";
import { scenario } from "./scenario.ts";

const REPORTS = ["reportSignup", "reportOptOut"] as const;
const withCodes = (takesFirstFee: boolean): Setup => ({
  can: {
    operations: ["charge", "sendSms", "refund", "startSignup", "confirmSignup", ...REPORTS],
    signup: { method: "PROVIDER_OTP", takesFirstFee },
  },
  product: { optIn: ["provider_otp", "carrier", "merchant"] },
});
const firstFee = (providerReference: string) =>
  ({ fee: { status: "SUCCEEDED", first: true, providerReference } }) as const;

describe("a first fee in doubt whose sign-up was undone", () => {
  async function inDoubt() {
    const played = await scenario(withCodes(true));
    await played.driver.join({ method: "PROVIDER_OTP" });
    played.driver.answer("confirmSignup", { outcome: "unknown", reason: "timeout" });
    await played.driver.confirm("1234");
    const payments = () =>
      played.driver.system
        .documents<PaymentDoc>("payments", { kind: "payment" })
        .map(({ status }) => status);
    return { ...played, payments, sentAt: played.driver.now };
  }

  it("is booked once when its notification follows a STOP and another contract's", async () => {
    const { driver, payments, callsTo } = await inDoubt();
    await driver.subscription({ unsubscribe: QUIZ });
    await driver.carrier("SUBSCRIBED", { contractId: "other" });
    await driver.carrier("SUBSCRIBED", { contractId: "ours", ...firstFee("f1") });
    expect(payments()).toEqual(["SUCCEEDED"]);
    expect(callsTo("refund")).toHaveLength(1);
    expect(callsTo("reportOptOut").at(-1)).toMatchObject({ contractId: "ours" });
  });

  it.each([true, false])("is booked once after a lapse (dated: %s)", async (dated) => {
    const { driver, payments, statuses, sentAt } = await inDoubt();
    await driver.wait(WEEK, HOUR);
    const times = { occurredAt: dated ? sentAt : undefined };
    await driver.carrier("SUBSCRIBED", { contractId: "ours", ...firstFee("f1") }, times);
    expect([payments(), statuses()]).toEqual([["SUCCEEDED"], {}]);
  });

  it("is not the fee of a sign-up that the carrier dates later", async () => {
    const { driver, payments, statuses } = await inDoubt();
    await driver.wait(WEEK, HOUR, HOUR);
    const times = { occurredAt: driver.now };
    await driver.carrier("SUBSCRIBED", { contractId: "new", ...firstFee("f2") }, times);
    expect([payments(), statuses()]).toEqual([["UNKNOWN", "SUCCEEDED"], { quiz: "ACTIVE" }]);
  });
});

it("does not take a cancelled contract's sign-up for the entry of a provider's code", async () => {
  const { driver, callsTo, statuses } = await scenario(withCodes(false));
  await driver.carrier("UNSUBSCRIBED", { contractId: "old" });
  await driver.wait(HOUR);
  await driver.join({ method: "PROVIDER_OTP" });
  await driver.carrier("SUBSCRIBED", { contractId: "old" });
  expect([callsTo("charge"), statuses()]).toEqual([[], {}]);
});

it("keeps its contract if the one that is reported may have been cancelled without an id", async () => {
  const { driver, callsTo, person } = await scenario(withCodes(false));
  await driver.join();
  await driver.subscription({ unsubscribe: QUIZ });
  await driver.wait(DAY);
  driver.answer("reportSignup", { outcome: "succeeded", contractId: "live" });
  await driver.join();
  await driver.carrier("SUBSCRIBED", { contractId: "early" });
  expect(person().subscriptions).toMatchObject([{ contractId: "live" }]);
  expect(callsTo("reportOptOut").at(-1)).toMatchObject({ contractId: "early" });
});

it.each([true, false])(
  "does not take a sign-up from before a STOP for the entry of a code (dated: %s)",
  async (dated) => {
    const { driver, callsTo, statuses } = await scenario(withCodes(false));
    const occurredAt = dated ? driver.now : undefined;
    await driver.wait(HOUR);
    await driver.subscription({ unsubscribe: QUIZ });
    await driver.wait(HOUR);
    await driver.join({ method: "PROVIDER_OTP" });
    await driver.carrier("SUBSCRIBED", { contractId: "old" }, { occurredAt });
    expect([callsTo("charge"), statuses()]).toEqual([[], {}]);
  },
);

it("adds a sign-up's fee to the time that is paid already, also where the carrier renews", async () => {
  const { driver, person } = await scenario({ ...withCodes(true), plan: { renewedBy: "carrier" } });
  const joinedAt = driver.now;
  for (const code of ["1234", "5678"]) {
    await driver.subscription({ unsubscribe: QUIZ });
    await driver.wait(DAY);
    await driver.join({ method: "PROVIDER_OTP" });
    await driver.confirm(code);
  }
  expect(person().subscriptions).toMatchObject([{ paidUntil: joinedAt + DAY + 2 * WEEK }]);
});

it.each([
  [0, "UNSUBSCRIBED"],
  [undefined, "UNSUBSCRIBED"],
  [HOUR, "ACTIVE"],
])(
  "reads the end of a contract that a report reopened, dated %s ms later, as %s",
  async (afterMs, status) => {
    const { driver, statuses } = await scenario(withCodes(true));
    await driver.join({ method: "PROVIDER_OTP" });
    driver.answer("confirmSignup", { outcome: "succeeded", contractId: "left" });
    driver.answer("reportSignup", { outcome: "succeeded", contractId: "reopened" });
    await driver.confirm("1234");
    const occurredAt = afterMs === undefined ? undefined : driver.now + afterMs;
    await driver.wait(2 * HOUR);
    await driver.carrier("UNSUBSCRIBED", { contractId: "left" }, { occurredAt });
    expect(statuses()).toEqual({ quiz: status });
  },
);

it("takes the end of a contract that is not cancelled yet for an opt-out from the next subscription", async () => {
  const { driver, statuses } = await scenario(withCodes(false));
  await driver.carrier("SUBSCRIBED", { contractId: "c1" });
  driver.calling = false;
  await driver.subscription({ unsubscribe: QUIZ });
  await driver.wait(HOUR);
  await driver.join();
  await driver.wait(HOUR);
  await driver.carrier("UNSUBSCRIBED", { contractId: "c1" });
  expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
});

it.each(["ours", "other"])(
  "bills whole periods after a fee under %s contract has overtaken an aligned plan's open payment",
  async (contractId) => {
    const plan = { alignment: { dayOfWeek: 3 }, prorate: false };
    const { driver, person } = await scenario({ ...withCodes(false), plan });
    driver.calling = false;
    await driver.carrier("SUBSCRIBED", { contractId: "ours" });
    await driver.wait(MINUTE);
    const paidUntil = driver.now + WEEK;
    const fee = { status: "SUCCEEDED", first: false, providerReference: "f1" } as const;
    await driver.carrier("NONE", { contractId, fee });
    driver.calling = true;
    await driver.wait(MINUTE);
    const { paidUntil: bought = 0 } = person()!.subscriptions[0]!;
    expect(bought).toBeGreaterThan(paidUntil);
    await driver.wait(bought - driver.now);
    expect(person()!.subscriptions).toMatchObject([{ paidUntil: bought + WEEK }]);
  },
);

it("adds a renewal to the time that the carrier's own fee bought while it was under way", async () => {
  const { driver, person } = await scenario(withCodes(false));
  await driver.join();
  driver.calling = false;
  await driver.wait(WEEK);
  const attempt = await driver.claim();
  await driver.carrier("NONE", {
    fee: { status: "SUCCEEDED", first: false, providerReference: "f1" },
  });
  await driver.finish(attempt, { outcome: "succeeded" });
  expect(person()!.subscriptions).toMatchObject([{ nextChargeAt: driver.now + 2 * WEEK }]);
});

it.each([true, false])(
  "leaves a rejoiner alone when a cancelled contract ends (dated: %s)",
  async (dated) => {
    const { driver, statuses } = await scenario(withCodes(false));
    await driver.carrier("SUBSCRIBED", { contractId: "c1" });
    await driver.subscription({ unsubscribe: QUIZ });
    await driver.wait(HOUR);
    await driver.join();
    await driver.wait(HOUR);
    await driver.carrier(
      "UNSUBSCRIBED",
      { contractId: "c1" },
      dated ? { occurredAt: driver.now } : {},
    );
    expect(statuses()).toEqual({ quiz: "ACTIVE" });
  },
);

it("keeps paid time through a carrier's trial that the person leaves again", async () => {
  const { driver, callsTo } = await scenario(withCodes(false));
  await driver.join();
  await driver.subscription({ unsubscribe: QUIZ });
  await driver.wait(HOUR);
  await driver.carrier("SUBSCRIBED", { contractId: "c2", trial: true }, { occurredAt: driver.now });
  await driver.subscription({ unsubscribe: QUIZ });
  await driver.wait(HOUR);
  await driver.join();
  expect(callsTo("charge")).toHaveLength(1);
  await driver.wait(WEEK);
  expect(callsTo("charge")).toHaveLength(2);
});

it("does not take the echo of a report that was under way at an opt-out for a new sign-up", async () => {
  const { driver, statuses } = await scenario(withCodes(false));
  driver.calling = false;
  await driver.join({ firstCharge: false });
  const report = await driver.claim();
  expect(report.collection).toBe("errands");
  await driver.subscription({ unsubscribe: QUIZ });
  await driver.wait(2000);
  const occurredAt = driver.now;
  await driver.finish(report, { outcome: "succeeded" });
  await driver.carrier("SUBSCRIBED", {}, { occurredAt });
  expect(statuses()).toEqual({ quiz: "UNSUBSCRIBED" });
});

it.each([true, false])(
  "reports a sign-up again that a retried cancellation follows (known by then: %s)",
  async (known) => {
    const { driver, callsTo } = await scenario({
      ...withCodes(false),
      plan: { renewedBy: "carrier" },
    });
    await driver.carrier("SUBSCRIBED", {}, { occurredAt: driver.now });
    driver.calling = false;
    await driver.subscription({ unsubscribe: QUIZ });
    await driver.wait(HOUR);
    const signup = () => driver.carrier("SUBSCRIBED", {}, { occurredAt: driver.now - 1000 });
    if (known) await signup();
    driver.calling = true;
    await driver.settle();
    if (!known) await signup();
    expect([callsTo("reportOptOut").length, callsTo("reportSignup").length]).toEqual([1, 1]);
  },
);
