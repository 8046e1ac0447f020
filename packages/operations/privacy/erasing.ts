// Removes one person's data, and keeps the books and their opt-out.
import { messages, optIns, payments, readConsent, subscribers } from "../../collections/index.ts";
import type { Catalogue } from "../../config/index.ts";
import { allTopics, type CarrierNotification } from "../../contracts/index.ts";
import { Mentions, parseAddress, randomId, subscriberIdOf } from "../../domain/index.ts";
import type { ConsentView } from "../../rules/index.ts";
import { instances, pause, REPORT_EVERY_MS } from "../../runtime/index.ts";
import type { CollectionSpec, Connections, Store } from "../../runtime/index.ts";
import { drainJournal } from "../../totals/index.ts";
import { catchUp, MAX_HANDOVERS } from "../catching-up.ts";
import { carryOut, CONSENT } from "../commands.ts";
import { InputError } from "../input-error.ts";
import { changeFor, erasureOrder, linkedQueriesFor, queryFor } from "./declarations.ts";
import { rewrite } from "./rewriting.ts";

export type Erasure =
  | { subscriberId: string; erased: true; /** By collection. */ changed: Record<string, number> }
  | { subscriberId: string; erased: false; /** What still needs the number. */ waitsFor: string[] };

export interface EraseOptions {
  /** The collections of all services. Each declares what is erased from it. */
  collections: readonly CollectionSpec[];
  waitMs: number;
  /** Gives up the reports, callbacks and texts that are still owed when the wait is over. */
  force?: boolean;
}

const LOOK_AGAIN_MS = 200;
const CATCH_UP_MS = 60_000;

export async function erase(
  connections: Connections,
  catalogue: Catalogue,
  spelling: string,
  { collections, waitMs, force }: EraseOptions,
): Promise<Erasure> {
  const { store, secret, clock } = connections;
  const address = addressIn(catalogue, spelling);
  const unsubscribe = { subscriber: address, product: undefined };
  const envelope = { id: randomId("erase"), time: clock.now(), merchant: "*" };
  const command = { ...envelope, kind: "UNSUBSCRIBE", unsubscribe } as const;
  const [outcome] = await carryOut(connections, CONSENT, [{ key: address, command }]);
  const ownId = subscriberIdOf(secret, address);
  const person = (await readConsent(store, [ownId])).get(ownId);
  if (outcome?.rejection || !person) {
    throw new InputError(`The opt-out was rejected. ${outcome?.rejection?.detail ?? ""}`.trim());
  }

  const subscriberId = person._id;
  const detached = [...(await readConsent(store, person.detached ?? [])).values()];
  // A token that has since proved to be another number's leads to that person, who is left alone.
  const tokens = detached.filter(({ _id }) => person.detached?.includes(_id));
  const known = new Mentions([address, ...[person, ...tokens].flatMap(({ aliases }) => aliases)]);
  const deadline = Date.now() + waitMs;
  for (;;) {
    const before = await openWork(store, person, known);
    const isLate = Date.now() > deadline;
    if (before.length > 0 && !isLate) {
      await pause(LOOK_AGAIN_MS);
      continue;
    }
    // A record that is on its way would write the number again.
    const behind = await drain(connections, Date.now() + CATCH_UP_MS);
    if (behind) return { subscriberId, erased: false, waitsFor: [`${behind} to catch up`] };
    const open = await openWork(store, person, known);
    if (open.length > 0 && !isLate) continue;
    const waitsFor = open.filter(({ firm }) => firm || !force).map(({ what }) => what);
    if (waitsFor.length > 0) return { subscriberId, erased: false, waitsFor };
    const changed = await eraseFrom(collections, connections, idsOf(person).$in, known);
    return { subscriberId, erased: true, changed };
  }
}

function addressIn({ providers }: Catalogue, spelling: string): string {
  const readings = [...providers.values()].map(({ id, market }) =>
    parseAddress(spelling, { provider: id, country: market.country }),
  );
  const [address, ...others] = new Set(readings.flatMap((one) => (one.ok ? one.value : [])));
  if (others.length > 0) {
    throw new InputError("It could be of several markets or providers: write it as events do.");
  }
  if (address !== undefined) return address;
  const problem = readings.find((one) => !one.ok)?.problem ?? "the catalogue has no provider";
  throw new InputError(`Nobody was erased: ${problem}.`);
}

async function drain(connections: Connections, deadline: number): Promise<string | undefined> {
  const seenAt = { $gt: new Date(Date.now() - 3 * REPORT_EVERY_MS) };
  const api = await connections.store
    .of(instances)
    .findOne({ "services.service": "merchant-api", seenAt });
  const events = allTopics.filter(({ name }) => name.endsWith(".events"));
  for (let round = 0; round < MAX_HANDOVERS; round++) {
    const behind = await catchUp(connections, deadline, api ? [["merchant-api", events]] : []);
    if (behind) return behind;
  }
  return undefined;
}

/** Work that needs the number. What is `firm` moves money, and is never given up. */
async function openWork(
  store: Store,
  person: ConsentView,
  known: Mentions,
): Promise<{ what: string; firm: boolean }[]> {
  const ids = idsOf(person);
  const theirs = { "order.subscriberId": ids };
  const queued = { job: { $exists: true } };
  const sending = { ...queued, "call.asking": { $exists: false } };
  const kinds: [name: string, query: object, what: string, firm?: true][] = [
    [subscribers.name, { _id: ids, "consents.0": { $exists: true } }, "a new subscription", true],
    [optIns.name, { subscriberId: ids, status: "WAITING" }, "an opt-in that is under way"],
    [payments.name, { ...theirs, ...sending }, "a payment or refund that is being sent", true],
    [payments.name, { ...theirs, status: "RESERVED" }, "a reservation to end", true],
    [
      payments.name,
      { ...theirs, "call.asking": true, ...queued },
      "a provider's word on a payment",
    ],
    [messages.name, { ...theirs, ...queued, "order.consent": null }, "a goodbye or a HELP reply"],
    ["errands", { "errands.subscriberId": ids }, "a provider to be told of the opt-out"],
    ["callbacks", { subscriberId: ids, status: "PENDING" }, "a callback to a merchant"],
  ];
  const open = [];
  for (const [name, query, what, firm = false] of kinds) {
    if (await store.db.collection(name).findOne(query)) open.push({ what, firm });
  }
  const parked = store.db.collection<{ notification: CarrierNotification }>("parked_payments");
  for await (const { notification } of parked.find()) {
    if (!known.in(JSON.stringify(notification))) continue;
    return [...open, { what: "a carrier's charge to be booked", firm: false }];
  }
  return open;
}

export async function eraseFrom(
  collections: readonly CollectionSpec[],
  database: Pick<Connections, "store" | "secret">,
  ids: string[],
  known: Mentions,
): Promise<Record<string, number>> {
  const { store } = database;
  // The journal names campaigns. Folding it first puts each name where the erasure finds it, and
  // folding it afterwards removes the entries that the erasure itself writes.
  await drainJournal(database);
  const changed: Record<string, number> = {};
  for (const spec of erasureOrder(collections)) {
    const query = await queryFor(store, spec, ids);
    let count = await rewrite(store, spec, query, changeFor(spec, known));
    for (const linked of await linkedQueriesFor(store, spec, ids))
      count += await rewrite(store, spec, linked, changeFor(spec, known, { isLinked: true }));
    if (count > 0) changed[spec.name] = count;
  }
  await drainJournal(database);
  return changed;
}

function idsOf({ _id, merged = [], detached = [] }: ConsentView): { $in: string[] } {
  return { $in: [_id, ...merged, ...detached] };
}
