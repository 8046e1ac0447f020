// Pins what the core services emit, ask of providers and store. After an intended change of
// behaviour, run `npx vitest run --project scenarios test/golden -u` and read the diff. A new life
// cycle needs two runs, because its file is written only when the first one ends.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { play } from "./driver.ts";
import { billing } from "./life-cycles/billing.ts";
import { carrierManaged } from "./life-cycles/carrier-managed.ts";
import { changes } from "./life-cycles/changes.ts";
import { limits } from "./life-cycles/limits.ts";
import { messages } from "./life-cycles/messages.ts";
import { optIn } from "./life-cycles/opt-in.ts";
import { optOut } from "./life-cycles/opt-out.ts";
import { payments } from "./life-cycles/payments.ts";
import { wallets } from "./life-cycles/wallets.ts";

const groups = {
  "opt-in": optIn,
  "opt-out": optOut,
  "carrier-managed": carrierManaged,
  billing,
  changes,
  payments,
  limits,
  messages,
  wallets,
};
const all = Object.entries(groups).flatMap(([group, lifeCycles]) =>
  Object.entries(lifeCycles).map(
    ([name, lifeCycle]) => [`${group}.${name.replaceAll(" ", "-")}.jsonl`, lifeCycle] as const,
  ),
);

test.each(all)("%s", async (file, lifeCycle) => {
  await expect(await play(lifeCycle)).toMatchFileSnapshot(`expected/${file}`);
});

test("each golden file has its life cycle, and each life cycle its file", () => {
  const files = readdirSync(new URL("expected", import.meta.url));
  expect(files.sort()).toEqual(all.map(([file]) => file).sort());
});
