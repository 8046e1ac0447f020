// Stored ids and hashes depend on these encodings: changing one would let old commands run again.
import { createHmac, hash, randomBytes, timingSafeEqual } from "node:crypto";
import { memoize } from "./memoize.ts";

const ID_HEX_LENGTH = 32;
const CACHED_SECRETS = 4;
const CACHED_ADDRESSES = 1000;

/**
 * Derives the same id from the same cause. The parts are hashed as JSON, so that ("ab", "c") and
 * ("a", "bc") differ.
 */
export function deriveId(prefix: string, ...parts: string[]): string {
  return `${prefix}_${shortHash(JSON.stringify([prefix, ...parts]))}`;
}

export function randomId(prefix: string): string {
  return `${prefix}_${randomBytes(ID_HEX_LENGTH / 2).toString("hex")}`;
}

/** A hash of a JSON value in which the order of keys and undefined fields make no difference. */
export function fingerprint(value: unknown): string {
  return shortHash(canonical([value]));
}

/** Keyed, because phone numbers are few enough to find from a plain hash by trying them all. */
export function subscriberIdOf(secret: string, address: string): string {
  return subscriberIdsUnder(secret)(address);
}

const subscriberIdsUnder = memoize(CACHED_SECRETS, (secret: string) =>
  memoize(
    CACHED_ADDRESSES,
    (address: string) => `usr_${keyedHash(secret, "subscriber", address).slice(0, ID_HEX_LENGTH)}`,
  ),
);

/** HMAC-SHA256 in hex. */
export function keyedHash(secret: string, ...parts: string[]): string {
  return createHmac("sha256", secret).update(JSON.stringify(parts)).digest("hex");
}

/** Compares in constant time, even if the lengths differ. */
export function sameSecret(a: string, b: string): boolean {
  const digest = (text: string): Buffer => hash("sha256", Buffer.from(text, "utf16le"), "buffer");
  return timingSafeEqual(digest(a), digest(b));
}

function shortHash(text: string): string {
  return hash("sha256", text, "hex").slice(0, ID_HEX_LENGTH);
}

/** JSON with sorted keys. It is written out because a replacer is slow, and every command passes here. */
function canonical(value: unknown): string {
  if (typeof value !== "object" || value === null || "toJSON" in value)
    return JSON.stringify(value ?? null);
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  let members = "";
  for (const key of Object.keys(value).sort()) {
    const member = (value as Record<string, unknown>)[key];
    if (member !== undefined)
      members += `${members && ","}${JSON.stringify(key)}:${canonical(member)}`;
  }
  return `{${members}}`;
}
