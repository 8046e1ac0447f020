import { expect, test } from "vitest";
import { parseQuery } from "../kit/index.ts";
import { call, forThisTest, startMerchant } from "../kit/merchant.fixture.ts";
import { startAirpay } from "./index.ts";
import type { AirpayOptions } from "./index.ts";

const number = "96891234567";

async function start(options: AirpayOptions = {}) {
  const merchant = await startMerchant();
  const now = () => Date.parse("2027-01-05T08:00:00Z");
  const carrier = await forThisTest(startAirpay({ callbackUrl: merchant.url, now, ...options }));
  const get = async (path: string, fields: object, base = "web/omantel/quiz") => {
    const query = new URLSearchParams({ apikey: "airpay-api-key", ...fields });
    return (await call(`${carrier.url}/api/v1/ext/${base}/${path}?${query}`)).body;
  };
  const sendOtp = async () => {
    const { data } = await get("send/otp", { clickid: "click", msisdn: number });
    return { otp_key: data.otp_key, otp_value: carrier.lastOtp(number) };
  };
  const heard = async () => {
    await carrier.callbacks.idle();
    return merchant.received.map(({ path, query }) => ({ path, ...parseQuery(query) }));
  };
  return { carrier, get, sendOtp, heard };
}

test("a right PIN signs up, and MOREG and FP follow under one id", async () => {
  const { carrier, get, sendOtp, heard } = await start();
  const otp = await sendOtp();
  expect(await get("otp/subscribe", { ...otp, otp_value: "0" })).toMatchObject({ code: 9072 });
  expect(await get("otp/subscribe", { ...otp, trxid: "t1" })).toEqual({
    code: 200,
    message: "success",
  });
  expect(await get("otp/subscribe", { ...otp, trxid: "t1" })).toMatchObject({ code: 911 });
  expect(await get("otp/subscribe", otp)).toMatchObject({ code: 9071 });

  expect(carrier.books.charges).toMatchObject([{ number, minorUnits: 300, reference: "t1" }]);
  const shared = { trx_id: carrier.books.charges[0].id, click_id: "click", msisdn: number };
  expect(await heard()).toMatchObject([
    { path: "/mo", event: "MOREG", trx_date: "2027-01-05T12:00:00 04:00", ...shared },
    { path: "/dn", event: "FP", status: "1", ...shared },
  ]);
  expect(carrier.violations).toEqual([]);
});

test("a decline is accepted and then fails in the FP", async () => {
  const { carrier, get, sendOtp, heard } = await start();
  carrier.faults.add({ kind: "decline", operation: "otp-verify" });
  expect(await get("otp/subscribe", await sendOtp())).toMatchObject({ code: 200 });
  expect(await heard()).toMatchObject([{ event: "FP", status: "600" }]);
  expect(carrier.books.charges).toEqual([]);
});

test("renewals fail, or time out with the money taken", async () => {
  const { carrier, heard } = await start();
  await carrier.renew({ number, succeeds: false });
  await carrier.renew({ number, status: "605" });
  await carrier.renew({ number, status: "605", charged: true, minorUnits: 7 });
  expect((await heard()).map(({ status }) => status)).toEqual(["600", "605", "605"]);
  expect(carrier.books.charged("OMR")).toBe(7);
});

test("an encrypted identity stands for the number in both directions", async () => {
  const { carrier, get, heard } = await start({ encryptsNumbers: true, portal: true });
  const msisdn = carrier.identityOf(number);
  await carrier.subscribe({ number, trial: true });
  expect(await get("unsubscribe", { msisdn })).toMatchObject({ code: 200 });
  expect(carrier.isSubscribed(number)).toBe(false);
  expect(await heard()).toMatchObject([
    { event: "MOREG", msisdn },
    { path: "/subscribe", msisdn, package: "1" },
    { event: "MOUNREG", msisdn },
    { path: "/unsubscribe", msisdn, service: "quiz" },
  ]);
  expect(JSON.stringify(await heard())).not.toContain(number);
});

test.each([
  [901, { apikey: "other" }, undefined],
  [903, {}, "wap/omantel/quiz"],
  [904, {}, "web/other/quiz"],
  [906, { msisdn: `+${number}` }, undefined],
  [400, { clickid: "c".repeat(51) }, undefined],
  [400, { clickId: "c" }, undefined],
])("answers %i to %j %s, as a violation", async (code, fields, base) => {
  const { carrier, get } = await start();
  expect(await get("send/otp", { clickid: "c", msisdn: number, ...fields }, base)).toMatchObject({
    code,
  });
  expect(carrier.violations).toHaveLength(1);
  expect(carrier.lastOtp(number)).toBeUndefined();
});
