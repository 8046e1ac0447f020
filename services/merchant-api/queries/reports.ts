import type { Document } from "mongodb";
import { history, payments, subscribers } from "../../../packages/collections/index.ts";
import type { SubscriptionStatus } from "../../../packages/contracts/index.ts";
import { DAY_MS, HOUR_MS, type Money } from "../../../packages/domain/index.ts";
import { tag } from "../../../packages/rules/index.ts";
import type { Sources } from "../api.ts";
import { QUERY_LIMIT } from "./paging.ts";
import { productCondition, productsOf, type Viewer } from "./people.ts";

/** Days as YYYY-MM-DD, both included, each in the time zone of its product's market. */
export interface Days {
  from: string;
  to: string;
  product?: string;
}

export interface BaseRow {
  product: string;
  status: SubscriptionStatus;
  count: number;
}

export interface DailyRow {
  day: string;
  product: string;
  subscribed: number;
  unsubscribed: number;
  terminated: number;
}

export interface RevenueRow {
  day: string;
  product: string;
  provider: string;
  payments: number;
  refunds: number;
  charged: Money;
  refunded: Money;
  net: Money;
}

const WIDEST_OFFSET_MS = 14 * HOUR_MS;

/** How many people's latest subscription to each product has each status. */
export function subscriberBase(
  sources: Sources,
  viewer: Viewer,
  product?: string,
): Promise<BaseRow[]> {
  const products = productsOf(sources, viewer)
    .map(({ id }) => id)
    .filter((id) => id === (product ?? id));
  const wanted = {
    "subscriptions.product": { $in: products },
    "subscriptions.merchant": { $in: merchantsOf(sources, viewer) },
  };
  const _id = { product: "$subscriptions.product", status: "$subscriptions.status" };
  const people = { tags: { $in: products.map(tag.product) } };
  const stages = [{ $match: people }, { $unwind: "$subscriptions" }, { $match: wanted }];
  const pipeline = [...stages, ...rows(_id, { count: { $sum: 1 } })];
  return sources.store.of(subscribers).aggregate<BaseRow>(pipeline, QUERY_LIMIT).toArray();
}

export function dailyCounts(sources: Sources, viewer: Viewer, days: Days): Promise<DailyRow[]> {
  const count = (change: string): Document => sumIf("$change", change, 1);
  const pipeline = [
    {
      $match: {
        change: { $in: ["SUBSCRIBED", "UNSUBSCRIBED", "TERMINATED"] },
        at: around(days),
        merchant: { $in: merchantsOf(sources, viewer) },
        product: days.product ?? productCondition(viewer),
      },
    },
    ...rows(
      { day: dayOf(sources, "$at", "$product"), product: "$product" },
      {
        subscribed: count("SUBSCRIBED"),
        unsubscribed: count("UNSUBSCRIBED"),
        terminated: count("TERMINATED"),
      },
    ),
    { $match: { day: { $gte: days.from, $lte: days.to } } },
  ];
  return sources.store.of(history).aggregate<DailyRow>(pipeline, QUERY_LIMIT).toArray();
}

/** A payment and its refund each count on the day on which their own money moved. */
export async function revenue(sources: Sources, viewer: Viewer, days: Days): Promise<RevenueRow[]> {
  const pipeline = [
    {
      $match: {
        "order.merchant": { $in: merchantsOf(sources, viewer) },
        kind: { $in: ["payment", "refund"] },
        movedAt: around(days),
        status: "SUCCEEDED",
        "order.product": days.product ?? productCondition(viewer),
      },
    },
    ...rows(
      {
        day: dayOf(sources, "$movedAt", "$order.product"),
        product: "$order.product",
        provider: "$order.provider",
        currency: "$amount.currency",
      },
      {
        payments: sumIf("$kind", "payment", 1),
        refunds: sumIf("$kind", "refund", 1),
        charged: sumIf("$kind", "payment", "$amount.minorUnits"),
        refunded: sumIf("$kind", "refund", "$amount.minorUnits"),
      },
    ),
    { $match: { day: { $gte: days.from, $lte: days.to } } },
  ];
  type Sums = Omit<RevenueRow, "charged" | "refunded" | "net"> &
    Record<"charged" | "refunded", number> & { currency: string };
  const options = { ...QUERY_LIMIT, hint: "by_merchant" };
  const found = await sources.store.of(payments).aggregate<Sums>(pipeline, options).toArray();
  return found.map(({ currency, charged, refunded, ...row }) => ({
    ...row,
    charged: { minorUnits: charged, currency },
    refunded: { minorUnits: refunded, currency },
    net: { minorUnits: charged - refunded, currency },
  }));
}

function merchantsOf({ catalogue }: Sources, { merchant }: Viewer): string[] {
  return merchant === undefined ? [...catalogue.merchants.keys()] : [merchant];
}

/** Groups, sorts, and lays each group's key beside its sums. */
function rows(_id: Document, sums: Document): Document[] {
  return [
    { $group: { _id, ...sums } },
    { $sort: { _id: 1 } },
    { $replaceWith: { $mergeObjects: ["$_id", "$$ROOT"] } },
    { $unset: "_id" },
  ];
}

function sumIf(field: string, value: string, what: string | number): Document {
  return { $sum: { $cond: [{ $eq: [field, value] }, what, 0] } };
}

/** The times that fall on these days in some zone. */
function around({ from, to }: Days): Document {
  return {
    $gte: Date.parse(from) - WIDEST_OFFSET_MS,
    $lt: Date.parse(to) + DAY_MS + WIDEST_OFFSET_MS,
  };
}

/** A product that has left the catalogue has no market, and counts in UTC. */
function dayOf({ catalogue }: Sources, time: string, product: string): Document {
  const products = [...catalogue.products.values()];
  const zones = [...products.map(({ market }) => market.timeZone), "UTC"];
  const position = { $indexOfArray: [{ $literal: products.map(({ id }) => id) }, product] };
  const timezone = { $arrayElemAt: [zones, position] }; // -1 is the last.
  return { $dateToString: { format: "%Y-%m-%d", date: { $toDate: { $toLong: time } }, timezone } };
}
