import { hash } from "node:crypto";
import { sameSecret } from "../../domain/index.ts";

/** Whether `given` is one of the valid keys or signatures. All are compared, so time tells nothing. */
export function matchesSecret(given: string | undefined, valid: readonly string[]): boolean {
  if (!given) return false;
  return valid.filter((candidate) => sameSecret(given, candidate)).length > 0;
}

/** Hex digits that always follow from the same parts, for a provider that limits its references. */
export function shortReference(length: number, ...parts: string[]): string {
  return hash("sha256", JSON.stringify(parts), "hex").slice(0, length);
}
