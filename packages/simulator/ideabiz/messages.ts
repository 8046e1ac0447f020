import { z } from "zod";
import { jsonReply, plainNumber, postJson, textAt } from "../kit/index.ts";
import type { HttpReply, PathRoute, Text } from "../kit/index.ts";
import { longAddress } from "./gateway.ts";
import type { Endpoint, Gateway } from "./gateway.ts";
import { colomboTime } from "./time.ts";

const smsSchema = z.strictObject({
  outboundSMSMessageRequest: z.strictObject({
    // The vendor takes several. Airtoll checks consent one person at a time, so more is a fault.
    address: z.tuple([longAddress]),
    senderAddress: z.string().regex(/^tel:\+?\d{3,15}$/),
    outboundSMSTextMessage: z.strictObject({ message: z.string().min(1).max(40_000) }),
    clientCorrelator: z.string().min(1).max(200),
    receiptRequest: z
      .strictObject({ notifyURL: z.string().nullish(), callbackData: z.string().nullish() })
      .optional(),
    senderName: z
      .string()
      .regex(/^[A-Za-z0-9 ]{0,11}$/)
      .optional(),
  }),
});
type Sms = z.infer<typeof smsSchema>;

export function smsRoute(gateway: Gateway): PathRoute {
  return [
    "POST /smsmessaging/v3/outbound/{port}/requests",
    (request, port) => gateway.admit(request, send(gateway, port)),
  ];
}

function send(gateway: Gateway, port: string): Endpoint<Sms> {
  const { books, courier } = gateway.network;
  return {
    schema: smsSchema,
    head: (json) => ({
      operation: "sms",
      address: textAt(json, "outboundSMSMessageRequest", "address", 0),
      reference: textAt(json, "outboundSMSMessageRequest", "clientCorrelator"),
    }),
    problem: ({ outboundSMSMessageRequest: { senderAddress, receiptRequest } }) => {
      if (plainNumber(senderAddress) !== plainNumber(port)) return "senderAddress is not the port";
      const url = receiptRequest?.notifyURL;
      return url && !courier.mayCall(url) ? "notifyURL is out of the simulator's reach" : undefined;
    },
    run: (sms, number) => {
      const { clientCorrelator, senderName, outboundSMSTextMessage } =
        sms.outboundSMSMessageRequest;
      const text = outboundSMSTextMessage.message;
      return gateway.once(`sms ${clientCorrelator}`, `${number} ${text}`, () => {
        const id = `D-O-${books.nextId()}`;
        const from = senderName || plainNumber(port);
        const reachable = !books.isBarred(number);
        if (reachable) books.deliver({ id, number, from, text, reference: clientCorrelator });
        const deliveryStatus = reachable ? "DeliveredToNetwork" : "DeliveryImpossible";
        sendReceipt(gateway, sms, { id, number, deliveryStatus });
        return accepted(sms, id, "MessageWaiting");
      });
    },
    decline: (sms, code) => accepted(sms, `D-O-${books.nextId()}`, code ?? "DeliveryImpossible"),
  };
}

function accepted({ outboundSMSMessageRequest: sent }: Sms, id: string, status: string): HttpReply {
  // The vendor's samples leave a stray space after the address.
  const address = `${sent.address[0]} `;
  const deliveryInfo = [{ address, deliveryStatus: status, messageReferenceCode: `${id}-1` }];
  const outcome = { serverReferenceCode: id, deliveryInfoList: { deliveryInfo } };
  return jsonReply({ outboundSMSMessageRequest: { ...sent, ...outcome } });
}

function sendReceipt(
  { network }: Gateway,
  { outboundSMSMessageRequest: sent }: Sms,
  { id, number, deliveryStatus }: { id: string; number: string; deliveryStatus: string },
): void {
  const url = sent.receiptRequest?.notifyURL;
  if (!url) return;
  const address = `${sent.address[0].replace(/^tel:\+/, "tel:+ ")} `;
  const request = postJson({
    deliveryInfoNotification: {
      callbackData: sent.receiptRequest?.callbackData,
      serverReferenceCode: id,
      messageReferenceCode: `${id}-1`,
      senderAddress: sent.senderAddress,
      deliveryInfo: { operatorCode: "DIALOG", filterCriteria: "", address, deliveryStatus },
    },
  });
  network.receipt(() => network.courier.send({ operation: "receipt", number, url, request }));
}

export async function sendMo(gateway: Gateway, { from, to, text }: Text): Promise<void> {
  const { books, courier, now } = gateway.network;
  const number = plainNumber(from);
  const encrypts = gateway.settings.numberSpelling === "encrypted";
  const inboundSMSMessage = {
    dateTime: colomboTime(now()),
    destinationAddress: `tel:+${plainNumber(to)}`,
    messageId: `D-I-${books.nextId()}`,
    message: text,
    senderAddress: encrypts ? gateway.encrypt(number) : number,
  };
  const body = { inboundSMSMessageNotification: { callbackData: "", inboundSMSMessage } };
  await courier.send({ operation: "mo", number, request: postJson(body) });
}
