// Applies the gate's verdicts and other services' reports to payments.
import { payments } from "../../../packages/collections/index.ts";
import type { Catalogue } from "../../../packages/config/index.ts";
import { topics } from "../../../packages/contracts/index.ts";
import type { ChargeVerdict, Failure, PaymentAction } from "../../../packages/contracts/index.ts";
import { isRefusal, refusal, type Refusal } from "../../../packages/domain/index.ts";
import { isFinal, makesRefund, plainVerdict } from "../../../packages/rules/index.ts";
import type { PaymentDoc, Seen } from "../../../packages/rules/index.ts";
import { collection, type Stored, type UnitOfWork } from "../../../packages/runtime/index.ts";
import { subjectOf } from "../rules/action-request.ts";
import { answersRepeat, decideAction } from "../rules/actions.ts";
import { afterVerdict, newPayment, newReportedPayment } from "../rules/new-payment.ts";
import { applyStatusReport } from "../rules/status-report.ts";
import { emitPaymentEvent, paymentIn, savePayment } from "./save-payment.ts";

/** The commands about existing payments that have been dealt with. */
export const actionsSeen = collection<Seen>("actions_seen", {
  erase: "nothing",
  because: "It holds only hashes and outcomes of commands.",
});

type Verdict<Kind> = Extract<ChargeVerdict, { kind: Kind }>;

/**
 * The actions that have overtaken a payment, under its id. That happens when a gate dies between
 * storing a verdict and publishing it, and another gate passes an action on in the meantime.
 */
export const earlyActions = collection<Stored & { verdicts: Verdict<"ACTION">[] }>(
  "early_actions",
  { searchIn: "whole document", erase: "remove" },
);

const MAX_EARLY_ACTIONS = 20;

export async function applyVerdicts(
  work: UnitOfWork,
  catalogue: Catalogue,
  given: ChargeVerdict[],
): Promise<void> {
  const verdicts = given.map(plainVerdict);
  const actions = verdicts.flatMap(({ kind, id }) => (kind === "ACTION" ? id : []));
  const mayBeOvertaken = verdicts.flatMap((verdict) => orderedPaymentOf(verdict) ?? []);
  await Promise.all([
    work.load(payments, verdicts.flatMap(subjectsOf)),
    work.load(actionsSeen, actions),
    work.load(earlyActions, mayBeOvertaken),
  ]);
  const early = mayBeOvertaken.flatMap((id) => work.get(earlyActions, id)?.verdicts ?? []);
  await Promise.all([
    work.load(payments, early.flatMap(subjectsOf)),
    work.load(
      actionsSeen,
      early.map(({ id }) => id),
    ),
  ]);
  for (const verdict of verdicts) {
    if (verdict.kind === "PAYMENT") createPayment(work, verdict);
    else if (verdict.kind === "REPORT") applyReport(work, catalogue, verdict);
    else if (verdict.kind === "ACTION") handleAction(work, catalogue, verdict);
    else emitCurrentState(work, work.get(payments, verdict.repeat.entityId));
    const paymentId = orderedPaymentOf(verdict);
    if (paymentId) applyEarlyActions(work, catalogue, paymentId);
  }
}

/** The payment that a verdict is about, if a command ordered it. */
function orderedPaymentOf(verdict: ChargeVerdict): string | undefined {
  if (verdict.kind === "PAYMENT" && verdict.payment.order.purpose === "PURCHASE") {
    return verdict.payment.order.paymentId;
  }
  const isOrdered = verdict.kind === "ACTION" && verdict.action.paymentOrdered;
  return isOrdered ? verdict.action.paymentId : undefined;
}

/** This shares the transaction that creates the payment, so a revoked charge is never sent. */
function applyEarlyActions(work: UnitOfWork, catalogue: Catalogue, paymentId: string): void {
  const early = work.get(earlyActions, paymentId);
  if (!early || !work.get(payments, paymentId)) return;
  work.remove(earlyActions, paymentId);
  for (const verdict of early.verdicts) handleAction(work, catalogue, verdict);
}

