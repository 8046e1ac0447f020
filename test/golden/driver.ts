import { topicFor, topics } from "../../packages/contracts/index.ts";
import type * as Contracts from "../../packages/contracts/index.ts";
import type { CallResult } from "../../packages/domain/index.ts";
import {
  InMemorySystem,
  wrongTotals,
  type Attempt,
  type ProviderRequest,
} from "../in-memory/index.ts";
import { catalogueOf, type Setup } from "./catalogue.ts";
import { START, Transcript } from "./transcript.ts";
import { eur, NUMBER, QUIZ } from "./values.ts";

/** A message whose envelope is filled in, and whose kind follows from its first field. */
type Draft<Message> = Message extends unknown
  ? Omit<Message, "id" | "time" | "kind" | "merchant" | "provider"> & Partial<Message>
  : never;

export interface LifeCycle {
  setup: Setup;
  run(driver: Driver): Promise<void>;
}

/** Plays a life cycle and gives the text of its golden file. */
export async function play(lifeCycle: LifeCycle): Promise<string> {
  const driver = new Driver();
  const { transcript } = driver;
  const system = await InMemorySystem.start({
    avro: true,
    catalogue: catalogueOf(lifeCycle.setup),
    startAt: START,
    respond: (call) => driver.respond(call),
    onRecord: ({ topic, key, message }) => transcript.add(topic.name, key, message),
    onDeadLetter: (letter) => transcript.add("dead letter", letter),
  });
  try {
    driver.system = system;
    await lifeCycle.run(driver);
    driver.checkAnswersUsed();
    const wrong = wrongTotals(system.database);
    if (wrong.length > 0) throw new Error(`The totals are wrong:\n${wrong.join("\n")}`);
    for (const name of [...system.database.collections.keys()].sort()) {
      // It only mirrors the catalogue, and would stand in every file.
      if (name === "product_history") continue;
      // These follow from the other documents, as was checked above.
      if (name.startsWith("totals")) continue;
      const docs = system.documents(name).sort((a, b) => (a._id < b._id ? -1 : 1));
      for (const doc of docs) transcript.add("document", name, doc);
    }
    return transcript.text;
  } finally {
    system.close();
  }
}

/** Acts as merchants, people and providers. After each action the system runs to rest. */
export class Driver {
  readonly transcript = new Transcript();
  system!: InMemorySystem;
  /** While this is false, jobs wait for `claim`. */
  calling = true;
  /** While this is false, nothing runs, so that records pile up. */
  running = true;
  readonly #answers = new Map<string, CallResult[]>();
  readonly #calls: ProviderRequest[] = [];
  #messages = 0;

  get now(): number {
    return this.system.now;
  }

  /** The PIN in the latest text. */
  get pin(): string {
    const pin = /\b\d{6}\b/.exec(this.lastRequest("sendSms").order.text)?.[0];
    if (!pin) throw new Error("The latest text holds no PIN.");
    return pin;
  }

  lastRequest<Name extends ProviderRequest["operation"]>(operation: Name) {
    const call = this.#calls.findLast((one) => one.operation === operation);
    if (!call) throw new Error(`There was no call to ${operation}.`);
    return call.request as Extract<ProviderRequest, { operation: Name }>["request"];
  }

  /** The ids of a collection's matching documents, oldest first. */
  ids(collection: string, query: object = {}): string[] {
    return this.system.documents(collection, query).map(({ _id }) => _id);
  }

  /** Sets the next answers to an operation. Without one, a call succeeds. */
  answer(operation: ProviderRequest["operation"], ...results: CallResult[]): void {
    this.#answers.set(operation, [...(this.#answers.get(operation) ?? []), ...results]);
  }

  respond(call: ProviderRequest): CallResult {
    const providerReference = `ref-${this.#calls.push(call)}`;
    const scripted = this.#answers.get(call.operation)?.shift();
    const result = scripted ?? { outcome: "succeeded", providerReference };
    this.transcript.add("call", call.provider, call.operation, call.request, result);
    return result;
  }

