import { formatMoney } from "../../domain/index.ts";
import { catalogueInUse, settleMapped, type Settled } from "../../operations/index.ts";
import { connected } from "../connected.ts";
import { print, warn } from "../running.ts";
import { findCatalogue, providerNamed, type ConfigOption } from "../surroundings.ts";

interface Options extends ConfigOption {
  apply?: boolean;
  json?: boolean;
}

export async function main(id: string, options: Options): Promise<void> {
  const file = findCatalogue(options);

  const counts = new Map<Settled["result"], number>();
  await connected(async (connections) => {
    const catalogue = await catalogueInUse(connections, file);
    const provider = providerNamed(catalogue, id);
    for await (const batch of settleMapped(connections, catalogue, provider, options)) {
      for (const one of batch) {
        counts.set(one.result, (counts.get(one.result) ?? 0) + 1);
        print(options.json ? JSON.stringify(one) : describe(one));
      }
    }
  });
  const totals = [...counts].map(([result, count]) => `${result}: ${count}`);
  warn(totals.join(", ") || `Nothing at ${id} is in doubt because of a code that is mapped.`);
  if (counts.has("would_settle")) warn("Nothing was changed. Add --apply to settle them.");
  if (counts.has("still_in_doubt")) process.exitCode = 1;
}

function describe({ result, kind, id, amount, code, outcome, detail }: Settled): string {
  const meaning = `${JSON.stringify(code)} means ${outcome}`;
  return [result, kind, id, amount && formatMoney(amount), meaning, detail]
    .filter(Boolean)
    .join("  ");
}
