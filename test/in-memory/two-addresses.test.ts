// One person under a number and a token, before and as a carrier reveals that they are the same.
import { expect, it } from "vitest";
import type { SubscriberDoc } from "../../packages/rules/index.ts";
import type { Setup } from "../golden/catalogue.ts";
import { DAY, HOUR, NUMBER, QUIZ, TOKEN, WEEK } from "../golden/values.ts";
import { scenario } from "./scenario.ts";

const product = { shortCode: "54321", keywords: ["JOIN"], optIn: ["sms", "merchant", "carrier"] };
const setup: Setup = {
  can: { operations: ["charge", "sendSms", "reportSignup", "reportOptOut"] },
  product,
};
const revealing = (text: string) => ({
  mo: { subscriber: TOKEN, shortCode: "54321", text, revealedNumber: NUMBER },
});

it.each([TOKEN, NUMBER])(
  "ends both subscriptions of a contract that %s leaves",
  async (subscriber) => {
    const { driver, callsTo } = await scenario(setup);
    for (const address of [NUMBER, TOKEN]) {
      driver.answer("reportSignup", { outcome: "succeeded", contractId: "shared" });
      await driver.join({ subscriber: address });
    }
    expect(callsTo("charge")).toHaveLength(2);
    await driver.carrier("UNSUBSCRIBED", { subscriber, contractId: "shared" });
    await driver.wait(WEEK, DAY);
    expect(callsTo("charge")).toHaveLength(2);
  },
);

it("adds a fee that was on its way at the merge to the time that is paid already", async () => {
  const { driver, person } = await scenario(setup);
  await driver.join();
  const paidUntil = driver.now + WEEK;
  await driver.subscription({ unsubscribe: QUIZ });
  await driver.wait(HOUR);
  driver.calling = false;
  await driver.join({ subscriber: TOKEN });
  await driver.notify(revealing("Hello"));
  driver.calling = true;
  await driver.settle();
  expect(person()!.subscriptions).toMatchObject([
    { status: "ACTIVE", paidUntil: paidUntil + WEEK },
  ]);
});

it("applies a STOP to a product that has moved, even if the STOP's own merge has just ended it", async () => {
  const news = { merchant: "acme", provider: "tel", shortCode: "54321", optIn: ["merchant"] };
  const { driver, person } = await scenario({ ...setup, products: { news } });
  await driver.join();
  await driver.restart({
    ...setup,
    product: { ...product, shortCode: "11111" },
    products: { news },
  });
  await driver.wait(HOUR);
  await driver.subscription({ unsubscribe: { ...QUIZ, subscriber: TOKEN } });
  await driver.wait(HOUR);
  await driver.notify(revealing("STOP"));
  const { optOuts } = person() as SubscriberDoc;
  expect(optOuts).toContainEqual(
    expect.objectContaining({ scope: "product:quiz", at: driver.now }),
  );
});

it("keeps the token's paid time behind the number's longer free period", async () => {
  const { driver, callsTo } = await scenario(setup);
  await driver.join({ subscriber: TOKEN });
  await driver.wait(HOUR);
  await driver.join({ firstCharge: false });
  await driver.notify(revealing("STOP"));
  await driver.wait(HOUR);
  await driver.join();
  expect(callsTo("charge")).toHaveLength(1);
  await driver.wait(WEEK);
  expect(callsTo("charge")).toHaveLength(2);
});

it("leaves the number's subscription alone when the token's contract ended before it began", async () => {
  const { driver, statuses } = await scenario(setup);
  driver.answer("reportSignup", { outcome: "succeeded", contractId: "c1" });
  await driver.join({ subscriber: TOKEN });
  await driver.subscription({ unsubscribe: { ...QUIZ, subscriber: TOKEN } });
  const occurredAt = driver.now;
  await driver.wait(HOUR);
  await driver.join();
  await driver.carrier("UNSUBSCRIBED", { contractId: "c1" }, { occurredAt });
  expect(statuses()).toEqual({ quiz: "ACTIVE" });
});
