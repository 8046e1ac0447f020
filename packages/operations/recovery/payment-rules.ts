// What a payment and its refunds must have become, given the records that name them.
import type { Provider } from "../../config/index.ts";
import type { ChargeEvent, PaymentOrder, PaymentState } from "../../contracts/index.ts";
import { can, HOUR_MS, refusal } from "../../domain/index.ts";
import { grossOf, ids, isFinal, matchKey } from "../../rules/index.ts";
import type { Payment, PaymentDoc, ProviderStep, RefundDoc } from "../../rules/index.ts";
import type { Facts } from "./facts.ts";

type Fact = Facts["payment"];
type Event<Kind> = Extract<ChargeEvent, { kind: Kind }>;

export interface PaymentScene {
  stored(id: string): PaymentDoc | undefined;
  provider(id: string): Provider | undefined;
  now: number;
}

/** How long a reservation or a wait for a code still lasts, since no record says when it lapses. */
const LAPSES_AFTER_MS = HOUR_MS;

/** The ids of all the documents that `rebuildPayment` may ask for. */
export function movementsNamed(paymentId: string, facts: Fact[]): string[] {
  const named = facts.flatMap((fact) => {
    if (fact.is === "queued") return fact.id;
    if (fact.is === "event" && fact.event.kind === "REFUND") return fact.event.refund.refundId;
    if (fact.is !== "action" || !fact.action.refund) return [];
    return ids.refund({ merchant: fact.action.merchant, id: fact.action.commandId });
  });
  return [...new Set([paymentId, ...named])];
}

/** The event that answers a command about this payment, if it was published. */
export function answerIn(facts: Fact[], commandId: string): ChargeEvent | undefined {
  return eventsIn(facts).find((event) => event.commandId === commandId);
}

/** Gives the documents that differ from the stored ones. */
export function rebuildPayment(id: string, facts: Fact[], scene: PaymentScene): PaymentDoc[] {
  const stored = scene.stored(id);
  let payment = paymentFrom(stored?.kind === "payment" ? stored : undefined, facts, scene);
  if (!payment) return [];
  const changed: PaymentDoc[] = [];
  for (const refundId of movementsNamed(id, facts).slice(1)) {
    const before = scene.stored(refundId) as RefundDoc | undefined;
    const after = refundFrom(refundId, before, payment, facts, scene);
    if (!after || after === before) continue;
    changed.push(after);
    const part = (doc: RefundDoc | undefined, counts: (doc: RefundDoc) => boolean): number =>
      doc && counts(doc) ? doc.amount.minorUnits : 0;
    const rise = (counts: (doc: RefundDoc) => boolean): number =>
      part(after, counts) - part(before, counts);
    payment = {
      ...payment,
      refunded: (payment.refunded ?? 0) + rise(({ status }) => status === "SUCCEEDED"),
      refunding: (payment.refunding ?? 0) + rise(({ status }) => !isFinal(status)),
    };
  }
  return payment === stored ? changed : [payment, ...changed];
}

function paymentFrom(
  stored: Payment | undefined,
  facts: Fact[],
  scene: PaymentScene,
): Payment | undefined {
  const events = eventsIn(facts).filter((event) => event.kind === "PAYMENT");
  const latest = events.sort((a, b) => a.payment.sequence - b.payment.sequence).at(-1);
  const verdict = facts.find((fact) => fact.is === "verdict");
  let doc = stored ?? firstPayment(facts, latest);
  if (!doc) return undefined;
  if (latest && isNews(doc, latest.payment)) doc = withState(doc, latest, scene);
  if (isFinal(doc.status)) return doc;
  const failure = verdict?.verdict.refusal;
  if (doc.status === "QUEUED" && failure)
    return { ...doc, status: "REFUSED", failure, sequence: doc.sequence + 1 };
  const confirm = facts.find(
    (fact) =>
      fact.is === "action" && fact.action.confirm && !answerIn(facts, fact.action.commandId),
  );
  const isWaiting = doc.status === "RESERVED" || doc.status === "AWAITING_CODE";
  if (isWaiting && confirm)
    return inDoubt(doc, doc.status === "RESERVED" ? "confirm" : "code", scene);
  // A premium text's payment is never sent by charging-worker.
  if (doc.order.method !== "DIRECT") return doc;
  return withoutSends(doc, doc.order.reserve ? "reserve" : "charge", scene);
}

