// Commands as people type them: JSON, with the envelope filled in where it is left out.
import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import iconv from "iconv-lite";
import { Codec, COMMAND_TOPICS, complete, type Command, type Topic } from "../contracts/index.ts";
import { parseLocalTime } from "../domain/index.ts";
import { messageOf } from "../runtime/index.ts";
import { UsageError } from "./running.ts";

export interface Typed {
  topic: Topic;
  command: Command;
  hadId: boolean;
}

type Fields = Record<string, unknown>;

const MAX_DOCUMENT_LENGTH = 16 * 1024 * 1024;
const MAX_PATH_LENGTH = 200;
const MAPS = ["providerFields", "extra"];
const codecs = COMMAND_TOPICS.map((topic) => new Codec(topic));

/** Gives a function that reads the input from its start, each time that it is called. */
export async function opener(source: string): Promise<() => Readable> {
  if (/^\s*[{[]/.test(source)) return () => Readable.from([source]);
  const piped = source === "-" ? await buffer(process.stdin) : await unlessFile(source);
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
  function* take(value: unknown): Generator<[number, Typed | string]> {
    if (value === undefined) yield [startsAt, problemWith(text)];
    else for (const one of [value].flat()) yield [startsAt, typed(one, now())];
    text = "";
  }
  for await (const next of createInterface({ input, crlfDelay: Infinity })) {
    line++;
    // A new object in the first column shows that the one before it is over.
    if (text !== "" && next.startsWith("{") && !text.startsWith("[")) yield* take(parsed(text));
    if (text === "" && next.trim() === "") continue;
    if (text === "") startsAt = line;
    text += `${text === "" ? next.trimStart() : next}\n`;
    if (text.length > MAX_DOCUMENT_LENGTH)
      throw new UsageError(`Line ${startsAt}: it is too long. Write one command a line.`);
    const value = startsAt === line || /^[}\]]/.test(next) ? parsed(text) : undefined;
    if (value !== undefined) yield* take(value);
  }
  if (text !== "") yield* take(parsed(text));
}

function typed(value: unknown, now: number): Typed | string {
  if (!isObject(value)) return "a command is a JSON object";
  const faults: string[] = [];
  const given = { id: randomUUID(), ...withInstants(value, "", faults) };
  if (faults.length > 0) return faults.join("; ");
  // `confirm` is a field of two topics. The one that finds less fault is meant.
  let fewest: string[] | undefined;
  for (const codec of codecs) {
    if (![...codec.kinds.values()].some((field) => isObject(value[field]))) continue;
    const completed = complete(codec, given, now);
    if (completed.ok)
      return { topic: codec.topic, command: completed.command, hadId: "id" in value };
    if (!fewest || completed.problems.length < fewest.length) fewest = completed.problems;
  }
  const fields = new Set(codecs.flatMap(({ kinds }) => [...kinds.values()]));
  const has = Object.keys(value).join(", ") || "nothing";
  return fewest?.join("; ") ?? `it has ${has}, but no object named ${[...fields].join(", ")}`;
}

/** Times may be written in ISO 8601. What a map holds is text, whatever it looks like. */
function withInstants(fields: Fields, path: string, faults: string[]): Fields {
  const read = (name: string, value: unknown): unknown => {
    if (isObject(value) && !MAPS.includes(name) && path.length < MAX_PATH_LENGTH)
      return withInstants(value, `${path}${name}.`, faults);
    if (typeof value !== "string" || !/^time$|At$/.test(name)) return value;
    const instant = parseLocalTime(value, "UTC");
    if (instant.ok && /:\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?)$/i.test(value)) return instant.value;
    faults.push(`${path}${name} must be a time with its zone, such as 2027-01-31T09:00:00Z`);
    return value;
  };
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [name, read(name, value)]),
  );
}

function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function parsed(text: string): unknown {
  try {
    return text.includes("\uFFFD") ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}

function problemWith(text: string): string {
  if (text.includes("\uFFFD")) return "it is not in UTF-8 or UTF-16: save the file as UTF-8";
  try {
    JSON.parse(text);
    return "it is not JSON";
  } catch (error) {
    const hint = /[“”]/.test(text) ? " Use straight quotes." : "";
    return `it is not JSON (${messageOf(error).split("\n")[0]?.slice(0, 120)}).${hint}`;
  }
}

/** The whole of a pipe, which can be read only once. */
async function unlessFile(path: string): Promise<Buffer | undefined> {
  try {
    return (await stat(path)).isFile() ? undefined : await buffer(createReadStream(path));
  } catch (error) {
    throw new UsageError(
      `${path} is neither JSON nor a file that can be read (${messageOf(error)}).`,
    );
  }
}

async function headOf(path: string): Promise<Buffer> {
  const file = await open(path);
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
