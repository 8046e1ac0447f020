import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { schemaOf } from "../../../../packages/contracts/index.ts";
import { deriveId, refusal } from "../../../../packages/domain/index.ts";
import {
  endpoints,
  MAX_ENDPOINTS,
  MAX_POSTBACK_ENDPOINTS,
  rotated,
  secretsOf,
  withUrl,
} from "../../callbacks/endpoints.ts";
import type { Endpoint } from "../../callbacks/endpoints.ts";
import { CONVERSIONS, POSTBACK_FORMAT, templateProblem } from "../../callbacks/postbacks.ts";
import { callbacks } from "../../callbacks/queue.ts";
import { EVENT_TOPICS, typeOf } from "../../../../packages/commands/index.ts";
import { found, invalid, Problem, rejected } from "../problems.ts";
import { Reply, route, type ApiRequest, type Route } from "../route.ts";
import { kindsOf, listShape, named, textInput, time } from "../shapes.ts";

const FORMAT = "standard";
/** The Premium API's endpoints are not managed here. */
const MANAGED = { $in: [FORMAT, POSTBACK_FORMAT] };
const PATH = "/v1/callback-endpoints";

export const CALLBACK_TYPES = EVENT_TOPICS.flatMap((topic) =>
  kindsOf(schemaOf(topic)).kinds.map((kind) => typeOf(topic, kind)),
);

const url = textInput.describe("An https URL at a public address.");
const types = z
  .array(z.enum(CALLBACK_TYPES))
  .max(100)
  .describe("The events to send. Absent means all.");
const postback = z
  .strictObject({
    on: z.array(z.enum(CONVERSIONS)).min(1).max(CONVERSIONS.length),
    product: textInput.optional(),
    campaign: textInput.optional(),
    source: textInput.optional(),
  })
  .describe("Makes the URL a template, which gets a GET for each of these conversions.");
const fields = {
  postback: postback.optional(),
  id: z.string(),
  url: z.string(),
  types: z.array(z.string()).optional(),
  createdAt: time,
  disabledAt: time.optional().describe("When it answered 410. Set its URL to enable it again."),
  pausedUntil: time
    .optional()
    .describe("The end of the last wait that its `Retry-After` asked for."),
};
const endpointShape = named("CallbackEndpoint", z.object(fields));
const withSecretShape = z.object({
  ...fields,
  secret: z.string().describe("Signs its callbacks."),
});

export async function endpointIn({ api, merchant, id }: ApiRequest): Promise<Endpoint> {
  return found(
    await api.store.of(endpoints).findOne({ _id: id, merchant, format: MANAGED }),
    "endpoint",
  );
}

function viewOf({
  _id: id,
  url,
  types,
  postback,
  createdAt,
  disabledAt,
  pausedUntil,
}: Endpoint): object {
  return { id, url, types, postback, createdAt, disabledAt, pausedUntil };
}

function withSecret({ api }: ApiRequest, endpoint: Endpoint): object {
  return { ...viewOf(endpoint), secret: secretsOf(api.secret, endpoint, api.clock.now())[0] };
}

function checkEndpoint({ api }: ApiRequest, { url, types, postback }: Partial<Endpoint>): void {
  const detail =
    url === undefined
      ? undefined
      : ((postback && templateProblem(url)) ?? api.destinations.problemWith(url));
  if (detail) throw invalid([{ field: "url", detail }]);
  if (postback && types) throw invalid([{ field: "types", detail: "is not for a postback" }]);
}

function checkProduct({ api, merchant }: ApiRequest, id: string | undefined): void {
  if (id === undefined || api.catalogue.products.get(id)?.merchant.id === merchant) return;
  throw invalid([{ field: "postback.product", detail: "is not one of your products" }]);
}

/** Changes an endpoint under its version check. */
async function change(
  request: ApiRequest,
  edit: (endpoint: Endpoint, now: number) => Endpoint,
): Promise<Endpoint> {
  const { _id } = await endpointIn(request);
  return request.api.runtime.commit(async (work) => {
    await work.load(endpoints, [_id]);
    const changed = edit(found(work.get(endpoints, _id), "endpoint"), work.now);
    work.put(endpoints, changed);
    return changed;
  });
}

