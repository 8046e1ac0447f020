import { allTopics, fieldOfKind } from "../../packages/contracts/index.ts";
import type { Envelope, Topic } from "../../packages/contracts/index.ts";

/** What every public event has. The field named after its kind has the rest. */
export interface PublicEvent extends Envelope {
  merchant: string;
  commandId?: string;
  correlationId?: string;
}

/** An event with the topic that it came on. */
export interface Heard {
  topic: Topic;
  event: PublicEvent;
}

export const EVENT_TOPICS = allTopics.filter(({ name }) => name.endsWith(".events"));

/** `charge` for both `charge.commands` and `charge.events`. */
export function familyOf({ name }: Topic): string {
  return name.slice(0, name.indexOf("."));
}

/** Such as `charge.payment` or `subscription.opted_out`. */
export function typeOf(topic: Topic, kind: string): string {
  return `${familyOf(topic)}.${kind.toLowerCase()}`;
}

/** The one field that a command's or an event's kind sets. */
export function bodyOf(message: { kind: string }): Record<string, unknown> {
  const fields = message as unknown as Record<string, Record<string, unknown> | undefined>;
  return fields[fieldOfKind(message.kind)] ?? {};
}

export function textIn(message: { kind: string }, field: string): string | undefined {
  const value = bodyOf(message)[field];
  return typeof value === "string" ? value : undefined;
}
