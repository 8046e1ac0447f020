import { expect, test } from "vitest";
import { parseQuery } from "../kit/index.ts";
import { call, forThisTest, startMerchant } from "../kit/merchant.fixture.ts";
import { startMessagecloud } from "./index.ts";
import type { MessagecloudOptions } from "./index.ts";

const number = "353831234567";
const account = { campaign_name: "airtoll", api_key: "messagecloud-api-key", service: "quiz" };

async function start(options: MessagecloudOptions = {}) {
  const merchant = await startMerchant();
  const carrier = await forThisTest(startMessagecloud({ callbackUrl: merchant.url, ...options }));
  const get = async (path: string, fields: object) =>
    (await call(`${carrier.url}/ie/${path}?${new URLSearchParams({ ...account, ...fields })}`))
      .body;
  const open = () => get("checkout/generate", { redirect_url: `${merchant.url}/back?mine=1` });
  const heard = () =>
    merchant.received.map(({ path, query, body }) => ({ path, ...parseQuery(query || body) }));
  return { carrier, get, open, heard };
}

test("a checkout gives a token, and each Create with it takes a fee", async () => {
  const { carrier, get, open, heard } = await start();
  const { redirectUrl: url, requestId } = await open();
  const { token: msisdn } = await carrier.completeCheckout({ url, number });
  expect(carrier.isSubscribed(number)).toBe(false);
  await expect(carrier.completeCheckout({ url, number })).rejects.toThrow("no open checkout");

  expect(await get("subscriptions/create", { msisdn })).toMatchObject({
    success: true,
    msisdn: number,
  });
  await get("subscriptions/create", { msisdn });
  expect(carrier.books.charged("EUR")).toBe(900);
  expect(await get("send/sms", { msisdn: number, body: "Hello" })).toMatchObject({ statusCode: 0 });
  expect(await get("subscriptions/stop", { msisdn })).toMatchObject({ statusCode: 0 });
  expect(await get("subscriptions/create", { msisdn })).toMatchObject({ statusCode: 4 });
  expect(heard()).toEqual([
    { path: "/back", mine: "1", callback_id: requestId, status: "success", token: msisdn },
  ]);
  expect(carrier.violations).toEqual([]);
});

test("a browser can complete the window with a PIN, or give up", async () => {
  const { carrier, open } = await start();
  const submit = (url: string, form: Record<string, string>) =>
    fetch(url, { method: "POST", body: new URLSearchParams(form) });
  const { redirectUrl } = await open();
  await submit(redirectUrl, { number });
  expect(await (await submit(redirectUrl, { pin: "0" })).text()).toContain("That PIN is wrong");
  const back = new URL((await submit(redirectUrl, { pin: carrier.lastOtp(number)! })).url);
  expect(back.searchParams.get("token")).toBe(carrier.identityOf(number));
  expect((await submit((await open()).redirectUrl, { cancel: "" })).url).toMatch(/status=failed$/);
});

test("a trial takes no fee, and retries share a period", async () => {
  const { carrier, get, open, heard } = await start({ trials: ["quiz"], notifyBy: "form" });
  const url = (await open()).redirectUrl;
  const { token: msisdn } = await carrier.completeCheckout({ url, number, follow: false });
  const { subscriptionId } = await get("subscriptions/create", { msisdn });
  await carrier.callbacks.idle();
  await carrier.renew({ number, succeeds: false });
  await carrier.renew({ number, retry: true, report: "ACKNOWLEDGED" });
  await carrier.renew({ number });
  await carrier.unsubscribe({ number });

  const [subscribed, failed, interim, paid, stop] = heard();
  const { subscription_period_id } = failed;
  expect(subscribed).toMatchObject({ report: "SUBSCRIBED", subscription_id: subscriptionId });
  expect(failed.report).toBe("NO_CREDIT");
  expect(paid).toMatchObject({ report: "DELIVERED", id: interim.id, subscription_period_id });
  expect(paid.id).not.toBe(failed.id);
  expect(stop).toMatchObject({ path: "/stop", message: "ask airtoll stop", number });
  expect(carrier.books.charges).toMatchObject([{ id: paid.id, minorUnits: 450 }]);
});

test.each([
  [2, "send/sms", { msisdn: number, body: "Hi", api_key: "other" }],
  [3, "send/sms", { msisdn: number, body: "Hi", service: "other" }],
  [1, "send/sms", { msisdn: "TOKEN:abc", body: "Hi" }],
  [1, "subscriptions/stop", { msisdn: number }],
  [1, "checkout/generate", { redirect_url: "http://127.0.0.1/back?token=1" }],
])("answers %i to %s with %j", async (statusCode, path, fields) => {
  const { carrier, get } = await start({ services: ["quiz"] });
  expect(await get(path, fields)).toMatchObject({ success: false, statusCode });
  expect(carrier.violations).toHaveLength(1);
});
