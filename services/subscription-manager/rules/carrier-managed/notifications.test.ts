import { describe, expect, it } from "vitest";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../../packages/domain/index.ts";
import { Scene, START, subscribed } from "../scene.fixture.ts";

const SIGNUP = { change: "SUBSCRIBED", carrierRenews: true, contractId: "c1" } as const;
const LEAVE = { change: "UNSUBSCRIBED", contractId: "c1" } as const;
const FEE = { contractId: "c1", fee: { status: "SUCCEEDED", first: false } } as const;
const at = (minutes: number) => ({ occurredAt: START + minutes * MINUTE_MS });

function mirrored() {
  const scene = new Scene();
  scene.notification(SIGNUP, at(0));
  scene.wait(10 * MINUTE_MS);
  return scene;
}

describe("a subscription that the carrier renews", () => {
  it("is never charged, and has its fees booked", () => {
    const scene = mirrored();
    expect(scene.wait(30 * DAY_MS).charges).toEqual([]);
    expect(scene.notification(FEE)).toMatchObject({
      changes: ["RENEWED"],
      reports: [{ status: "SUCCEEDED", order: { method: "CARRIER" } }],
    });
  });

  it("has its first fee marked, although the carrier reports it like a renewal", () => {
    const scene = mirrored();
    expect(scene.notification(FEE).reports[0]?.order.firstCharge).toBe(true);
    scene.wait(30 * DAY_MS);
    expect(scene.notification(FEE).reports.map(({ order }) => order.firstCharge)).toEqual([
      undefined,
    ]);
  });

  it("ignores a suspension that is older than its latest change", () => {
    const scene = mirrored();
    scene.notification(FEE, at(2));
    scene.notification({ change: "SUSPENDED" }, at(1));
    expect(scene.subscription?.status).toBe("ACTIVE");
  });

  it("can be taken up under a new contract while it is running out", () => {
    const scene = mirrored();
    scene.notification({ ...LEAVE, atPeriodEnd: true }, at(1));
    scene.wait(MINUTE_MS);
    scene.notification({ ...SIGNUP, contractId: "c2" }, at(11));
    expect(scene.subscription).toMatchObject({ status: "ACTIVE", contractId: "c2" });
    expect(scene.subscription?.endsAt).toBeUndefined();
  });
});

describe("an opt-out at the carrier", () => {
  it("stands although a later fee overtook it", () => {
    const scene = mirrored();
    scene.notification(FEE, at(2));
    scene.notification(LEAVE, at(1));
    expect(scene.subscription?.status).toBe("UNSUBSCRIBED");
  });

  it("gives way to a later sign-up that overtook it", () => {
    const scene = mirrored();
    scene.notification({ change: "SUBSCRIBED" }, at(2));
    scene.notification({ change: "UNSUBSCRIBED" }, at(1));
    expect(scene.subscription?.status).toBe("ACTIVE");
  });

  it("ends the contract that it names, although it arrived long before the sign-up", () => {
    const scene = new Scene();
    scene.wait(MINUTE_MS);
    scene.notification(SIGNUP);
    scene.notification(LEAVE, { time: START });
    expect(scene.subscription?.status).toBe("UNSUBSCRIBED");
  });

  it("finds its contract after a late word about an older one", () => {
    const scene = mirrored();
    scene.notification({ ...SIGNUP, contractId: "c0" }, at(-5));
    scene.notification(LEAVE, at(1));
    expect(scene.subscription?.status).toBe("UNSUBSCRIBED");
  });

  it.each([
    ["had a subscription", mirrored],
    ["never had one here", () => new Scene()],
  ])("is reported again if a fee comes for someone who %s", (_name, given) => {
    const scene = given();
    scene.text("STOP");
    expect(scene.notification(FEE)).toMatchObject({
      reports: [{ status: "SUCCEEDED" }],
      errands: [{ operation: "reportOptOut", request: { contractId: "c1" } }],
      messages: [],
    });
  });
});