/** The payment as it began, from the fullest record of its order that is left. */
function firstPayment(facts: Fact[], latest: Event<"PAYMENT"> | undefined): Payment | undefined {
  const decided = facts.find((fact) => fact.is === "verdict");
  if (decided) {
    const { verdict, time, correlationId } = decided;
    return { ...blankPayment(verdict.order, time), correlationId };
  }
  if (!latest) return undefined;
  const reported = facts.find((fact) => fact.is === "order");
  const { time, correlationId } = reported ?? latest;
  return { ...blankPayment(reported?.order ?? orderFrom(latest), time), correlationId };
}

export function blankPayment(order: PaymentOrder, createdAt: number): Payment {
  const { paymentId: _id, commandId, amount } = order;
  const base = { _id, order, createdAt, commandId, amount, gross: grossOf(order), sequence: 0 };
  return { ...base, kind: "payment", status: "QUEUED" };
}

/** A final status is news also to a document that has been given a higher sequence since the restore. */
function isNews(doc: PaymentDoc, state: Pick<PaymentState, "sequence" | "status">): boolean {
  if (state.status === "SUCCEEDED" && doc.status !== "SUCCEEDED") return true;
  return state.sequence > doc.sequence || (isFinal(state.status) && !isFinal(doc.status));
}

/** The refund totals are left alone, because they follow from the refunds. */
function withState(doc: Payment, event: Event<"PAYMENT">, { now }: PaymentScene): Payment {
  const { status, amount, units, contractId, revealedNumber, failure, ...state } = event.payment;
  const isWaiting = status === "RESERVED" || status === "AWAITING_CODE";
  return {
    ...doc,
    ...{ status, amount, units, contractId, revealedNumber, failure },
    ...referenceIn(doc, state),
    gross: state.gross.minorUnits,
    movedAt: state.chargedAt,
    unheld: state.unheld ? true : undefined,
    lapsesAt: isWaiting ? (doc.lapsesAt ?? now + LAPSES_AFTER_MS) : undefined,
  };
}

function referenceIn(
  doc: PaymentDoc,
  { providerReference, sequence }: Pick<PaymentState, "providerReference" | "sequence">,
): Pick<PaymentDoc, "providerReference" | "matchKey" | "sequence" | "call" | "job"> {
  const key =
    doc.matchKey ?? (providerReference && matchKey(doc.order.provider, providerReference));
  const step = { call: undefined, job: undefined };
  return { ...step, providerReference, matchKey: key, sequence: Math.max(sequence, doc.sequence) };
}

function refundFrom(
  _id: string,
  stored: RefundDoc | undefined,
  payment: Payment,
  facts: Fact[],
  scene: PaymentScene,
): RefundDoc | undefined {
  const latest = eventsIn(facts)
    .filter((event) => event.kind === "REFUND")
    .filter(({ refund }) => refund.refundId === _id)
    .sort((a, b) => a.refund.sequence - b.refund.sequence)
    .at(-1);
  let doc = stored ?? firstRefund(_id, payment, facts, latest);
  if (!doc) return undefined;
  if (latest && isNews(doc, latest.refund)) {
    const { status, amount, failure, refundedAt: movedAt } = latest.refund;
    const news = { status, amount, failure, movedAt, external: latest.refund.external };
    doc = { ...doc, ...news, ...referenceIn(doc, latest.refund) };
  }
  return isFinal(doc.status) ? doc : withoutSends(doc, "refund", scene);
}

