import { z } from "zod";
import type { HttpReply, PathRoute } from "../kit/index.ts";
import { sendReceipt } from "./callbacks.ts";
import { integer, memberFields, msisdn, priceFields, textFields } from "./platform.ts";
import type { Platform } from "./platform.ts";
import { failure, success } from "./replies.ts";

interface Message {
  serviceId: number;
  sender: string;
  text: string;
  /** Premium messages only. */
  amount?: string;
  /** Invitations only. */
  msisdn?: string;
}

const free = z.strictObject({ ...memberFields, ...textFields });
const premium = free.extend(priceFields);
const invitation = z.strictObject({
  ...textFields,
  serviceId: integer,
  msisdn,
  triggerPendingOptin: z.enum(["true", "false"]).optional(),
});

export function messageRoutes(platform: Platform): PathRoute[] {
  const { subscribers } = platform;
  const failLater = (message: Message, number: string, substatus: string): HttpReply =>
    accept(platform, message, { number, substatus });
  const run = (message: Message, number: string): HttpReply => {
    const obstacle = subscribers.obstacle(number, message.serviceId);
    return obstacle ? failure(obstacle) : deliver(platform, message, number);
  };
  const toSubscriber = { run, failLater };
  return [
    platform.route({ ...toSubscriber, path: "/messages/fteu", operation: "sms", schema: free }),
    platform.route({
      ...toSubscriber,
      path: "/messages/premium",
      operation: "premium-sms",
      schema: premium,
    }),
    platform.route({
      path: "/messages/sendInviteMessage",
      operation: "invite",
      schema: invitation,
      failLater,
      run: (message, number) => {
        if (!subscribers.obstacle(number, message.serviceId)) return failure(114);
        subscribers.move(number, message.serviceId, "INVITED");
        return deliver(platform, message, number);
      },
    }),
  ];
}

function deliver(platform: Platform, message: Message, number: string): HttpReply {
  const { books } = platform.network;
  const { serviceId, sender: from, text, amount } = message;
  if (books.isBarred(number)) return accept(platform, message, { number, substatus: "o" });
  const taken =
    amount === undefined
      ? undefined
      : platform.bill(number, serviceId, platform.minorUnits(amount));
  if (typeof taken === "string") return accept(platform, message, { number, substatus: "k" });
  const paymentId = taken?.id;
  const sms = books.deliver({
    number,
    from,
    text,
    product: String(serviceId),
    reference: paymentId,
  });
  return accept(platform, message, { number, substatus: "d", messageId: sms.id, paymentId });
}

/** The reply is the same whatever happened. Only the receipt tells. */
function accept(
  platform: Platform,
  { serviceId, amount, msisdn }: Message,
  fate: { number: string; substatus: string; messageId?: string; paymentId?: string | undefined },
): HttpReply {
  const { books } = platform.network;
  const { number, substatus } = fate;
  const isPremium = amount !== undefined;
  const messageId = Number(fate.messageId ?? books.nextId());
  const paymentId = isPremium ? Number(fate.paymentId ?? books.nextId()) : null;
  sendReceipt(platform, { number, serviceId, messageId, paymentId }, substatus);
  return success({
    serviceId,
    // An invitee is not a subscriber yet, so the vendor puts the number here.
    subscriberId: msisdn === undefined ? platform.subscribers.idOf(number) : Number(msisdn),
    messageId,
    paymentId,
    amount: isPremium ? Number(amount) : null,
    currencyCode: isPremium ? platform.settings.currency : null,
    code: 10,
    reason: "Message Accepted",
  });
}
