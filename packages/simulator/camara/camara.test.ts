import { expect, test } from "vitest";
import { textReply } from "../kit/index.ts";
import { call, forThisTest, startMerchant } from "../kit/merchant.fixture.ts";
import { startCamara } from "./index.ts";
import type { CamaraOptions } from "./index.ts";

const phoneNumber = "+34671999000";
const price = (amount: number) => ({ amount, currency: "EUR", description: "Game" });

async function connect(options: CamaraOptions = {}, scope = "") {
  const merchant = await startMerchant(() => textReply("", 204));
  const camara = await forThisTest(startCamara(options));
  const granted = await fetch(`${camara.url}/token`, {
    method: "POST",
    headers: { authorization: `Basic ${btoa("camara-client:camara-secret")}` },
    body: new URLSearchParams({ grant_type: "client_credentials", scope }),
  });
  const headers = { authorization: `Bearer ${JSON.parse(await granted.text()).access_token}` };
  const sink = {
    sink: `${merchant.url}/events`,
    sinkCredential: {
      credentialType: "ACCESSTOKEN",
      accessToken: "sink-token",
      accessTokenExpiresUtc: "2099-01-01T00:00:00Z",
      accessTokenType: "bearer",
    },
  };
  const payments = (path: string, body?: object) =>
    call(`${camara.url}/carrier-billing/v0.5/payments${path}`, body, headers);
  const refunds = (id: string, path: string, body?: object) =>
    call(`${camara.url}/carrier-billing-refund/v0.3/payments/${id}/refunds${path}`, body, headers);
  const pay = (clientCorrelator: string, path = "", changes = {}) => {
    const paymentAmount = { chargingInformation: { ...price(4), taxAmount: 1 } };
    const transaction = { phoneNumber, clientCorrelator, referenceCode: "r", paymentAmount };
    return payments(path, { ...sink, amountTransaction: { ...transaction, ...changes } });
  };
  const refund = (id: string, clientCorrelator: string, amount?: number) => {
    const refundAmount = amount ? { chargingInformation: price(amount) } : {};
    const amountTransaction = { clientCorrelator, referenceCode: "r", refundAmount };
    return refunds(id, "", { ...sink, type: amount ? "partial" : "total", amountTransaction });
  };
  const events = async () => {
    await camara.callbacks.idle();
    return merchant.bodies().map(({ type, data }) => `${type.split(".").at(-1)} ${data.status}`);
  };
  return { camara, merchant, payments, refunds, pay, refund, events };
}

test("a one-step payment books the gross and sends a CloudEvent", async () => {
  const { camara, merchant, pay, events } = await connect();
  expect(await pay("a")).toMatchObject({ status: 201, body: { paymentStatus: "succeeded" } });
  expect(camara.books.charges).toMatchObject([{ reference: "a", minorUnits: 500 }]);
  expect(await events()).toEqual(["payment-completed succeeded"]);
  expect(merchant.received[0]?.headers).toMatchObject({
    authorization: "Bearer sink-token",
    "content-type": "application/cloudevents+json",
  });
  camara.books.setBalance(phoneNumber, 499);
  expect((await pay("b")).body).toMatchObject({
    status: 403,
    code: "CARRIER_BILLING.PAYMENT_DENIED",
  });
  camara.expireTokens();
  expect((await pay("c")).status).toBe(401);
  expect(camara.violations).toEqual([]);
});

test.each<[CamaraOptions, number, number]>([
  [{}, 400, 1],
  [{ duplicateReply: "original" }, 201, 1],
  [{ deduplicates: false }, 201, 2],
])("with %j a repeat gets %i", async (options, status, charges) => {
  const { camara, pay } = await connect(options);
  await pay("a");
  expect((await pay("a")).status).toBe(status);
  expect(camara.books.charges).toHaveLength(charges);
});

test("a missing number, a wrong amount and a missing scope are violations", async () => {
  const { camara, payments, pay } = await connect({}, "carrier-billing:payments:create");
  expect((await pay("a", "", { phoneNumber: undefined })).body.code).toBe("MISSING_IDENTIFIER");
  const paymentAmount = { chargingInformation: price(4.355) };
  expect((await pay("a", "", { paymentAmount })).body.code).toBe("INVALID_ARGUMENT");
  expect((await payments("")).body.code).toBe("PERMISSION_DENIED");
  expect(camara.violations).toHaveLength(3);
});

