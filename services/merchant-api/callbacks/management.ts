// What a merchant does with its endpoints and callbacks, through the REST API or the console.
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { EVENT_TOPICS, typeOf } from "../../../packages/commands/index.ts";
import { schemaOf } from "../../../packages/contracts/index.ts";
import { deriveId, refusal } from "../../../packages/domain/index.ts";
import type { Api } from "../api.ts";
import { findPage, type Page, type Paging } from "../queries/index.ts";
import { found, invalid, Problem, rejected } from "../rest/problems.ts";
import { kindsOf, textInput } from "../rest/shapes.ts";
import {
  endpoints,
  MAX_ENDPOINTS,
  MAX_POSTBACK_ENDPOINTS,
  rotated,
  secretsOf,
  withUrl,
  type Endpoint,
} from "./endpoints.ts";
import { CONVERSIONS, POSTBACK_FORMAT, templateProblem } from "./postbacks.ts";
import { callbacks, replay, type Callback } from "./queue.ts";

/** The merchant for whom something is done. */
export interface Owner {
  api: Api;
  merchant: string;
}

/** One of the merchant's endpoints or callbacks. */
export interface Owned extends Owner {
  id: string;
}

const FORMAT = "standard";
/** The Premium API's endpoints are not managed here. */
const MANAGED = { $in: [FORMAT, POSTBACK_FORMAT] };

export const CALLBACK_TYPES = EVENT_TOPICS.flatMap((topic) =>
  kindsOf(schemaOf(topic)).kinds.map((kind) => typeOf(topic, kind)),
);

export const callbackStatus = z.enum(["PENDING", "DELIVERED", "FAILED"]);

const url = textInput.describe("An https URL at a public address.");
const types = z
  .array(z.enum(CALLBACK_TYPES))
  .max(100)
  .describe("The events to send. Absent means all.");

export const postbackShape = z
  .strictObject({
    on: z.array(z.enum(CONVERSIONS)).min(1).max(CONVERSIONS.length),
    product: textInput.optional(),
    campaign: textInput.optional(),
    source: textInput.optional(),
  })
  .describe("Makes the URL a template, which gets a GET for each of these conversions.");

export const newEndpointShape = z.strictObject({
  url,
  types: types.optional(),
  postback: postbackShape.optional(),
});

export const endpointChangeShape = z.strictObject({
  url: url.optional(),
  types: types.nullish().describe("The events to send. Null means all."),
  disabled: z.boolean().optional().describe("While it is disabled, its callbacks wait."),
});

export function listEndpoints({ api, merchant }: Owner): Promise<Endpoint[]> {
  const own = api.store.of(endpoints).find({ merchant, format: MANAGED });
  return own.sort({ createdAt: 1 }).toArray();
}

export async function endpointIn({ api, merchant, id }: Owned): Promise<Endpoint> {
  return found(
    await api.store.of(endpoints).findOne({ _id: id, merchant, format: MANAGED }),
    "endpoint",
  );
}

export function newestSecret({ secret, clock }: Api, endpoint: Endpoint): string | undefined {
  return secretsOf(secret, endpoint, clock.now())[0];
}

export function endpointIdFor(merchant: string, requestId: string): string {
  return deriveId("end", merchant, requestId);
}

/** A repeat of the request gets the endpoint that the first one added. */
export async function addEndpoint(
  { api, merchant }: Owner,
  wishes: z.output<typeof newEndpointShape>,
  requestId: string,
): Promise<Endpoint> {
  checkEndpoint(api, wishes);
  const product = wishes.postback?.product;
  if (product !== undefined && api.catalogue.products.get(product)?.merchant.id !== merchant) {
    throw invalid([{ field: "postback.product", detail: "is not one of your products" }]);
  }
  const format = wishes.postback ? POSTBACK_FORMAT : FORMAT;
  const most = wishes.postback ? MAX_POSTBACK_ENDPOINTS : MAX_ENDPOINTS;
  const _id = endpointIdFor(merchant, requestId);
  const endpoint = await api.runtime.commit(async (work) => {
    const own = await work.find(endpoints, { merchant, format: MANAGED });
    const earlier = own.find((one) => one._id === _id);
    if (earlier) return earlier;
    if (own.filter((one) => one.format === format).length >= most) {
      const detail = `You may have ${most} ${wishes.postback ? "postback " : ""}endpoints.`;
      throw new Problem(422, "too_many_endpoints", detail);
    }
    const secrets = [{ seed: "" }];
    const added = { _id, merchant, ...wishes, format, createdAt: work.now, secrets };
    // Rewriting the others makes two requests that both counted the same number conflict.
    for (const other of own) work.put(endpoints, other);
    work.add(endpoints, added);
    return added;
  });
  const same =
    endpoint.url === wishes.url &&
    String(endpoint.types) === String(wishes.types) &&
    isDeepStrictEqual(endpoint.postback, wishes.postback);
  if (!same) throw rejected(refusal("id_conflict"));
  return endpoint;
}

