// The stored form of payments and refunds.
import type { ExternalRefund, Failure, Money } from "../../contracts/index.ts";
import type { PaymentOrder, PaymentStatus } from "../../contracts/index.ts";
import type { Dispatchable } from "../../runtime/index.ts";

/** One step at the provider, over all its sends, until it has a result. */
export interface ProviderStep {
  step: "charge" | "reserve" | "code" | "confirm" | "revoke" | "refund";
  /** Counts the document's steps, so that a late answer to an earlier one is known as such. */
  serial: number;
  /** Business time after which it is not sent. */
  expiresAt: number;
  /** The number of attempts that have ended. The wait before the next one grows with it. */
  tries: number;
  /** The claims of sends that may have left and were never answered. */
  doubts?: string[];
  /** Real time of the first send that may have left. */
  firstSentAt?: number;
  /** The business times between which those sends can have reached the provider. */
  sentBetween?: [from: number, until: number];
  /** The provider has it, or it must not be sent again for another reason. */
  noResend?: true;
  /** The next call looks the step's result up instead of sending it. */
  asking?: true;
  /** The subscriber's one-time code, which is dropped when the step ends. */
  code?: string;
  usedUnits?: number;
  extra?: Record<string, string>;
  /** The payment's `lapsesAt`, which does not run while a call is open. */
  lapsesAt?: number;
  /** Why it is being revoked. */
  because?: Failure;
}

interface Movement extends Dispatchable {
  /** A refund has its payment's order, with the amount that the payment took. */
  order: PaymentOrder;
  status: PaymentStatus;
  sequence: number;
  createdAt: number;
  correlationId?: string;
  /** The command that its next event answers. */
  commandId?: string;
  call?: ProviderStep;
  /** What was asked for, or once it has succeeded, what moved, without tax on top. */
  amount: Money;
  /** When the money moved. */
  movedAt?: number;
  providerReference?: string;
  /** The provider's id for the one-time code that it waits for. */
  challengeId?: string;
  /** `<provider>/<providerReference>`, where notifications name it that way. */
  matchKey?: string;
  failure?: Failure;
  /** What settled it, if an operator did. */
  evidence?: string;
}

export interface Payment extends Movement {
  kind: "payment";
  /** Minor units with tax on top. */
  gross: number;
  units?: number;
  contractId?: string;
  revealedNumber?: string;
  /** The money moved without a hold at the gate. */
  unheld?: true;
  /** Business time at which a reservation, or the wait for a code, ends. */
  lapsesAt?: number;
  /** Minor units given back. */
  refunded?: number;
  /** Minor units in refunds that have no final result. */
  refunding?: number;
}

export interface RefundDoc extends Movement {
  kind: "refund";
  /** The provider's id for the payment. */
  paymentReference?: string;
  description?: string;
  providerFields?: Record<string, string>;
  /**
   * It was paid by other means and only recorded here, so it is SUCCEEDED from the start and is in
   * no provider's books. It counts in its payment's `refunded` like any other.
   */
  external?: ExternalRefund;
}

/** One movement of money, in either direction. */
export type PaymentDoc = Payment | RefundDoc;

export const FINAL_STATUSES: PaymentStatus[] = ["SUCCEEDED", "DECLINED", "REFUSED", "CANCELLED"];

/** Whether nothing more is expected to happen. Only such a status releases a hold. */
export function isFinal(status: PaymentStatus): boolean {
  return FINAL_STATUSES.includes(status);
}

/** The most that an order can take, in minor units: its amount and any tax on top. */
export function grossOf(order: PaymentOrder): number {
  return order.amount.minorUnits + (order.addedTax ?? 0);
}

/** The provider's code that left it in doubt, unless another send is in doubt or on its way too. */
export function soleCodeInDoubt({ status, failure, call, job }: PaymentDoc): string | undefined {
  const isResending = job?.queue === "calling" && !call?.asking;
  const isSole = !call || (call.doubts?.length === 1 && !isResending);
  return status === "UNKNOWN" && isSole ? failure?.providerCode : undefined;
}
