import express from "express";
import type { Catalogue } from "../../packages/config/index.ts";
import { correctionItems, corrections } from "../../packages/operations/index.ts";
import type { Service } from "../../packages/runtime/index.ts";
import { closedMonths } from "../../packages/statements/index.ts";
import type { Api } from "./api.ts";
import { closeAfterLargeBody } from "./body-limit.ts";
import { destinationsOf } from "./callbacks/destinations.ts";
import { endpoints } from "./callbacks/endpoints.ts";
import { standardFormat, type Formats } from "./callbacks/formats.ts";
import { callbacks, postbacksSeen, queueCallbacks } from "./callbacks/queue.ts";
import { WebhookSender } from "./callbacks/webhook-sender.ts";
import {
  apiCommands,
  Commands,
  EVENT_TOPICS,
  type PublicEvent,
} from "../../packages/commands/index.ts";
import { consoleCollections, consoleRouter } from "./console/index.ts";
import { apiKeys } from "./keys.ts";
import { runCorrections } from "./corrections.ts";
import { premiumFormat, premiumIds, premiumRouter, premiumSeries } from "./premium/index.ts";
import { RateLimit } from "./rate-limit.ts";
import { answerProblem, noSuchRoute } from "./rest/problems.ts";
import { restRouter } from "./rest/router.ts";

export { destinationsOf } from "./callbacks/destinations.ts";
export { callbacks } from "./callbacks/queue.ts";
export { apiCommands } from "../../packages/commands/index.ts";
export { DEFAULT_RATE_PER_SECOND, developmentKey, issueKey, listKeys, revokeKey } from "./keys.ts";
export { describeLimits, importKey, MAX_RATE_PER_SECOND } from "./keys.ts";
export { readLimits, type KeyLimits } from "./scopes.ts";
export * from "./console/users/index.ts";
export { importSubscriberIds, keepIdsAbove, premiumIds, type IdRow } from "./premium/index.ts";
export { premiumCallbackUrl, setPremiumCallback } from "./premium/index.ts";

const FORMATS: Formats = { standard: standardFormat, premium: premiumFormat };

/** The HTTP face of the same commands, with queries and callbacks to merchants. */
export const merchantApi: Service<Catalogue> = {
  name: "merchant-api",
  collections: [
    apiKeys,
    apiCommands,
    endpoints,
    callbacks,
    postbacksSeen,
    premiumIds,
    premiumSeries,
    corrections,
    correctionItems,
    closedMonths,
    ...consoleCollections,
  ],
  async start(runtime, catalogue) {
    const { store, clock, secret } = runtime;
    const destinations = destinationsOf(runtime);
    const rates = new RateLimit();
    const commands = await Commands.start(runtime);
    const api: Api = { runtime, catalogue, store, clock, secret, commands, destinations, rates };
    const webhookSender = new WebhookSender(api);
    runCorrections(api);

    const sources = Object.fromEntries(EVENT_TOPICS.map((topic) => [topic.name, topic]));
    runtime.consume(
      sources,
      async (work, deliveries) => {
        const events = deliveries.map(({ topic, message }) => ({
          topic,
          event: message as PublicEvent,
        }));
        await commands.note(events);
        const endpointIds = await queueCallbacks(work, api, FORMATS, events);
        work.afterCommit(() => webhookSender.wake(endpointIds));
      },
      { unhurried: EVENT_TOPICS },
    );

    const app = express().disable("x-powered-by").disable("etag");
    app.set("trust proxy", catalogue.trustedProxies);
    app.use(closeAfterLargeBody);
    app.use(restRouter(api));
    app.use(premiumRouter(api));
    app.use(consoleRouter(api));
    app.use(noSuchRoute, answerProblem(runtime.log));
    await runtime.serve("AIRTOLL_API_PORT", app, ({ method }) => method !== "GET");
  },
};
