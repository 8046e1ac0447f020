// Applies what a provider or another service reports about a payment's status.
import type { Provider } from "../../../packages/config/index.ts";
import type {
  Failure,
  Money,
  PaymentOrder,
  PaymentStatus,
} from "../../../packages/contracts/index.ts";
import { refusal } from "../../../packages/domain/index.ts";
import { isFinal, type PaymentDoc, type ProviderStep } from "../../../packages/rules/index.ts";
import { markPending } from "./in-doubt.ts";
import { isBeingSent, revoked, withProviderIds } from "./steps.ts";
import { isInDoubt, succeed, withStatus } from "./transitions.ts";
import type { OpenStatus, StatusChange } from "./transitions.ts";

/** What a notification, a receipt or a carrier's own charge says. */
export interface StatusReport {
  status: PaymentStatus;
  amount?: Money;
  /** A carrier's own fee, as this report has it. An earlier report may have had only the plan's price. */
  order?: Pick<PaymentOrder, "amount" | "addedTax" | "method">;
  chargedAt?: number;
  providerReference?: string;
  failure?: Failure;
}

interface ReportContext {
  now: number;
  /** It is absent if the provider has left the catalogue. */
  provider: Provider | undefined;
}

/** Reports can repeat and arrive in any order, so a final status gives way only to a success. */
export function applyStatusReport(
  current: PaymentDoc,
  report: StatusReport,
  context: ReportContext,
): PaymentDoc {
  if (isOutdated(current, report)) return current;
  const { now, provider } = context;
  const doc =
    current.providerReference === undefined
      ? withProviderIds(current, report, provider?.capabilities.notifiesPayments === true)
      : current;
  const { status } = report;
  if (status === "SUCCEEDED") {
    const at = Math.min(report.chargedAt ?? now, now);
    return succeed(doc, { at, charged: report.amount, beforeTax: feeBeforeTax(report) });
  }
  if (status === "DECLINED" || status === "REFUSED" || status === "CANCELLED") {
    return applyFailure(doc, { status, failure: report.failure ?? refusal("declined") });
  }
  return doc.call
    ? applyProgressOfStep(doc, doc.call, status, context)
    : applyProgressWithoutStep(doc, report);
}

function feeBeforeTax({ order }: StatusReport): number | undefined {
  const isTaxedFee = order?.method === "CARRIER" && order.addedTax !== undefined;
  return isTaxedFee ? order.amount.minorUnits : undefined;
}

function isOutdated(doc: PaymentDoc, { status }: StatusReport): boolean {
  return doc.status === "SUCCEEDED" || (isFinal(doc.status) && status !== "SUCCEEDED");
}

function applyFailure(doc: PaymentDoc, change: StatusChange): PaymentDoc {
  return doc.call?.step === "revoke" ? revoked(doc, doc.call) : withStatus(doc, change);
}

/** A payment that is made elsewhere, such as by a premium message, follows its reports. */
function applyProgressWithoutStep(doc: PaymentDoc, { status, failure }: StatusReport): PaymentDoc {
  if (status !== "PENDING" && status !== "UNKNOWN") return doc;
  const follows = doc.status === "QUEUED" || isInDoubt(doc);
  return follows && status !== doc.status ? withStatus(doc, { status, failure }) : doc;
}

function applyProgressOfStep(
  doc: PaymentDoc,
  call: ProviderStep,
  status: OpenStatus,
  { now, provider }: ReportContext,
): PaymentDoc {
  if (!provider) return doc;
  const lapsesAt = now + provider.reservationTtlMs;
  if (status === "RESERVED") {
    return leadsToReservation(doc, call) ? withStatus(doc, { status, lapsesAt }) : doc;
  }
  // While a send is in flight, its own answer will say at least as much as this report.
  if (isBeingSent(doc)) return doc;
  if (status === "AWAITING_CODE" && isFirstStep(call)) return withStatus(doc, { status, lapsesAt });
  const provesArrival = status === "PENDING" && doc.status === "UNKNOWN" && call.step !== "code";
  return provesArrival
    ? markPending(doc, call, { now, realNow: call.firstSentAt ?? 0, provider })
    : doc;
}

function isFirstStep({ step }: ProviderStep): boolean {
  return step === "charge" || step === "reserve";
}

function leadsToReservation({ order }: PaymentDoc, call: ProviderStep): boolean {
  return order.reserve === true && (isFirstStep(call) || call.step === "code");
}
