import { z } from "zod";
import { topics } from "../../../../packages/contracts/index.ts";
import { broadcastShape, previewBroadcast } from "../../broadcasts.ts";
import { countDeliveries, findBroadcast, listBroadcasts } from "../../queries/index.ts";
import { found } from "../problems.ts";
import { pagingOf, pagingQuery, route, type Route } from "../route.ts";
import { named, output, outputFields, pageShape } from "../shapes.ts";
import { write } from "../writes.ts";

const PATH = "/v1/broadcasts";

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
    byProduct: true,
    topic: topics.broadcastCommands,
    kind: "CREATE",
    body: broadcastShape,
  }),
  route({
    name: "estimateBroadcast",
    method: "post",
    path: `${PATH}/estimate`,
    summary: "Count a broadcast's recipients and parts, and send nothing",
    scope: "broadcast",
    byProduct: true,
    body: broadcastShape,
    replies: { 200: estimateShape },
    handle: ({ api, merchant, body }) => previewBroadcast(api, merchant, body),
  }),
  route({
    name: "listBroadcasts",
    method: "get",
    path: PATH,
    summary: "List your broadcasts, the newest first",
    scope: "read",
    byProduct: true,
    query: pagingQuery,
    replies: { 200: pageShape(output("BroadcastState")) },
    handle: (request) => listBroadcasts(request.api, request, pagingOf(request.query)),
  }),
  route({
    name: "getBroadcast",
    method: "get",
    path: `${PATH}/{id}`,
    summary: "Get one broadcast, with its progress and delivery counts",
    scope: "read",
    byProduct: true,
    replies: { 200: progressShape },
    async handle({ api, merchant, products, id }) {
      const broadcast = found(await findBroadcast(api, { merchant, products }, id), "broadcast");
      return { ...broadcast, deliveries: await countDeliveries(api, broadcast) };
    },
  }),
  write({
    name: "cancelBroadcast",
    path: `${PATH}/{id}/cancel`,
    summary: "Stop a broadcast, its repeats and its texts that have not left",
    scope: "broadcast",
    byProduct: true,
    topic: topics.broadcastCommands,
    kind: "CANCEL",
    body: z.strictObject({}),
    async complete({ api, merchant, products, id }) {
      const { broadcastId } = found(
        await findBroadcast(api, { merchant, products }, id),
        "broadcast",
      );
      return { broadcastId };
    },
  }),
];
