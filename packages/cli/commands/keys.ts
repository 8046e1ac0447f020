import { issueKey, listKeys, revokeKey } from "../../../services/merchant-api/index.ts";
import type { Catalogue } from "../../config/index.ts";
import { connected } from "../connected.ts";
import { print, UsageError, wholeNumber } from "../running.ts";
import { findCatalogue, type ConfigOption } from "../surroundings.ts";

/** Prints the key alone, so that a script can take it. */
export async function create(
  merchant: string,
  options: ConfigOption & { name?: string; rate?: string },
): Promise<void> {
  checkMerchant(findCatalogue(options), merchant);
  const wishes = { merchant, name: options.name, ratePerSecond: rateIn(options) };
  print((await connected((connections) => issueKey(connections, wishes))).key);
}

export function checkMerchant({ merchants }: Catalogue, merchant: string): void {
  if (merchants.has(merchant)) return;
  const known = [...merchants.keys()].join(", ");
  throw new UsageError(`The catalogue has no merchant ${merchant}. It has ${known}.`);
}

export function rateIn({ rate }: { rate?: string }): number | undefined {
  return rate === undefined ? undefined : wholeNumber("--rate", rate, 1, 1_000_000);
}

export async function list(merchant: string | undefined): Promise<void> {
  const dayOf = (at: number): string => new Date(at).toISOString().slice(0, 10);
  for (const key of await connected((connections) => listKeys(connections, merchant))) {
    const state =
      key.revokedAt === undefined
        ? `made ${dayOf(key.createdAt)}`
        : `revoked ${dayOf(key.revokedAt)}`;
    const columns = [
      key._id,
      key.merchant,
      `${key.imported ? "" : "atk_"}…${key.ending}`,
      `${key.ratePerSecond}/s`,
      state,
      key.name,
    ];
    print(columns.join("  ").trimEnd());
  }
}

export async function revoke(id: string): Promise<void> {
  if (!(await connected((connections) => revokeKey(connections, id)))) {
    throw new UsageError("No key has that id. Run: airtoll keys list");
  }
  print(`Revoked ${id}.`);
}
