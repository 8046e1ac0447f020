import { hash, randomBytes } from "node:crypto";
import { keyedHash, randomId } from "../../packages/domain/index.ts";
import { collection, type Stored } from "../../packages/runtime/index.ts";
import type { Sources } from "./api.ts";

export interface ApiKey extends Stored {
  merchant: string;
  /** SHA-256. A key has 256 random bits, so a slow hash would add nothing. */
  hash: string;
  /** Its last characters, by which a person can tell it from others. */
  ending: string;
  name?: string;
  ratePerSecond: number;
  createdAt: number;
  revokedAt?: number;
}

export const apiKeys = collection<ApiKey>("api_keys", [
  { name: "by_hash", key: { hash: 1 }, unique: true },
]);

export const DEFAULT_RATE_PER_SECOND = 100;

type Keeping = Pick<Sources, "store" | "clock">;
type Wishes = Pick<ApiKey, "merchant" | "name"> & { ratePerSecond?: number };

/** The key itself is given only here. */
export function issueKey(keeping: Keeping, wishes: Wishes): Promise<{ id: string; key: string }> {
  return keep(keeping, `atk_${randomBytes(32).toString("hex")}`, wishes);
}

/** A key that is the same at every start of one development database. */
export async function developmentKey(
  keeping: Keeping & Pick<Sources, "secret">,
  merchant: string,
): Promise<string> {
  if (!keeping.clock.movable) throw new Error("This is not a development database.");
  const key = `atk_${keyedHash(keeping.secret, "development key", merchant)}`;
  await keeping.store.of(apiKeys).deleteOne({ hash: hash("sha256", key) });
  return (await keep(keeping, key, { merchant, name: "airtoll dev" })).key;
}

/** Asks the database every time, so that a revocation holds at once on every instance. */
export async function findKey(
  { store, catalogue }: Pick<Sources, "store" | "catalogue">,
  key: string,
): Promise<ApiKey | undefined> {
  if (!/^atk_[0-9a-f]{64}$/.test(key)) return undefined;
  const found = await store.of(apiKeys).findOne({ hash: hash("sha256", key) });
  const valid = found && found.revokedAt === undefined && catalogue.merchants.has(found.merchant);
  return valid ? found : undefined;
}

export function listKeys({ store }: Pick<Sources, "store">, merchant?: string): Promise<ApiKey[]> {
  const filter = merchant === undefined ? {} : { merchant };
  return store.of(apiKeys).find(filter).sort({ merchant: 1, createdAt: 1 }).toArray();
}

/** Whether there is such a key. */
export async function revokeKey({ store, clock }: Keeping, id: string): Promise<boolean> {
  const result = await store
    .of(apiKeys)
    .updateOne({ _id: id }, { $min: { revokedAt: clock.now() } });
  return result.matchedCount > 0;
}

async function keep(
  { store, clock }: Keeping,
  key: string,
  { merchant, name, ratePerSecond = DEFAULT_RATE_PER_SECOND }: Wishes,
): Promise<{ id: string; key: string }> {
  const id = randomId("key");
  await store.of(apiKeys).insertOne({
    ...{ _id: id, merchant, name, ratePerSecond },
    hash: hash("sha256", key),
    ending: key.slice(-4),
    createdAt: clock.now(),
  });
  return { id, key };
}
