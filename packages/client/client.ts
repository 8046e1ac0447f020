import { Codec, COMMAND_TOPICS, complete, EVENT_TOPICS } from "../contracts/index.ts";
import { familyOf, keyOf, type Command, type Envelope, type Topic } from "../contracts/index.ts";
import { Bus, createLog, messageOf, reach, readBusSettings } from "../runtime/kafka/index.ts";
import { SetupError, type Logger } from "../runtime/kafka/index.ts";
import { Answers } from "./answers.ts";
import { CommandError, InDoubtError } from "./errors.ts";
import { listen } from "./listening.ts";
import type { AskOptions, ClientOptions, CommandOf, CommandTopic, Draft } from "./types.ts";
import type { EventOf, EventTopic, Listener, ListenOptions } from "./types.ts";

const DEFAULT_TIMEOUT_MS = 30_000;
/** Node runs a longer timer at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** Produces commands and reads events. One is enough for a process. */
export interface Client {
  /** Resolves when Kafka has the command. */
  send<Name extends CommandTopic>(topic: Name, command: Draft<CommandOf<Name>>): Promise<void>;
  /** Sends a command and gives the event that answers it, be it a success or a refusal. */
  ask<Name extends CommandTopic>(
    topic: Name,
    command: Draft<CommandOf<Name>>,
    options?: AskOptions,
  ): Promise<EventOf<Name>>;
  /** Calls `handle` with each event, at least once. If it throws, it gets that event again. */
  listen<Name extends EventTopic = EventTopic>(
    options: ListenOptions<Name>,
    handle: (event: EventOf<Name>, topic: Name) => unknown,
  ): Promise<Listener>;
  /** Stops the listeners, finishes what is being sent and gives up the asks that still wait. */
  close(): Promise<void>;
}

/** Connects to Kafka and looks up the commands' schemas in the registry. */
export async function connect(options: ClientOptions = {}): Promise<Client> {
  const { env = process.env, log: to = process.stderr, now = Date.now } = options;
  const settings = readBusSettings({
    ...env,
    AIRTOLL_KAFKA_BROKERS: options.brokers?.join() ?? env.AIRTOLL_KAFKA_BROKERS,
    AIRTOLL_REGISTRY_URL: options.registryUrl ?? env.AIRTOLL_REGISTRY_URL,
    AIRTOLL_TOPIC_PREFIX: options.topicPrefix ?? env.AIRTOLL_TOPIC_PREFIX,
  });
  const log = createLog("warn", env, to);
  const bus = new Bus(settings, log);
  await reach("Kafka or the schema registry", () => bus.connect(COMMAND_TOPICS));
  return new KafkaClient(bus, log, now);
}

class KafkaClient implements Client {
  readonly #bus: Bus;
  readonly #log: Logger;
  readonly #now: () => number;
  readonly #answers: Answers;
  readonly #codecs = new Map<Topic, Codec<Envelope>>();
  readonly #listeners = new Set<Promise<Listener>>();
  readonly #sending = new Set<Promise<void>>();
  readonly #asks = new Set<(why: string) => void>();
  #closing?: Promise<void>;
  #open = true;

  constructor(bus: Bus, log: Logger, now: () => number) {
    this.#bus = bus;
    this.#log = log;
    this.#now = now;
    this.#answers = new Answers(bus);
  }

  async send(name: CommandTopic, draft: object): Promise<void> {
    const topic = topicNamed(COMMAND_TOPICS, name);
    await this.#publish(topic, this.#complete(topic, draft));
  }

  async ask<Name extends CommandTopic>(
    name: Name,
    draft: object,
    { timeoutMs = DEFAULT_TIMEOUT_MS }: AskOptions = {},
  ): Promise<EventOf<Name>> {
    const topic = topicNamed(COMMAND_TOPICS, name);
    const command = this.#complete(topic, draft);
    const over = new AbortController();
    const giveUp = (why: string): void => over.abort(new InDoubtError(command.id, why));
    const late = `No answer came in ${timeoutMs} ms.`;
    const timer = setTimeout(giveUp, Math.min(timeoutMs, MAX_TIMEOUT_MS), late);
    this.#asks.add(giveUp);
    try {
      return await new Promise((resolve, reject) => {
        over.signal.addEventListener("abort", () => reject(over.signal.reason as Error));
        this.#answers
          .to(
            command,
            topicNamed(EVENT_TOPICS, name),
            () => this.#publish(topic, command),
            over.signal,
          )
          .then((event) => resolve(event as EventOf<Name>))
          .catch((error: unknown) => reject(inDoubt(command, error)));
      });
    } finally {
      clearTimeout(timer);
      this.#asks.delete(giveUp);
    }
  }

  async listen<Name extends EventTopic>(
    { topics: names, group }: ListenOptions<Name>,
    handle: (event: EventOf<Name>, topic: Name) => unknown,
  ): Promise<Listener> {
    if (this.#closing) throw new SetupError("The client is closed.");
    const topics = names?.map((name) => topicNamed(EVENT_TOPICS, name)) ?? EVENT_TOPICS;
    const started = reach("Kafka", () =>
      listen(this.#bus, this.#log, {
        topics,
        group,
        handle: (event, topic) => handle(event as EventOf<Name>, topic as Name),
      }),
    );
    this.#listeners.add(started);
    const listener = await started;
    return { stop: () => listener.stop().finally(() => this.#listeners.delete(started)) };
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    // First, because a handler that is still running may have a command to send.
    await Promise.allSettled([...this.#listeners].map(async (one) => (await one).stop()));
    this.#open = false;
    for (const giveUp of this.#asks) giveUp("The client was closed before the answer came.");
    await Promise.allSettled([...this.#sending, this.#answers.stop()]);
    await this.#bus.close();
  }

  #complete(topic: Topic, draft: object): Command {
    if (!this.#open) throw new SetupError("The client is closed.");
    let codec = this.#codecs.get(topic);
    if (!codec) this.#codecs.set(topic, (codec = new Codec(topic)));
    const completed = complete(codec, draft, this.#now());
    if (!completed.ok) throw new CommandError(completed.problems);
    // An ask may wait before it is encoded, and the caller may change the draft meanwhile.
    return structuredClone(completed.command);
  }

  async #publish(topic: Topic, command: Command): Promise<void> {
    const sent = this.#bus.publish([this.#bus.encode(topic, keyOf(command), command)]);
    this.#sending.add(sent);
    try {
      await sent;
    } catch (error) {
      throw inDoubt(command, error);
    } finally {
      this.#sending.delete(sent);
    }
  }
}

function inDoubt({ id }: Command, cause: unknown): InDoubtError {
  if (cause instanceof InDoubtError) return cause;
  return new InDoubtError(id, `Kafka cannot be used (${messageOf(cause)}).`, { cause });
}

function topicNamed(among: Topic[], name: string): Topic {
  const topic = among.find((one) => familyOf(one) === name);
  if (topic) return topic;
  throw new SetupError(`There is no topic ${name}. Choose from ${among.map(familyOf).join(", ")}.`);
}
