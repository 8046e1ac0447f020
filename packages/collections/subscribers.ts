import { isLive, subscriberContributions, summaryOf, type SubscriberDoc } from "../rules/index.ts";
import { collection } from "../runtime/index.ts";
import { SUBSCRIBERS } from "./read-consent.ts";
import { bareSubscriber } from "./redaction.ts";

/** Written by subscription-manager alone. */
export const subscribers = collection<SubscriberDoc>(
  SUBSCRIBERS,
  {
    findBy: "_id",
    erase: bareSubscriber,
    refusal: ({ subscriptions }) =>
      subscriptions.some(isLive)
        ? "They subscribed again while they were being erased. Run this again."
        : undefined,
    // If an erasure is cut short, the next try still finds the person's tokens here.
    last: true,
  },
  [
    { name: "timers", key: { "timers.lane": 1, "timers.dueAt": 1 }, sparse: true },
    { name: "by_tag", key: { tags: 1, _id: 1 } },
  ],
  { summarise: (doc) => summaryOf(subscriberContributions(doc)) },
);
