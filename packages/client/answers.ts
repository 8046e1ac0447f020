import { exchangeOf, isAnswer } from "../contracts/index.ts";
import type { Command, Envelope, Topic } from "../contracts/index.ts";
import type { Bus, Reader, Received } from "../runtime/kafka/index.ts";

type Answer = Envelope & { merchant: string; commandId?: string };

/** Follows an event topic from the first time that a command waits for an answer there. */
export class Answers {
  readonly #bus: Bus;
  readonly #readers = new Map<Topic, Promise<Reader>>();
  readonly #waiting = new Map<string, (event: Answer) => void>();
  /** The end of the last ask in line for each command id. */
  readonly #lines = new Map<string, Promise<unknown>>();

  constructor(bus: Bus) {
    this.#bus = bus;
  }

  /**
   * Calls `send` once no answer can be missed, and gives the answer. Asks with one id take turns:
   * they may differ, and then the second must hear its rejection and not the first one's success.
   */
  to(
    command: Command,
    events: Topic,
    send: () => Promise<void>,
    over: AbortSignal,
  ): Promise<Answer> {
    const exchange = exchangeOf(events, command.merchant, command.id);
    const turn = Promise.all([this.#lines.get(exchange), this.#follow(events)]).then(() =>
      new Promise<Answer>((resolve, reject) => {
        over.throwIfAborted();
        over.addEventListener("abort", () => reject(over.reason as Error));
        this.#waiting.set(exchange, (event) => isAnswer(command.kind, event) && resolve(event));
        send().catch(reject);
      }).finally(() => this.#waiting.delete(exchange)),
    );
    const ended: Promise<unknown> = turn
      .catch(() => undefined)
      .then(() => this.#lines.get(exchange) === ended && this.#lines.delete(exchange));
    this.#lines.set(exchange, ended);
    return turn;
  }

  async stop(): Promise<void> {
    await Promise.allSettled([...this.#readers.values()].map(async (one) => (await one).stop()));
  }

  #follow(events: Topic): Promise<Reader> {
    let reader = this.#readers.get(events);
    if (!reader) {
      reader = this.#bus.follow([events], "end", (records) => this.#hear(records));
      this.#readers.set(events, reader);
      reader.catch(() => this.#readers.delete(events));
    }
    return reader;
  }

  #hear(records: Received[]): void {
    if (this.#waiting.size === 0) return;
    for (const record of records) {
      if (!record.ok) continue;
      const event = record.message as Answer;
      this.#waiting.get(exchangeOf(record.topic, event.merchant, event.commandId))?.(event);
    }
  }
}
