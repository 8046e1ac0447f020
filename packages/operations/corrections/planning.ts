// The dry run. It stores the set that it found, so that exactly this set can be confirmed.
import { MongoServerError, type Filter } from "mongodb";
import { payments, unresolvedPayments } from "../../collections/index.ts";
import type { Catalogue } from "../../config/index.ts";
import { DAY_MS, HOUR_MS, randomId } from "../../domain/index.ts";
import type { PaymentDoc } from "../../rules/index.ts";
import type { Connections, Store } from "../../runtime/index.ts";
import { BATCH_SIZE, byId } from "../batches.ts";
import { FieldError } from "../input-error.ts";
import { correctionItems, corrections, MAX_ITEMS, MAX_NOTE_LENGTH } from "./documents.ts";
import type { Correction, CorrectionItem, Selection } from "./documents.ts";
import { plannedItem } from "./rules.ts";
import { addUp } from "./totals.ts";

export interface CorrectionRequest extends Pick<
  Correction,
  "intent" | "selection" | "note" | "partner" | "createdBy"
> {
  /** In place of a filter. The selection may still name their merchant. */
  ids?: string[];
}

type Sources = Pick<Connections, "store" | "clock">;
type Planned = ReturnType<typeof plannedItem>;

const CONFIRMABLE_MS = HOUR_MS;
const DRAFTS_KEPT_MS = DAY_MS;
const MAX_DRAFTS = 20;
/** Less than the minute after which the store gives a silent connection up. */
const SEARCH_LIMIT = { maxTimeMS: 50_000, batchSize: 1000 };
const UNCONFIRMED = { status: { $in: ["PLANNING", "DRAFT"] as Correction["status"][] } };

export async function planCorrection(
  sources: Sources,
  catalogue: Catalogue,
  request: CorrectionRequest,
): Promise<Correction> {
  const { store, clock } = sources;
  const { ids, ...given } = request;
  checkRequest(request);
  const items = await findItems(sources, catalogue, request).catch((error: unknown) => {
    if (!(error instanceof MongoServerError) || error.codeName !== "MaxTimeMSExpired") throw error;
    throw new FieldError("selection", "The search took too long. Give a shorter span of time.");
  });
  if (items.length === 0) throw new FieldError("selection", "Nothing matches this filter.");
  const waiting = items.filter(({ outcome }) => outcome === "waiting");
  const createdAt = clock.now();
  const correction: Correction = {
    _id: randomId("cor"),
    ...given,
    status: "DRAFT",
    listed: ids && true,
    planned: { count: waiting.length, totals: addUp(waiting.flatMap((one) => one.amount ?? [])) },
    providers: [...new Set(waiting.flatMap(({ provider }) => provider ?? []))],
    createdAt,
    confirmableUntil: createdAt + CONFIRMABLE_MS,
  };
  const { _id } = correction;
  await discardDrafts(store, correction);
  // It is stored first, so that the items of an interrupted dry run are found and removed.
  await store.of(corrections).insertOne({ ...correction, status: "PLANNING" });
  for (let start = 0; start < items.length; start += BATCH_SIZE) {
    const docs = items.slice(start, start + BATCH_SIZE).map((item, index): CorrectionItem => {
      const position = start + index;
      return { _id: `${_id}.${position}`, correctionId: _id, position, ...item };
    });
    await store.of(correctionItems).insertMany(docs);
  }
  await store.of(corrections).updateOne({ _id }, { $set: { status: "DRAFT" } });
  return correction;
}

function checkRequest({ intent, selection, note, ids }: CorrectionRequest): void {
  if (note.trim() === "" || note.length > MAX_NOTE_LENGTH) {
    const name = intent.kind === "refund" ? "reason" : "evidence";
    throw new FieldError("note", `The ${name} must have 1 to ${MAX_NOTE_LENGTH} characters.`);
  }
  const filters = Object.entries(selection).filter(([, value]) => value !== undefined);
  if (ids ? filters.some(([name]) => name !== "merchant") : filters.length === 0) {
    throw new FieldError("selection", "Give either a filter or a list of ids.");
  }
  if (ids?.length === 0) throw new FieldError("ids", "The list has no ids.");
  if ((selection.from ?? 0) >= (selection.to ?? Infinity)) {
    throw new FieldError("to", "The end must be after the start.");
  }
}

