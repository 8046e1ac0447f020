import { audit } from "../../operations/index.ts";
import { connected } from "../connected.ts";
import { print, warn, wholeNumber } from "../running.ts";

export async function main(options: { wait: string; json?: boolean }): Promise<void> {
  const waitMs = 1000 * wholeNumber("--wait", options.wait, 1, 86_400);
  const counts = new Map([["subscribers", 0]]);
  const checked = (books: string, count: number): void =>
    void counts.set(books, (counts.get(books) ?? 0) + count);
  let differences = 0;
  await connected(async (connections) => {
    for await (const difference of audit(connections, { waitMs, checked })) {
      const { check, subject, detail } = difference;
      print(options.json ? JSON.stringify(difference) : `${check}  ${subject}  ${detail}`);
      differences++;
    }
  });
  const scope = [...counts].map(([books, count]) => `${books}: ${count}`).join(", ");
  const verdict = differences === 0 ? "The books agree" : `Differences: ${differences}`;
  (options.json ? warn : print)(`${verdict} (${scope}).`);
  if (differences > 0) process.exitCode = 1;
}
