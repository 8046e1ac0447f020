import { describe, expect, it } from "vitest";
import { startAirpay, type AirpayCarrier } from "../../simulator/index.ts";
import { PREPARE, call, describeContract, openBench, setupOf } from "../contract.fixture.ts";
import { subscribe, take, type Subject } from "../contract.fixture.ts";
import { getTo, hear } from "../contract/hearing.fixture.ts";
import { airpay } from "./index.ts";
import { DN_STATUSES } from "./statuses.ts";

const number = "+96891234567";
const account = { apiKey: "airpay-api-key", channel: "web", telco: "omantel" };

const subject: Subject<AirpayCarrier> = {
  adapter: airpay,
  start: startAirpay,
  settings: ({ url }) => ({ baseUrl: url, ...account }),
  wrongCredentials: { apiKey: "another-api-key" },
  market: { country: "OM", currency: "OMR", timeZone: "Asia/Muscat", language: "en" },
  number,
  minorUnits: 300,
  signed: false,
  notifications: {
    "a sign-up": {
      cause: ({ carrier }) => carrier.subscribe({ number }),
      notice: { subscription: { change: "SUBSCRIBED", subscriber: number, providerCode: "MOREG" } },
    },
    "a renewal": {
      cause: ({ carrier }) => carrier.renew({ number }),
      notice: { subscription: { product: "quiz", fee: { status: "SUCCEEDED", first: false } } },
    },
    "an opt-out": {
      cause: ({ carrier }) => carrier.unsubscribe({ number }),
      notice: { subscription: { change: "UNSUBSCRIBED", subscriber: number } },
    },
    "the portal's opt-out": {
      cause: ({ carrier }) => carrier.unsubscribe({ number }),
      notice: { subscription: { change: "UNSUBSCRIBED", channel: "PORTAL" } },
      variant: { carrier: { portal: true } },
      anonymous: true,
    },
  },
};

await describeContract(subject);

describe("notifications in the vendor's shapes", () => {
  const who = "operator=omantel&sdc=92020&msisdn=96891234567&service=quiz";
  const what = "trx_id=T77&trx_date=2027-01-05T12:00:00+04:00";
  function get(route: string, query: string, settings = {}) {
    const setup = setupOf(subject, {
      settings: { baseUrl: "https://airpay.example", ...account, ...settings },
    });
    return hear(airpay, setup, getTo(setup, route, query));
  }
  const renewal = (status: string) =>
    get("dn", `event=RENEWAL&${who}&${what}&status=${status}&status_desc=Some words`);

  it("reads MOREG, with or without a click id, and its bare plus", () => {
    expect(get("mo", `event=MOREG&${who}&${what}&click_id=ad9`)).toMatchObject({
      occurredAt: Date.parse("2027-01-05T08:00:00Z"),
      subscription: { change: "SUBSCRIBED", plan: "daily", clickId: "ad9", optInId: undefined },
    });
    expect(get("mo", `event=MOREG&${who}&${what}`)).not.toHaveProperty("subscription.fee");
  });

  it("tells apart MOREG, FP and MOUNREG under one id", () => {
    const notices = [
      get("mo", `event=MOREG&${who}&${what}`),
      get("dn", `event=FP&${who}&${what}&click_id=ad9&status=1&status_desc=Success`),
      get("mo", `event=MOUNREG&${who}&${what}`),
      get("mo", `event=MOUNREG&${who}&${what.replace("12:", "13:")}`),
    ];
    expect(new Set(notices.map(({ identity }) => identity?.join())).size).toBe(4);
    expect(notices[1]).toMatchObject({
      subscription: { fee: { status: "SUCCEEDED", first: true, providerReference: "T77" } },
    });
  });

  it("has a row for every DN status", () => {
    const codes = [0, 1, 2, ...Array.from({ length: 43 }, (_, index) => 600 + index), 999];
    expect(Object.keys(DN_STATUSES)).toEqual(codes.map(String));
  });

  it.each([
    ["600", "NONE", "DECLINED", "insufficient_funds"],
    ["604", "UNSUBSCRIBED", "DECLINED", "subscription_removed"],
    ["608", "SUSPENDED", "DECLINED", "subscription_suspended"],
    ["605", "NONE", "UNKNOWN", "timeout"],
    ["2", "NONE", "UNKNOWN", "provider_error"],
    ["643", "NONE", "UNKNOWN", "unlisted_code"],
  ])("reads the DN status %s as %s, %s, %s", (providerCode, change, status, reason) => {
    expect(renewal(providerCode)).toMatchObject({
      subscription: { change, fee: { status, failure: { reason, providerCode } } },
    });
  });

  it("reads the portal's callbacks, and books a renewal only if asked to", () => {
    const query = "msisdn=96891234567&service=quiz&package=1&pin=abcdef";
    expect(get("subscribe", query)).toMatchObject({
      subscription: { change: "SUBSCRIBED", plan: "daily" },
    });
    expect(get("unsubscribe", "service=quiz&msisdn=96891234567")).toMatchObject({
      subscription: { change: "UNSUBSCRIBED", subscriber: number },
    });
    expect(get("renewal", query)).toMatchObject({ subscription: { fee: undefined } });
    expect(get("renewal", query, { portalBooksFees: true })).toMatchObject({
      subscription: { fee: { status: "SUCCEEDED" } },
    });
  });

  it.each(["ab+c/d==", "ab%2Bc%2Fd%3D%3D"])("reads the encrypted number %s", (msisdn) => {
    expect(get("unsubscribe", `service=quiz&msisdn=${msisdn}`)).toMatchObject({
      subscription: { subscriber: "token:airpay:ab+c/d==" },
    });
  });

  it("names an unknown service as the problem", () => {
    expect(() => get("unsubscribe", "service=other&msisdn=96891234567")).toThrow("service does");
  });
});

it("gets its opt-in's id back beside an encrypted number, and can stop by that", async () => {
  const bench = await openBench(subject, { carrier: { encryptsNumbers: true } });
  const report = await subscribe(bench);
  const subscriber = `token:airpay:${bench.carrier.identityOf(number)}`;
  const subscription = { subscriber, optInId: bench.carrier.books.calls[0]?.reference };
  expect(bench.notices).toMatchObject([{ subscription }, { subscription }]);
  await take(bench, "reportOptOut", { ...report, subscriber });
  expect(bench.carrier.isSubscribed(number)).toBe(false);
});

it("leaves a first fee pending, and a trial not", async () => {
  const bench = await openBench(subject, { carrier: { minorUnits: 0 } });
  const confirm = async (more: object) =>
    call(bench.connection, "confirmSignup", { ...(await PREPARE.confirmSignup(bench)), ...more });
  expect(await confirm({})).toMatchObject({ outcome: "pending", awaiting: "notification" });
  expect(await confirm({ trial: "P3D" })).toMatchObject({ outcome: "succeeded" });
});
