import { DAY_MS, keyedHash, randomId } from "../../../packages/domain/index.ts";
import { collection, type Stored } from "../../../packages/runtime/index.ts";
import type { Postback } from "./postbacks.ts";

/** Where a merchant wants to hear of events. */
export interface Endpoint extends Stored {
  merchant: string;
  url: string;
  /** The name of its wire format. */
  format: string;
  /** The types of event that it wants. Absent means all. */
  types?: string[];
  /** Set if it is told of conversions instead of events. Its URL is then a template. */
  postback?: Postback;
  /** Earlier events are not sent. */
  createdAt: number;
  /** When it was disabled, or answered 410. Its callbacks are queued but not sent meanwhile. */
  disabledAt?: number;
  /** Set if it was disabled on purpose, which is no cause for an alert. */
  disabledByMerchant?: true;
  /** It asked with `Retry-After` not to be called before this time. */
  pausedUntil?: number;
  /** The newest first. A secret is derived from its seed and the site's own, and is not stored. */
  secrets: { seed: string; requestId?: string; expiresAt?: number }[];
}

export const endpoints = collection<Endpoint>("callback_endpoints", {
  erase: "nothing",
  because: "It holds merchants' addresses.",
});

export const MAX_ENDPOINTS = 10;
export const MAX_POSTBACK_ENDPOINTS = 50;
export const SECRET_OVERLAP_MS = DAY_MS;
const MAX_SECRETS = 3;

/** The secrets that sign at this time, the newest first. */
export function secretsOf(siteSecret: string, endpoint: Endpoint, now: number): string[] {
  const live = endpoint.secrets.filter(({ expiresAt = Infinity }) => expiresAt > now);
  return live.map(({ seed }) => {
    const hex = keyedHash(siteSecret, "callback", endpoint._id, String(endpoint.createdAt), seed);
    return `whsec_${Buffer.from(hex, "hex").toString("base64")}`;
  });
}

/** Setting the URL, even to the same one, ends what the endpoint's earlier answers asked for. */
export function withUrl(endpoint: Endpoint, url: string): Endpoint {
  const {
    disabledAt: _disabledAt,
    pausedUntil: _pausedUntil,
    disabledByMerchant: _byMerchant,
    ...rest
  } = endpoint;
  return { ...rest, url };
}

/** The old secret signs too for a while, so that the receiver can change over without a gap. */
export function rotated(endpoint: Endpoint, requestId: string, now: number): Endpoint {
  if (endpoint.secrets.some((secret) => secret.requestId === requestId)) return endpoint;
  const older = endpoint.secrets.map((secret) => ({
    expiresAt: now + SECRET_OVERLAP_MS,
    ...secret,
  }));
  const newest = { seed: randomId("seed"), requestId };
  return { ...endpoint, secrets: [newest, ...older].slice(0, MAX_SECRETS) };
}
