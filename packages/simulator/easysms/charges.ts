import { z } from "zod";
import type { HttpReply, PathRoute } from "../kit/index.ts";
import { integer, memberFields, priceFields } from "./platform.ts";
import type { Platform } from "./platform.ts";
import { failure, success } from "./replies.ts";

// The page names statusCode and resultCode but gives no values, so nothing should rely on these.
function payment(id: string, serviceId: string, statusCode: string): HttpReply {
  return success({ id: Number(id), serviceId: Number(serviceId), statusCode, resultCode: "OK" });
}

export function chargeRoutes(platform: Platform): PathRoute[] {
  const { books } = platform.network;
  return [
    platform.route({
      path: "/charges/charge",
      operation: "charge",
      schema: z.strictObject({ ...memberFields, ...priceFields, shortCode: z.string().min(1) }),
      run: ({ serviceId, amount }, number) => {
        const obstacle = platform.subscribers.obstacle(number, serviceId);
        if (obstacle) return failure(obstacle);
        const taken = platform.bill(number, serviceId, platform.minorUnits(amount));
        if (typeof taken === "string") return failure(taken === "barred" ? 111 : 108);
        return payment(taken.id, taken.product, "CHARGED");
      },
    }),
    platform.route({
      path: "/charges/reverse",
      operation: "refund",
      // Despite its name, messageId is the id of the payment.
      schema: z.strictObject({ messageId: integer }),
      numberOf: ({ messageId = "" }) => books.chargeById(messageId)?.number,
      run: ({ messageId }) => {
        const charge = books.chargeById(String(messageId));
        if (!charge) return failure(105);
        return books.refund(charge) ? payment(charge.id, charge.product, "REVERSED") : failure(109);
      },
    }),
  ];
}
