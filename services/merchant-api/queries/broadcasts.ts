import { broadcasts, messages, subscribers } from "../../../packages/collections/index.ts";
import type { Product } from "../../../packages/config/index.ts";
import type {
  BroadcastState,
  CreateBroadcast,
  MessageStatus,
} from "../../../packages/contracts/index.ts";
import { splitSms } from "../../../packages/domain/index.ts";
import { broadcastState, broadcastText, tag } from "../../../packages/rules/index.ts";
import type { Sources } from "../api.ts";
import { seesRecord, type Finder } from "./entities.ts";
import { findPage, QUERY_LIMIT, type Page, type Paging } from "./paging.ts";
import { productCondition, type Viewer } from "./people.ts";

export const findBroadcast: Finder<BroadcastState> = async ({ store }, viewer, _id) => {
  const doc = await store.of(broadcasts).findOne({ _id });
  return doc && seesRecord(viewer, { merchant: doc.merchant, product: doc.request.product })
    ? broadcastState(doc)
    : undefined;
};

export function listBroadcasts(
  { store }: Sources,
  viewer: Viewer & { merchant: string },
  paging: Paging,
): Promise<Page<BroadcastState>> {
  const filter = { merchant: viewer.merchant, "request.product": productCondition(viewer) };
  const query = { filter, by: ["createdAt", "_id"], hint: "by_merchant" };
  return findPage(store.of(broadcasts), query, paging, broadcastState);
}

/** How many texts of the latest run have each status. The index alone answers it. */
export async function countDeliveries(
  { store }: Sources,
  { broadcastId, startedAt }: BroadcastState,
): Promise<Record<string, number>> {
  if (startedAt === undefined) return {};
  const groups = await store
    .of(messages)
    .aggregate<{ _id: MessageStatus; count: number }>(
      [
        { $match: { "order.broadcastId": broadcastId, createdAt: { $gte: startedAt } } },
        { $group: { _id: "$status", count: { $sum: 1 } } },
      ],
      { ...QUERY_LIMIT, hint: "by_broadcast" },
    )
    .toArray();
  return Object.fromEntries(groups.map(({ _id, count }) => [_id, count]));
}

export interface Estimate {
  recipients: number;
  parts: number;
  unreachable: number;
  texts: { language?: string; encoding: "GSM7" | "UCS2"; partsEach: number; recipients: number }[];
}

/** What a broadcast would send if it started now. The subscribers are streamed, not held. */
export async function estimateBroadcast(
  { store, clock }: Sources,
  product: Product,
  request: CreateBroadcast,
): Promise<Estimate> {
  const now = clock.now();
  const counts = new Map<string | undefined, number>();
  let unreachable = 0;
  const options = { ...QUERY_LIMIT, hint: "by_tag", batchSize: 1000 };
  for await (const person of store
    .of(subscribers)
    .find({ tags: tag.product(product.id) }, options)) {
    const text = broadcastText(product, request, person, now);
    if (text === "unreachable") unreachable++;
    else if (text) counts.set(text.language, (counts.get(text.language) ?? 0) + 1);
  }
  const texts = [[undefined, request.text] as const, ...Object.entries(request.texts ?? {})].map(
    ([language, text]) => {
      const { encoding, parts } = splitSms(text);
      const alphabet = encoding === "gsm7" ? ("GSM7" as const) : ("UCS2" as const);
      return {
        language,
        encoding: alphabet,
        partsEach: parts.length,
        recipients: counts.get(language) ?? 0,
      };
    },
  );
  return {
    recipients: texts.reduce((sum, { recipients }) => sum + recipients, 0),
    parts: texts.reduce((sum, { recipients, partsEach }) => sum + recipients * partsEach, 0),
    unreachable,
    texts,
  };
}
