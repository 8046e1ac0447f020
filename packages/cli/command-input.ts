// Commands as people type them: JSON, with the envelope filled in where it is left out.
import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import iconv from "iconv-lite";
import { allTopics, Codec, type Envelope, type Topic } from "../contracts/index.ts";
import { messageOf } from "../runtime/index.ts";
import { UsageError } from "./running.ts";

export interface Typed {
  topic: Topic;
  command: Envelope & { merchant: string };
  /** The subscriber, where the command names one. */
  key: string;
  hadId: boolean;
}

type Fields = Record<string, unknown>;

const MAX_DOCUMENT_LENGTH = 16 * 1024 * 1024;
const codecs = allTopics
  .filter(({ name }) => name.endsWith(".commands"))
  .map((topic) => new Codec(topic));

/** Gives a function that reads the input from its start, each time that it is called. */
export async function opener(source: string): Promise<() => Readable> {
  if (/^\s*[{[]/.test(source)) return () => Readable.from([source]);
  const piped = source === "-" ? await buffer(process.stdin) : undefined;
  const encoding = encodingOf(piped ?? (await headOf(source)));
  return () => {
    const bytes = piped ? Readable.from([piped]) : createReadStream(source);
    return bytes.pipe(iconv.decodeStream(encoding)) as unknown as Readable;
  };
}

/** Each command with its line, or what is wrong there. A command may run over several lines. */
export async function* commandsIn(
  input: Readable,
  now: () => number,
): AsyncGenerator<[line: number, Typed | string]> {
  let [line, startsAt, text] = [0, 0, ""];
  for await (const next of createInterface({ input, crlfDelay: Infinity })) {
    line++;
    // A new object in the first column shows that the one before it never ended.
    if (text !== "" && next.startsWith("{") && !text.startsWith("[")) {
      yield [startsAt, problemWith(text)];
      text = "";
    }
    if (text === "" && next.trim() === "") continue;
    if (text === "") startsAt = line;
    text += `${text === "" ? next.trimStart() : next}\n`;
    if (text.length > MAX_DOCUMENT_LENGTH)
      throw new UsageError(`Line ${startsAt}: it is too long. Write one command a line.`);
    const ends = startsAt === line || /^[}\]]/.test(next);
    const value = ends ? parsed(text) : undefined;
    if (value === undefined) continue;
    for (const one of Array.isArray(value) ? (value as unknown[]) : [value])
      yield [startsAt, typed(one, now())];
    text = "";
  }
  if (text === "") return;
  const value = parsed(text);
  if (value === undefined) yield [startsAt, problemWith(text)];
  else
    for (const one of Array.isArray(value) ? (value as unknown[]) : [value])
      yield [startsAt, typed(one, now())];
}

function typed(value: unknown, now: number): Typed | string {
  if (typeof value !== "object" || value === null) return "a command is a JSON object";
  const given = value as Fields;
  const readings = codecs.flatMap((codec) => {
    const set = [...codec.kinds].filter(([, field]) => (given[field] ?? null) !== null);
    return set.map(([kind, field]) => {
      const command = { id: randomUUID(), time: now, kind, ...given };
      const problems = [
        ...(set.length > 1
          ? [`only one of ${set.map(([, name]) => name).join(" and ")} may be set`]
          : []),
        ...(command.kind === kind ? [] : [`kind must be ${kind}, since ${field} is set`]),
        ...codec.problemsIn(command),
      ];
      return { topic: codec.topic, command, body: given[field] as Fields, problems };
    });
  });
  const [best] = readings.sort((a, b) => a.problems.length - b.problems.length);
  if (!best) {
    const fields = new Set(codecs.flatMap(({ kinds }) => [...kinds.values()]));
    return `it sets none of ${[...fields].join(", ")}`;
  }
  if (best.problems.length > 0) return best.problems.join("; ");
  const command = best.command as Typed["command"];
  const key = typeof best.body.subscriber === "string" ? best.body.subscriber : command.id;
  return { topic: best.topic, command, key, hadId: given.id !== undefined };
}

/** Times may be written in ISO 8601. */
function parsed(text: string): unknown {
  const isTime = (name: string, value: unknown): value is string =>
    /^time$|At$/.test(name) &&
    typeof value === "string" &&
    /^\d{4}-.*(Z|[+-]\d\d:\d\d)$/.test(value);
  try {
    return text.includes("\uFFFD")
      ? undefined
      : JSON.parse(text, (name, value: unknown) =>
          isTime(name, value) ? Date.parse(value) : value,
        );
  } catch {
    return undefined;
  }
}

function problemWith(text: string): string {
  if (text.includes("\uFFFD")) return "it is not in UTF-8 or UTF-16: save the file as UTF-8";
  try {
    JSON.parse(text);
    return "it is nested too deeply";
  } catch (error) {
    const hint = /[“”]/.test(text) ? " Use straight quotes." : "";
    return `it is not JSON (${messageOf(error).split("\n")[0]?.slice(0, 120)}).${hint}`;
  }
}

async function headOf(path: string): Promise<Buffer> {
  const file = await open(path).catch((error: unknown) => {
    throw new UsageError(
      `${path} is neither JSON nor a file that can be read (${messageOf(error)}).`,
    );
  });
  try {
    return (await file.read(Buffer.alloc(4), 0, 4, 0)).buffer;
  } finally {
    await file.close();
  }
}

/** JSON starts with ASCII, so UTF-16 shows by a zero byte even without its mark. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xfe || (first === 0 && second !== 0)) return "utf16-be";
  return first === 0xff || (first !== 0 && second === 0) ? "utf16-le" : "utf8";
}
