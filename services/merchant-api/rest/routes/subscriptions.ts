import { z } from "zod";
import { fieldOfKind, topics } from "../../../../packages/contracts/index.ts";
import type {
  Block,
  ConfirmOptIn,
  SubscriptionCommand,
  SubscriptionStatus,
} from "../../../../packages/contracts/index.ts";
import { findOptIn, findSubscription, listBlocks, listSubscriptions } from "../../queries/index.ts";
import { MERCHANT_WIDE_SCOPES, type KeyScope } from "../../scopes.ts";
import { found } from "../problems.ts";
import { lookUp, pagingOf, pagingQuery, route, type Route } from "../route.ts";
import { bodyShape, input, output, pageShape } from "../shapes.ts";
import { write } from "../writes.ts";
import { barShape, ownProduct } from "./subscribers.ts";

const topic = topics.subscriptionCommands;

const SCOPE_OF = {
  SUBSCRIBE: "subscribe",
  UNSUBSCRIBE: "unsubscribe",
  TERMINATE: "unsubscribe",
  PAUSE: "subscriptions",
  RESUME: "subscriptions",
  MOVE_TO_GRACE: "subscriptions",
  REALIGN: "subscriptions",
  TRANSFER: "subscriptions",
  PORT: "numbers",
  DEACTIVATE: "numbers",
  BLOCK: "blocks",
  UNBLOCK: "blocks",
} satisfies Partial<Record<SubscriptionCommand["kind"], KeyScope>>;

/** A command whose body names the person, which keeps numbers out of URLs. */
function command(
  kind: keyof typeof SCOPE_OF,
  record: string,
  path: string,
  summary: string,
): Route {
  const urgent = kind === "UNSUBSCRIBE" || kind === "BLOCK";
  // A key is a merchant's, so it cannot speak for the operator.
  const body = bodyShape<Pick<Block, "byOperator">, "byOperator">(record, "byOperator");
  return write({
    name: fieldOfKind(kind),
    path: `/v1/${path}`,
    summary,
    scope: SCOPE_OF[kind],
    byProduct: !MERCHANT_WIDE_SCOPES.includes(SCOPE_OF[kind]),
    topic,
    kind,
    body,
    urgent,
  });
}

export const subscriptionRoutes: Route[] = [
  command("SUBSCRIBE", "Subscribe", "subscriptions", "Subscribe a person, or start an opt-in"),
  route({
    name: "listSubscriptions",
    method: "get",
    path: "/v1/subscriptions",
    summary: "List each person's latest subscription to a product",
    scope: "read",
    byProduct: true,
    query: pagingQuery.extend({
      product: z.string().describe("The product's id."),
      status: input<SubscriptionStatus>("SubscriptionStatus").optional(),
    }),
    replies: { 200: pageShape(output("SubscriptionState")) },
    handle({ api, merchant, products, query }) {
      ownProduct(api, merchant, query.product);
      return listSubscriptions(api, { merchant, products }, query, pagingOf(query));
    },
  }),
  lookUp("/v1/subscriptions/{id}", "subscription", "SubscriptionState", findSubscription),
  lookUp("/v1/opt-ins/{id}", "opt-in", "OptInState", findOptIn),
  write({
    name: "confirmOptIn",
    path: "/v1/opt-ins/{id}/confirm",
    summary: "Complete an opt-in with the person's code",
    scope: "subscribe",
    byProduct: true,
    topic,
    kind: "CONFIRM",
    body: bodyShape<ConfirmOptIn, "product" | "optInId" | "subscriber">(
      "ConfirmOptIn",
      "product",
      "optInId",
      "subscriber",
    ),
    async complete({ api, merchant, products, id }) {
      const { optInId, product } = found(
        await findOptIn(api, { merchant, products }, id),
        "opt-in",
      );
      return { optInId, product };
    },
  }),
  command("UNSUBSCRIBE", "Unsubscribe", "subscriptions/unsubscribe", "Opt a person out"),
  command("TERMINATE", "SubscriptionTarget", "subscriptions/terminate", "End it from your side"),
  command("PORT", "Port", "subscriptions/port", "Move a person's subscriptions to another network"),
  command("PAUSE", "SubscriptionTarget", "subscriptions/pause", "Stop renewals for now"),
  command("RESUME", "SubscriptionTarget", "subscriptions/resume", "Start renewals again"),
  command(
    "MOVE_TO_GRACE",
    "SubscriptionTarget",
    "subscriptions/move-to-grace",
    "Start the grace period",
  ),
  command("REALIGN", "Realign", "subscriptions/realign", "Move the renewal day"),
  command("TRANSFER", "Transfer", "subscriptions/transfer", "Change the plan"),
  command("DEACTIVATE", "Deactivate", "deactivations", "End a number's life, if you may"),
  command("BLOCK", "Block", "blocks", "End and prevent all your contact with a person"),
  command("UNBLOCK", "Block", "blocks/lift", "Lift one of your blocks"),
  route({
    name: "listBlocks",
    method: "get",
    path: "/v1/blocks",
    summary: "List the people whom you have blocked",
    scope: "read",
    byProduct: true,
    query: pagingQuery,
    replies: {
      200: pageShape(
        z.object({ subscriberId: z.string(), subscriber: z.string(), blocks: z.array(barShape) }),
      ),
    },
    handle: ({ api, merchant, products, query }) =>
      listBlocks(api, { merchant, products }, pagingOf(query)),
  }),
];
