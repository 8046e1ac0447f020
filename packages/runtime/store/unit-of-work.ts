import type { ClientSession, FindOptions } from "mongodb";
import type { Envelope, Topic } from "../../contracts/index.ts";
import type { Bus } from "../kafka/bus.ts";
import type { OutRecord } from "../kafka/publisher.ts";
import type { CollectionSpec, Query, Store, Stored } from "./collection.ts";
import { Journal } from "./journal.ts";
import { findMany } from "./reading.ts";
import { Table } from "./table.ts";
import type { Count, CounterSpec } from "../process/metrics.ts";
import type { BatchTrace } from "../tracing/batch-trace.ts";

/**
 * One batch's reads, writes and messages, which are committed together or not at all. The function
 * that fills it is run again after a conflict, so it must do nothing but this.
 */
export class UnitOfWork {
  /** Business time, the same for the whole batch. */
  readonly now: number;
  /** How many times this batch has been tried before. */
  readonly attempt: number;
  readonly bus: Pick<Bus, "encode">;
  readonly records: OutRecord[] = [];
  readonly counts: Count[] = [];
  /** Set while tracing is on. */
  trace?: BatchTrace;
  readonly #store: Store;
  readonly #tables = new Map<string, Table>();
  readonly #afterwards: (() => void)[] = [];

  constructor(store: Store, bus: Bus, now: number, attempt: number) {
    this.#store = store;
    this.bus = bus;
    this.now = now;
    this.attempt = attempt;
  }

  /** Loads with one query those of the ids that are not loaded yet. */
  load<Doc extends Stored>(from: CollectionSpec<Doc>, ids: Iterable<string>): Promise<void> {
    return this.#table(from).load(ids);
  }

  /** Loads by a query. A document that this work has changed comes back as changed. */
  async find<Doc extends Stored>(
    from: CollectionSpec<Doc>,
    filter: Query,
    options: Pick<FindOptions, "limit" | "sort" | "hint"> = {},
  ): Promise<Doc[]> {
    const table = this.#table(from);
    const docs = await findMany(table.collection, filter, options.limit ?? 5000, options);
    return docs
      .map((doc) => table.remember(doc) as Doc | undefined)
      .filter((doc) => doc !== undefined);
  }

  /** Saves a read by trusting copies that this process committed. If one is stale, it conflicts. */
  assume<Doc extends Stored>(from: CollectionSpec<Doc>, docs: Doc[]): void {
    const table = this.#table(from);
    for (const doc of docs) table.remember(doc);
  }

  /** A loaded document, with this work's changes. Treat it as immutable. */
  get<Doc extends Stored>(from: CollectionSpec<Doc>, id: string): Doc | undefined {
    return this.#table(from).get(id) as Doc | undefined;
  }

  /** Writes a document whose id was loaded, provided that no one else has written it since. */
  put<Doc extends Stored>(into: CollectionSpec<Doc>, doc: NoInfer<Doc>): void {
    this.#table(into).set(doc._id, doc);
  }

  /** Writes a document without loading its id. If one exists, that one stays. */
  add<Doc extends Stored>(into: CollectionSpec<Doc>, doc: NoInfer<Doc>): void {
    this.#table(into).add(doc);
  }

  remove(from: CollectionSpec, id: string): void {
    this.#table(from).set(id, undefined);
  }

  /** The documents that `put` has been given. */
  changes<Doc extends Stored>(of: CollectionSpec<Doc>): Doc[] {
    return [...(this.#tables.get(of.name)?.changes() ?? [])] as Doc[];
  }

  emit<Message extends Envelope>(
    topic: Topic<Message>,
    key: string,
    message: NoInfer<Message>,
  ): void {
    const record = this.bus.encode(topic, key, message);
    this.records.push(record);
    this.trace?.emitted(record, message);
  }

  /** Adds to a counter if the batch commits. */
  count<Label extends string>(
    counter: CounterSpec<Label>,
    labels: Record<NoInfer<Label>, string>,
    by = 1,
  ): void {
    this.counts.push({ counter, labels, by });
  }

  /** For what must not happen unless the batch commits, such as counting it. */
  afterCommit(action: () => void): void {
    this.#afterwards.push(action);
  }

  get hasWrites(): boolean {
    return [...this.#tables.values()].some((table) => table.changed);
  }

  async write(session: ClientSession): Promise<void> {
    const journal = new Journal();
    // A transaction takes one operation at a time.
    for (const table of this.#tables.values()) {
      await table.write(session, this.attempt > 0);
      table.noteChanges(journal);
    }
    await journal.write(this.#store, session);
  }

  committed(): void {
    for (const action of this.#afterwards) action();
  }

  #table(spec: CollectionSpec): Table {
    let table = this.#tables.get(spec.name);
    if (!table) this.#tables.set(spec.name, (table = new Table(this.#store.of(spec), spec)));
    return table;
  }
}
