import { setImmediate } from "node:timers/promises";

const MAX_TURNS = 128;
const MAX_WAIT_MS = 250;

/**
 * Lets requests on new connections gather. Node accepts one connection in each turn of its loop, so a
 * crowd would otherwise be served one by one, with a request to Kafka for each. On a busy machine they
 * then time out in the queue and connect again, and the crowd never thins.
 */
export class Arrivals {
  readonly #known = new WeakSet<object>();
  #gathering?: Promise<void>;
  #newcomer = false;

  /** Gives a wait that ends with the first turn to bring no new connection, if one is under way. */
  gather(connection: object): Promise<void> | undefined {
    if (!this.#known.has(connection)) {
      this.#known.add(connection);
      this.#newcomer = true;
      this.#gathering ??= this.#untilLull();
    }
    return this.#gathering;
  }

  async #untilLull(): Promise<void> {
    const deadline = performance.now() + MAX_WAIT_MS;
    await setImmediate();
    for (
      let turns = 0;
      this.#newcomer && turns < MAX_TURNS && performance.now() < deadline;
      turns++
    ) {
      this.#newcomer = false;
      await setImmediate();
    }
    this.#gathering = undefined;
  }
}
