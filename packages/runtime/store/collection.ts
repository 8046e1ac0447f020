import { MongoClient } from "mongodb";
import type { ClientSession, Collection, Db, Filter, IndexDescription } from "mongodb";
import type { Settings } from "../process/settings.ts";
import type { FieldOf, PersonalData } from "./personal-data.ts";

export interface Stored {
  _id: string;
  /** Counts the writes. The runtime sets and checks it. */
  version?: number;
}

export type Query = Filter<Stored>;

export interface CollectionSpec<Doc extends Stored = Stored> {
  readonly name: string;
  readonly personalData: PersonalData<Doc>;
  readonly indexes: readonly IndexDescription[];
  /**
   * If set, a large batch is written by deleting and inserting, which costs MongoDB half as much as
   * replacing when there are many indexes. A concurrent read can miss a document that is being
   * rewritten, so never set this for a collection in which a missing document means "allowed".
   */
  readonly rewritten?: boolean;
  /**
   * What a document adds to the totals, as text, which is empty if it adds nothing. A unit of work
   * that changes a document's summary writes both summaries to the journal, in its own transaction.
   */
  summarise?(doc: Doc): string;
  /** Never set: it only ties the collection to its type. */
  readonly document?: Doc;
}

export function collection<Doc extends Stored>(
  name: string,
  personalData: PersonalData<Doc, FieldOf<Doc>>,
  indexes: readonly IndexDescription[] = [],
  options: Pick<CollectionSpec<Doc>, "rewritten" | "summarise"> = {},
): CollectionSpec<Doc> {
  return { name, personalData, indexes, ...options };
}

/** The database. Its reads come from the primary and see only what a majority has. */
export class Store {
  readonly client: MongoClient;
  readonly db: Db;
  /** Tells this installation's sessions from any others on the server. */
  readonly appName: string;
  /** The sessions in which this process has a unit of work under way. */
  readonly writing = new Set<ClientSession>();
  #sharded = false;

  constructor(settings: Settings) {
    this.appName = `airtoll/${settings.AIRTOLL_MONGODB_DATABASE}`;
    this.client = new MongoClient(settings.AIRTOLL_MONGODB_URI, {
      appName: this.appName,
      readPreference: "primary",
      readConcern: { level: "majority" },
      writeConcern: { w: "majority", journal: true },
      ignoreUndefined: true,
      promoteBuffers: true,
      retryReads: true,
      retryWrites: true,
      maxPoolSize: 50,
      connectTimeoutMS: 10_000,
      serverSelectionTimeoutMS: 5000,
      socketTimeoutMS: 60_000,
    });
    this.db = this.client.db(settings.AIRTOLL_MONGODB_DATABASE);
    this.client.on("serverDescriptionChanged", ({ newDescription: { type } }) => {
      if (type === "Mongos" || type === "LoadBalancer") this.#sharded = true;
    });
  }

  /** Whether the server is a sharded cluster, which is known after the first command. */
  get sharded(): boolean {
    return this.#sharded;
  }

  of<Doc extends Stored>(spec: CollectionSpec<Doc>): Collection<Doc> {
    return this.db.collection<Doc>(spec.name);
  }

  close(): Promise<void> {
    return this.client.close();
  }
}
