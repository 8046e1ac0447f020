import { hash, randomBytes } from "node:crypto";
import { keyedHash, randomId } from "../../packages/domain/index.ts";
import { collection, type Stored } from "../../packages/runtime/index.ts";
import type { Sources } from "./api.ts";
import type { KeyLimits } from "./scopes.ts";

export interface ApiKey extends Stored, KeyLimits {
  merchant: string;
  /** SHA-256 of our own keys, which have 256 random bits. An imported one's hash is keyed. */
  hash: string;
  /** Its last characters, by which a person can tell it from others. */
  ending: string;
  name?: string;
  /** It comes from another platform, and opens the Premium API alone. */
  imported?: true;
  /** The one product that an imported key is for, if it is not for all. */
  product?: string;
  ratePerSecond: number;
  createdAt: number;
  revokedAt?: number;
}

export const apiKeys = collection<ApiKey>(
  "api_keys",
  { erase: "nothing", because: "It holds merchants' keys." },
  [{ name: "by_hash", key: { hash: 1 }, unique: true }],
);

export const DEFAULT_RATE_PER_SECOND = 100;
export const MAX_RATE_PER_SECOND = 1_000_000;
const OWN = /^atk_[0-9a-f]{64}$/;
const IMPORTABLE = /^[!-~]{12,200}$/;

type Keeping = Pick<Sources, "store" | "clock">;
type Wishes = Pick<ApiKey, "merchant" | "name" | "product" | keyof KeyLimits> & {
  id?: string;
  ratePerSecond?: number;
};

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

/** Lets a merchant keep the key that it has for the Premium API. */
export async function importKey(
  keeping: Keeping & Pick<Sources, "secret">,
  key: string,
  wishes: Wishes,
): Promise<{ id: string } | { problem: string }> {
  if (!IMPORTABLE.test(key) || OWN.test(key)) {
    return { problem: "Give another platform's key: 12 to 200 ASCII characters with no spaces." };
  }
  const hash = importedHash(keeping, key);
  const earlier = await keeping.store.of(apiKeys).findOne({ hash });
  if (earlier) return { problem: `It has been imported before, as ${earlier._id}.` };
  const { id } = await keep(keeping, key, wishes, { hash, imported: true });
  return { id };
}

type Finding = Pick<Sources, "store" | "catalogue">;

export async function findKey(finding: Finding, key: string): Promise<ApiKey | undefined> {
  return OWN.test(key) ? findValid(finding, [hash("sha256", key), limitedHash(key)]) : undefined;
}

export async function findImportedKey(
  finding: Finding & Pick<Sources, "secret">,
  key: string,
): Promise<ApiKey | undefined> {
  return IMPORTABLE.test(key) ? findValid(finding, [importedHash(finding, key)]) : undefined;
}

/** Asks the database every time, so that a revocation holds at once on every instance. */
async function findValid(
  { store, catalogue }: Finding,
  hashes: string[],
): Promise<ApiKey | undefined> {
  const found = await store.of(apiKeys).findOne({ hash: { $in: hashes } });
  const valid = found && found.revokedAt === undefined && catalogue.merchants.has(found.merchant);
  return valid ? found : undefined;
}

/** A version that knows no scopes would give the key everything. Under this hash it finds none. */
function limitedHash(key: string): string {
  return hash("sha256", `limited ${key}`);
}

/** Another platform's key may be short enough to find from a plain hash. */
function importedHash({ secret }: Pick<Sources, "secret">, key: string): string {
  return keyedHash(secret, "imported key", key);
}

/** A key's scopes and products, in words. */
export function describeLimits(key: ApiKey): Record<keyof KeyLimits, string> {
  return {
    scopes: key.scopes?.join(", ") ?? "all scopes",
    products: key.products?.join(", ") ?? key.product ?? "all products",
  };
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
  wishes: Wishes,
  origin?: Pick<ApiKey, "hash" | "imported">,
): Promise<{ id: string; key: string }> {
  const { id = randomId("key"), merchant, name, product, scopes, products } = wishes;
  const { ratePerSecond = DEFAULT_RATE_PER_SECOND } = wishes;
  await store.of(apiKeys).insertOne({
    ...{ _id: id, merchant, name, product, scopes, products, ratePerSecond },
    hash: (scopes ?? products) ? limitedHash(key) : hash("sha256", key),
    ...origin,
    ending: key.slice(-4),
    createdAt: clock.now(),
  });
  return { id, key };
}
