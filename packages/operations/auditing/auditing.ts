// Cross-checks the books while the services run.
import type { ClientSession } from "mongodb";
import type { Catalogue } from "../../config/index.ts";
import { SetupError, type Connections, type Store } from "../../runtime/index.ts";
import { auditTotals } from "../../totals/index.ts";
import { catchUp, MAX_HANDOVERS } from "../catching-up.ts";
import type { Difference } from "./difference.ts";
import { everyone, inspectPeople } from "./ledgers.ts";
import { everyWallet, inspectWallets } from "./wallets.ts";

/** One kind of thing whose records must agree. */
interface Books {
  name: "subscribers" | "wallets";
  ids(store: Store): AsyncIterable<string[]>;
  inspect(
    connections: Connections,
    ids: string[],
    session: ClientSession,
  ): Promise<Map<string, Difference[]>>;
}

export interface AuditOptions {
  /** How long the services get to catch up, each time that they must. */
  waitMs: number;
  /** With it, subscriptions are also checked for a plan or provider that it lacks. */
  catalogue?: Catalogue;
  /** Told of each batch that has been checked. */
  checked?: (books: Books["name"] | "records in totals", count: number) => void;
}

function booksOf(catalogue: Catalogue | undefined): Books[] {
  return [
    {
      name: "subscribers",
      ids: everyone,
      inspect: (...given) => inspectPeople(...given, catalogue),
    },
    { name: "wallets", ids: everyWallet, inspect: inspectWallets },
  ];
}

/** Suspects are confirmed together, because waiting for the services takes a second or so. */
const MAX_SUSPECTS = 2000;
const INSPECTED_AT_ONCE = 200;

export async function* audit(
  connections: Connections,
  { waitMs, checked, catalogue }: AuditOptions,
): AsyncGenerator<Difference> {
  for (const books of booksOf(catalogue)) {
    let suspects = new Map<string, Difference[]>();
    for await (const ids of books.ids(connections.store)) {
      for (const [id, found] of await inspect(connections, books, ids)) suspects.set(id, found);
      checked?.(books.name, ids.length);
      if (suspects.size < MAX_SUSPECTS) continue;
      yield* await confirm(connections, books, suspects, waitMs);
      suspects = new Map();
    }
    yield* await confirm(connections, books, suspects, waitMs);
  }
  const counted = (_: string, count: number): void => checked?.("records in totals", count);
  for (const difference of await auditTotals(connections, { waitMs, counted }))
    yield { check: "totals_differ", ...difference };
}

/** Work in flight looks like a difference until the next service has handled it. */
async function confirm(
  connections: Connections,
  books: Books,
  suspects: Map<string, Difference[]>,
  waitMs: number,
): Promise<Difference[]> {
  for (let round = 0; round < MAX_HANDOVERS && suspects.size > 0; round++) {
    const behind = await catchUp(connections, Date.now() + waitMs);
    if (behind) {
      throw new SetupError(
        `The audit is not complete: ${behind} has not caught up, so differences cannot be told from work in flight. Check that the services run, or give a longer --wait.`,
      );
    }
    const again = await inspect(connections, books, [...suspects.keys()]);
    for (const [id, before] of suspects) {
      const still = new Set(again.get(id)?.map((one) => JSON.stringify(one)));
      const lasting = before.filter((one) => still.has(JSON.stringify(one)));
      if (lasting.length > 0) suspects.set(id, lasting);
      else suspects.delete(id);
    }
  }
  return [...suspects.values()].flat();
}

async function inspect(
  connections: Connections,
  books: Books,
  ids: string[],
): Promise<Map<string, Difference[]>> {
  const suspects = new Map<string, Difference[]>();
  for (let start = 0; start < ids.length; start += INSPECTED_AT_ONCE) {
    const some = ids.slice(start, start + INSPECTED_AT_ONCE);
    const all = await connections.store.client.withSession({ snapshot: true }, (session) =>
      books.inspect(connections, some, session),
    );
    for (const [id, found] of all) if (found.length > 0) suspects.set(id, found);
  }
  return suspects;
}
