// Adds up every stored record while the services run, and compares the result with the totals.
import { randomId } from "../domain/index.ts";
import { contributionsIn } from "../rules/index.ts";
import { findMany, pause, SetupError, type CollectionSpec, type Stored } from "../runtime/index.ts";
import { STATE_ID, totals, totalsState, type TotalsState } from "./collections.ts";
import { foldSome, LOOK_AGAIN_MS, takeTurn, unleased, withCampaignKeys } from "./folding.ts";
import type { Database, Turn } from "./folding.ts";
import { backfill, SOURCES, type Source } from "./sources.ts";
import { isZero, Tally, type Sheet } from "./tally.ts";

export interface RecountOptions {
  /** How long to wait for another rebuild or audit to end. */
  waitMs: number;
  signal?: AbortSignal;
  /** Told of each batch of records that has been read. */
  counted?: (collection: string, count: number) => void;
  /** For tests, which make it small. */
  batchSize?: number;
}

const LEASE_MS = 30_000;
const RECORDS_PER_TURN = 2000;
const SHEETS_PER_TURN = 200;

/** The sole right to fold, which whoever recounts needs in order to see every change. */
export class Lease {
  readonly database: Database;
  readonly state: TotalsState;
  readonly #holder: string;
  readonly #signal: AbortSignal | undefined;

  private constructor(
    database: Database,
    state: TotalsState,
    holder: string,
    signal?: AbortSignal,
  ) {
    this.database = database;
    this.state = state;
    this.#holder = holder;
    this.#signal = signal;
  }

  static async during<Result>(
    database: Database,
    { waitMs, signal }: RecountOptions,
    act: (lease: Lease) => Promise<Result>,
  ): Promise<Result> {
    const states = database.store.of(totalsState);
    const holder = randomId("lease");
    const deadline = Date.now() + waitMs;
    for (;;) {
      const state = await states.findOneAndUpdate(
        { _id: STATE_ID, ...unleased() },
        { $set: { lease: { holder, heldUntil: Date.now() + LEASE_MS } }, $inc: { version: 1 } },
      );
      if (state) {
        const release = { $unset: { lease: "" as const }, $inc: { version: 1 } };
        return act(new Lease(database, state, holder, signal)).finally(() =>
          states.updateOne({ _id: STATE_ID, "lease.holder": holder }, release),
        );
      }
      if (Date.now() >= deadline) {
        throw new SetupError(
          "Another rebuild or audit of the totals is running. Try again when it has ended, or give a longer --wait.",
        );
      }
      await pause(LOOK_AGAIN_MS);
      signal?.throwIfAborted();
    }
  }

  /** Runs one transaction, which also renews the lease. */
  async turn<Result>(act: (turn: Turn) => Promise<Result>): Promise<Result> {
    this.#signal?.throwIfAborted();
    const lease = { holder: this.#holder, heldUntil: Date.now() + LEASE_MS };
    const done = await takeTurn(this.database, lease, async (turn) => ({
      result: await act(turn),
    }));
    if (done) return done.result;
    throw new SetupError("Counting the totals stalled for so long that it must be started again.");
  }
}

/**
 * Gives what must be added to the stored totals to make them equal the records. Later changes reach
 * both alike, so that stays true for as long as nobody else corrects them.
 */
export async function recount(
  lease: Lease,
  options: RecountOptions & { backfills: boolean },
): Promise<Sheet[]> {
  const count = new Count(lease, options);
  for (const source of SOURCES) await count.read(source);
  const difference = new Tally();
  for (const some of slices([...count.tally.sheets.values()])) {
    const named = Tally.of(some);
    difference.addTally(await lease.turn((turn) => withCampaignKeys(turn, named)));
  }
  for (let after = ""; ;) {
    const docs = await lease.turn((turn) => nextDocuments(turn, totals, after, RECORDS_PER_TURN));
    difference.addStored(docs, -1);
    const last = docs.at(-1);
    if (!last) break;
    after = last._id;
  }
  return [...difference.sheets.values()].filter(({ rows }) =>
    [...rows.values()].some(({ sums }) => !isZero(sums)),
  );
}

export function* slices(sheets: Sheet[]): Generator<Sheet[]> {
  for (let start = 0; start < sheets.length; start += SHEETS_PER_TURN)
    yield sheets.slice(start, start + SHEETS_PER_TURN);
}

/**
 * Reads the records in the order of their ids. Each turn empties the journal and reads the next
 * records at one instant. So a change in the journal is either to a record that was read before the
 * change, and is added here, or to one that will be read with the change in it.
 */
class Count {
  readonly tally: Tally;
  readonly #lease: Lease;
  readonly #options: RecountOptions & { backfills: boolean };
  /** By collection, the last id that has been read, or true if all have. */
  readonly #readUntil = new Map<string, string | true>();

  constructor(lease: Lease, options: RecountOptions & { backfills: boolean }) {
    this.tally = new Tally(lease.state.markets);
    this.#lease = lease;
    this.#options = options;
  }

  async read(source: Source): Promise<void> {
    const { spec } = source;
    const { batchSize = RECORDS_PER_TURN, counted, backfills } = this.#options;
    for (let after = ""; ;) {
      const docs = await this.#foldThen((turn) => nextDocuments(turn, spec, after, batchSize));
      for (const doc of docs) this.tally.add(contributionsIn(spec.summarise?.(doc) ?? ""));
      after = docs.at(-1)?._id ?? after;
      this.#readUntil.set(spec.name, docs.length < batchSize || after);
      counted?.(spec.name, docs.length);
      const lacking = backfills ? docs.filter((doc) => source.lacks(doc).length > 0) : [];
      const ids = lacking.map(({ _id }) => _id);
      await backfill(this.#lease.database.store, source, ids, async () => {
        await this.#foldThen(() => Promise.resolve([]));
      });
      if (docs.length < batchSize) return;
    }
  }

  async #foldThen(read: (turn: Turn) => Promise<Stored[]>): Promise<Stored[]> {
    for (;;) {
      const { entries, docs, markets } = await this.#lease.turn(async (turn) => {
        const { entries, isAll } = await foldSome(turn);
        return { entries, docs: isAll ? await read(turn) : undefined, markets: turn.state.markets };
      });
      this.tally.useMarkets(markets);
      this.tally.addJournal(entries, (collection, id) => {
        const until = this.#readUntil.get(collection) ?? "";
        return until === true || id <= until;
      });
      if (docs) return docs;
    }
  }
}

function nextDocuments<Doc extends Stored>(
  { store, session }: Turn,
  { name }: CollectionSpec<Doc>,
  after: string,
  limit: number,
): Promise<Doc[]> {
  const docs = store.db.collection<Stored>(name);
  const options = { session, limit, sort: { _id: 1 } } as const;
  return findMany(docs, { _id: { $gt: after } }, limit, options) as Promise<Doc[]>;
}
