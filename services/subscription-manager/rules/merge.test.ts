import { describe, expect, it } from "vitest";
import { DAY_MS, MINUTE_MS } from "../../../packages/domain/index.ts";
import { NUMBER, Scene, START, subscribed, TOKEN } from "./scene.fixture.ts";

describe("when a token proves to be a number's", () => {
  it("the number takes over its subscription", () => {
    const [number, token] = [new Scene(), subscribed(TOKEN)];
    number.merge(token);
    expect(number.person.aliases).toEqual([NUMBER, TOKEN]);
    expect(token.person).toMatchObject({ mergedInto: number.person._id, subscriptions: [] });
    expect(number.wait(7 * DAY_MS).charges).toEqual([700]);
  });

  it("one of two subscriptions to a product ends", () => {
    const number = subscribed();
    expect(number.merge(subscribed(TOKEN)).changes).toEqual(["TERMINATED"]);
    expect(number.wait(7 * DAY_MS).charges).toEqual([700]);
  });

  it.each([
    [NUMBER, TOKEN],
    [TOKEN, NUMBER],
  ])("a STOP from %s ends the subscription of %s", (stopping, paying) => {
    const [stopper, payer] = [new Scene(stopping), subscribed(paying)];
    stopper.wait(MINUTE_MS);
    stopper.text("STOP");
    const [number, token] = stopping === NUMBER ? [stopper, payer] : [payer, stopper];
    expect(number.merge(token).changes).toEqual(["UNSUBSCRIBED"]);
    expect(number.person.consents).toEqual([]);
  });

  it("the older of two open opt-ins ends, and both count for velocity", () => {
    const [number, token] = [new Scene(), new Scene(TOKEN)];
    const older = number.askForCode();
    token.askForCode();
    number.merge(token);
    expect(older).toMatchObject({ status: "FAILED", failure: { reason: "opt_in_replaced" } });
    expect(number.person.optInTimes).toEqual([START, START]);
  });

  it("an opt-in whose fee is under way still gets its subscription", () => {
    const [number, token] = [new Scene(), new Scene(TOKEN)];
    number.askForCode();
    number.command("CONFIRM", { code: "1234" });
    token.askForCode();
    number.merge(token);
    expect(number.payment("SUCCEEDED").changes).toContain("ACTIVATED");
  });
});

it.each([
  ["SUCCEEDED", "SUCCEEDED"],
  ["DECLINED", "SUCCEEDED"],
  ["SUCCEEDED", "DECLINED"],
] as const)(
  "given two open first fees, then the longer one's week counts (%s, %s)",
  (one, other) => {
    const [number, token] = [new Scene(), new Scene(TOKEN)];
    number.command("SUBSCRIBE", { method: "MERCHANT", plan: "arrears", evidence: {} });
    token.text("JOIN");
    number.merge(token);
    const [day, week] = [number.orders[0], token.orders[0]];
    const [first, second] = other === "SUCCEEDED" ? [day, week] : [week, day];
    expect(number.payment(one, first).charges).toEqual([]);
    expect(number.wait(60_000).charges).toEqual([]);
    expect(number.payment(other, second).charges).toEqual([]);
    expect(number.subscription?.status).toBe("ACTIVE");
    expect(number.wait(6 * DAY_MS).charges).toEqual([]);
    expect(number.wait(DAY_MS).charges).toEqual([400]);
  },
);

it("asks for no more instalments of a day that the other subscription has paid for", () => {
  const [number, token] = [new Scene(), new Scene(TOKEN)];
  for (const scene of [number, token]) scene.edit({ arrears: { retry: ["6h"] } });
  const join = { method: "MERCHANT", plan: "arrears", evidence: {} };
  number.command("SUBSCRIBE", join);
  number.payment("SUCCEEDED");
  for (const scene of [number, token]) scene.wait(MINUTE_MS);
  token.command("SUBSCRIBE", join);
  expect(token.decline("insufficient_funds").charges).toEqual([100]);
  token.payment("SUCCEEDED");
  expect(token.subscription?.bill).toMatchObject({ paid: 100 });
  number.merge(token);
  expect(number.wait(DAY_MS - 1).charges).toEqual([]);
  expect(number.wait(1).charges).toEqual([400]);
});
