import { z } from "zod";
import { topics, type MessageStatus, type SendSms } from "../../../../packages/contracts/index.ts";
import { findMessage, listInbound } from "../../queries/index.ts";
import { listMessages } from "../../queries/lists.ts";
import { lookUp, pagingOf, pagingQuery, route, type Route } from "../route.ts";
import { bodyShape, output, outputFields, pageShape, textInput, time } from "../shapes.ts";
import { write } from "../writes.ts";

export const messageRoutes: Route[] = [
  write({
    name: "sendMessage",
    path: "/v1/messages",
    summary: "Send a free or a premium text",
    scope: "text",
    alsoNeeds: { scope: "charge", withField: "price" },
    byProduct: true,
    topic: topics.smsCommands,
    kind: "SEND",
    body: bodyShape<SendSms>("SendSms"),
  }),
  route({
    name: "listMessages",
    method: "get",
    path: "/v1/messages",
    summary: "List the texts to your subscribers, the newest first",
    scope: "read",
    byProduct: true,
    query: pagingQuery.extend({
      broadcastId: textInput.min(1).optional().describe("Only those of this broadcast."),
      status: (output("MessageStatus") as z.ZodType<MessageStatus>).optional(),
    }),
    replies: { 200: pageShape(z.object({ ...outputFields("MessageState"), createdAt: time })) },
    handle: ({ api, merchant, products, query }) =>
      listMessages(api, { ...query, merchant, products }, pagingOf(query)),
  }),
  lookUp("/v1/messages/{id}", "message", "MessageState", findMessage),
  route({
    name: "listInboundMessages",
    method: "get",
    path: "/v1/inbound-messages",
    summary: "List the texts that people have sent you, the newest first",
    scope: "read",
    byProduct: true,
    query: pagingQuery,
    replies: { 200: pageShape(z.object({ ...outputFields("InboundMessage"), receivedAt: time })) },
    handle: (request) => listInbound(request.api, request, pagingOf(request.query)),
  }),
];