describe("a notification that changes nothing", () => {
  it("is answered with how the subscription stands", () => {
    const scene = mirrored();
    expect(scene.notification({ ...LEAVE, contractId: "c0" }).changes).toEqual(["SUBSCRIBED"]);
    scene.text("STOP");
    expect(scene.notification({ change: "SUSPENDED" }).changes).toEqual(["UNSUBSCRIBED"]);
  });

  it("tells of a stranger's sign-up that failed", () => {
    expect(new Scene().notification({ change: "SIGNUP_FAILED" }).changes).toEqual([
      "OPT_IN FAILED",
    ]);
  });

  it("waits for its subscription, but does not suspend one that began later", () => {
    const scene = new Scene();
    expect(scene.notification({ change: "SUSPENDED" }).result).toBe(false);
    scene.wait(MINUTE_MS);
    scene.notification(SIGNUP);
    expect(scene.notification({ change: "SUSPENDED" }, { time: START }).result).toBe(true);
    expect(scene.subscription?.status).toBe("ACTIVE");
  });
});

describe("a paid fee without an id", () => {
  const FIRST = { ...SIGNUP, fee: { status: "SUCCEEDED", first: true } } as const;

  it("is booked once a period, at any hour of the day on which it is due", () => {
    const scene = mirrored();
    const booked = [0, 1, 24, 5 * 24 + 18, 20].map((hours) => {
      scene.wait(hours * HOUR_MS);
      return scene.notification(FEE).reports.length;
    });
    expect(booked).toEqual([1, 0, 0, 1, 0]);
  });

  it("is the same payment as the fee with an id that follows it", () => {
    const scene = new Scene();
    const named = (providerReference: string) => ({
      ...FIRST,
      fee: { ...FIRST.fee, providerReference },
    });
    const booked = [FIRST, FIRST, named("t1"), named("t2")].map(
      (said) => scene.notification(said).reports.length,
    );
    expect(booked).toEqual([1, 0, 0, 1]);
  });

  it("is not booked again when its sign-up is repeated after an opt-out", () => {
    const scene = new Scene();
    const signup = { ...FIRST, contractId: undefined };
    expect(scene.notification(signup).reports).toHaveLength(1);
    scene.text("STOP");
    scene.wait(MINUTE_MS);
    expect(scene.notification(signup).reports).toEqual([]);
    expect(scene.subscription?.status).toBe("UNSUBSCRIBED");
  });

  it("is one payment a day for a person who has no subscription", () => {
    const scene = new Scene();
    const paymentId = () => scene.notification(FEE).reports[0].order.paymentId;
    const first = paymentId();
    expect(paymentId()).toBe(first);
    scene.wait(DAY_MS);
    expect(paymentId()).not.toBe(first);
  });
});

describe("what a carrier says of the terms", () => {
  it("puts a subscription on the plan that a later notification names", () => {
    const scene = new Scene();
    scene.notification({ ...SIGNUP, plan: "arrears" });
    expect(scene.notification({ ...SIGNUP, plan: "weekly" }).changes).toContain("TRANSFERRED");
    expect(scene.notification(FEE).reports).toMatchObject([
      { order: { plan: "weekly", amount: { minorUnits: 700 } } },
    ]);
  });

  it("ends a trial when the carrier will first charge", () => {
    const scene = new Scene();
    const nextChargeAt = START + 3 * DAY_MS;
    scene.notification({ ...SIGNUP, trial: true, nextChargeAt });
    expect(scene.subscription).toMatchObject({ status: "TRIAL", paidUntil: nextChargeAt });
  });
});

it("does not take a sign-up to another plan for the entry of a provider's code", () => {
  const scene = new Scene();
  const optIn = scene.askForCode();
  scene.notification({ ...SIGNUP, plan: "arrears" });
  expect(optIn.status).toBe("WAITING");
  expect(scene.subscription).toMatchObject({ method: "CARRIER", terms: { plan: "arrears" } });
});

it("remembers paid time through a subscription that the carrier renews", () => {
  const scene = subscribed();
  scene.text("STOP");
  scene.wait(HOUR_MS);
  scene.notification({ ...SIGNUP, plan: "arrears" }, { occurredAt: scene.now });
  expect(scene.subscription).toMatchObject({ carrierRenews: true, status: "ACTIVE" });
  scene.text("STOP");
  scene.wait(HOUR_MS);
  expect(scene.text("JOIN").charges).toEqual([]);
  expect(scene.subscription!.nextChargeAt).toBe(START + 7 * DAY_MS);
});

it.each([
  [1, []],
  [2, ["reportOptOut"]],
])("after %i unnamed sign-ups, an unnamed end leads to %j", (signups, calls) => {
  const scene = new Scene();
  for (let made = 0; made < signups; made++) scene.notification({ change: "SUBSCRIBED" });
  const { errands } = scene.notification({ change: "UNSUBSCRIBED" });
  expect(errands.map(({ operation }) => operation)).toEqual(calls);
});
