import { z } from "zod";
import { callbacks, replay, type Callback } from "../../callbacks/queue.ts";
import { findPage } from "../../queries/index.ts";
import { found } from "../problems.ts";
import { pagingOf, pagingQuery, route, type ApiRequest, type Route } from "../route.ts";
import { named, pageShape, time, timeInput } from "../shapes.ts";
import { endpointIn } from "./endpoints.ts";

const status = z.enum(["PENDING", "DELIVERED", "FAILED"]);
const replayedShape = z.object({ replayed: z.int().describe("How many were queued again.") });

const callbackShape = named(
  "Callback",
  z.object({
    id: z.string().describe("The `webhook-id` of every try."),
    endpointId: z.string(),
    type: z.string(),
    status,
    createdAt: time,
    tries: z.int().describe("Since it was queued or last replayed."),
    nextTryAt: time.optional(),
    lastTry: z
      .object({ at: time, httpStatus: z.int().optional(), error: z.string().optional() })
      .optional(),
    body: z.string(),
  }),
);

function viewOf(callback: Callback): object {
  const { _id: id, endpointId, type, status, createdAt, tries, dueAt, lastTry, body } = callback;
  return { id, endpointId, type, status, createdAt, tries, nextTryAt: dueAt, lastTry, body };
}

async function callbackIn({ api, merchant, id }: ApiRequest): Promise<Callback> {
  return found(await api.store.of(callbacks).findOne({ _id: id, merchant }), "callback");
}

function statusesOf(only: Callback["status"] | undefined): { $in: Callback["status"][] } {
  return { $in: only ? [only] : status.options };
}

export const callbackRoutes: Route[] = [
  route({
    name: "listCallbacks",
    method: "get",
    path: "/v1/callback-endpoints/{id}/callbacks",
    summary: "List an endpoint's callbacks, the newest first",
    scope: "read",
    query: pagingQuery.extend({ status: status.optional() }),
    replies: { 200: pageShape(callbackShape) },
    async handle(request) {
      const filter = {
        endpointId: (await endpointIn(request))._id,
        status: statusesOf(request.query.status),
      };
      const query = { filter, by: ["createdAt", "_id"], hint: "by_endpoint" };
      return findPage(request.api.store.of(callbacks), query, pagingOf(request.query), viewOf);
    },
  }),
  route({
    name: "replayCallbacks",
    method: "post",
    path: "/v1/callback-endpoints/{id}/replay",
    summary: "Send an endpoint's callbacks again",
    scope: "callbacks",
    body: z.strictObject({
      since: timeInput.describe("The time of the earliest event."),
      status: status.optional().describe("Only those with this status."),
    }),
    replies: { 200: replayedShape },
    async handle(request) {
      const { api, body, idempotencyKey } = request;
      const { _id: endpointId } = await endpointIn(request);
      const filter = {
        endpointId,
        status: statusesOf(body.status),
        createdAt: { $gte: body.since },
      };
      return { replayed: await replay(api, filter, idempotencyKey) };
    },
  }),
  route({
    name: "getCallback",
    method: "get",
    path: "/v1/callbacks/{id}",
    summary: "Get one callback",
    scope: "read",
    replies: { 200: callbackShape },
    handle: async (request) => viewOf(await callbackIn(request)),
  }),
  route({
    name: "replayCallback",
    method: "post",
    path: "/v1/callbacks/{id}/replay",
    summary: "Send one callback again",
    scope: "callbacks",
    replies: { 200: replayedShape },
    async handle(request) {
      const { _id } = await callbackIn(request);
      return { replayed: await replay(request.api, { _id }, request.idempotencyKey) };
    },
  }),
];
