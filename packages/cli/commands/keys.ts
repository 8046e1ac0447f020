import {
  describeLimits,
  issueKey,
  listKeys,
  MAX_RATE_PER_SECOND,
  readLimits,
  revokeKey,
  type KeyLimits,
} from "../../../services/merchant-api/index.ts";
import type { Catalogue } from "../../config/index.ts";
import { connected } from "../connected.ts";
import { print, UsageError, wholeNumber } from "../running.ts";
import { findCatalogue, type ConfigOption } from "../surroundings.ts";

interface LimitOptions {
  readOnly?: boolean;
  scope?: string[];
  product?: string[];
}

/** Prints the key alone, so that a script can take it. */
export async function create(
  merchant: string,
  options: ConfigOption & LimitOptions & { name?: string; rate?: string },
): Promise<void> {
  const catalogue = findCatalogue(options);
  checkMerchant(catalogue, merchant);
  const limits = limitsIn(catalogue, merchant, options);
  const wishes = { merchant, name: options.name, ratePerSecond: rateIn(options), ...limits };
  print((await connected((connections) => issueKey(connections, wishes))).key);
}

function limitsIn(catalogue: Catalogue, merchant: string, options: LimitOptions): KeyLimits {
  const { readOnly, scope, product: products } = options;
  if (readOnly && scope) throw new UsageError("Give --read-only or --scope, not both.");
  const limits = readLimits(catalogue, merchant, { scopes: readOnly ? ["read"] : scope, products });
  if ("problem" in limits) throw new UsageError(limits.problem);
  return limits;
}

export function checkMerchant({ merchants }: Catalogue, merchant: string): void {
  if (merchants.has(merchant)) return;
  const known = [...merchants.keys()].join(", ");
  throw new UsageError(`The catalogue has no merchant ${merchant}. It has ${known}.`);
}

export function rateIn({ rate }: { rate?: string }): number | undefined {
  return rate === undefined ? undefined : wholeNumber("--rate", rate, 1, MAX_RATE_PER_SECOND);
}

export async function list(merchant: string | undefined): Promise<void> {
  const dayOf = (at: number): string => new Date(at).toISOString().slice(0, 10);
  for (const key of await connected((connections) => listKeys(connections, merchant))) {
    const state =
      key.revokedAt === undefined
        ? `made ${dayOf(key.createdAt)}`
        : `revoked ${dayOf(key.revokedAt)}`;
    const { scopes, products } = describeLimits(key);
    const columns = [
      key._id,
      key.merchant,
      `${key.imported ? "" : "atk_"}…${key.ending}`,
      `${key.ratePerSecond}/s`,
      state,
      key.name,
      (key.scopes ?? key.products ?? key.product) && `(${scopes}; ${products})`,
    ];
    print(columns.filter(Boolean).join("  "));
  }
}

export async function revoke(id: string): Promise<void> {
  if (!(await connected((connections) => revokeKey(connections, id)))) {
    throw new UsageError("No key has that id. Run: airtoll keys list");
  }
  print(`Revoked ${id}.`);
}
