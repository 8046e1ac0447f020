import { expect, test } from "vitest";
import { forThisTest, startMerchant } from "../kit/merchant.fixture.ts";
import { startEasySms } from "./index.ts";
import type { EasySmsOptions } from "./index.ts";

const number = "306971234567";
const price = { amount: "4.35", currencyCode: "EUR" };
const message = { sender: "54321", text: "Hello" };

async function connect(options: EasySmsOptions = {}) {
  const merchant = await startMerchant();
  const easysms = await forThisTest(startEasySms({ callbackUrl: merchant.url, ...options }));
  const api = async (path: string, fields: object) => {
    const body = new URLSearchParams({ key: "easysms-api-key", ...fields });
    return JSON.parse(await (await fetch(easysms.url + path, { method: "POST", body })).text());
  };
  const member = { serviceId: 1, subscriberId: easysms.subscriberId(number) };
  const charge = (more = {}) =>
    api("/charges/charge", { ...member, ...price, shortCode: "54321", ...more });
  const forms = () =>
    merchant.received.map(({ body }) => Object.fromEntries(new URLSearchParams(body)));
  return { easysms, api, member, charge, forms };
}

test("only someone who has opted in is charged, and every resend is", async () => {
  const { easysms, api, member, charge, forms } = await connect();
  expect(await charge()).toMatchObject({ code: 106, respose: 400 });
  await easysms.text({ from: number, to: "54321", text: "JOIN" });
  const { id } = await charge();
  await charge();
  expect((await api("/charges/reverse", { messageId: id })).response).toBe(200);
  expect((await api("/charges/reverse", { messageId: id })).code).toBe(109);
  await easysms.text({ from: number, to: "54321", text: " stop!" });
  expect((await charge()).code).toBe(107);
  expect(easysms.books.summary()).toMatchObject({ charged: { EUR: 870 }, refunded: { EUR: 435 } });
  expect(forms().map(({ optout }) => optout)).toEqual([undefined, "true"]);
  expect(forms()[0]).toMatchObject({ subscriberId: String(member.subscriberId), amount: "0.0" });
  expect(JSON.stringify(forms())).not.toContain(number);
  expect(easysms.violations).toEqual([]);
});

test.each([
  [{ key: "wrong" }, 0],
  [{ serviceId: "quiz" }, 4],
  [{ serviceId: 2 }, 100],
  [{ subscriberId: 5 }, 101],
  [{ currencyCode: "USD" }, 102],
  [{ amount: "4.355" }, 103],
])("%j is a violation with code %i", async (change, code) => {
  const { easysms, charge } = await connect({ serviceIds: [1] });
  easysms.optIn(number);
  expect((await charge(change)).code).toBe(code);
  expect(easysms.violations).toHaveLength(1);
});

test("a premium message is always accepted, and its receipt says whether it was paid", async () => {
  const { easysms, api, member, forms } = await connect({ openingBalance: 500 });
  easysms.optIn(number);
  easysms.faults.add({ kind: "callback-before-reply" });
  const send = () => api("/messages/premium", { ...member, ...message, ...price });
  const replies = [await send(), await send()];
  easysms.faults.add({ kind: "decline", code: "w" });
  replies.push(await send());
  expect(replies.map(({ code }) => code)).toEqual([10, 10, 10]);
  expect(forms()).toMatchObject([
    { status: "d", substatus: "d", paymentId: easysms.books.charges[0]?.id },
    { status: "f", substatus: "k", messageId: String(replies[1].messageId) },
    { status: "f", substatus: "w" },
  ]);
  expect(easysms.books.summary()).toMatchObject({ charges: 1, messages: 1 });
});

test("text outside the GSM alphabet needs ucs2", async () => {
  const { easysms, api, member } = await connect();
  easysms.optIn(number);
  const send = (fields: object) => api("/messages/fteu", { ...member, ...message, ...fields });
  expect((await send({ text: "Γειά" })).code).toBe(1003);
  expect((await send({ text: "Γειά", encoding: "ucs2" })).code).toBe(10);
  expect(await send({ text: "[€1]" })).toMatchObject({ code: 10, paymentId: null });
});

test("a PIN opts in, and the API opts out", async () => {
  const { easysms, api, member } = await connect();
  const request = { serviceId: 1, msisdn: number, sender: "Quiz", text: "{pin} is your PIN" };
  const { pinId } = await api("/pins/send", { ...request, codeLength: 4 });
  expect(easysms.books.inbox(number)[0]?.text).toMatch(/^\d{4} is your PIN$/);
  const verify = (pin?: string) => api("/pins/verify", { serviceId: 1, pinId, pin });
  expect((await verify("0")).code).toBe(1004);
  expect(await verify(easysms.lastOtp(number))).toMatchObject(member);
  expect((await verify(easysms.lastOtp(number))).code).toBe(1005);
  expect((await api("/subscribers/get", member)).status).toBe("OPTED_IN");
  expect((await api("/subscribers/optout", member)).status).toBe("OPTED_OUT");
});

test("an invitee opts in by replying, and pays for a premium MO", async () => {
  const shortCodes = { "54321": { minorUnits: 120 } };
  const { easysms, api, forms } = await connect({
    shortCodes,
    joinKeywords: [],
    revealsNumber: true,
  });
  await easysms.text({ from: number, to: "1000", text: "YES" });
  await api("/messages/sendInviteMessage", { ...message, serviceId: 1, msisdn: number });
  expect(easysms.isSubscribed(number)).toBe(false);
  await easysms.text({ from: number, to: "54321", text: "YES" });
  expect(easysms.isSubscribed(number)).toBe(true);
  expect(forms()).toContainEqual(expect.objectContaining({ amount: "1.20", msisdn: number }));
  expect(easysms.books.charged("EUR")).toBe(120);
});
