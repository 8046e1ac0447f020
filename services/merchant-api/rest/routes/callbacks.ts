import { z } from "zod";
import {
  callbackIn,
  callbackStatus,
  listCallbacks,
  replayCallback,
  replayCallbacks,
} from "../../callbacks/management.ts";
import type { Callback } from "../../callbacks/queue.ts";
import { pagingOf, pagingQuery, route, type Route } from "../route.ts";
import { named, pageShape, time, timeInput } from "../shapes.ts";

const replayedShape = z.object({ replayed: z.int().describe("How many were queued again.") });

const callbackShape = named(
  "Callback",
  z.object({
    id: z.string().describe("The `webhook-id` of every try."),
    endpointId: z.string(),
    type: z.string(),
    status: callbackStatus,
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

export const callbackRoutes: Route[] = [
  route({
    name: "listCallbacks",
    method: "get",
    path: "/v1/callback-endpoints/{id}/callbacks",
    summary: "List an endpoint's callbacks, the newest first",
    scope: "read",
    query: pagingQuery.extend({ status: callbackStatus.optional() }),
    replies: { 200: pageShape(callbackShape) },
    async handle(request) {
      const page = await listCallbacks(request, request.query.status, pagingOf(request.query));
      return { ...page, items: page.items.map(viewOf) };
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
      status: callbackStatus.optional().describe("Only those with this status."),
    }),
    replies: { 200: replayedShape },
    handle: async (request) => ({
      replayed: await replayCallbacks(request, request.body, request.idempotencyKey),
    }),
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
    handle: async (request) => ({
      replayed: await replayCallback(request, request.idempotencyKey),
    }),
  }),
];
