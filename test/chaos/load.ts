// The mixed load, and the senders' own record of what was acknowledged.
import { setTimeout } from "node:timers/promises";
import { topics, type Topic } from "../../packages/contracts/index.ts";
import type { OutRecord } from "../../packages/runtime/index.ts";
import type { Dice } from "./dice.ts";
import { CODES, lkr, PREMIUM_PRICE, type World } from "./world.ts";

interface Person {
  number: string;
  product: "quiz" | "news";
  /** The carrier or Kafka has acknowledged their sign-up. */
  joined: boolean;
  /** Set when they send STOP. Commands go on, under the consent that they gave before it. */
  lastConsentAt?: number;
  /** Each purchase has an amount of its own, so that the carrier's books alone show a double. */
  purchases: number;
}

export interface Acknowledged {
  commands: { topic: string; id: string }[];
  /** Each has its own words. `sentAt` is real time. */
  texts: { number: string; to: string; text: string; sentAt: number }[];
}

const ACTIVE_PEOPLE = 800;

export class Load {
  readonly acknowledged: Acknowledged = { commands: [], texts: [] };
  /** Texts that no ingress has acknowledged yet. */
  textsOnTheirWay = 0;
  readonly #world: World;
  readonly #dice: Dice;
  readonly #crowd: number;
  readonly #people: Person[] = [];
  readonly #refundable: { id: string; minorUnits: number }[] = [];
  readonly #sent: { topic: Topic; command: { id: string; time: number; kind: string } }[] = [];
  #waiting: { record: OutRecord; id: string }[] = [];
  #serial = 0;

  constructor(world: World, dice: Dice, operations: number) {
    this.#world = world;
    this.#dice = dice;
    this.#crowd = Math.min(ACTIVE_PEOPLE, Math.ceil(operations / 50));
  }

  /** One operation. Commands wait for `flush`. */
  step(): void {
    const roll = this.#dice.below(100);
    const person = this.#dice.pick(this.#people.slice(-this.#crowd));
    if (roll < 6 || this.#people.length < 5) this.#signUp();
    else if (roll < 9 && person.joined && person.lastConsentAt === undefined) this.#stop(person);
    else if (roll < 14) this.#text(person, `Hello ${++this.#serial}`);
    else if (roll < 28)
      this.#send(person, {
        product: person.product,
        text: `${++this.#serial} `.padEnd(roll < 17 ? 200 : 20, "x"),
      });
    else if (roll < 37)
      this.#send(person, {
        product: "tips",
        text: `Tip ${++this.#serial}`,
        price: lkr(PREMIUM_PRICE),
        consent: this.#consent(person),
      });
    else if (roll < 45 && this.#refundable.length > 0) this.#refund();
    else if (roll < 55 && this.#sent.length > 0) this.#repeat();
    else this.#buy(person);
  }

  /** Publishes until Kafka acknowledges, as a careful producer does. */
  async flush(): Promise<void> {
    const waiting = this.#waiting.splice(0);
    const records = waiting.map(({ record }) => record);
    while (
      !(await this.#world.bus.publish(records).then(
        () => true,
        () => false,
      ))
    )
      await setTimeout(250);
    this.acknowledged.commands.push(
      ...waiting.map(({ record, id }) => ({ topic: record.topic, id })),
    );
  }

  #signUp(): void {
    const number = `+9477${String(1_000_000 + this.#people.length)}`;
    const person: Person = {
      number,
      product: this.#dice.pick(["quiz", "news"]),
      joined: false,
      purchases: 0,
    };
    this.#people.push(person);
    // Some run out of credit, so that charges are declined and renewals retried.
    if (this.#dice.below(8) === 0)
      for (const { books } of Object.values(this.#world.carriers)) books.setBalance(number, 400);
    if (person.product === "quiz")
      return this.#text(person, `JOIN ${++this.#serial}`, () => (person.joined = true));
    const subscribe = { subscriber: number, product: "news", method: "MERCHANT", evidence: {} };
    this.#command(topics.subscriptionCommands, { subscribe });
    person.joined = true;
  }

  #stop(person: Person): void {
    person.lastConsentAt = this.#world.clock.now() - 1;
    this.#text(person, `STOP ALL ${++this.#serial}`);
  }

  #buy(person: Person): void {
    const product = this.#dice.pick([person.product, "shop"]);
    const minorUnits = 200 + 7 * person.purchases++;
    const charge = {
      subscriber: this.#spelling(person),
      product,
      amount: lkr(minorUnits),
      consent: this.#consent(person),
    };
    const id = this.#command(topics.chargeCommands, { charge });
    if (product !== "quiz") this.#refundable.push({ id, minorUnits });
  }

  #refund(): void {
    const { id, minorUnits } = this.#dice.pick(this.#refundable.slice(-5000));
    const amount = this.#dice.pick([undefined, lkr(Math.ceil(minorUnits * 0.6))]);
    this.#command(topics.chargeCommands, { refund: { chargeCommandId: id, amount } });
  }

  #send(person: Person, send: object): void {
    this.#command(topics.smsCommands, { send: { subscriber: this.#spelling(person), ...send } });
  }

  /** The same command again, under a key that sends it to any partition. */
  #repeat(): void {
    const { topic, command } = this.#dice.pick(
      this.#sent.slice(this.#dice.below(2) === 0 ? -5 : -5000),
    );
    this.#waiting.push({
      id: command.id,
      record: this.#world.upstream.encode(topic, command, `key-${++this.#serial}`),
    });
  }

  #command(topic: Topic, body: Record<string, unknown>): string {
    const { upstream } = this.#world;
    const command = upstream.command({ id: `command-${++this.#serial}`, ...body });
    const wrongKey = this.#dice.below(4) === 0 ? `key-${this.#serial}` : undefined;
    this.#sent.push({ topic, command });
    this.#waiting.push({ id: command.id, record: upstream.encode(topic, command, wrongKey) });
    return command.id;
  }

  #text({ number, product }: Person, text: string, then?: () => void): void {
    const { plain, careful } = this.#world.carriers;
    const sent = { number, to: CODES[product], text, sentAt: Date.now() };
    this.textsOnTheirWay++;
    void (product === "quiz" ? plain : careful)
      .text({ from: number, to: sent.to, text })
      .then(
        () => {
          this.acknowledged.texts.push(sent);
          then?.();
        },
        () => undefined,
      )
      .finally(() => this.textsOnTheirWay--);
  }

  #consent({ lastConsentAt }: Person) {
    return { givenAt: lastConsentAt ?? this.#world.clock.now() };
  }

  #spelling({ number }: Person): string {
    return this.#dice.pick([number, `0${number.slice(3)}`, `tel:${number}`, number.slice(1)]);
  }
}
