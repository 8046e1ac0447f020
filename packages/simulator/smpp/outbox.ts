import type { Network } from "../kit/index.ts";
import type { Link } from "./link.ts";
import { COMMAND, encodeShortMessage, replyTo } from "./pdu.ts";
import type { Pdu, ShortMessage } from "./pdu.ts";

const DELIVER_WINDOW = 200;
const MAX_WAITING = 1_000_000;

interface Waiting {
  body: Buffer;
  settle: (reply: Pdu | undefined) => void;
}

/** The deliver_sm that wait for a bound receiver, and for room in its window. */
export class Outbox {
  readonly #network: Network;
  readonly #links: ReadonlySet<Link>;
  // A queue as two stacks, since `shift` copies a long array.
  #arrived: Waiting[] = [];
  #next: Waiting[] = [];

  constructor(network: Network, links: ReadonlySet<Link>) {
    this.#network = network;
    this.#links = links;
  }

  /** Resolves once it has been answered with status 0. */
  deliver(operation: "mo" | "receipt", message: ShortMessage): Promise<void> {
    const body = encodeShortMessage(message);
    return this.#network.courier.deliver({ operation, number: message.source }, async () => {
      if (this.#arrived.length + this.#next.length >= MAX_WAITING) throw new Error("queue is full");
      const reply = await new Promise<Pdu | undefined>((settle) => {
        this.#arrived.push({ body, settle });
        this.pump();
      });
      if (!reply) throw new Error("no reply");
      if (reply.status !== 0) throw new Error(`status ${reply.status}`);
      if (reply.command === replyTo(COMMAND.deliverSm)) return;
      this.#network.violate(operation, "deliver_sm was not answered with deliver_sm_resp");
      throw new Error("the wrong reply");
    });
  }

  pump(): void {
    for (const link of this.#links) {
      if (link.boundAs === undefined || link.boundAs === COMMAND.bindTransmitter) continue;
      while (link.isOpen && link.asking < DELIVER_WINDOW) {
        if (this.#next.length === 0) this.#next = this.#arrived.splice(0).reverse();
        const waiting = this.#next.pop();
        if (!waiting) return;
        void link.ask(COMMAND.deliverSm, waiting.body).then((reply) => {
          waiting.settle(reply);
          this.pump();
        });
      }
    }
  }

  close(): void {
    for (const { settle } of [...this.#next, ...this.#arrived]) settle(undefined);
    [this.#next, this.#arrived] = [[], []];
  }
}
