import { EventEmitter } from "node:events";
import type { Collection } from "mongodb";
import { isAnswer, type Envelope, type Topic } from "../contracts/index.ts";
import { DAY_MS, deriveId } from "../domain/index.ts";
import { fingerprintOf, type CommandIdentity } from "../rules/index.ts";
import { collection, type Runtime, type Stored } from "../runtime/index.ts";
import { EVENT_TOPICS, familyOf, textIn, type Heard, type PublicEvent } from "./events.ts";

type Command = Envelope & CommandIdentity;

/** A command without its time, which is set when its id is first seen. */
export type Draft<Message> = Message extends unknown ? Omit<Message, "time"> : never;

/** A command that came by HTTP. Its body is not kept, since it may hold a PIN. */
export interface CommandDoc<Event = PublicEvent> extends Stored {
  merchant: string;
  commandId: string;
  /** The first word of its topic. */
  family: string;
  kind: string;
  fingerprint: string;
  createdAt: number;
  /** The API key that first sent it. */
  keyId?: string;
  /** The first event that answered it. */
  answer?: Event;
  /** Whom the answer is about. */
  subscriberId?: string;
  /** Only tidies up: the services know a command's id for good. */
  discardAt: Date;
}

interface SendOptions extends Pick<CommandDoc, "keyId"> {
  waitMs?: number;
  /** For Kafka. */
  key?: string;
}

export const apiCommands = collection<CommandDoc>(
  "api_commands",
  { findBy: "subscriberId", erase: "remove" },
  [{ name: "discarding", key: { discardAt: 1 }, expireAfterSeconds: 0 }],
);

export const COMMANDS_KEPT_DAYS = 7;
const LOOK_AGAIN_MS = 1000;

/** One id stands for one command of a merchant's, whatever its topic. */
export function commandDocId({ merchant, id }: CommandIdentity): string {
  return deriveId("cmd", "api", merchant, id);
}

/** Produces commands and learns their answers. */
export class Commands {
  readonly #runtime: Runtime;
  readonly #docs: Collection<CommandDoc>;
  /** Emits each followed event under the id of its command's document. */
  readonly #followed = new EventEmitter().setMaxListeners(0);

