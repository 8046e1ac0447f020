import type { MessageOf, topics } from "../contracts/index.ts";

type Topics = typeof topics;
type Before<Name, Ending extends string> = Name extends `${infer Family}${Ending}` ? Family : never;

/** The first word of a command topic's name, such as `charge`. */
export type CommandTopic = Before<keyof Topics, "Commands">;

/** The first word of an event topic's name, such as `limit`. */
export type EventTopic = Before<keyof Topics, "Events">;

export type CommandOf<Name extends CommandTopic> = MessageOf<Topics[`${Name}Commands`]>;
export type EventOf<Name extends EventTopic> = MessageOf<Topics[`${Name}Events`]>;

/** A command that may leave out its time, and its kind, which the field that it sets shows. */
export type Draft<Command> = Command extends { kind: string }
  ? Omit<Command, "kind" | "time"> & { kind?: Command["kind"]; time?: number }
  : never;

export interface ClientOptions {
  /** Each as `host:port`. Defaults to `AIRTOLL_KAFKA_BROKERS`. */
  brokers?: string[];
  /** Defaults to `AIRTOLL_REGISTRY_URL`. */
  registryUrl?: string;
  /** Defaults to `AIRTOLL_TOPIC_PREFIX`, or `airtoll.`. */
  topicPrefix?: string;
  /** The variables for these, and for TLS and credentials. Defaults to `process.env`. */
  env?: Record<string, string | undefined>;
  /** Takes warnings as lines of JSON. Defaults to standard error. */
  log?: { write(line: string): void };
  /** Dates the commands that have no time. Defaults to `Date.now`. */
  now?: () => number;
}

export interface AskOptions {
  /** Defaults to 30 seconds. The command still counts after it. */
  timeoutMs?: number;
}

export interface ListenOptions<Name extends EventTopic> {
  /** Defaults to all. */
  topics?: Name[];
  /**
   * Listeners of one group share the events, and go on where the group left off. A new group starts
   * with the oldest event. Without a group, a listener hears all that happens from now on.
   */
  group?: string;
}

export interface Listener {
  /** Finishes the batch in hand, and stores the group's place. */
  stop(): Promise<void>;
}
