import type { Envelope, Topic } from "../../packages/contracts/index.ts";
import { Journal, journalEntries, type Stored } from "../../packages/runtime/index.ts";
import type { Broker, TopicRecord } from "./broker.ts";
import { clone } from "./clone.ts";
import type { Database } from "./database.ts";

interface Named {
  name: string;
  summarise?: (doc: Stored) => string;
}

interface Row {
  /** The stored document that it was loaded from. */
  stored: Stored | undefined;
  doc: Stored | undefined;
  changed: boolean;
}

/** The runtime's unit of work, over the in-memory database. Nothing shows before `commit`. */
export class InMemoryUnitOfWork {
  readonly now: number;
  readonly attempt = 0;
  readonly #database: Database;
  readonly #broker: Broker;
  readonly #tables = new Map<string, Map<string, Row>>();
  readonly #added: [collection: string, doc: Stored][] = [];
  readonly #summarisers = new Map<string, Named["summarise"]>();
  readonly #records: TopicRecord[] = [];
  readonly #afterwards: (() => void)[] = [];

  constructor(database: Database, broker: Broker, now: number) {
    this.#database = database;
    this.#broker = broker;
    this.now = now;
  }

  load({ name }: Named, ids: Iterable<string>): Promise<void> {
    const { docs } = this.#database.collection(name);
    for (const id of ids) this.#remember(name, id, docs.get(id));
    return Promise.resolve();
  }

  find(
    { name }: Named,
    query: object,
    { limit, sort }: { limit?: number; sort?: unknown } = {},
  ): Promise<Stored[]> {
    if (sort && JSON.stringify(sort) !== '{"_id":1}')
      throw new Error("The in-memory store sorts only by rising id.");
    const all = this.#database.collection(name).find(query, sort ? undefined : limit);
    const found = sort ? all.toSorted((a, b) => (a._id < b._id ? -1 : 1)).slice(0, limit) : all;
    return Promise.resolve(found.flatMap((doc) => this.#remember(name, doc._id, doc).doc ?? []));
  }

  get({ name }: Named, id: string): Stored | undefined {
    return this.#row(name, id).doc;
  }

  put({ name, summarise }: Named, doc: Stored): void {
    this.#summarisers.set(name, summarise);
    this.#set(name, doc._id, doc);
  }

  add({ name, summarise }: Named, doc: Stored): void {
    this.#summarisers.set(name, summarise);
    this.#added.push([name, doc]);
  }

  remove({ name, summarise }: Named, id: string): void {
    this.#summarisers.set(name, summarise);
    this.#set(name, id, undefined);
  }

  changes({ name }: Named): Stored[] {
    return this.#changes().flatMap(([collection, , { doc }]) => (collection === name && doc) || []);
  }

  emit(topic: Topic, key: string, message: Envelope): void {
    this.#records.push(this.#broker.encode(topic, key, message));
  }

  /** There are no metrics here. */
  count(): void {}

  afterCommit(action: () => void): void {
    this.#afterwards.push(action);
  }

  get hasWrites(): boolean {
    return this.#added.length > 0 || this.#changes().length > 0;
  }

  commit(): void {
    const changes = this.#changes();
    for (const [name, id, { stored }] of changes) {
      if (this.#database.collection(name).docs.get(id) === stored) continue;
      throw new Error(`${id} in ${name} changed under a step. Await each step before the next.`);
    }
    const journal = new Journal();
    for (const [name, id, { stored, doc }] of changes) {
      if (doc) doc.version = (stored?.version ?? 0) + 1;
      this.#write(journal, name, id, doc);
    }
    for (const [name, doc] of this.#added) {
      if (!this.#database.collection(name).docs.has(doc._id))
        this.#write(journal, name, doc._id, doc);
    }
    // Nothing folds the journal here. Reports add it to the stored totals, as they always do.
    const entries = this.#database.collection(journalEntries.name);
    for (const entry of journal.entries(() => `entry ${entries.docs.size}`))
      entries.set(entry._id, entry);
    for (const record of this.#records) this.#broker.publish(record);
    for (const action of this.#afterwards) action();
  }

  #write(journal: Journal, name: string, id: string, doc: Stored | undefined): void {
    const collection = this.#database.collection(name);
    const summarise = this.#summarisers.get(name);
    const stored = collection.docs.get(id);
    if (summarise)
      journal.note(name, id, stored ? summarise(stored) : "", doc ? summarise(doc) : "");
    collection.set(id, clone(doc));
  }

  #changes(): [collection: string, id: string, row: Row][] {
    const changes: [string, string, Row][] = [];
    for (const [name, rows] of this.#tables) {
      for (const [id, row] of rows) if (row.changed) changes.push([name, id, row]);
    }
    return changes;
  }

  #remember(name: string, id: string, stored: Stored | undefined): Row {
    let rows = this.#tables.get(name);
    if (!rows) this.#tables.set(name, (rows = new Map<string, Row>()));
    let row = rows.get(id);
    if (!row) rows.set(id, (row = { stored, doc: clone(stored), changed: false }));
    return row;
  }

  #set(name: string, id: string, doc: Stored | undefined): void {
    const row = this.#row(name, id);
    row.doc = doc;
    row.changed = true;
  }

  #row(name: string, id: string): Row {
    const row = this.#tables.get(name)?.get(id);
    if (!row) throw new Error(`${id} was not loaded from ${name}.`);
    return row;
  }
}
