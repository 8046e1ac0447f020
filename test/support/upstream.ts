import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { allTopics, isPublic, topics, type Topic } from "../../packages/contracts/index.ts";
import type * as Types from "../../packages/contracts/index.ts";
import type { Bus, Clock, Reader } from "../../packages/runtime/index.ts";

const PATIENCE_MS = 60_000;

/** Waits until `look` gives something truthy, and gives that. */
export async function until<Found>(
  look: () => Found | Promise<Found>,
  what: string | (() => string) = () => String(look),
  patienceMs = Number(process.env.TEST_PATIENCE_MS ?? PATIENCE_MS),
): Promise<NonNullable<Exclude<Found, false>>> {
  const deadline = Date.now() + patienceMs;
  for (;;) {
    const found = await look();
    if (found) return found as NonNullable<Exclude<Found, false>>;
    if (Date.now() > deadline) {
      throw new Error(`Gave up waiting for ${typeof what === "string" ? what : what()}`);
    }
    await setTimeout(20);
  }
}

/** One field named after the kind, such as `{ charge: {…} }`, and any envelope fields to replace. */
type Body = Record<string, unknown>;
/** An event with all its kinds' fields in reach, for tests that know which to expect. */
type Loose<Event> = {
  [Key in Event extends unknown ? keyof Event : never]: Extract<
    Event,
    { [K in Key]?: unknown }
  >[Key];
};

const ENVELOPE = ["id", "time", "merchant", "correlationId", "expiresAt", "kind"];

/** Plays a merchant's system: produces commands, and keeps every event and dead letter. */
export class Upstream {
  /** The merchant of a command that names none. */
  merchant = "acme";
  readonly #bus: Bus;
  readonly #clock: Clock;
  readonly #heard = new Map<Topic, Types.Envelope[]>();
  readonly #read = new Map<string, number>();
  #reader?: Reader;

  constructor(bus: Bus, clock: Clock) {
    this.#bus = bus;
    this.#clock = clock;
  }

