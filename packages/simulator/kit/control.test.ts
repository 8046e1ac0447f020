import { expect, test } from "vitest";
import { charge, number } from "../dizlee/merchant.fixture.ts";
import { startCarrier } from "../registry.ts";
import { call, forThisTest, startMerchant } from "./merchant.fixture.ts";

test("the control API texts, sets faults and balances, and shows the books", async () => {
  const merchant = await startMerchant();
  const dizlee = await forThisTest(startCarrier("dizlee", { callbackUrl: merchant.url }));
  const control = (path: string, body?: object) => call(dizlee.controlUrl + path, body);
  await control("/text", { from: `+${number}`, to: "4455", text: "JOIN" });
  expect(merchant.bodies()).toMatchObject([{ MessageText: "JOIN" }]);

  await control("/faults", { kind: "throttle" });
  expect((await charge(dizlee)).status).toBe(429);
  expect((await control("/faults")).body).toEqual([{ id: 1, kind: "throttle", hits: 1 }]);
  await fetch(`${dizlee.controlUrl}/faults`, { method: "DELETE" });
  await control(`/phones/${number}`, { balance: 2000 });
  await charge(dizlee);
  expect((await control(`/phones/%2B${number}`)).body).toMatchObject({ balance: 750, inbox: [] });
  expect((await control("/books")).body).toMatchObject({ calls: 2, charged: { IQD: 1250 } });
  expect((await control("/statement")).body).toContain(`ATL1,${number},1.250,IQD`);
});

test.each([
  ["/faults", { kind: "explode" }, 400, "kind"],
  ["/text", { from: "me", to: "4455", text: "" }, 400, "from"],
  ["/text", { from: number, to: "4455", text: "JOIN" }, 400, "setCallbackUrl"],
  ["/constructor", {}, 404, "No such route"],
])("%s %j is refused with its cause", async (path, body, status, cause) => {
  const dizlee = await forThisTest(startCarrier("dizlee"));
  expect(await call(dizlee.controlUrl + path, body)).toMatchObject({
    status,
    body: { error: expect.stringContaining(cause) },
  });
});

test("a page from another origin cannot drive a carrier", async () => {
  const dizlee = await forThisTest(startCarrier("dizlee"));
  const from = (origin: string) =>
    call(`${dizlee.controlUrl}/faults`, { kind: "error" }, { origin });
  expect((await from("https://shop.example")).status).toBe(403);
  expect(dizlee.faults.list()).toEqual([]);
  expect((await from(dizlee.url)).status).toBe(200);
});
