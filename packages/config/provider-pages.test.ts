import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { adapters } from "../providers/index.ts";
import { parseCatalogue } from "./index.ts";

it.each([...adapters.keys()])("loads the set-up on the page of %s", (name) => {
  const file = `docs/providers/${name}.md`;
  const [, snippet = ""] = /```yaml\n(.*?)```/s.exec(readFileSync(file, "utf8")) ?? [];
  const [, market = ""] = /market: (\w\w)\b/.exec(snippet) ?? [];
  const [, currency = "EUR"] = /\d ([A-Z]{3})\b/.exec(snippet) ?? [];
  const text = stringify({
    publicUrl: "https://pay.example",
    markets: { [market]: { country: market.toUpperCase(), timeZone: "UTC", currency } },
    merchants: { acme: { name: "Acme" } },
    ...parse(snippet),
  });
  const variables = [...snippet.matchAll(/\$\{(\w+)/g)].map(([, variable = ""]) => [
    variable,
    // SMPP allows no more than eight characters.
    variable.endsWith("PASSWORD") ? "password" : "0123456789abcdef0123456789abcdef",
  ]);
  const { providers } = parseCatalogue(text, { file, env: Object.fromEntries(variables) });
  expect([...providers.values()].map(({ adapter }) => adapter)).toContain(name);
});
