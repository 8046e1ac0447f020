import type { Document, Filter } from "mongodb";
import {
  history,
  inboundMessages,
  messages,
  optIns,
  payments,
} from "../../../packages/collections/index.ts";
import type {
  Evidence,
  InboundMessage,
  MessageState,
  OptInState,
  PaymentState,
  RefundState,
} from "../../../packages/contracts/index.ts";
import {
  messageState,
  optInState,
  paymentState,
  presentHolderQuery,
  refundState,
} from "../../../packages/rules/index.ts";
import type { HistoryEntry, PaymentDoc } from "../../../packages/rules/index.ts";
import type { CollectionSpec, Stored } from "../../../packages/runtime/index.ts";
import type { Sources } from "../api.ts";
import { inboundState, seesRecord } from "./entities.ts";
import { below, falling, pageOf, QUERY_LIMIT, type Page, type Paging } from "./paging.ts";
import { productCondition, type Person, type Viewer } from "./people.ts";

export type Change = Omit<HistoryEntry, "_id" | "version" | "at" | "subscriberId" | "cohort">;

export type TimelineEntry = { id: string; at: number } & (
  | { kind: "CHANGE"; change: Change }
  | { kind: "OPT_IN"; optIn: OptInState }
  | { kind: "PAYMENT"; payment: PaymentState; /** A purchase's own. */ consent?: Evidence }
  | { kind: "REFUND"; refund: RefundState }
  | { kind: "MESSAGE"; message: MessageState }
  | { kind: "INBOUND"; inbound: InboundMessage }
);

/** An entry with what the REST API does not give out. */
export type DetailedEntry = TimelineEntry & {
  /** Whose it is. `*` stands for the operator, and a text to a shared short code can be several merchants'. */
  merchants: string[];
  /** The stored form of a payment or a refund. */
  movement?: PaymentDoc;
};

/** Which changes to consent a merchant is shown: all that bind them, their own alone, or none. */
export type Changes = "binding" | "own" | "none";

/** All that happened to a number's present holder under any of their ids, the newest first. */
export async function timeline(
  sources: Sources,
  viewer: Viewer,
  person: Person,
  paging: Paging,
): Promise<Page<TimelineEntry>> {
  const page = await detailedTimeline(sources, viewer, person, paging);
  return { ...page, items: page.items.map(({ merchants, movement, ...entry }) => entry) };
}

export async function detailedTimeline(
  sources: Sources,
  viewer: Viewer,
  person: Person,
  { limit, after, changes = "binding" }: Paging & { changes?: Changes },
): Promise<Page<DetailedEntry>> {
  const { merchant } = viewer;
  const ids = { $in: person.ids };
  const only = (filter: Document): Document => (merchant === undefined ? {} : filter);
  const product = productCondition(viewer);
  const ordered = {
    "order.subscriberId": ids,
    "order.product": product,
    ...only({ "order.merchant": merchant }),
  };
  const read = async <Doc extends Stored>(
    from: CollectionSpec<Doc>,
    time: string,
    filter: Document,
    show: (doc: Doc) => DetailedEntry,
  ): Promise<DetailedEntry[]> => {
    const by = [time, "_id"];
    const options = { ...QUERY_LIMIT, hint: "by_subscriber", sort: falling(by), limit: limit + 1 };
    const present = presentHolderQuery(
      person.doc?.deactivation,
      time,
      "order.subscriberId" in filter ? "order.subscriptionId" : "subscriptionId",
    );
    const query = { ...filter, ...present, ...below(by, after) } as Filter<Doc>;
    return ((await sources.store.of(from).find(query, options).toArray()) as Doc[]).map(show);
  };

  // Under "*" with a product is a STOP that only the operator is told of.
  const whose =
    changes === "own" ? { merchant } : { $or: [{ merchant }, { merchant: "*", product: null }] };
  const found = await Promise.all([
    changes === "none"
      ? []
      : read(
          history,
          "at",
          {
            subscriberId: ids,
            // An opt-out or a block that names no product binds every one.
            product: product && { $in: [...product.$in, null] },
            ...only({ $and: [whose], change: { $ne: "DEACTIVATED" } }),
          },
          (doc) => ({
            ...{ id: doc._id, at: doc.at, kind: "CHANGE", merchants: [doc.merchant] },
            change: changeOf(doc, viewer),
          }),
        ),
    read(
      optIns,
      "createdAt",
      { subscriberId: ids, "offer.product": product, ...only({ merchant }) },
      (doc) => ({
        ...{ id: doc._id, at: doc.createdAt, kind: "OPT_IN", merchants: [doc.merchant] },
        optIn: optInState(doc),
      }),
    ),
    read(payments, "createdAt", ordered, (doc) => {
      const entry = {
        id: doc._id,
        at: doc.createdAt,
        merchants: [doc.order.merchant],
        movement: doc,
      };
      return doc.kind === "refund"
        ? { ...entry, kind: "REFUND", refund: refundState(doc) }
        : { ...entry, kind: "PAYMENT", payment: paymentState(doc), consent: doc.order.evidence };
    }),
    read(messages, "createdAt", ordered, (doc) => ({
      ...{ id: doc._id, at: doc.createdAt, kind: "MESSAGE", merchants: [doc.order.merchant] },
      message: messageState(doc),
    })),
    read(
      inboundMessages,
      "receivedAt",
      { subscriberId: ids, product, ...only({ merchants: merchant }) },
      (doc) => ({
        ...{ id: doc._id, at: doc.receivedAt, kind: "INBOUND", merchants: doc.merchants },
        inbound: inboundState(sources, viewer, doc),
      }),
    ),
  ]);
  const entries = found.flat().sort((a, b) => b.at - a.at || (a.id < b.id ? 1 : -1));
  return pageOf(entries, limit, ({ at, id }) => [at, id]);
}

/** A merchant learns that an opt-out or block from everything exists, but not how it came about. */
function changeOf(entry: HistoryEntry, viewer: Viewer): Change {
  const { _id, version, at, subscriberId, cohort, ...change } = entry;
  if (seesRecord(viewer, entry)) return change;
  return { merchant: entry.merchant, change: entry.change };
}
