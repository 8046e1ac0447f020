import { z } from "zod";
import { topics, type SendSms } from "../../../../packages/contracts/index.ts";
import { findMessage, listInbound } from "../../queries/index.ts";
import { lookUp, pagingOf, pagingQuery, route, type Route } from "../route.ts";
import { bodyShape, outputFields, pageShape, time } from "../shapes.ts";
import { write } from "../writes.ts";

export const messageRoutes: Route[] = [
  write({
    name: "sendMessage",
    path: "/v1/messages",
    summary: "Send a free or a premium text",
    topic: topics.smsCommands,
    kind: "SEND",
    body: bodyShape<SendSms>("SendSms"),
  }),
  lookUp("/v1/messages/{id}", "message", "MessageState", findMessage),
  route({
    name: "listInboundMessages",
    method: "get",
    path: "/v1/inbound-messages",
    summary: "List the texts that people have sent you, the newest first",
    query: pagingQuery,
    replies: { 200: pageShape(z.object({ ...outputFields("InboundMessage"), receivedAt: time })) },
    handle: ({ api, merchant, query }) => listInbound(api, merchant, pagingOf(query)),
  }),
];