test("a payment whose reply was lost is found in its time window", async () => {
  let now = Date.UTC(2027, 0, 1);
  const { camara, payments, pay } = await connect({ now: () => now });
  await pay("old");
  now += 3_600_000;
  camara.faults.add({ kind: "drop-reply", times: 1 });
  await expect(pay("lost")).rejects.toThrow();
  await pay("new");
  const window = "paymentCreationDate.gte=2027-01-01T00:30:00Z&paymentStatus=succeeded";
  const { body, headers } = await payments(`?${window}&perPage=1&page=2`);
  expect(body).toMatchObject([{ amountTransaction: { clientCorrelator: "lost" } }]);
  expect(headers.get("x-total-count")).toBe("2");
  expect((await payments("?clientCorrelator=lost")).status).toBe(400);
});

test("two steps: validate, then confirm once", async () => {
  const { camara, payments, pay } = await connect({ validation: "code" });
  const { paymentId, paymentStatus, validationInfo } = (await pay("a", "/prepare")).body;
  const { authorizationId } = validationInfo;
  const step = (name: string, body: object = { phoneNumber }) =>
    payments(`/${paymentId}/${name}`, body);
  expect(paymentStatus).toBe("pending_validation");
  expect((await step("confirm")).status).toBe(403);
  const wrong = await step("validate", { authorizationId, code: "0" });
  expect(wrong.body.code).toBe("CARRIER_BILLING.INVALID_CODE");
  const code = camara.lastOtp(phoneNumber);
  expect((await step("validate", { authorizationId, code })).status).toBe(204);
  expect(camara.books.charges).toEqual([]);
  expect((await step("confirm")).status).toBe(202);
  expect((await step("confirm")).body.code).toBe("CARRIER_BILLING.PAYMENT_CONFIRMED");
  expect((await step("cancel")).status).toBe(409);
  expect(camara.books.charged("EUR")).toBe(500);
});

test("a reservation ends by cancellation or by age", async () => {
  let now = 0;
  const { payments, pay, events } = await connect({ now: () => now });
  const [first, second] = [(await pay("a", "/prepare")).body, (await pay("b", "/prepare")).body];
  expect((await payments(`/${first.paymentId}/cancel`, { phoneNumber })).status).toBe(202);
  expect(await events()).toContain("payment-cancelled succeeded");
  now = 900_000;
  const late = await payments(`/${second.paymentId}/confirm`, { phoneNumber });
  expect(late.body.code).toBe("CARRIER_BILLING.PAYMENT_CANCELLED");
});

test("an asynchronous payment is processing until it succeeds or is denied", async () => {
  const { camara, payments, pay, events } = await connect({ mode: "async", openingBalance: 600 });
  camara.receipts.hold();
  await pay("a");
  const { paymentId, paymentStatus } = (await pay("b")).body;
  expect([paymentStatus, camara.books.charges]).toEqual(["processing", []]);
  await camara.receipts.release();
  expect(await events()).toEqual(["payment-completed succeeded", "payment-denied failed"]);
  expect((await payments(`/${paymentId}`)).body.paymentStatus).toBe("denied");
});

test("a payment saved while processing is finished after a restart", async () => {
  const { camara, pay } = await connect({ mode: "async" });
  camara.receipts.hold();
  await pay("a");
  const restarted = await forThisTest(startCamara({ mode: "async", books: camara.books.save() }));
  await restarted.callbacks.idle();
  expect([camara.books.charges.length, restarted.books.charges.length]).toEqual([0, 1]);
});

test("refunds, those still processing included, never pass the payment", async () => {
  const { camara, pay, refund, refunds, events } = await connect({ mode: "async" });
  const { paymentId } = (await pay("a")).body;
  await events();
  camara.receipts.hold();
  const { refundId, refundStatus } = (await refund(paymentId, "r1", 3)).body;
  expect(refundStatus).toBe("processing");
  expect((await refund(paymentId, "r2", 3)).status).toBe(422);
  expect((await refund(paymentId, "r3")).status).toBe(422);
  expect((await refunds(paymentId, "/remaining-amount")).body.amount).toBe(2);
  await camara.receipts.release();
  expect((await refunds(paymentId, `/${refundId}`)).body.refundStatus).toBe("succeeded");
  expect((await refunds(paymentId, "")).body).toHaveLength(1);
  expect(await events()).toContain("refund-completed succeeded");
  expect(camara.books.refunded("EUR")).toBe(300);
});