/** A refund that has no event may have been sent, unless its command must have been rejected. */
function firstRefund(
  _id: string,
  payment: Payment,
  facts: Fact[],
  latest: Event<"REFUND"> | undefined,
): RefundDoc | undefined {
  const asked = facts
    .filter((fact) => fact.is === "action")
    .find(({ action }) => ids.refund({ merchant: action.merchant, id: action.commandId }) === _id);
  const origin = asked ?? latest;
  if (!origin) return undefined;
  const { commandId = latest?.commandId, refund = {} } = asked?.action ?? {};
  const { refunded = 0, refunding = 0 } = payment;
  const left = payment.amount.minorUnits - refunded - refunding;
  const { amount = { ...payment.amount, minorUnits: left } } = latest?.refund ?? refund;
  const wasRejected = answerIn(facts, commandId ?? "")?.kind === "REJECTION";
  const isPossible = payment.status === "SUCCEEDED" && left > 0 && amount.minorUnits <= left;
  if (!latest && (wasRejected || !isPossible)) return undefined;
  return {
    ...{ _id, kind: "refund", status: "QUEUED", sequence: 0, amount, commandId },
    order: { ...payment.order, amount: payment.amount },
    createdAt: origin.time,
    correlationId: origin.correlationId,
    paymentReference: payment.providerReference,
    description: refund.description,
  };
}

/** Leaves no call on an open document that could move money a second time. */
function withoutSends<Doc extends PaymentDoc>(
  doc: Doc,
  firstStep: ProviderStep["step"],
  scene: PaymentScene,
): Doc {
  const { status, call, job } = doc;
  const isInDoubt = status === "UNKNOWN" || status === "PENDING";
  const maySend = job !== undefined && !call?.asking && call?.step !== "revoke";
  const needsCall = status === "QUEUED" || (isInDoubt && !call);
  return maySend || needsCall ? inDoubt(doc, call?.step ?? firstStep, scene) : doc;
}

/** Only evidence settles it: the provider's answer to a look-up, a notification or a statement. */
function inDoubt<Doc extends PaymentDoc>(
  doc: Doc,
  step: ProviderStep["step"],
  scene: PaymentScene,
): Doc {
  const { now } = scene;
  const { order, status, sequence, createdAt } = doc;
  const provider = scene.provider(order.provider);
  const lookUp = doc.kind === "refund" ? "lookUpRefund" : "lookUpPayment";
  const canAsk = provider !== undefined && !order.signup && can(provider, lookUp);
  const call: ProviderStep = {
    ...{ step, serial: sequence, expiresAt: now, tries: 0, noResend: true, asking: true },
    doubts: ["recovery"],
    sentBetween: [createdAt, now],
  };
  const job = canAsk ? ({ lane: order.provider, queue: "bulk", dueAt: now } as const) : undefined;
  const next = { ...doc, call, job, lapsesAt: undefined };
  if (status === "UNKNOWN" || status === "PENDING") return next;
  const failure = refusal("interrupted", "It may have been sent before the database was restored.");
  return { ...next, status: "UNKNOWN", failure, sequence: sequence + 1 };
}

/** For a payment whose verdict is gone. */
function orderFrom({ merchant, payment, time }: Event<"PAYMENT">): PaymentOrder {
  const { paymentId, product, provider, subscriberId, subscriber, purpose, method } = payment;
  const { amount, tax, subscriptionId, plan, periodStartsAt, contractId } = payment;
  return {
    ...{ paymentId, merchant, product, provider, subscriberId, subscriber, purpose, method },
    ...{ amount, tax, subscriptionId, plan, periodStartsAt, contractId },
    addedTax: payment.gross.minorUnits - amount.minorUnits || undefined,
    commandId: payment.chargeCommandId,
    expiresAt: time,
  };
}

function eventsIn(facts: Fact[]): ChargeEvent[] {
  return facts.flatMap((fact) => (fact.is === "event" ? fact.event : []));
}
