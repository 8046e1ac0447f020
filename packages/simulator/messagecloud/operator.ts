import { createHash, randomUUID } from "node:crypto";
import {
  answeredOk,
  feeOf,
  formatQuery,
  plainNumber,
  subscriptionKey,
  takeFee,
} from "../kit/index.ts";
import type { HttpReply, Network, Outgoing, RenewalAction } from "../kit/index.ts";
import type { MessagecloudSettings } from "./options.ts";
import { reply } from "./replies.ts";

export interface MessagecloudRenewal extends RenewalAction {
  /**
   * Money moves under DELIVERED (default) alone; a line that cannot pay gives NO_CREDIT or
   * REJECTED. After ACKNOWLEDGED, the next `renew` has the same `id` and period.
   */
  report?: string;
  /** Another try at the last period: a new `id` under the same `subscription_period_id`. */
  retry?: boolean;
}

interface Subscription {
  id: string;
  active: boolean;
  period?: string;
  /** The id of an attempt that has only been ACKNOWLEDGED. */
  interim?: string | undefined;
}

type Person = Pick<RenewalAction, "number" | "product">;

/** MessageCloud's tokens and subscriptions, and the notifications about them. */
export class Operator {
  readonly #network: Network;
  readonly #settings: MessagecloudSettings;
  readonly #numbers: Map<string, string>;
  readonly #consents: Map<string, 1>;
  readonly #subscriptions: Map<string, Subscription>;

  constructor(network: Network, settings: MessagecloudSettings) {
    this.#network = network;
    this.#settings = settings;
    this.#numbers = network.books.table("numbers");
    this.#consents = network.books.table("consents");
    this.#subscriptions = network.books.table("subscriptions");
  }

  identityOf(number: string): string {
    const plain = plainNumber(number);
    const token = `TOKEN:${createHash("sha256").update(plain).digest("base64url").slice(0, 30)}`;
    this.#numbers.set(token, plain);
    return token;
  }

  numberOf(token: string): string | undefined {
    return this.#numbers.get(token);
  }

  /** Notes a completed checkout, and gives the person's token. */
  consent(number: string, product: string): string {
    this.#consents.set(subscriptionKey(this.#settings, { number, product }), 1);
    return this.identityOf(number);
  }

  subscriptionOf(person: Person): Subscription | undefined {
    return this.#subscriptions.get(subscriptionKey(this.#settings, person));
  }

  create(person: Required<Person>): HttpReply {
    if (!this.#consents.has(subscriptionKey(this.#settings, person)))
      return reply(4, "Transaction not found");
    const trial = this.#settings.trials.includes(person.product);
    const fee = { ...feeOf(this.#settings, person), ...person, ...(trial && { minorUnits: 0 }) };
    const refusal = takeFee(this.#network, fee);
    if (refusal) return reply(10, refusal === "barred" ? "Line barred" : "Insufficient credit");
    const subscription = this.#enrol(person);
    if (trial) this.#network.followUp(() => this.#report(person, subscription, "SUBSCRIBED"));
    return reply(0, "Subscription created", {
      subscriptionId: subscription.id,
      msisdn: person.number,
    });
  }

  stop(person: Person): HttpReply {
    if (!this.subscriptionOf(person)?.active) return reply(4, "Subscription not found");
    this.#end(person);
    return reply(0, "Subscription deleted");
  }

  async signUp(action: RenewalAction): Promise<void> {
    await this.#report(action, this.#enrol(action), "SUBSCRIBED");
    if (!action.trial) await this.renew({ ...action, retry: true });
  }

  optOut(person: Person): Promise<void> {
    const id = this.#network.books.nextId();
    return this.#notify("stop", person, {
      action: "mpush_ir_message",
      id,
      message_id: id,
      number: plainNumber(person.number),
      network: "THREE-DOB-IE",
      message: `ask ${this.#settings.campaign} stop`,
      subscription_id: this.#end(person).id,
    });
  }

  renew(action: MessagecloudRenewal): Promise<void> {
    const { number, succeeds, report = "DELIVERED" } = action;
    const subscription = this.subscriptionOf(action) ?? this.#enrol(action);
    const id = subscription.interim ?? this.#network.books.nextId();
    if (!action.retry && !subscription.interim) subscription.period = `6ab07b${id}N`;
    subscription.interim = report === "ACKNOWLEDGED" ? id : undefined;
    const fee = { ...feeOf(this.#settings, action), id, number, succeeds };
    const refusal = report === "DELIVERED" ? takeFee(this.#network, fee) : undefined;
    const failure = refusal && (refusal === "barred" ? "REJECTED" : "NO_CREDIT");
    return this.#report(action, subscription, failure ?? report, id);
  }

  #report(
    person: Person,
    subscription: Subscription,
    report: string,
    id = this.#network.books.nextId(),
  ): Promise<void> {
    return this.#notify("report", person, {
      action: "mp_report",
      id,
      message_id: id,
      number: plainNumber(person.number),
      report,
      subscription_id: subscription.id,
      subscription_period_id: (subscription.period ??= `6ab07b${id}N`),
      service: person.product ?? this.#settings.product,
    });
  }

  async #notify(
    operation: string,
    { number }: Person,
    fields: Record<string, string>,
  ): Promise<void> {
    const encoded = formatQuery(fields).replaceAll("%20", "+");
    const request: Outgoing =
      this.#settings.notifyBy === "query"
        ? { method: "GET", query: encoded }
        : { headers: { "content-type": "application/x-www-form-urlencoded" }, body: encoded };
    await this.#network.courier.send({ operation, number, request, acknowledged: answeredOk });
  }

  #enrol(person: Person): Subscription {
    const subscription = { id: randomUUID(), active: true };
    this.#subscriptions.set(subscriptionKey(this.#settings, person), subscription);
    return subscription;
  }

  #end(person: Person): Subscription {
    const subscription = this.subscriptionOf(person) ?? this.#enrol(person);
    subscription.active = false;
    this.#consents.delete(subscriptionKey(this.#settings, person));
    return subscription;
  }
}