  static async start(bus: Bus, clock: Clock) {
    const upstream = new Upstream(bus, clock);
    const heard = [
      ...allTopics.filter((t) => isPublic(t) && t.name.endsWith(".events")),
      topics.deadLetters,
    ];
    for (const topic of heard) upstream.#heard.set(topic, []);
    const known = new Set<string>();
    upstream.#reader = await bus.follow(heard, "beginning", (records) => {
      for (const record of records) {
        if (!record.ok) throw new Error(record.detail);
        // On a starved machine, a service publishes an outbox entry whose owner is only slow.
        const whole = record.topic.name + JSON.stringify(record.message);
        if (!known.has(whole)) upstream.#heard.get(record.topic)!.push(record.message);
        known.add(whole);
        upstream.#read.set(
          `${bus.prefix}${record.topic.name}/${record.partition}`,
          Number(record.offset) + 1,
        );
      }
    });
    return upstream;
  }

  /** All events of a topic so far, in the order in which they were read, without exact copies. */
  events<Event extends Types.Envelope>(topic: Topic<Event>) {
    return this.#heard.get(topic) as unknown as (Loose<Event> & Types.Envelope)[];
  }

  /** Produces a command without waiting for its outcome. */
  async send(topic: Topic, body: Body, key?: string) {
    const command = this.command(body);
    await this.#bus.publish([this.encode(topic, command, key)]);
    return command;
  }

  command(body: Body) {
    const field = Object.keys(body).find((name) => !ENVELOPE.includes(name))!;
    const kind = field.replace(/[A-Z]/g, "_$&").toUpperCase();
    return { id: randomUUID(), time: this.#clock.now(), merchant: this.merchant, kind, ...body };
  }

  encode(topic: Topic, command: Types.Envelope, key?: string) {
    const named = Object.values(command).find((value) => value?.subscriber)?.subscriber;
    return this.#bus.encode(topic, key ?? named ?? command.id, command);
  }

  /** Produces a command, and gives the first event that answers it. */
  async ask<Event extends Types.Envelope>(commands: Topic, events: Topic<Event>, body: Body) {
    const all = this.events(events) as (Loose<Event> & { commandId?: string; merchant?: string })[];
    const from = all.length;
    const { id, merchant } = await this.send(commands, body);
    return until(
      () => all.slice(from).find((event) => event.commandId === id && event.merchant === merchant),
      `an answer to ${JSON.stringify(body)}`,
    );
  }

  /** `{ charge }`, `{ refund }`, `{ reserve }`, `{ confirm }`, `{ revoke }` or `{ settle }`. */
  money(body: Body) {
    return this.ask(topics.chargeCommands, topics.chargeEvents, body);
  }

  /** `{ subscribe }`, `{ confirm }`, `{ unsubscribe }` and so on. */
  consent(body: Body) {
    return this.ask(topics.subscriptionCommands, topics.subscriptionEvents, body);
  }

  /** `{ send }`. */
  sms(body: Body) {
    return this.ask(topics.smsCommands, topics.smsEvents, body);
  }

  /** The latest state of each of a subscriber's payments, oldest payment first. */
  payments(subscriber?: string) {
    return latest(
      this.events(topics.chargeEvents).map((e) => e.payment),
      "paymentId",
      subscriber,
    );
  }

  refunds(subscriber?: string) {
    return latest(
      this.events(topics.chargeEvents).map((e) => e.refund),
      "refundId",
      subscriber,
    );
  }

  messages(subscriber?: string) {
    return latest(
      this.events(topics.smsEvents).map((e) => e.message),
      "messageId",
      subscriber,
    );
  }

  optIns(subscriber?: string) {
    return latest(
      this.events(topics.subscriptionEvents).map((e) => e.optIn),
      "optInId",
      subscriber,
    );
  }

  subscriptions(subscriber?: string) {
    const states = this.events(topics.subscriptionEvents).map((e) => e.subscription);
    return latest(states, "subscriptionId", subscriber);
  }

  /** Waits until the subscriber's newest subscription has these fields. */
  subscription(subscriber: string, wanted: Partial<Types.SubscriptionState>) {
    return arrives(() => this.subscriptions(subscriber).slice(-1), wanted);
  }

  /** Waits until one of the subscriber's payments has these fields. */
  payment(subscriber: string, wanted: Partial<Types.PaymentState>) {
    return arrives(() => this.payments(subscriber), wanted);
  }

  /** Waits until one of the subscriber's messages has these fields. */
  message(subscriber: string, wanted: Partial<Types.MessageState>) {
    return arrives(() => this.messages(subscriber), wanted);
  }

  hasRead(ends: Map<string, number>) {
    const own = [...this.#heard.keys()].map(({ name }) => `${this.#bus.prefix}${name}/`);
    return [...ends].every(
      ([place, end]) =>
        !own.some((start) => place.startsWith(start)) || (this.#read.get(place) ?? 0) >= end,
    );
  }

  stop() {
    return this.#reader?.stop();
  }
}

function latest<State extends { sequence: number; subscriber?: string }>(
  states: (State | undefined)[],
  id: keyof State,
  subscriber: string | undefined,
): State[] {
  const byId = new Map<unknown, State>();
  for (const state of states) {
    if (state && state.sequence >= (byId.get(state[id])?.sequence ?? 0)) byId.set(state[id], state);
  }
  return [...byId.values()].filter(
    (state) => subscriber === undefined || state.subscriber === subscriber,
  );
}

function arrives<State extends object>(states: () => State[], wanted: Partial<State>) {
  const fits = (state: State) =>
    Object.entries(wanted).every(([name, value]) => state[name as keyof State] === value);
  return until(
    () => states().findLast(fits),
    () => `${JSON.stringify(wanted)} among ${JSON.stringify(states())}`,
  );
}
