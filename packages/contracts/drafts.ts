// Commands from untyped input, whose kind may be left out.
import { bodyOf } from "./answers.ts";
import type { Codec } from "./codec.ts";
import type { Envelope } from "./topics.ts";

export type Command = Envelope & { merchant: string };

export type Completed = { ok: true; command: Command } | { ok: false; problems: string[] };

/** The command that a draft stands for, or all that keeps it from being produced. */
export function complete(codec: Codec<Envelope>, draft: object, now: number): Completed {
  const given = draft as Record<string, unknown>;
  const set = [...codec.kinds].filter(([, field]) => (given[field] ?? null) !== null);
  const [kind, field] = set[0] ?? [];
  const command = { ...given, time: given.time ?? now, kind: kind ?? "UNKNOWN" } as Command;
  const problems = codec.problemsIn(command);
  if (kind === undefined) problems.push(`it sets none of ${[...codec.kinds.values()].join(", ")}`);
  else if (set.length > 1)
    problems.push(`only one of ${set.map(([, name]) => name).join(" and ")} may be set`);
  else if ((given.kind ?? kind) !== kind)
    problems.push(`kind must be ${kind}, since ${field} is set`);
  if (problems.length > 0) return { ok: false, problems };
  const { length } = codec.encode(command, 0);
  const { maxBytes } = codec.topic;
  if (length <= maxBytes) return { ok: true, command };
  return { ok: false, problems: [`it has ${length} bytes, and the limit is ${maxBytes}`] };
}

/** The subscriber, where the command names one, so that a person's commands keep their order. */
export function keyOf(command: Command): string {
  const { subscriber } = bodyOf(command);
  return typeof subscriber === "string" ? subscriber : command.id;
}