  checkAnswersUsed(): void {
    const unused = [...this.#answers].filter(([, results]) => results.length > 0);
    if (unused.length === 0) return;
    throw new Error(`These calls were expected and not made: ${JSON.stringify(unused)}`);
  }

  subscription(draft: Draft<Contracts.SubscriptionCommand>): Promise<void> {
    return this.#command(topics.subscriptionCommands, draft);
  }

  charging(draft: Draft<Contracts.ChargeCommand>): Promise<void> {
    return this.#command(topics.chargeCommands, draft);
  }

  wallet(draft: Draft<Contracts.WalletCommand>): Promise<void> {
    return this.#command(topics.walletCommands, draft);
  }

  sms(send: Partial<Contracts.SendSms> = {}, envelope: object = {}): Promise<void> {
    const draft = { send: { ...QUIZ, text: "Hello", ...send }, ...envelope };
    return this.#command(topics.smsCommands, draft);
  }

  join(options: Partial<Contracts.Subscribe> = {}, envelope: object = {}): Promise<void> {
    const evidence = { channel: "WEB" } as const;
    const subscribe = { ...QUIZ, method: "MERCHANT", evidence, ...options } as const;
    return this.subscription({ subscribe, ...envelope });
  }

  confirm(code: string, envelope: object = {}): Promise<void> {
    return this.subscription({ confirm: { ...QUIZ, code }, ...envelope });
  }

  buy(id: string, minorUnits: number, options: Partial<Contracts.Charge> = {}): Promise<void> {
    const charge = { ...QUIZ, amount: eur(minorUnits), consent: {}, ...options };
    return this.charging({ charge, id });
  }

  reserve(id: string, minorUnits = 100): Promise<void> {
    return this.charging({ reserve: { ...QUIZ, amount: eur(minorUnits), consent: {} }, id });
  }

  notify(draft: Draft<Contracts.CarrierNotification>): Promise<void> {
    const message = this.#complete({ provider: "tel" }, draft) as Contracts.CarrierNotification;
    this.system.publish(topicFor(message), message.id, message);
    return this.settle();
  }

  text(text: string, mo: Partial<Contracts.MoNotice> = {}, envelope: object = {}): Promise<void> {
    return this.notify({
      mo: { subscriber: NUMBER, shortCode: "54321", text, ...mo },
      ...envelope,
    });
  }

  carrier(
    change: Contracts.CarrierChange,
    notice: Partial<Contracts.SubscriptionNotice> = {},
    envelope: object = {},
  ): Promise<void> {
    return this.notify({ subscription: { ...QUIZ, change, ...notice }, ...envelope });
  }

  /** Moves the clock by each of the waits in turn. */
  async wait(...waitsMs: number[]): Promise<void> {
    for (const ms of waitsMs) {
      this.system.advance(ms);
      this.transcript.add("time", this.now);
      await this.settle();
    }
  }

  async restart(setup: Setup): Promise<void> {
    this.transcript.add("restart");
    await this.system.restart(catalogueOf(setup));
    await this.settle();
  }

  /** Commits the intent of the first waiting job, and lets all others run again. */
  claim(): Promise<Attempt> {
    const [job] = this.system.jobs.due();
    if (!job) throw new Error("No job is due.");
    this.calling = true;
    return this.system.jobs.claim(job);
  }

  async finish(attempt: Attempt, result: CallResult): Promise<void> {
    this.transcript.add("result", attempt.sent._id, result);
    await this.system.jobs.finish(attempt, result);
    await this.settle();
  }

  async settle(): Promise<void> {
    if (this.running) await this.system.settle({ calls: this.calling });
  }

  /** Runs again, giving each group all of its topics in one batch, and each batch twice. */
  async catchUp(): Promise<void> {
    const { system } = this;
    for (let [first] = system.waiting(); first; [first] = system.waiting()) {
      const { group } = first;
      const inboxes = system.waiting().filter((inbox) => inbox.group === group);
      await system.deliver(inboxes, { again: true });
      await system.deliver(inboxes);
    }
    this.running = true;
    await this.settle();
  }

  #command(topic: Contracts.Topic, draft: object): Promise<void> {
    const message = this.#complete({ merchant: "acme" }, draft);
    this.system.publish(topic, message.id, message);
    return this.settle();
  }

  #complete(sender: object, draft: object): Contracts.Envelope {
    const kind = (Object.keys(draft)[0] ?? "").replace(/[A-Z]/g, "_$&").toUpperCase();
    return { id: `m${++this.#messages}`, time: this.now, kind, ...sender, ...draft };
  }
}
