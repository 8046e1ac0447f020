// A page of a person's timeline in words, as one viewer may read it.
import { history } from "../../../../packages/collections/index.ts";
import { deriveId, keyedHash } from "../../../../packages/domain/index.ts";
import { ids, type Installation } from "../../../../packages/rules/index.ts";
import type { Sources } from "../../api.ts";
import {
  QUERY_LIMIT,
  detailedTimeline,
  type DetailedEntry,
  type Page,
  type Paging,
} from "../../queries/index.ts";
import { operatorActions, type OperatorAction } from "../actions.ts";
import { lineOf, type Line } from "./lines.ts";
import type { PersonView } from "./view.ts";

export interface Told {
  entry: DetailedEntry;
  line: Line;
}

const MAX_REFUND_ACTIONS = 1000;
const ENDINGS = new Set(["UNSUBSCRIBED", "TERMINATED", "ENDING"]);

export async function readStory(
  sources: Sources,
  view: PersonView,
  zone: string,
  paging: Paging,
): Promise<Page<Told>> {
  const { viewer, person, isCustomer } = view;
  const changes = isCustomer ? "binding" : "own";
  const page = await detailedTimeline(sources, viewer, person, { ...paging, changes });
  const hasRefunds = page.items.some(({ kind }) => kind === "REFUND");
  const asked = hasRefunds ? await refundActions(sources, view) : undefined;
  const { merchant } = viewer;
  const sweeps = merchant === undefined ? [] : await sweepTimes(sources, view, page.items);
  const items = page.items.map((whole): Told => {
    const entry = merchant === undefined ? whole : forPartner(sources, merchant, whole, sweeps);
    const line = lineOf(entry, { zone, isPartner: merchant !== undefined });
    const { operator, note } = asked?.get(entry.id) ?? {};
    return {
      entry,
      line: { ...line, facts: [...line.facts, ["Sent by", operator], ["Note", note]] },
    };
  });
  return { ...page, items };
}

/** Takes out what an entry of the partner's own would tell them about other merchants. */
export function forPartner(
  { catalogue, secret }: Installation,
  merchant: string,
  whole: DetailedEntry,
  sweeps: number[] = [],
): DetailedEntry {
  const entry = {
    ...whole,
    merchants: whole.merchants.filter((one) => one === merchant || one === "*"),
  };
  if (entry.kind === "CHANGE" && entry.change.subscriptionId === undefined) {
    // Its stored id counts the person's opt-outs and blocks with every merchant.
    return { ...entry, id: deriveId("chg", keyedHash(secret, entry.id)) };
  }
  if (entry.kind === "CHANGE" && sweeps.includes(entry.at) && ENDINGS.has(entry.change.change)) {
    // It carries the proof of the opt-out or block that ended it, which may be about another merchant.
    const { givenAt, channel } = entry.change.proof ?? {};
    return { ...entry, change: { ...entry.change, proof: { givenAt, channel } } };
  }
  if (entry.kind === "MESSAGE" && entry.message.purpose === "REMINDER") {
    // A spend reminder quotes the total under its cap.
    const { caps = [] } = catalogue.products.get(entry.message.product) ?? {};
    const quotesTotal = caps.some((cap) => cap.scope === "all" && cap.remindAtPercent.length > 0);
    if (quotesTotal) return { ...entry, message: { ...entry.message, text: undefined } };
  }
  return entry;
}

/** Those of the entries' times at which the person was opted out or blocked for every merchant. */
function sweepTimes(
  { store }: Sources,
  { person }: PersonView,
  entries: DetailedEntry[],
): Promise<number[]> {
  const times = entries.flatMap(({ kind, at }) => (kind === "CHANGE" ? at : []));
  const filter = { subscriberId: { $in: person.ids }, at: { $in: times }, merchant: "*" };
  return store.of(history).distinct("at", { ...filter, product: { $exists: false } }, QUERY_LIMIT);
}

/** The refunds that were sent from the console, by the refund's id. */
async function refundActions(
  { store }: Sources,
  { viewer, person }: PersonView,
): Promise<Map<string, OperatorAction>> {
  const found = await store
    .of(operatorActions)
    .find(
      { subscriberId: { $in: person.ids }, kind: "REFUND", operatorMerchant: viewer.merchant },
      { ...QUERY_LIMIT, hint: "by_subscriber", sort: { at: -1 }, limit: MAX_REFUND_ACTIONS },
    )
    .toArray();
  return new Map(
    found.map((one) => [ids.refund({ merchant: one.merchant ?? "", id: one._id }), one]),
  );
}
