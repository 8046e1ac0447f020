import type { Filter } from "mongodb";
import { allTopics, type Topic } from "../contracts/index.ts";
import { deadLetters, type Connections, type DeadLetterDoc } from "../runtime/index.ts";
import { printable } from "./printable.ts";

type Sources = Pick<Connections, "store" | "bus" | "clock">;

export type DeadLetterSummary = Omit<DeadLetterDoc, "key" | "value">;

export interface DeadLetterFilter {
  /** Those that have been replayed, instead of the open ones. */
  replayed?: boolean;
  service?: string;
  reason?: string;
  topic?: string;
}

export interface DeadLetterView extends DeadLetterSummary {
  bytes: number;
  /** The provider that sent it, if it is a carrier's notification. */
  provider?: string;
  /** The decoded record, with PINs and codes hidden. */
  message?: unknown;
  /** The start of a record that does not decode, as `printable` writes it. */
  preview?: string;
}

export type ReplayOutcome = "replayed" | "not_found" | "already_replayed" | "incomplete";

const HIDDEN = "(hidden)";

/** Newest first. `after` is the last letter of the page before. */
export function listDeadLetters(
  { store }: Pick<Sources, "store">,
  options: DeadLetterFilter & { limit: number; after?: { at: number; _id: string } },
): Promise<DeadLetterSummary[]> {
  const { after, limit } = options;
  const older = after && {
    $or: [{ at: { $lt: after.at } }, { at: after.at, _id: { $lt: after._id } }],
  };
  return store
    .of(deadLetters)
    .find({ ...queryOf(options), ...older }, { projection: { key: 0, value: 0 } })
    .sort({ at: -1, _id: -1 })
    .limit(limit)
    .toArray();
}

export function countDeadLetters(
  { store }: Pick<Sources, "store">,
  filter: DeadLetterFilter = {},
): Promise<number> {
  return store.of(deadLetters).countDocuments(queryOf(filter));
}

export async function showDeadLetter(
  { store, bus }: Pick<Sources, "store" | "bus">,
  id: string,
): Promise<DeadLetterView | undefined> {
  const letter = await store.of(deadLetters).findOne({ _id: id });
  if (!letter) return undefined;
  const { value } = letter;
  const summary = { ...letter, key: undefined, value: undefined, bytes: value.length };
  const topic = topicOf(letter);
  const [decoded] = topic && !letter.truncated ? await bus.decode([{ topic, value }]) : [];
  return decoded?.ok
    ? { ...summary, provider: providerOf(decoded.message), message: readable(decoded.message) }
    : { ...summary, preview: printable(value) };
}

/** Puts the record back on its topic as it was. Services know its id, so it counts only once. */
export async function replayDeadLetter(
  { store, bus, clock }: Sources,
  id: string,
): Promise<ReplayOutcome> {
  const letter = await store.of(deadLetters).findOne({ _id: id });
  if (!letter) return "not_found";
  if (letter.replayedAt !== undefined) return "already_replayed";
  if (letter.truncated || letter.value.length === 0) return "incomplete";
  // Published first: a crash in between leaves the letter open, and never lost.
  await bus.publish([
    { topic: letter.topic, key: letter.key?.toString() ?? id, value: letter.value },
  ]);
  const replayed = { $set: { replayedAt: clock.now() }, $inc: { version: 1 } };
  await store.of(deadLetters).updateOne({ _id: id }, replayed);
  return "replayed";
}

/** Gives a letter up for good, and says whether there was one. */
export async function discardDeadLetter(
  { store }: Pick<Sources, "store">,
  id: string,
): Promise<boolean> {
  return (await store.of(deadLetters).deleteOne({ _id: id })).deletedCount > 0;
}

function queryOf({ replayed, service, reason, topic }: DeadLetterFilter): Filter<DeadLetterDoc> {
  return { replayedAt: replayed ? { $gte: 0 } : { $exists: false }, service, reason, topic };
}

function topicOf(letter: DeadLetterDoc): Topic | undefined {
  return allTopics.find(({ name }) => name === letter.topic);
}

function providerOf(message: object): string | undefined {
  return "provider" in message && typeof message.provider === "string"
    ? message.provider
    : undefined;
}

function readable(value: unknown): unknown {
  if (Buffer.isBuffer(value)) return printable(value);
  if (Array.isArray(value)) return value.map(readable);
  if (typeof value !== "object" || value === null) return value;
  const isPin = "purpose" in value && value.purpose === "PIN";
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, field]) => {
      const secret = name === "code" || (isPin && name === "text");
      return field === undefined ? [] : [[name, secret ? HIDDEN : readable(field)]];
    }),
  );
}
