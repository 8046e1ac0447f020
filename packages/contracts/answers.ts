// How a command is tied to the event that answers it.
import { fieldOfKind } from "./codec.ts";
import { allTopics, type Topic } from "./topics.ts";

export const COMMAND_TOPICS = allTopics.filter(({ name }) => name.endsWith(".commands"));
export const EVENT_TOPICS = allTopics.filter(({ name }) => name.endsWith(".events"));

/** `charge` for both `charge.commands` and `charge.events`. */
export function familyOf({ name }: Topic): string {
  return name.slice(0, name.indexOf("."));
}

/** The one field that a command's or an event's kind sets. */
export function bodyOf(message: { kind: string }): Record<string, unknown> {
  const fields = message as unknown as Record<string, Record<string, unknown> | undefined>;
  return fields[fieldOfKind(message.kind)] ?? {};
}

/** The same for a command, by its id, and for its events, by their commandId. */
export function exchangeOf(topic: Topic, merchant: string, commandId: string | undefined): string {
  return JSON.stringify([familyOf(topic), merchant, commandId]);
}

/**
 * Whether an event that names a command is its answer. An opt-out or a block first ends what it
 * covers, and only then says that it is in force.
 */
export function isAnswer(commandKind: string, event: { kind: string }): boolean {
  if (commandKind !== "UNSUBSCRIBE" && commandKind !== "BLOCK") return true;
  const { status } = bodyOf(event);
  return status !== "UNSUBSCRIBED" && status !== "TERMINATED";
}
