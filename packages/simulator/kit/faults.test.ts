import { expect, test } from "vitest";
import { startDizlee } from "../dizlee/index.ts";
import { charge, number } from "../dizlee/merchant.fixture.ts";
import type { Fault } from "./faults.ts";
import { forThisTest, startMerchant } from "./merchant.fixture.ts";

const patience = { timeout: 20_000 };

test.each<[Fault, string, number]>([
  [{ kind: "decline" }, "-304", 0],
  [{ kind: "decline", code: "-307" }, "-307", 0],
  [{ kind: "throttle" }, "-429", 0],
  [{ kind: "error" }, "-500", 0],
  [{ kind: "unlisted" }, "-999", 1],
  [{ kind: "unlisted", when: "before" }, "-999", 0],
  [{ kind: "garbage" }, "unreadable", 1],
  [{ kind: "drop-reply" }, "cut off", 1],
  [{ kind: "latency", ms: 1 }, "1", 1],
  [{ kind: "stall", ms: 1 }, "1", 1],
  [{ kind: "decline", operation: "sms" }, "1", 1],
  [{ kind: "decline", number: "9647700000000" }, "1", 1],
  [{ kind: "decline", number: `+${number}` }, "-304", 0],
])("%j answers %s with %i charged", async (fault, answer, charges) => {
  const dizlee = await forThisTest(startDizlee());
  dizlee.faults.add({ ...fault, times: 1 });
  const outcome = await charge(dizlee).then(
    ({ body }) => body.status ?? "unreadable",
    () => "cut off",
  );
  expect(outcome).toBe(answer);
  expect(dizlee.books.summary()).toMatchObject({ calls: 1, charges });
  expect((await charge(dizlee, { chargeRequestId: "ATL2" })).body.status).toBe("1");
});

test.each([
  ["before", 0],
  ["after", 1],
] as const)("a stall %s the effect lasts until it is cleared", async (when, charges) => {
  const dizlee = await forThisTest(startDizlee());
  const id = dizlee.faults.add({ kind: "stall", when, times: 1 });
  const stalled = charge(dizlee);
  await expect.poll(() => dizlee.faults.hits, patience).toBe(1);
  expect(dizlee.books.charges).toHaveLength(charges);
  dizlee.faults.clear(id);
  expect((await stalled).body.status).toBe("1");
});

test("a seed decides which calls a probable fault strikes", async () => {
  const struck = async (seed: number) => {
    const { faults } = await forThisTest(startDizlee({ seed }));
    faults.add({ kind: "error", probability: 0.25 });
    const draws = Array.from({ length: 4000 }, () => faults.draw(["error"], { operation: "sms" }));
    return draws.flatMap((fault, index) => (fault ? [index] : []));
  };
  const first = await struck(7);
  expect(first.length / 4000).toBeCloseTo(0.25, 1);
  expect(await struck(7)).toEqual(first);
  expect(await struck(8)).not.toEqual(first);
});

test("a carrier that is down refuses connections, and comes up on the same port", async () => {
  const dizlee = await forThisTest(startDizlee());
  await dizlee.goDown();
  await expect(charge(dizlee)).rejects.toMatchObject({ cause: { code: "ECONNREFUSED" } });
  await dizlee.comeUp();
  expect((await charge(dizlee)).body.status).toBe("1");
});

test("callbacks can be repeated and overtaken", async () => {
  const merchant = await startMerchant();
  const dizlee = await forThisTest(startDizlee({ callbackUrl: merchant.url }));
  const send = (text: string) => dizlee.text({ from: number, to: "4455", text });
  dizlee.faults.add({ kind: "callback-reorder", times: 1, ms: 3_600_000 });
  dizlee.faults.add({ kind: "callback-repeat", times: 1 });
  await Promise.all([send("first"), send("second")]);
  expect(merchant.bodies().map((mo) => mo.MessageText)).toEqual(["second", "first", "first"]);
});

test("closing ends a delayed callback", async () => {
  const merchant = await startMerchant();
  const dizlee = await startDizlee({ callbackUrl: merchant.url });
  dizlee.faults.add({ kind: "callback-delay", ms: 3_600_000 });
  const outcome = dizlee.text({ from: number, to: "4455", text: "JOIN" }).catch(String);
  expect(dizlee.callbacks.pending).toBe(1);
  await dizlee.close();
  expect(await outcome).toContain("closed before mo was acknowledged");
  expect(merchant.received).toEqual([]);
});
