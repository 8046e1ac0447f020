import { subscribers } from "../../../packages/collections/index.ts";
import type { Product } from "../../../packages/config/index.ts";
import { isRefusal, refusal, type Refusal } from "../../../packages/domain/index.ts";
import { addressee, type Installation, type SubscriberDoc } from "../../../packages/rules/index.ts";
import type { Sources } from "../api.ts";

/** Whose eyes a query is for. Without a merchant it is the operator's, who sees everything. */
export interface Viewer {
  merchant?: string;
  /** The only products that it sees, if it is a key that is limited to some of the merchant's. */
  products?: string[];
}

export interface Person {
  /** The id that everything was merged into. */
  id: string;
  /** That one, and every other that their records may carry. */
  ids: string[];
  /** Absent for someone who has only made purchases, or is not known at all. */
  doc?: SubscriberDoc;
}

export function productsOf({ catalogue }: Installation, viewer: Viewer): Product[] {
  return [...catalogue.products.values()].filter(
    ({ id, merchant }) =>
      (viewer.merchant ?? merchant.id) === merchant.id && seesProduct(viewer, id),
  );
}

/** A viewer that is limited to some products does not see a record that names none. */
export function seesProduct({ products }: Viewer, product: string | undefined): boolean {
  return products === undefined || (product !== undefined && products.includes(product));
}

/** A condition on a product field. It is undefined, which a query ignores, if all are seen. */
export function productCondition({ products }: Viewer): { $in: string[] } | undefined {
  return products && { $in: products };
}

/** Reads a subscriber id, a token, or a number as the markets of these products spell it. */
export function identify(
  installation: Installation,
  products: Product[],
  text: string,
): { subscriberId: string; subscriber?: string } | Refusal {
  if (/^usr_[0-9a-f]{32}$/.test(text)) return { subscriberId: text };
  const readings = products.map((product) => addressee(installation, product, text));
  const [first, ...others] = readings.flatMap((reading) => (isRefusal(reading) ? [] : reading));
  if (!first) return readings.find(isRefusal) ?? refusal("unknown_product");
  if (others.every(({ subscriberId }) => subscriberId === first.subscriberId)) return first;
  return refusal("invalid_subscriber", "It could be of several markets: write it in full.");
}

export async function personOf({ store }: Sources, subscriberId: string): Promise<Person> {
  const named = await store.of(subscribers).findOne({ _id: subscriberId });
  const id = named?.mergedInto ?? subscriberId;
  const doc = id === subscriberId ? named : await store.of(subscribers).findOne({ _id: id });
  return { id, ids: [id, ...(doc?.merged ?? [])], doc: doc ?? undefined };
}

export async function findPerson(
  sources: Sources,
  viewer: Viewer,
  text: string,
): Promise<Person | Refusal> {
  const named = identify(sources, productsOf(sources, viewer), text);
  return isRefusal(named) ? named : personOf(sources, named.subscriberId);
}