  private constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#docs = runtime.store.of(apiCommands);
  }

  /**
   * The consumer group may give an answer to another instance, so each one also follows. A service
   * that has no group passes `ownPrefix`, and the answers to commands whose ids begin so are kept here.
   */
  static async start(runtime: Runtime, ownPrefix?: string): Promise<Commands> {
    const commands = new Commands(runtime);
    const followed = commands.#followed;
    const reader = await runtime.bus.follow(EVENT_TOPICS, "end", async (records) => {
      if (ownPrefix === undefined && followed.eventNames().length === 0) return;
      const all = records.flatMap((record) =>
        record.ok ? { topic: record.topic, event: record.message as PublicEvent } : [],
      );
      for (const heard of all) for (const id of docIdsOf(heard)) followed.emit(id, heard);
      if (ownPrefix !== undefined)
        await commands.note(all.filter(({ event }) => event.commandId?.startsWith(ownPrefix)));
    });
    runtime.onStop("intake", () => reader.stop());
    return commands;
  }

  /**
   * Puts a command on Kafka and waits up to `waitMs` for its answer. A repeat gets the first one's
   * document. After a throw the command may or may not be there, and sending it again is safe.
   */
  async send<Message extends Command, Event = PublicEvent>(
    topic: Topic<Message>,
    draft: NoInfer<Draft<Message>>,
    { waitMs = 0, key, keyId }: SendOptions = {},
  ): Promise<CommandDoc<Event> | "conflict"> {
    const { bus, clock, secret } = this.#runtime;
    await clock.sync();
    const command = { ...draft, time: clock.now() } as unknown as Message;
    const fresh: CommandDoc = {
      _id: commandDocId(command),
      merchant: command.merchant,
      commandId: command.id,
      family: familyOf(topic),
      kind: command.kind,
      fingerprint: fingerprintOf(secret, command),
      keyId,
      createdAt: command.time,
      discardAt: new Date(Date.now() + COMMANDS_KEPT_DAYS * DAY_MS),
    };
    const filter = { _id: fresh._id };
    const earlier = await this.#docs.findOneAndUpdate(
      filter,
      { $setOnInsert: fresh },
      { upsert: true },
    );
    const doc = earlier ?? fresh;
    if (doc.fingerprint !== fresh.fingerprint || doc.family !== fresh.family) return "conflict";
    // With the first try's time, or a retry would date a consent after a STOP that came between.
    const record = bus.encode(topic, key ?? textIn(command, "subscriber") ?? doc._id, {
      ...command,
      time: doc.createdAt,
    });
    return (await this.answered(doc, waitMs, () => bus.publish([record]))) as CommandDoc<Event>;
  }

  async find(merchant: string, id: string): Promise<CommandDoc | undefined> {
    return (await this.#docs.findOne({ _id: id, merchant })) ?? undefined;
  }

  /** The document once it has its answer, or as it is after `waitMs` or at shutdown. */
  async answered(
    doc: CommandDoc,
    waitMs: number,
    first?: () => Promise<void>,
  ): Promise<CommandDoc> {
    if (doc.answer) return doc;
    let answer: PublicEvent | undefined;
    let wake = (): void => undefined;
    const hear = (heard: Heard): void => {
      if (!answers(doc, heard)) return;
      answer ??= heard.event;
      wake();
    };
    const deadline = Date.now() + waitMs;
    if (waitMs > 0) this.#followed.on(doc._id, hear);
    try {
      await first?.();
      while (!answer && Date.now() < deadline && !this.#runtime.stopping.aborted) {
        let timeout: NodeJS.Timeout | undefined;
        await new Promise<void>((resolve) => {
          wake = resolve;
          timeout = setTimeout(resolve, Math.min(LOOK_AGAIN_MS, deadline - Date.now()));
        });
        clearTimeout(timeout);
        // The event may have gone by before this began to listen.
        answer ??= (await this.find(doc.merchant, doc._id))?.answer;
      }
    } finally {
      this.#followed.off(doc._id, hear);
    }
    if (!answer) return doc;
    // Before the caller hears of it, so that a poll never goes back to having no answer.
    await this.#keep(new Map([[doc._id, answer]]));
    return { ...doc, answer };
  }

  /** Keeps those of the events that are first answers. Doing it twice changes nothing. */
  async note(events: Heard[]): Promise<void> {
    const named = events.flatMap((heard) => docIdsOf(heard).map((id) => ({ id, heard })));
    if (named.length === 0) return;
    const filter = { _id: { $in: named.map(({ id }) => id) }, answer: { $exists: false } };
    const open = new Map((await this.#docs.find(filter).toArray()).map((doc) => [doc._id, doc]));
    const found = new Map<string, PublicEvent>();
    for (const { id, heard } of named) {
      const doc = open.get(id);
      if (doc && !found.has(id) && answers(doc, heard)) found.set(id, heard.event);
    }
    if (found.size > 0) await this.#keep(found);
  }

  async #keep(found: Map<string, PublicEvent>): Promise<void> {
    const updates = [...found].map(([_id, answer]) => ({
      updateOne: {
        filter: { _id, answer: { $exists: false } },
        update: { $set: { answer, subscriberId: textIn(answer, "subscriberId") } },
      },
    }));
    await this.#docs.bulkWrite(updates, { ordered: false });
  }
}

function docIdsOf({ event: { merchant, commandId } }: Heard): string[] {
  return commandId === undefined ? [] : [commandDocId({ merchant, id: commandId })];
}

function answers({ family, kind }: CommandDoc, { topic, event }: Heard): boolean {
  return familyOf(topic) === family && isAnswer(kind, event);
}
