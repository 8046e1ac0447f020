import { z } from "zod";
import type { Endpoint } from "../../callbacks/endpoints.ts";
import {
  addEndpoint,
  changeEndpoint,
  deleteEndpoint,
  endpointChangeShape,
  endpointIn,
  listEndpoints,
  newEndpointShape,
  newestSecret,
  postbackShape,
  rotateSecret,
} from "../../callbacks/management.ts";
import { hasScope } from "../../scopes.ts";
import { Reply, route, type ApiRequest, type Route } from "../route.ts";
import { listShape, named, time } from "../shapes.ts";

const PATH = "/v1/callback-endpoints";

const fields = {
  postback: postbackShape.optional(),
  id: z.string(),
  url: z
    .string()
    .describe("It may hold a token, so a key without the scope `callbacks` gets only its origin."),
  types: z.array(z.string()).optional(),
  createdAt: time,
  disabledAt: time
    .optional()
    .describe("When it was disabled, or answered 410. Set its URL to enable it again."),
  pausedUntil: time
    .optional()
    .describe("The end of the last wait that its `Retry-After` asked for."),
};
const endpointShape = named("CallbackEndpoint", z.object(fields));
const withSecretShape = z.object({
  ...fields,
  secret: z.string().describe("Signs its callbacks."),
});

function viewOf(request: ApiRequest, endpoint: Endpoint): object {
  const { _id: id, types, postback, createdAt, disabledAt, pausedUntil } = endpoint;
  const url = hasScope(request, "callbacks") ? endpoint.url : new URL(endpoint.url).origin;
  return { id, url, types, postback, createdAt, disabledAt, pausedUntil };
}

function withSecret(request: ApiRequest, endpoint: Endpoint): object {
  return { ...viewOf(request, endpoint), secret: newestSecret(request.api, endpoint) };
}

export const endpointRoutes: Route[] = [
  route({
    name: "createCallbackEndpoint",
    method: "post",
    path: PATH,
    summary: "Add an endpoint, and get its secret",
    scope: "callbacks",
    body: newEndpointShape,
    replies: { 201: withSecretShape },
    async handle(request) {
      const endpoint = await addEndpoint(request, request.body, request.idempotencyKey);
      return new Reply(201, withSecret(request, endpoint), { Location: `${PATH}/${endpoint._id}` });
    },
  }),
  route({
    name: "listCallbackEndpoints",
    method: "get",
    path: PATH,
    summary: "List your endpoints",
    scope: "read",
    replies: { 200: listShape(endpointShape) },
    handle: async (request) => ({
      items: (await listEndpoints(request)).map((endpoint) => viewOf(request, endpoint)),
    }),
  }),
  route({
    name: "getCallbackEndpoint",
    method: "get",
    path: `${PATH}/{id}`,
    summary: "Get one endpoint",
    scope: "read",
    replies: { 200: endpointShape },
    handle: async (request) => viewOf(request, await endpointIn(request)),
  }),
  route({
    name: "changeCallbackEndpoint",
    method: "patch",
    path: `${PATH}/{id}`,
    summary: "Change or disable it. Waiting callbacks go to a new URL",
    scope: "callbacks",
    body: endpointChangeShape,
    replies: { 200: endpointShape },
    handle: async (request) => viewOf(request, await changeEndpoint(request, request.body)),
  }),
  route({
    name: "deleteCallbackEndpoint",
    method: "delete",
    path: `${PATH}/{id}`,
    summary: "Delete an endpoint with its callbacks",
    scope: "callbacks",
    replies: { 204: undefined },
    async handle(request) {
      await deleteEndpoint(request);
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
      withSecret(request, await rotateSecret(request, request.idempotencyKey)),
  }),
];