async function findItems(
  sources: Sources,
  { providers }: Catalogue,
  request: CorrectionRequest,
): Promise<Planned[]> {
  const { intent, ids } = request;
  // A cursor can meet a payment twice if it is written meanwhile.
  const items = new Map<string, Planned>();
  for await (const doc of ids ? listed(sources.store, ids, request) : matching(sources, request)) {
    if (typeof doc === "string") {
      items.set(doc, { target: doc, outcome: "excluded", reason: "not_found" });
    } else items.set(doc._id, plannedItem(intent, doc, providers.get(doc.order.provider)));
    if (items.size <= MAX_ITEMS) continue;
    const most = MAX_ITEMS.toLocaleString("en");
    throw new FieldError("selection", `That is more than ${most} payments. Take them in parts.`);
  }
  return [...items.values()];
}

/** Gives the id itself where there is no such payment, or it is another merchant's. */
async function* listed(
  store: Store,
  ids: string[],
  request: CorrectionRequest,
): AsyncGenerator<PaymentDoc | string> {
  for (let start = 0; start < ids.length; start += BATCH_SIZE) {
    const some = ids.slice(start, start + BATCH_SIZE);
    const query = { _id: { $in: some }, ...orderFilter(request) };
    const found = byId(await store.of(payments).find(query).toArray());
    yield* some.map((id) => found.get(id) ?? id);
  }
}

async function* matching(
  { store, clock }: Sources,
  request: CorrectionRequest,
): AsyncGenerator<PaymentDoc> {
  const { from = 0, to = Number.MAX_SAFE_INTEGER, kind, merchant } = request.selection;
  const docs = store.of(payments);
  const during = { $gte: from, $lt: to };
  if (request.intent.kind === "settle") {
    const all = [
      unresolvedPayments(clock.now()),
      { createdAt: during, kind },
      orderFilter(request),
    ];
    yield* docs.find({ $and: all }, { ...SEARCH_LIMIT, hint: "in_doubt" });
    return;
  }
  const merchants = merchant === undefined ? await docs.distinct("order.merchant") : [merchant];
  const paid = { "order.merchant": { $in: merchants }, kind: "payment", movedAt: during } as const;
  const query = { $and: [paid, orderFilter(request)] };
  yield* docs.find(query, { ...SEARCH_LIMIT, hint: "by_merchant" });
}

function orderFilter({
  selection,
  partner,
}: Pick<CorrectionRequest, "partner"> & { selection: Selection }): Filter<PaymentDoc> {
  const { merchant, product, provider, network, purpose } = selection;
  const chosen = {
    "order.merchant": merchant,
    "order.product": product,
    "order.provider": provider,
    "order.network": network,
    "order.purpose": purpose,
  };
  return { $and: [chosen, { "order.merchant": partner }] };
}

/** Removes the dry runs that are a day old, and this author's beyond the newest few. */
async function discardDrafts(store: Store, { createdAt, createdBy }: Correction): Promise<void> {
  const all = store.of(corrections);
  const old = all.find({ ...UNCONFIRMED, createdAt: { $lt: createdAt - DRAFTS_KEPT_MS } });
  const surplus = all
    .find({ ...UNCONFIRMED, createdBy })
    .sort({ createdAt: -1 })
    .skip(MAX_DRAFTS - 1);
  for (const cursor of [old, surplus]) {
    for await (const { _id } of cursor) {
      // As PLANNING it cannot be confirmed while its items go, and it stays until they have gone.
      const taken = await all.updateOne({ _id, ...UNCONFIRMED }, { $set: { status: "PLANNING" } });
      if (taken.matchedCount === 0) continue;
      await store.of(correctionItems).deleteMany({ correctionId: _id });
      await all.deleteOne({ _id });
    }
  }
}
