import type { ChargeEvent, PaymentState } from "../../packages/contracts/index.ts";
import { afterPayment } from "./collecting.ts";
import type { Desk } from "./desk.ts";
import { afterFirstFee } from "./provider-opt-ins.ts";
import { openOptIns, productIn, subscriptionTo, type Turn } from "./turn.ts";

/** Applies the results of the payments that this service asked for. Each counts once by its state. */
export async function takePayments(desk: Desk, all: ChargeEvent[]): Promise<void> {
  const events = all
    .filter((event) => event.kind === "PAYMENT")
    .filter(
      ({ payment }) =>
        payment.revealedNumber ?? (payment.method !== "CARRIER" && payment.subscriptionId),
    );
  await desk.load(
    events.flatMap(({ payment: { subscriberId, subscriber, revealedNumber } }) =>
      revealedNumber === undefined
        ? subscriberId
        : [subscriberId, desk.idOf(subscriber), desk.idOf(revealedNumber)],
    ),
  );
  for (const { id, correlationId, merchant, payment } of events) {
    const cause = { id, merchant, correlationId };
    desk.reveal(cause, payment.subscriber, payment.revealedNumber);
    afterResult(desk.turn(cause, payment.subscriberId), payment);
  }
}

export function afterResult(turn: Turn, payment: PaymentState): void {
  const optIn = openOptIns(turn).find(
    ({ submitted }) => submitted?.paymentId === payment.paymentId,
  );
  const product = productIn(turn, payment.product);
  const subscription = subscriptionTo(turn, payment.product);
  if (product && optIn) {
    afterFirstFee(turn, product, optIn, payment);
  } else if (subscription) {
    afterPayment(turn, subscription, payment);
  }
}
