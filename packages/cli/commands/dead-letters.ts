import { countDeadLetters, discardDeadLetter, listDeadLetters } from "../../operations/index.ts";
import { replayDeadLetter, showDeadLetter } from "../../operations/index.ts";
import type { DeadLetterFilter, ReplayOutcome } from "../../operations/index.ts";
import type { Connections } from "../../runtime/index.ts";
import { connected } from "../connected.ts";
import { print, UsageError, warn, wholeNumber } from "../running.ts";

type Choice = DeadLetterFilter & { all?: boolean };

const PAGE = 1000;
const NOT_FOUND = "no letter has that id. Run: airtoll dead-letters list";
const PROBLEMS: Record<ReplayOutcome, string | undefined> = {
  replayed: undefined,
  not_found: NOT_FOUND,
  already_replayed: "it has been replayed. If it failed again, that made a new letter.",
  incomplete: "its record is empty, was too large to keep, or was erased. Discard it.",
};

export async function list(
  options: DeadLetterFilter & { limit: string; json?: boolean },
): Promise<void> {
  const limit = wholeNumber("--limit", options.limit, 1, 100_000);
  const [letters, total] = await connected((sources) =>
    Promise.all([
      listDeadLetters(sources, { ...options, limit }),
      countDeadLetters(sources, options),
    ]),
  );
  for (const { _id: id, ...letter } of letters) {
    const { at, service, topic, reason, detail } = letter;
    const line = [id, new Date(at).toISOString(), service, topic, reason, detail].join("  ");
    const json = JSON.stringify({ id, ...letter, version: undefined });
    print(options.json ? json : line.replace(/\p{Cc}/gu, " "));
  }
  if (total === 0) warn("There are none.");
  else if (total > letters.length) warn(`These are the newest ${letters.length} of ${total}.`);
}

export async function show(id: string): Promise<void> {
  const letter = await connected((sources) => showDeadLetter(sources, id));
  if (!letter) throw new UsageError(`${id}: ${NOT_FOUND}`);
  print(JSON.stringify({ id, ...letter, _id: undefined, version: undefined }, undefined, 2));
}

export function replay(ids: string[], options: Choice): Promise<void> {
  return forEach(ids, options, "Replayed", async (sources, id) => {
    return PROBLEMS[await replayDeadLetter(sources, id)];
  });
}

export function discard(ids: string[], options: Choice): Promise<void> {
  return forEach(ids, options, "Discarded", async (sources, id) => {
    return (await discardDeadLetter(sources, id)) ? undefined : NOT_FOUND;
  });
}

async function forEach(
  ids: string[],
  options: Choice,
  done: string,
  act: (sources: Connections, id: string) => Promise<string | undefined>,
): Promise<void> {
  if (ids.length > 0 === Boolean(options.all)) {
    throw new UsageError("Give the letters' ids, or --all, but not both.");
  }
  let count = 0;
  await connected(async (sources) => {
    for await (const id of options.all ? openIds(sources, options) : ids) {
      const problem = await act(sources, id);
      if (problem === undefined) count++;
      else warn(`${id}: ${problem}`);
      if (problem !== undefined) process.exitCode = 1;
    }
  });
  print(`${done}: ${count}`);
}

/** Newest first, so a record that fails again is not met a second time. */
async function* openIds(sources: Connections, filter: DeadLetterFilter): AsyncGenerator<string> {
  let page = await listDeadLetters(sources, { ...filter, limit: PAGE });
  while (page.length > 0) {
    yield* page.map(({ _id }) => _id);
    page = await listDeadLetters(sources, { ...filter, limit: PAGE, after: page.at(-1) });
  }
}
