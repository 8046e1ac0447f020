import {
  history,
  inboundMessages,
  optIns,
  productHistory,
  subscribers,
} from "../../../packages/collections/index.ts";
import { topics } from "../../../packages/contracts/index.ts";
import { isToken, subscriberIdOf } from "../../../packages/domain/index.ts";
import { knownProduct } from "../../../packages/rules/index.ts";
import type {
  Installation,
  OptInDoc,
  ProductRecord,
  SubscriberDoc,
} from "../../../packages/rules/index.ts";
import type { UnitOfWork } from "../../../packages/runtime/index.ts";
import { Effects, type Cause, type QueuedCall, type RuleContext } from "../rules/context.ts";
import { merge } from "../rules/merge.ts";
import { adoptMergedProducts } from "../rules/product-merge.ts";
import { deriveIndexFields, newPerson, shouldPersist } from "../rules/subscriber.ts";
import { countChanges } from "./counters.ts";
import { detachTokens, endWallets } from "./deactivations.ts";
import { queuedCallsOf, queueProviderCalls } from "./provider-call-queue.ts";

/** One batch's people: loads them together, gives each rule its context, and writes the effects. */
export class SubscriberBatch {
  readonly work: UnitOfWork;
  readonly installation: Installation;
  readonly #out = new Effects();
  #queuedCalls: QueuedCall[] = [];
  readonly #optIns = new Map<string, OptInDoc>();
  readonly #productHistory = new Map<string, ProductRecord>();
  /** Those that a rule has run for. Rules change them in place: each attempt loads its own copies. */
  readonly #people = new Map<string, SubscriberDoc>();

  constructor(work: UnitOfWork, installation: Installation) {
    this.work = work;
    this.installation = installation;
  }

  idOf(address: string): string {
    return subscriberIdOf(this.installation.secret, address);
  }

  /** Loads the opt-ins, then their people and these, then the people's open opt-ins. */
  async load(subscriberIds: string[], optInIds: string[] = []): Promise<void> {
    const { work } = this;
    await this.#loadOptIns(optInIds);
    const ids = [...subscriberIds, ...optInIds.flatMap((id) => this.optIn(id)?.subscriberId ?? [])];
    await work.load(subscribers, ids);
    const targets = ids.flatMap((id) => work.get(subscribers, id)?.mergedInto ?? []);
    await work.load(subscribers, targets);
    const open = [...ids, ...targets].flatMap((id) => work.get(subscribers, id)?.optIns ?? []);
    await this.#loadOptIns(open.map(({ optInId }) => optInId));
  }

  /**
   * Loads the history of the products that these loaded people hold. It is read afresh, because
   * another instance may have a newer catalogue.
   */
  async loadProductHistory(subscriberIds: string[]): Promise<void> {
    const { work } = this;
    const targets = subscriberIds.flatMap((id) => work.get(subscribers, id)?.mergedInto ?? []);
    const people = [...subscriberIds, ...targets].flatMap((id) => work.get(subscribers, id) ?? []);
    const held = people.flatMap(({ subscriptions, optIns = [] }) =>
      [...subscriptions, ...optIns].map(({ product }) => product),
    );
    const { catalogue } = this.installation;
    held.push(...held.flatMap((id) => knownProduct(catalogue, id)?.mergedFrom ?? []));
    await work.load(productHistory, held);
    for (const id of held) {
      const record = work.get(productHistory, id);
      if (record) this.#productHistory.set(id, record);
    }
  }

  /** Loads the calls that are still owed for these loaded people. */
  async loadQueuedCalls(subscriberIds: string[]): Promise<void> {
    const { work } = this;
    const ids = subscriberIds.map((id) => work.get(subscribers, id)?.mergedInto ?? id);
    const people = [...new Set(ids)].flatMap((id) => work.get(subscribers, id) ?? []);
    this.#queuedCalls = await queuedCallsOf(work, people);
  }

  optIn(id: string | undefined): OptInDoc | undefined {
    return id === undefined ? undefined : this.#optIns.get(id);
  }

