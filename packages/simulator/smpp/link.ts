import type { Socket } from "node:net";
import { encodePdu } from "./pdu.ts";
import type { Pdu } from "./pdu.ts";

const MAX_SEQUENCE = 0x7fffffff;

/** One connection: batched writes, and the requests that are unanswered in each direction. */
export class Link {
  readonly socket: Socket;
  /** The command that bound it. */
  boundAs: number | undefined;
  /** The peer's submits whose replies have not been written to the socket yet. */
  window = 0;
  readonly #timeoutMs: number;
  readonly #asked = new Map<number, (reply: Pdu | undefined) => void>();
  #out: Buffer[] = [];
  #answered = 0;
  #sequence = 0;
  #ending = false;

  constructor(socket: Socket, timeoutMs: number) {
    this.socket = socket.setNoDelay(true);
    this.#timeoutMs = timeoutMs;
    // A peer may vanish at any time, and the close that follows is all that matters.
    socket.on("error", () => undefined);
    socket.once("close", () => {
      for (const settle of this.#asked.values()) settle(undefined);
    });
  }

  get isOpen(): boolean {
    return !this.#ending && !this.socket.destroyed;
  }

  /** Our requests that await a reply. */
  get asking(): number {
    return this.#asked.size;
  }

  /** Everything written in one turn of the event loop leaves in one system call. */
  write(bytes: Buffer): void {
    if (this.isOpen && this.#out.push(bytes) === 1) setImmediate(() => this.#flush());
  }

  answerSubmit(bytes: Buffer): void {
    this.#answered++;
    this.write(bytes);
  }

  /** Sends a request. Resolves with its reply, or with nothing after a timeout or a close. */
  ask(command: number, body?: Buffer): Promise<Pdu | undefined> {
    const sequence = (this.#sequence = (this.#sequence % MAX_SEQUENCE) + 1);
    return new Promise((resolve) => {
      const settle = (reply?: Pdu): void => {
        clearTimeout(timer);
        this.#asked.delete(sequence);
        resolve(reply);
      };
      const timer = setTimeout(settle, this.#timeoutMs);
      this.#asked.set(sequence, settle);
      this.write(encodePdu(command, 0, sequence, body));
    });
  }

  settle(reply: Pdu): void {
    this.#asked.get(reply.sequence)?.(reply);
  }

  /** Closes once what has been written so far has left. */
  end(): void {
    this.#flush();
    this.#ending = true;
    this.socket.destroySoon();
  }

  #flush(): void {
    if (this.isOpen && this.#out.length > 0) this.socket.write(Buffer.concat(this.#out));
    this.#out = [];
    this.window -= this.#answered;
    this.#answered = 0;
  }
}
