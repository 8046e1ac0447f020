// A carrier's opt-out that names only a contract, which is not stored yet when the opt-out is read.
import { expect, it } from "vitest";
import { topics } from "../../packages/contracts/index.ts";
import { DAY, HOUR, QUIZ } from "../golden/values.ts";
import { scenario } from "./scenario.ts";

const open = () =>
  scenario({
    can: { operations: ["charge", "sendSms", "reportOptOut"] },
    product: { shortCode: "54321", optIn: ["carrier"] },
  });
const signUp = { ...QUIZ, change: "SUBSCRIBED", contractId: "c1" } as const;
const end = { change: "UNSUBSCRIBED", contractId: "c1" } as const;
const welcomes = (texts: string[]) => texts.filter((text) => /joined|welcome/i.test(text));

it.each([0, 2 * DAY])("opens nothing for a sign-up that comes %i ms after it", async (ms) => {
  const s = await open();
  await s.driver.notify({ subscription: end });
  if (ms > 0) await s.driver.wait(ms);
  await s.driver.notify({ subscription: signUp });
  await s.driver.wait(HOUR);
  expect([s.statuses(), s.callsTo("charge"), welcomes(s.texts())]).toEqual([{}, [], []]);

  await s.driver.notify({
    subscription: { ...signUp, contractId: "c2" },
    occurredAt: s.driver.now,
  });
  expect([s.statuses(), welcomes(s.texts()).length]).toEqual([{ quiz: "ACTIVE" }, 1]);
});

it("ends a sign-up from the same batch before anything is charged or sent", async () => {
  const s = await open();
  for (const [id, subscription] of Object.entries({ signUp, end })) {
    const envelope = { id, time: s.driver.now, provider: "tel", kind: "SUBSCRIPTION" } as const;
    s.driver.system.publish(topics.carrierSubscribers, "one key", { ...envelope, subscription });
  }
  await s.driver.settle();
  expect([s.statuses(), s.callsTo("charge"), welcomes(s.texts())]).toEqual([
    { quiz: "UNSUBSCRIBED" },
    [],
    [],
  ]);
});
