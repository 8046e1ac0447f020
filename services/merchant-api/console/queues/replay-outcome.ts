// What became of a dead letter after it was put back on its topic.
import { allTopics } from "../../../../packages/contracts/index.ts";
import { MINUTE_MS } from "../../../../packages/domain/index.ts";
import { deadLetters, type DeadLetterDoc } from "../../../../packages/runtime/index.ts";
import type { Api } from "../../api.ts";
import { QUERY_LIMIT } from "../../queries/index.ts";

/** Where each partition of the topic ended once the record was back on it. */
export type Ends = [partition: string, offset: string][];

export type ReplayResult = { status: "DONE" | "FAILED" | "UNKNOWN"; detail?: string };

/** The clocks of two hosts may differ by this much. */
const CLOCK_SLACK_MS = 1000;
/** A notification that matches nothing is parked once more before it fails again. */
const PARKED_MS = 10 * MINUTE_MS;

export async function endsOf(
  api: Api,
  letter: Pick<DeadLetterDoc, "service" | "topic">,
): Promise<Ends> {
  const { ends } = await progressOf(api, letter);
  return [...ends].map(([partition, offset]) => [partition, String(offset)]);
}

/** It is undefined while the service has yet to read the record. */
export async function replayOutcome(
  api: Api,
  { id, at, ends }: { id: string; at: number; ends: Ends },
): Promise<ReplayResult | undefined> {
  const letter = await api.store.of(deadLetters).findOne({ _id: id });
  if (!letter || letter.truncated)
    return { status: "UNKNOWN", detail: "Its record is no longer kept." };
  // The offsets come first: a service stores a dead letter before it commits the record's offset.
  const isRead = await hasRead(api, letter, ends);
  const again = await laterCopyOf(api, letter, at);
  if (again) return { status: "FAILED", detail: `It is a dead letter again: ${again.detail}` };
  if (!isRead) return undefined;
  if (letter.reason !== "unmatched" || api.clock.now() - at > PARKED_MS) return { status: "DONE" };
  return {
    status: "UNKNOWN",
    detail: "If nothing matches it this time either, it is a dead letter again within ten minutes.",
  };
}

function progressOf(
  { runtime }: Api,
  { service, topic }: Pick<DeadLetterDoc, "service" | "topic">,
): ReturnType<Api["runtime"]["bus"]["progress"]> {
  return runtime.bus.progress(
    service,
    allTopics.filter(({ name }) => name === topic),
  );
}

async function hasRead(api: Api, letter: DeadLetterDoc, ends: Ends): Promise<boolean> {
  try {
    const { handled } = await progressOf(api, letter);
    return ends.every(([partition, end]) => (handled.get(partition) ?? 0n) >= BigInt(end));
  } catch (err) {
    api.runtime.log.warn({ err }, "Kafka did not say whether a replayed record has been read");
    return false;
  }
}

function laterCopyOf(
  { store }: Api,
  letter: DeadLetterDoc,
  replayedAt: number,
): Promise<DeadLetterDoc | null> {
  const { _id, service, topic, value } = letter;
  const at = { $gte: Math.max(letter.at, replayedAt - CLOCK_SLACK_MS) };
  const options = { ...QUERY_LIMIT, hint: { replayedAt: 1, at: -1, _id: -1 } };
  return store.of(deadLetters).findOne({ _id: { $ne: _id }, at, service, topic, value }, options);
}