/** Keeps an action until its payment arrives, or says why it cannot be kept. */
function keepEarly(work: UnitOfWork, verdict: Verdict<"ACTION">): Refusal | undefined {
  // An older version that found it among the early actions would revoke the payment.
  if (verdict.action.recordRefund) return refusal("payment_not_settled");
  const _id = verdict.action.paymentId;
  const { verdicts = [] } = work.get(earlyActions, _id) ?? {};
  if (verdicts.some(({ id }) => id === verdict.id)) return undefined;
  if (verdicts.length >= MAX_EARLY_ACTIONS) {
    return refusal("payment_not_settled", `${MAX_EARLY_ACTIONS} commands already wait for it.`);
  }
  return void work.put(earlyActions, { _id, verdicts: [...verdicts, verdict] });
}

function subjectsOf(verdict: ReturnType<typeof plainVerdict>): string | string[] {
  switch (verdict.kind) {
    case "PAYMENT":
      return verdict.payment.order.paymentId;
    case "REPORT":
      return verdict.report.order.paymentId;
    case "ACTION":
      return [verdict.action.paymentId, subjectOf(verdict.action)];
    case "REPEAT":
      return verdict.repeat.entityId;
  }
}

function createPayment(
  work: UnitOfWork,
  { payment: verdict, correlationId }: Verdict<"PAYMENT">,
): void {
  const known = work.get(payments, verdict.order.paymentId);
  if (!known) {
    savePayment(
      work,
      afterVerdict(newPayment(verdict.order, work.now, correlationId), verdict, work.now),
    );
  } else if (isFinal(known.status)) {
    // A carrier's report may have ended it before the gate placed the hold that this releases.
    emitPaymentEvent(work, known);
  }
}

function applyReport(work: UnitOfWork, catalogue: Catalogue, verdict: Verdict<"REPORT">): void {
  const { order } = verdict.report;
  const doc =
    work.get(payments, order.paymentId) ??
    newReportedPayment(order, work.now, verdict.correlationId);
  const provider = catalogue.providers.get(order.provider);
  savePayment(work, applyStatusReport(doc, verdict.report, { now: work.now, provider }));
}

function handleAction(work: UnitOfWork, catalogue: Catalogue, verdict: Verdict<"ACTION">): void {
  const { id, action } = verdict;
  const seen = work.get(actionsSeen, id);
  if (seen?.rejection) return emitRejection(work, verdict, seen.rejection);
  if (seen) return emitCurrentState(work, work.get(payments, subjectOf(action)), action.commandId);
  const isEarly = action.paymentOrdered && !work.get(payments, action.paymentId);
  const result = isEarly ? keepEarly(work, verdict) : decideOnLoaded(work, catalogue, verdict);
  if (!result) return;
  work.put(actionsSeen, { _id: id, rejection: isRefusal(result) ? result : undefined });
  if (isRefusal(result)) emitRejection(work, verdict, result);
  else savePayment(work, result);
}

function decideOnLoaded(
  work: UnitOfWork,
  catalogue: Catalogue,
  verdict: Verdict<"ACTION">,
): PaymentDoc | Refusal {
  const { action, correlationId } = verdict;
  const payment = paymentIn(work, action.paymentId);
  const subject = makesRefund(action) ? payment : work.get(payments, subjectOf(action));
  return decideAction(catalogue, { payment, subject }, { action, correlationId, now: work.now });
}

function emitCurrentState(work: UnitOfWork, doc: PaymentDoc | undefined, commandId?: string): void {
  if (doc && answersRepeat(doc, commandId))
    emitPaymentEvent(work, doc, commandId ?? doc.order.commandId);
}

function emitRejection(
  work: UnitOfWork,
  { id, action, correlationId }: Verdict<"ACTION">,
  failure: Failure,
): void {
  work.emit(topics.chargeEvents, action.paymentId, {
    id: `${id}.rejected`,
    time: work.now,
    correlationId,
    merchant: action.merchant,
    commandId: action.commandId,
    kind: "REJECTION",
    rejection: { commandKind: commandKindOf(action), failure },
  });
}

function commandKindOf({ refund, confirm, revoke, recordRefund }: PaymentAction): string {
  if (recordRefund) return "RECORD_REFUND";
  return refund ? "REFUND" : confirm ? "CONFIRM" : revoke ? "REVOKE" : "SETTLE";
}
