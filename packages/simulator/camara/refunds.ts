import { formatDecimal, jsonReply } from "../kit/index.ts";
import type { ChargeEntry, HttpReply } from "../kit/index.ts";
import type { Api, CloudEvent, View } from "./api.ts";
import type { Listed } from "./listing.ts";
import type { Payment } from "./payments.ts";
import { failure } from "./replies.ts";
import { gross } from "./requests.ts";
import type { RefundRequest } from "./requests.ts";

export interface Refund extends Listed {
  id: string;
  paymentId: string;
  number: string;
  request: RefundRequest;
  minorUnits: number;
  status: "processing" | "succeeded" | "denied";
  refundedAt?: number;
}

export function refundView({ id, request, status, createdAt, refundedAt }: Refund): View {
  return {
    refundId: id,
    refundStatus: status,
    type: request.type,
    amountTransaction: request.amountTransaction,
    refundCreationDate: new Date(createdAt).toISOString(),
    refundDate: refundedAt === undefined ? undefined : new Date(refundedAt).toISOString(),
    reason: request.reason,
    sink: request.sink,
  };
}

const refusal = (code: string): HttpReply => failure(`CARRIER_BILLING_REFUND.${code}`);

/** CAMARA Carrier Billing Refund. A refund still processing counts against what is left. */
export class Refunds {
  readonly #api: Api;
  readonly #byPayment: Map<string, Refund[]>;

  constructor(api: Api) {
    this.#api = api;
    this.#byPayment = api.network.books.table("refunds");
    for (const refund of [...this.#byPayment.values()].flat()) {
      if (refund.status === "processing") this.#advance(refund);
    }
  }

  of(payment: Payment): Refund[] {
    return this.#byPayment.get(payment.id) ?? [];
  }

  remaining(payment: Payment): HttpReply {
    const { currency } = payment.request.amountTransaction.paymentAmount.chargingInformation;
    const charge = this.#api.network.books.chargeById(payment.id);
    const amount = Number(formatDecimal(charge ? this.#left(payment, charge) : 0, currency));
    return jsonReply({ amount, currency, isTaxIncluded: true });
  }

  create(payment: Payment, request: RefundRequest): HttpReply {
    const { network, settings } = this.#api;
    const { clientCorrelator, refundAmount } = request.amountTransaction;
    const earlier = this.of(payment).find(
      (refund) => refund.request.amountTransaction.clientCorrelator === clientCorrelator,
    );
    if (earlier && clientCorrelator && settings.deduplicates) {
      return this.#api.repeat(request.amountTransaction, refundView(earlier));
    }
    const charge = network.books.chargeById(payment.id);
    if (!charge) return refusal("INVALID_PAYMENT_STATUS");
    const paid = payment.request.amountTransaction.paymentAmount.chargingInformation;
    const asked = "chargingInformation" in refundAmount ? refundAmount.chargingInformation : paid;
    if (asked.currency !== paid.currency) return failure("INVALID_ARGUMENT", "Another currency.");
    if (!asked.isTaxIncluded !== !paid.isTaxIncluded) return refusal("TAXES_MANAGEMENT_MISMATCH");
    if (gross(asked) > this.#left(payment, charge)) return refusal("UNAUTHORIZED_AMOUNT");

    const refund: Refund = {
      id: `refund-${network.books.nextId()}`,
      paymentId: payment.id,
      number: payment.number,
      request,
      minorUnits: gross(asked),
      status: "processing",
      createdAt: network.now(),
      merchant: refundAmount.chargingMetaData?.merchantIdentifier,
    };
    this.#byPayment.set(payment.id, [...this.of(payment), refund]);
    this.#advance(refund);
    return jsonReply(refundView(refund), 201);
  }

  #left(payment: Payment, charge: ChargeEntry): number {
    const counted = this.of(payment).filter(({ status }) => status !== "denied");
    return counted.reduce((left, refund) => left - refund.minorUnits, charge.minorUnits);
  }

  #advance(refund: Refund): void {
    const work = (): CloudEvent => this.#settle(refund);
    if (this.#api.settings.mode === "async") this.#api.later(refund.request, work);
    else this.#api.announce(refund.request, work());
  }

  /** A barred line is how an accepted refund comes to be denied. */
  #settle(refund: Refund): CloudEvent {
    const { books } = this.#api.network;
    const { id, paymentId, number, minorUnits } = refund;
    const { clientCorrelator, referenceCode } = refund.request.amountTransaction;
    const charge = books.isBarred(number) ? undefined : books.chargeById(paymentId);
    const reference = clientCorrelator ?? referenceCode;
    const entry = charge && books.refund(charge, { id, minorUnits, reference });
    refund.status = entry ? "succeeded" : "denied";
    refund.refundedAt = entry?.at;
    const outcome = entry
      ? { refundDate: new Date(entry.at).toISOString() }
      : { denialReason: "The line is barred" };
    return {
      type: `carrier-billing-refund.v0.refund-${entry ? "completed" : "denied"}`,
      number,
      data: { paymentId, refundId: id, description: `Refund ${refund.status}`, ...outcome },
    };
  }
}
