import { payments } from "../../collections/index.ts";
import { deriveId, formatMoney, parseAmount } from "../../domain/index.ts";
import { carryOut, outcomesOf, readExternalRefund, SETTLING } from "../../operations/index.ts";
import { ids } from "../../rules/index.ts";
import { authorOf } from "../author.ts";
import { connected } from "../connected.ts";
import { print, UsageError } from "../running.ts";

interface Options {
  amount: string;
  means: string;
  paidBy: string;
  evidence: string;
  paid?: string;
  by?: string;
}

export async function main(paymentId: string, options: Options): Promise<void> {
  const recordedBy = `${authorOf(options)}, on the command line`;
  await connected(async (connections) => {
    const { store, clock } = connections;
    const payment = await store.of(payments).findOne({ _id: paymentId });
    if (payment?.kind !== "payment") throw new UsageError(`There is no payment ${paymentId}.`);
    const typed = { ...options, amount: parseAmount(options.amount, payment.amount.currency) };
    const time = clock.now();
    const recordRefund = readExternalRefund(payment, typed, { recordedBy, now: time });
    const { amount, means, evidence } = recordRefund;
    const what = `a refund of ${formatMoney(amount)}`;
    // The same words make the same id, so a repeat records nothing. A refusal uses its id up.
    for (let attempt = 1; ; attempt++) {
      const id = deriveId("record", paymentId, what, means, evidence, String(attempt));
      const { merchant } = payment.order;
      const command = { id, time, merchant, kind: "RECORD_REFUND", recordRefund } as const;
      const [earlier] = await outcomesOf(connections, SETTLING, [command]);
      if (earlier?.rejection) continue;
      if (earlier) return print(`It is already recorded as ${ids.refund(command)}.`);
      const [outcome] = await carryOut(connections, SETTLING, [{ key: paymentId, command }]);
      const { rejection } = outcome ?? {};
      if (rejection)
        throw new UsageError(`It was refused. ${rejection.detail ?? rejection.reason}`);
      return print(`Recorded ${what} as ${ids.refund(command)}.`);
    }
  });
}