/** Setting the URL enables the endpoint, unless the same change disables it. */
export function changeEndpoint(
  owned: Owned,
  change: z.output<typeof endpointChangeShape>,
): Promise<Endpoint> {
  return edit(owned, (endpoint, now) => {
    const { url, types = endpoint.types, disabled } = change;
    checkEndpoint(owned.api, { url, types: types ?? undefined, postback: endpoint.postback });
    const enables = url !== undefined || disabled === false;
    return {
      ...(enables ? withUrl(endpoint, url ?? endpoint.url) : endpoint),
      ...(disabled && { disabledAt: endpoint.disabledAt ?? now, disabledByMerchant: true }),
      types: types ?? undefined,
    };
  });
}

export function rotateSecret(owned: Owned, requestId: string): Promise<Endpoint> {
  return edit(owned, (endpoint, now) => rotated(endpoint, requestId, now));
}

export async function deleteEndpoint(owned: Owned): Promise<void> {
  const { _id } = await endpointIn(owned);
  await owned.api.store.of(endpoints).deleteOne({ _id });
  await owned.api.store.of(callbacks).deleteMany({ endpointId: _id });
}

export async function listCallbacks(
  endpoint: Owned,
  status: Callback["status"] | undefined,
  paging: Paging,
): Promise<Page<Callback>> {
  const filter = { endpointId: (await endpointIn(endpoint))._id, status: statusesOf(status) };
  const query = { filter, by: ["createdAt", "_id"], hint: "by_endpoint" };
  return findPage(endpoint.api.store.of(callbacks), query, paging, (callback) => callback);
}

export async function callbackIn({ api, merchant, id }: Owned): Promise<Callback> {
  return found(await api.store.of(callbacks).findOne({ _id: id, merchant }), "callback");
}

/** Gives 1, or 0 for a repeat of the request. */
export async function replayCallback(callback: Owned, requestId: string): Promise<number> {
  return replay(callback.api, { _id: (await callbackIn(callback))._id }, requestId);
}

/** Gives how many were queued again. */
export async function replayCallbacks(
  endpoint: Owned,
  { since, status }: { since: number; status?: Callback["status"] },
  requestId: string,
): Promise<number> {
  const { _id: endpointId } = await endpointIn(endpoint);
  const filter = { endpointId, status: statusesOf(status), createdAt: { $gte: since } };
  return replay(endpoint.api, filter, requestId);
}

function statusesOf(only: Callback["status"] | undefined): { $in: Callback["status"][] } {
  return { $in: only ? [only] : callbackStatus.options };
}

function checkEndpoint({ destinations }: Api, { url, types, postback }: Partial<Endpoint>): void {
  const detail =
    url === undefined
      ? undefined
      : ((postback && templateProblem(url)) ?? destinations.problemWith(url));
  if (detail) throw invalid([{ field: "url", detail }]);
  if (postback && types) throw invalid([{ field: "types", detail: "is not for a postback" }]);
}

/** Changes an endpoint under its version check. */
async function edit(
  owned: Owned,
  change: (endpoint: Endpoint, now: number) => Endpoint,
): Promise<Endpoint> {
  const { _id } = await endpointIn(owned);
  return owned.api.runtime.commit(async (work) => {
    await work.load(endpoints, [_id]);
    const changed = change(found(work.get(endpoints, _id), "endpoint"), work.now);
    work.put(endpoints, changed);
    return changed;
  });
}
