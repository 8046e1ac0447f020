// What one viewer may know of a person. Every page, form and export of the look-up starts here.
import { subscriberIdOf } from "../../../../packages/domain/index.ts";
import { addressOf } from "../../../../packages/rules/index.ts";
import type {
  Installation,
  NetworkFact,
  Scope,
  SubscriberDoc,
  Subscription,
} from "../../../../packages/rules/index.ts";
import type { Sources } from "../../api.ts";
import {
  detailedTimeline,
  personOf,
  productsOf,
  sees,
  type Changes,
  type DetailedEntry,
  type Person,
  type Viewer,
} from "../../queries/index.ts";
import { lineOf } from "./lines.ts";

export interface PersonView {
  viewer: Viewer;
  /** The id by which this viewer's links and actions name the person. */
  id: string;
  /** For queries. Nothing is shown from it, because it holds what every merchant knows. */
  person: Person;
  /** Whether the viewer has subscriptions, payments, opt-ins or texts with them. */
  isCustomer: boolean;
  /** Whether their timeline has anything for the viewer, if only a block. */
  isOnRecord: boolean;
  /** Absent for a stranger, and for someone who was erased. */
  address?: string;
  /** Their other addresses. */
  aliases: string[];
  subscriptions: Subscription[];
  optOuts: SubscriberDoc["blocks"];
  blocks: SubscriberDoc["blocks"];
  networks: NetworkFact[];
  /** The product of their latest payment, opt-in or text, if they have no subscription. */
  latestProduct?: string;
}

/** What a viewer's own records say, beyond the subscriber's document. */
export interface OwnRecords {
  latest?: { subscriber?: string; product?: string };
  hasChanges: boolean;
}

export async function viewOf(
  sources: Sources,
  viewer: Viewer,
  askedId: string,
): Promise<PersonView> {
  const person = await personOf(sources, askedId);
  const newest = async (changes: Changes): Promise<DetailedEntry | undefined> =>
    (await detailedTimeline(sources, viewer, person, { limit: 1, changes })).items[0];
  const subscribed = person.doc?.subscriptions.some(({ merchant }) => sees(viewer, merchant));
  const latest = subscribed ? undefined : await newest("none");
  const hasChanges = !subscribed && !latest && (await newest("own")) !== undefined;
  const records = { latest: latest && lineOf(latest, { zone: "UTC" }), hasChanges };
  return narrow(sources, viewer, { askedId, person }, records);
}

export function narrow(
  installation: Installation,
  viewer: Viewer,
  { askedId, person }: { askedId: string; person: Person },
  { latest, hasChanges }: OwnRecords,
): PersonView {
  const { doc = NOBODY } = person;
  const subscriptions = doc.subscriptions.filter(({ merchant }) => sees(viewer, merchant));
  const isCustomer = subscriptions.length > 0 || latest !== undefined;
  const common = {
    ...{ viewer, person, subscriptions, isCustomer },
    isOnRecord: isCustomer || hasChanges,
    latestProduct: latest?.product,
  };
  const { merchant } = viewer;
  if (merchant === undefined) {
    const { optOuts, blocks, networks = [] } = doc;
    const address = addressOf(doc) || latest?.subscriber || undefined;
    const aliases = doc.aliases.filter((alias) => alias !== address);
    return { ...common, id: person.id, address, aliases, optOuts, blocks, networks };
  }

  const own: Scope[] = [`merchant:${merchant}`];
  const products = productsOf(installation, viewer).map(({ id }): Scope => `product:${id}`);
  const within = (bars: SubscriberDoc["blocks"], scopes: Scope[]): SubscriberDoc["blocks"] =>
    bars.filter(({ scope }) => scopes.includes(scope));
  if (!isCustomer) {
    // Only what the partner did themselves shows, so a known person looks like an unknown one. A
    // STOP to a shared short code is stored for their products too, and is left out.
    const isAsked = (alias: string): boolean =>
      subscriberIdOf(installation.secret, alias) === askedId;
    return {
      ...{ ...common, id: askedId, aliases: [], networks: [] },
      address: hasChanges ? doc.aliases.find(isAsked) : undefined,
      optOuts: within(doc.optOuts, own),
      blocks: within(doc.blocks, [...own, ...products]),
    };
  }
  // This is the address that the partner's events carry.
  const address = (latest ? latest.subscriber : addressOf(doc)) || undefined;
  const tokens = subscriptions.flatMap(({ token }) => (token && token !== address ? token : []));
  const held = subscriptions.map(({ product }): Scope => `product:${product}`);
  const used: Scope[] = latest?.product === undefined ? held : [`product:${latest.product}`];
  return {
    ...{ ...common, id: person.id, address, aliases: [...new Set(tokens)] },
    optOuts: within(doc.optOuts, [
      "*",
      ...own,
      ...products.filter((scope) => used.includes(scope)),
    ]),
    blocks: within(doc.blocks, ["*", ...own, ...products]),
    networks: (doc.networks ?? []).filter((fact) => (fact.merchant ?? merchant) === merchant),
  };
}

const NOBODY: SubscriberDoc = {
  ...{ _id: "", sequence: 0, aliases: [], consents: [] },
  ...{ subscriptions: [], optOuts: [], blocks: [] },
};
