import { z } from "zod";
import { topics, type CreateBroadcast } from "../../../../packages/contracts/index.ts";
import { isRefusal } from "../../../../packages/domain/index.ts";
import { broadcastRefusal, productOf } from "../../../../packages/rules/index.ts";
import {
  countDeliveries,
  estimateBroadcast,
  findBroadcast,
  listBroadcasts,
} from "../../queries/index.ts";
import { found, rejected } from "../problems.ts";
import { pagingOf, pagingQuery, route, type Route } from "../route.ts";
import { bodyShape, named, output, outputFields, pageShape } from "../shapes.ts";
import { write } from "../writes.ts";

const PATH = "/v1/broadcasts";
const body = bodyShape<CreateBroadcast>("CreateBroadcast");

const estimateShape = named(
  "BroadcastEstimate",
  z.object({
    recipients: z.int(),
    parts: z.int().describe("The SMS that the provider would bill."),
    unreachable: z.int().describe("Subscribers whom no route or sender reaches."),
    texts: z.array(
      z.object({
        language: z.string().optional().describe("Absent for `text`."),
        encoding: output("SmsEncoding"),
        partsEach: z.int(),
        recipients: z.int(),
      }),
    ),
  }),
);

const progressShape = z.object({
  ...outputFields("BroadcastState"),
  deliveries: z.record(z.string(), z.int()).describe("The latest run's messages by status."),
});

export const broadcastRoutes: Route[] = [
  write({
    name: "createBroadcast",
    path: PATH,
    summary: "Send a text to a product's subscribers, now, later or repeatedly",
    scope: "broadcast",
    topic: topics.broadcastCommands,
    kind: "CREATE",
    body,
  }),
  route({
    name: "estimateBroadcast",
    method: "post",
    path: `${PATH}/estimate`,
    summary: "Count a broadcast's recipients and parts, and send nothing",
    scope: "broadcast",
    body,
    replies: { 200: estimateShape },
    handle({ api, merchant, body: request }) {
      const product = productOf(api.catalogue, merchant, request.product);
      if (isRefusal(product)) throw rejected(product);
      const refused = broadcastRefusal(product, request, api.clock.now());
      if (refused) throw rejected(refused);
      return estimateBroadcast(api, product, request);
    },
  }),
  route({
    name: "listBroadcasts",
    method: "get",
    path: PATH,
    summary: "List your broadcasts, the newest first",
    scope: "read",
    query: pagingQuery,
    replies: { 200: pageShape(output("BroadcastState")) },
    handle: ({ api, merchant, query }) => listBroadcasts(api, merchant, pagingOf(query)),
  }),
  route({
    name: "getBroadcast",
    method: "get",
    path: `${PATH}/{id}`,
    summary: "Get one broadcast, with its progress and delivery counts",
    scope: "read",
    replies: { 200: progressShape },
    async handle({ api, merchant, id }) {
      const broadcast = found(await findBroadcast(api, { merchant }, id), "broadcast");
      return { ...broadcast, deliveries: await countDeliveries(api, broadcast) };
    },
  }),
  write({
    name: "cancelBroadcast",
    path: `${PATH}/{id}/cancel`,
    summary: "Stop a broadcast, its repeats and its texts that have not left",
    scope: "broadcast",
    topic: topics.broadcastCommands,
    kind: "CANCEL",
    body: z.strictObject({}),
    async complete({ api, merchant, id }) {
      const { broadcastId } = found(await findBroadcast(api, { merchant }, id), "broadcast");
      return { broadcastId };
    },
  }),
];
