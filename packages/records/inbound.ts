import type { InboundMessage } from "../contracts/index.ts";
import { collection, type Stored } from "../runtime/index.ts";

/** A text from a person, under its `moId`. */
export interface InboundDoc extends Stored, Omit<InboundMessage, "moId"> {
  /** The merchants that were told of it. */
  merchants: string[];
  receivedAt: number;
  /** Whether it earns credit for the short code's free ratio. */
  billable: boolean;
}

/** Written by subscription-manager alone, in the transaction that announces the text. */
export const inboundMessages = collection<InboundDoc>("inbound_messages", [
  { name: "by_subscriber", key: { subscriberId: 1, receivedAt: -1 } },
  { name: "by_age", key: { receivedAt: 1 } },
  { name: "by_merchant", key: { merchants: 1, receivedAt: 1, _id: 1 } },
]);
