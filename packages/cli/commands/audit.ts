import { existsSync } from "node:fs";
import { audit, describeExternalRefunds, findFaults } from "../../operations/index.ts";
import type { AuditOptions, Difference, Installation } from "../../operations/index.ts";
import { connected } from "../connected.ts";
import { print, warn, wholeNumber } from "../running.ts";
import { environment, findCatalogue, type ConfigOption } from "../surroundings.ts";

export async function main(
  options: ConfigOption & { wait: string; json?: boolean },
): Promise<void> {
  const waitMs = 1000 * wholeNumber("--wait", options.wait, 1, 86_400);
  const isNamed = Boolean(options.config ?? environment().AIRTOLL_CONFIG);
  const catalogue = isNamed || existsSync("airtoll.yaml") ? findCatalogue(options) : undefined;
  if (!catalogue)
    warn("There is no catalogue, so providers are not checked. Name one with --config.");
  const counts = new Map([["subscribers", 0]]);
  const checked = (books: string, count: number): void =>
    void counts.set(books, (counts.get(books) ?? 0) + count);
  let differences = 0;
  await connected(async (connections) => {
    for await (const difference of faultsOrAudit(connections, { waitMs, checked, catalogue })) {
      const { check, subject, detail } = difference;
      print(options.json ? JSON.stringify(difference) : `${check}  ${subject}  ${detail}`);
      differences++;
    }
    const external = await describeExternalRefunds(connections.store);
    if (external) (options.json ? warn : print)(external);
  });
  const scope = [...counts].map(([books, count]) => `${books}: ${count}`).join(", ");
  const verdict = differences === 0 ? "The books agree" : `Differences: ${differences}`;
  (options.json ? warn : print)(`${verdict} (${scope}).`);
  if (differences > 0) process.exitCode = 1;
}

/** Books that have gone back agree with each other, and the services do not catch up on them. */
async function* faultsOrAudit(
  installation: Installation,
  options: AuditOptions,
): AsyncGenerator<Difference> {
  const faults = await findFaults(installation);
  for (const { cause, note } of faults)
    yield { check: cause, subject: "installation", detail: note };
  if (!faults.some(({ cause }) => cause === "database_restored"))
    yield* audit(installation, options);
}
