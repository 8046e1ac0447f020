// Finds the payments and refunds that a batch of statement lines could be about.
import { payments } from "../../collections/index.ts";
import {
  DAY_MS,
  joinedReferencePatterns,
  namesOfReference,
  subscriberIdOf,
} from "../../domain/index.ts";
import type { PaymentDoc } from "../../rules/index.ts";
import type { Connections } from "../../runtime/index.ts";
import { byId, grouped } from "../batches.ts";
import { movementsIn } from "../movements.ts";
import type { Line } from "./statement.ts";

/** Providers put their own prefixes and suffixes around it. */
const OUR_ID = /(?:pay|ref)_[0-9a-f]{32}/i;

/** For each line, in order. A refund that names its payment gets all of that payment's refunds. */
export async function candidatesOf(
  connections: Connections,
  provider: string,
  lines: Line[],
): Promise<PaymentDoc[][]> {
  const docs = connections.store.of(payments);
  const own = { "order.provider": provider };
  const idOf = ({ reference }: Line): string => OUR_ID.exec(reference)?.[0].toLowerCase() ?? "";
  const named = byId(await docs.find({ ...own, _id: { $in: lines.map(idOf) } }).toArray());
  const unnamed = lines.filter((line) => !named.has(idOf(line)));
  const referred = await byProviderReference(connections, provider, unnamed);
  const direct = lines.map((line) => {
    const doc = named.get(idOf(line));
    return doc ? [doc] : (referred.get(line.reference) ?? []);
  });

  const parents = direct.flatMap((found, index) => (lines[index]?.kind === "refund" ? found : []));
  const subscriberIds = parents.map(({ order }) => order.subscriberId);
  // A refund that the provider made beside one that was paid by other means must not pass for it.
  const sent = { kind: "refund", external: { $exists: false } } as const;
  const refunds = grouped(
    await docs.find({ "order.subscriberId": { $in: subscriberIds }, ...sent }).toArray(),
    ({ order }) => order.paymentId,
  );
  return lines.map(({ kind }, index) => {
    const found = direct[index] ?? [];
    const alike = found.filter((doc) => doc.kind === kind);
    return alike.length > 0 || kind === "payment"
      ? alike
      : found.flatMap(({ _id }) => refunds.get(_id) ?? []);
  });
}

/** By the indexes on notifications' keys and on subscribers, and only then by looking through days. */
async function byProviderReference(
  { store, secret }: Connections,
  provider: string,
  lines: Line[],
): Promise<Map<string, PaymentDoc[]>> {
  if (lines.length === 0) return new Map();
  const among = (some: Line[]): object => {
    const references = some.map(({ reference }) => reference);
    return {
      "order.provider": provider,
      providerReference: { $in: [...references, ...joinedReferencePatterns(references)] },
    };
  };
  const namesOf = (doc: PaymentDoc): string[] => namesOfReference(doc.providerReference ?? "");
  const people = lines.flatMap(({ address }) => (address ? subscriberIdOf(secret, address) : []));
  const keys = lines.map(({ reference }) => `${provider}/${reference}`);
  const indexed = { $or: [{ matchKey: { $in: keys } }, { "order.subscriberId": { $in: people } }] };
  const found = await store
    .of(payments)
    .find({ ...indexed, ...among(lines) })
    .toArray();

  const known = new Set(found.flatMap(namesOf));
  const rest = lines.filter(({ reference }) => !known.has(reference));
  if (rest.length > 0) {
    const from = Math.min(...rest.map(({ time }) => time?.earliest ?? 0)) - DAY_MS;
    const to = Math.max(...rest.map(({ time }) => time?.latest ?? Infinity)) + DAY_MS;
    for await (const doc of movementsIn(store, { from, to }, among(rest))) found.push(doc);
  }
  const byName = new Map<string, PaymentDoc[]>();
  for (const doc of byId(found).values()) {
    for (const name of namesOf(doc)) byName.set(name, [...(byName.get(name) ?? []), doc]);
  }
  return byName;
}