export const endpointRoutes: Route[] = [
  route({
    name: "createCallbackEndpoint",
    method: "post",
    path: PATH,
    summary: "Add an endpoint, and get its secret",
    scope: "callbacks",
    body: z.strictObject({ url, types: types.optional(), postback: postback.optional() }),
    replies: { 201: withSecretShape },
    async handle(request) {
      const { api, merchant, body } = request;
      checkEndpoint(request, body);
      checkProduct(request, body.postback?.product);
      const format = body.postback ? POSTBACK_FORMAT : FORMAT;
      const most = body.postback ? MAX_POSTBACK_ENDPOINTS : MAX_ENDPOINTS;
      const _id = deriveId("end", merchant, request.idempotencyKey);
      const endpoint = await api.runtime.commit(async (work) => {
        const own = await work.find(endpoints, { merchant, format: MANAGED });
        const earlier = own.find((one) => one._id === _id);
        if (earlier) return earlier;
        if (own.filter((one) => one.format === format).length >= most) {
          throw new Problem(
            422,
            "too_many_endpoints",
            `You may have ${most} ${body.postback ? "postback " : ""}endpoints.`,
          );
        }
        const added = {
          _id,
          merchant,
          ...body,
          format,
          createdAt: work.now,
          secrets: [{ seed: "" }],
        };
        // Rewriting the others makes two requests that both counted the same number conflict.
        for (const other of own) work.put(endpoints, other);
        work.add(endpoints, added);
        return added;
      });
      const same =
        endpoint.url === body.url &&
        String(endpoint.types) === String(body.types) &&
        isDeepStrictEqual(endpoint.postback, body.postback);
      if (!same) throw rejected(refusal("id_conflict"));
      return new Reply(201, withSecret(request, endpoint), { Location: `${PATH}/${_id}` });
    },
  }),
  route({
    name: "listCallbackEndpoints",
    method: "get",
    path: PATH,
    summary: "List your endpoints",
    scope: "read",
    replies: { 200: listShape(endpointShape) },
    async handle({ api, merchant }) {
      const own = api.store
        .of(endpoints)
        .find({ merchant, format: MANAGED })
        .sort({ createdAt: 1 });
      return { items: (await own.toArray()).map(viewOf) };
    },
  }),
  route({
    name: "getCallbackEndpoint",
    method: "get",
    path: `${PATH}/{id}`,
    summary: "Get one endpoint",
    scope: "read",
    replies: { 200: endpointShape },
    handle: async (request) => viewOf(await endpointIn(request)),
  }),
  route({
    name: "changeCallbackEndpoint",
    method: "patch",
    path: `${PATH}/{id}`,
    summary: "Change its URL or its types. Waiting callbacks go to the new URL",
    scope: "callbacks",
    body: z.strictObject({
      url: url.optional(),
      types: types.nullish().describe("The events to send. Null means all."),
    }),
    replies: { 200: endpointShape },
    async handle(request) {
      const edit = (endpoint: Endpoint): Endpoint => {
        const { url, types = endpoint.types } = request.body;
        checkEndpoint(request, { url, types: types ?? undefined, postback: endpoint.postback });
        return {
          ...(url === undefined ? endpoint : withUrl(endpoint, url)),
          types: types ?? undefined,
        };
      };
      return viewOf(await change(request, edit));
    },
  }),
  route({
    name: "deleteCallbackEndpoint",
    method: "delete",
    path: `${PATH}/{id}`,
    summary: "Delete an endpoint with its callbacks",
    scope: "callbacks",
    replies: { 204: undefined },
    async handle(request) {
      const { _id } = await endpointIn(request);
      await request.api.store.of(endpoints).deleteOne({ _id });
      await request.api.store.of(callbacks).deleteMany({ endpointId: _id });
      return new Reply(204);
    },
  }),
  route({
    name: "rotateCallbackSecret",
    method: "post",
    path: `${PATH}/{id}/rotate-secret`,
    summary: "Get a new secret. The old one signs too for a day",
    scope: "callbacks",
    replies: { 200: withSecretShape },
    handle: async (request) =>
      withSecret(
        request,
        await change(request, (endpoint, now) => rotated(endpoint, request.idempotencyKey, now)),
      ),
  }),
];