  /** Without an id, the context is about nobody yet, as a checkout is. */
  contextFor(cause: Cause, subscriberId: string | undefined, address?: string): RuleContext {
    const person =
      subscriberId === undefined ? newPerson("", undefined) : this.#person(subscriberId, address);
    const ctx = {
      installation: this.installation,
      now: this.work.now,
      cause,
      person,
      optIns: this.#optIns,
      productHistory: this.#productHistory,
      queuedCalls: this.#queuedCalls,
      out: this.#out,
    };
    adoptMergedProducts({ ...ctx, cause: { id: `${cause.id}/merge` } });
    return ctx;
  }

  /** Joins a token up with the number that a provider has revealed. Both must be loaded. */
  mergeToken(cause: Cause, token: string | undefined, number: string | undefined): void {
    if (token === undefined || number === undefined || !isToken(token) || isToken(number)) return;
    const id = this.idOf(token);
    const theirs = this.#person(id, token);
    if (theirs._id === id) merge(this.contextFor(cause, this.idOf(number), number), theirs);
  }

  async write(): Promise<void> {
    const { work } = this;
    const out = this.#out;
    if (out.deactivated.size > 0) await this.#finishDeactivations([...out.deactivated]);
    for (const person of this.#people.values()) {
      if (shouldPersist(deriveIndexFields(person))) work.put(subscribers, person);
    }
    await work.load(
      optIns,
      [...out.optIns].map(({ _id }) => _id),
    );
    for (const optIn of out.optIns) work.put(optIns, optIn);
    for (const entry of out.history) work.add(history, entry);
    countChanges(work, out);
    for (const { doc, events } of out.inbound) {
      work.add(inboundMessages, doc);
      for (const event of events) work.emit(topics.smsEvents, doc.subscriber, event);
    }
    for (const { key, event } of out.events) work.emit(topics.subscriptionEvents, key, event);
    for (const { key, request } of out.requests) {
      const renews = request.kind === "PAYMENT" && request.payment.purpose === "RENEWAL";
      work.emit(renews ? topics.renewalRequests : topics.gateRequests, key, request);
    }
    for (const { key, command } of out.refunds) work.emit(topics.chargeCommands, key, command);
    for (const report of out.reports) {
      const { paymentId } = report.order;
      const id = `${paymentId}.${report.status}`;
      work.emit(topics.chargeVerdicts, paymentId, { id, time: work.now, kind: "REPORT", report });
    }
    await queueProviderCalls(work, out.providerCalls);
  }

  #person(id: string, address: string | undefined): SubscriberDoc {
    const person = this.#people.get(id) ?? this.work.get(subscribers, id) ?? newPerson(id, address);
    if (person.mergedInto !== undefined) {
      if (person.aliases.length === 0 && address !== undefined)
        this.#remember(person.mergedInto, address);
      return this.#person(person.mergedInto, undefined);
    }
    // Someone who was erased has come back, perhaps by a token first and only now by their number.
    if (address !== undefined && !person.aliases.includes(address) && this.idOf(address) === id) {
      person.aliases.unshift(address);
    }
    this.#people.set(id, person);
    return person;
  }

  async #finishDeactivations(people: SubscriberDoc[]): Promise<void> {
    await endWallets(this.work, people);
    const idOf = (address: string): string => this.idOf(address);
    const tokens = await detachTokens(this.work, people, idOf, (id) => this.#people.get(id));
    for (const token of tokens) this.#people.set(token._id, token);
  }

  #remember(id: string, token: string): void {
    const { aliases } = this.#person(id, undefined);
    if (!aliases.includes(token)) aliases.push(token);
  }

  async #loadOptIns(ids: string[]): Promise<void> {
    await this.work.load(optIns, ids);
    for (const id of ids) {
      const optIn = this.work.get(optIns, id);
      if (optIn && !this.#optIns.has(id)) this.#optIns.set(id, optIn);
    }
  }
}
