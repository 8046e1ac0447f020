import { hash, timingSafeEqual } from "node:crypto";

/**
 * Whether `given` is one of the valid keys or signatures. Hashing first hides the length, and every
 * candidate is compared, so the time taken tells nothing.
 */
export function matchesSecret(given: string | undefined, valid: readonly string[]): boolean {
  if (!given) return false;
  const digest = sha256(given);
  return valid.filter((candidate) => timingSafeEqual(digest, sha256(candidate))).length > 0;
}

/** Hex digits that always follow from the same parts, for a provider that limits its references. */
export function shortReference(length: number, ...parts: string[]): string {
  return sha256(JSON.stringify(parts)).toString("hex").slice(0, length);
}

function sha256(text: string): Buffer {
  return hash("sha256", text, "buffer");
}
