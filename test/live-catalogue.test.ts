// Two processes that are never restarted, and an operator who edits the catalogue.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { CLI } from "./support/children.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { finish } from "./support/shell.ts";
import { startSystem, until } from "./support/system.ts";

const product = {
  ...{ merchant: "acme", provider: "first", optIn: ["merchant"], purchases: true },
  providerSettings: { sid: 1, pid: 2 },
  plans: { weekly: { price: "5 EUR", every: "P1W" } },
};
const system = await startSystem({
  carriers: { first: DIZLEE, second: { ...DIZLEE, apiKey: "a key that no process has" } },
  services: [],
  catalogue: ({ first }) => ({
    markets: { gr: GREECE },
    providers: { first: dizleeProvider(first) },
    merchants: { acme: { name: "Acme" } },
    products: { quiz: product },
  }),
});
const { upstream, carriers } = system;
const [front, back] = await Promise.all([
  system.spawn(["ingress-webhooks", "subscription-manager", "limits-enforcer"]),
  system.spawn(["charging-worker", "sms-sender"]),
]);
const file = join(system.folder, "edited.yaml");
const catalogue = parse(readFileSync(system.env.AIRTOLL_CONFIG!, "utf8"));
const env = { ...system.env, SECOND_KEY: "a key that no process has" };

function airtoll(...args: string[]) {
  writeFileSync(file, stringify(catalogue));
  return finish(process.execPath, [...CLI, "catalogue", ...args], {
    env: { ...env, AIRTOLL_CONFIG: file },
  });
}

async function versionAt({ healthUrl }: { healthUrl: string }) {
  const metrics = await (await fetch(`${healthUrl}/metrics`)).text();
  return /^airtoll_catalogue_info\{version="(\w+)"\} 1$/m.exec(metrics)?.[1];
}

const member = newNumber();

it("takes up a first catalogue in every process", async () => {
  await upstream.consent({
    subscribe: { subscriber: member, product: "quiz", method: "MERCHANT", evidence: {} },
  });
  await upstream.subscription(member, { status: "ACTIVE" });
  catalogue.merchants.acme.name = "Acme Games";
  const before = await versionAt(front);
  const { code, out } = await airtoll("apply");
  expect([code, out]).toEqual([0, expect.stringContaining("Processes that run it: 2.")]);
  expect(await versionAt(front)).not.toBe(before);
  expect(await versionAt(back)).toBe(await versionAt(front));
});

it("charges for a new merchant, provider and credential without waiting for any process", async () => {
  catalogue.merchants.beta = {};
  catalogue.providers.second = dizleeProvider(carriers.second, {
    settings: { apiKey: "${SECOND_KEY}" },
  });
  catalogue.products.news = { ...product, merchant: "beta", provider: "second" };
  const { out } = await airtoll("apply", "--wait", "0");
  const buyer = newNumber();
  await upstream.money({
    merchant: "beta",
    charge: { subscriber: buyer, product: "news", amount: eur(100), consent: {} },
  });
  await upstream.payment(buyer, { status: "SUCCEEDED" });
  expect(carriers.second.books.chargesOf(buyer)).toHaveLength(1);
  expect(out).toMatch(/added +products\.news/);
  const stored = await system.store.db.collection("catalogue").find().toArray();
  expect(JSON.stringify([stored, out, system.logs])).not.toContain(env.SECOND_KEY);
});

it("changes nothing for a broken file or an unconfirmed price, and names those affected", async () => {
  const before = await versionAt(back);
  catalogue.products.quiz.plans.weekly.price = "five";
  expect((await airtoll("apply")).code).toBe(1);
  catalogue.products.quiz.plans.weekly.price = "0.05 EUR";
  const [applied, planned] = await Promise.all([
    airtoll("apply"),
    airtoll("plan", "--report", "-"),
  ]);
  expect([applied.code, planned.code]).toEqual([2, 2]);
  expect(applied.out).toContain(
    "CONFIRM  1 subscriber of quiz/weekly: their price falls from 5.00 EUR to 0.05 EUR",
  );
  expect(planned.out).toContain(`${member.slice(1)},quiz,weekly`);
  expect(await versionAt(back)).toBe(before);
});

it("starts a process on the applied catalogue if its file is stale or needs confirming", async () => {
  const applied = await versionAt(back);
  const late = await Promise.all([
    system.spawn(["limits-enforcer"]),
    system.spawn(["limits-enforcer"], { AIRTOLL_CONFIG: file, SECOND_KEY: env.SECOND_KEY }),
  ]);
  for (const child of late) expect(await versionAt(child)).toBe(applied);
  // A process that has just started tells its version with its next report.
  await until(async () => (await airtoll("status")).code === 0);
  expect(await Promise.all([front, back, ...late].map((child) => child.kill("SIGTERM")))).toEqual([
    0, 0, 0, 0,
  ]);
});
