// Applies the gate's rules to a batch, stores what they change and publishes their verdicts.
import { ratios, spending } from "../../../packages/collections/index.ts";
import type { Catalogue } from "../../../packages/config/index.ts";
import { topics } from "../../../packages/contracts/index.ts";
import type {
  Failure,
  LimitEvent,
  LimitNotice,
  MessageOrder,
  PaymentOrder,
} from "../../../packages/contracts/index.ts";
import { deriveId, refusal } from "../../../packages/domain/index.ts";
import {
  currentProductId,
  ids,
  isEarlierHolders,
  isRequiredReply,
  knownProduct,
  routeOn,
  withMergedScopes,
} from "../../../packages/rules/index.ts";
import type { UnitOfWork } from "../../../packages/runtime/index.ts";
import { admitMessage } from "../rules/admit-message.ts";
import { authorisePayment } from "../rules/authorise-payment.ts";
import { capAlerts } from "../rules/caps.ts";
import type { DecisionContext, MessageDecision, PaymentDecision } from "../rules/decisions.ts";
import { limitEvent, type EventOrigin } from "../rules/limit-events.ts";
import { textsAfter, textsAfterPayments } from "../rules/receipts.ts";
import { recordSpend, release } from "../rules/spend.ts";
import { gateSeen, orderedId, unheldId, type GateBatch } from "./gate-batch.ts";
import type { FinishedPayment, TaskRequest } from "./intake.ts";

export class Gate {
  readonly #work: UnitOfWork;
  readonly #batch: GateBatch;
  readonly #catalogue: Catalogue;

  constructor(work: UnitOfWork, batch: GateBatch, catalogue: Catalogue) {
    this.#work = work;
    this.#batch = batch;
    this.#catalogue = catalogue;
  }

  decide(request: TaskRequest): void {
    const work = this.#work;
    const { task, seenId, fingerprint } = request;
    const seen = work.get(gateSeen, seenId);
    if (seen) {
      const conflict = seen.fingerprint === fingerprint ? undefined : refusal("id_conflict");
      const failure = conflict ?? seen.rejection;
      return failure ? this.#reject(request, failure) : this.#forwardToOwner(request);
    }
    const rejection = task.to === "reject" ? task.refusal : undefined;
    work.put(gateSeen, { _id: seenId, fingerprint, rejection });
    switch (task.to) {
      case "charge":
        if (request.command) work.put(gateSeen, { _id: orderedId(task.order.paymentId) });
        return this.#charge(request, task.order);
      case "send":
        return this.#send(request, task.order);
      case "forward":
        return this.#forwardToOwner(request);
      case "credit":
        return this.#batch.credit(task.credit);
      case "reject":
        return this.#reject(request, task.refusal);
    }
  }

  /** A payment is counted once: as its hold is released, or under its id if it had none. */
  countPayment({ merchant, correlationId, payment }: FinishedPayment, keptMs: number): void {
    const work = this.#work;
    const { paymentId, subscriberId, subscriber } = payment;
    const before = this.#batch.spendingOf(subscriberId);
    const held = before.holds.some((hold) => hold.paymentId === paymentId);
    const isNew = payment.unheld ? !work.get(gateSeen, unheldId(paymentId)) : held;
    const deactivation = this.#batch.consentViewOf(subscriberId)?.deactivation;
    if (payment.status !== "SUCCEEDED" || !isNew || isEarlierHolders(deactivation, payment)) {
      if (held) work.put(spending, release(before, paymentId));
      return;
    }
    if (payment.unheld) work.put(gateSeen, { _id: unheldId(paymentId) });
    const listed = this.#catalogue.products.get(currentProductId(this.#catalogue, payment.product));
    const product = listed && routeOn(listed, payment.network);
    const succeeded = { merchant, payment, product, keptMs, now: work.now };
    const after = recordSpend(release(before, paymentId), succeeded);
    work.put(spending, after);

    const alerts = capAlerts(before, after, succeeded);
    for (const { kind, limit } of alerts) {
      const notice = { subscriberId, subscriber, product: payment.product, paymentId, limit };
      this.#emitLimitEvent(kind, { time: work.now, merchant, correlationId }, notice);
    }
    if (!product || !textsAfterPayments(product)) return;
    for (const message of textsAfter(succeeded, alerts, this.#batch.consentViewOf(subscriberId))) {
      const envelope = { id: message.messageId, time: work.now, correlationId };
      work.emit(topics.gateRequests, subscriber, { ...envelope, kind: "MESSAGE", message });
    }
  }

  #charge({ correlationId }: TaskRequest, asked: PaymentOrder): void {
    const work = this.#work;
    const context = this.#contextFor(asked);
    const decision: Partial<PaymentDecision> & { order: PaymentOrder } = context
      ? authorisePayment(asked, context)
      : { order: asked, refusal: refusal("unknown_product") };
    const { order, refusal: refused, spendingDoc } = decision;
    if (spendingDoc && spendingDoc !== context?.spendingDoc) work.put(spending, spendingDoc);
    const { paymentId: id } = order;
    const payment = { order, refusal: refused };
    work.emit(order.purpose === "RENEWAL" ? topics.renewalVerdicts : topics.chargeVerdicts, id, {
      id,
      time: work.now,
      correlationId,
      kind: "PAYMENT",
      payment,
    });
    if (refused?.limit) {
      const origin = this.#origin(order, correlationId);
      this.#emitLimitEvent("REFUSED", origin, { ...order, limit: refused.limit });
    }
  }

  #send({ correlationId }: TaskRequest, asked: MessageOrder): void {
    const work = this.#work;
    if (asked.inReplyTo !== undefined) this.#batch.creditAnswered(asked.inReplyTo);
    const context = this.#contextFor(asked);
    const decision: Partial<MessageDecision> & { order: MessageOrder } = context
      ? admitMessage(asked, context, this.#batch.ratioOf(asked))
      : { order: asked, refusal: refusal("unknown_product") };
    const { order, refusal: refused, deferredUntil, spendingDoc, ratio, overdrawn } = decision;
    if (spendingDoc && spendingDoc !== context?.spendingDoc) work.put(spending, spendingDoc);
    if (ratio) work.put(ratios, ratio);
    const { messageId: id } = order;
    const message = { order, refusal: refused, deferredUntil };
    work.emit(topics.smsVerdicts, id, {
      id,
      time: work.now,
      correlationId,
      kind: "MESSAGE",
      message,
    });
    const limit = refused?.limit ?? overdrawn;
    if (limit) {
      const notice = { ...order, paymentId: order.payment?.paymentId, limit };
      const kind = refused ? "REFUSED" : "RATIO_OVERDRAWN";
      this.#emitLimitEvent(kind, this.#origin(order, correlationId), notice);
    }
  }

  /** Passes an action, or a repeated command, to the service that owns its payment or message. */
  #forwardToOwner({ task, command, seenId: id, correlationId }: TaskRequest): void {
    if (!command) return;
    const work = this.#work;
    const envelope = { id, time: work.now, correlationId };
    if (task.to === "forward") {
      const isOrdered = work.get(gateSeen, orderedId(task.action.paymentId)) !== undefined;
      const action = { ...task.action, paymentOrdered: isOrdered || undefined };
      work.emit(
        topics.chargeVerdicts,
        action.paymentId,
        action.recordRefund
          ? { ...envelope, kind: "RECORD_REFUND", recordRefund: action }
          : { ...envelope, kind: "ACTION", action },
      );
    } else if (command.kind === "SEND") {
      const entityId = ids.message(command);
      work.emit(topics.smsVerdicts, entityId, {
        ...envelope,
        kind: "REPEAT",
        repeat: { entityId },
      });
    } else {
      const entityId = ids.payment(command);
      work.emit(topics.chargeVerdicts, entityId, {
        ...envelope,
        kind: "REPEAT",
        repeat: { entityId },
      });
    }
  }

  #reject({ command, seenId, fingerprint = "" }: TaskRequest, failure: Failure): void {
    if (!command) return;
    const event = {
      id: deriveId("rej", seenId, fingerprint),
      time: this.#work.now,
      correlationId: command.correlationId,
      merchant: command.merchant,
      commandId: command.id,
      kind: "REJECTION",
      rejection: { commandKind: command.kind, failure },
    } as const;
    if (command.kind === "SEND") this.#work.emit(topics.smsEvents, seenId, event);
    else this.#work.emit(topics.chargeEvents, seenId, event);
  }

  /** Of a product that has been removed, only the confirmation of an opt-out gets through. */
  #contextFor(order: PaymentOrder | MessageOrder): DecisionContext | undefined {
    const { product: id, subscriberId } = order;
    const isReply = "messageId" in order && isRequiredReply(order);
    const product = isReply ? knownProduct(this.#catalogue, id) : this.#catalogue.products.get(id);
    if (!product) return undefined;
    const view = this.#batch.consentViewOf(subscriberId);
    return {
      product: routeOn(product, order.network),
      consentView: view && withMergedScopes(this.#catalogue, view),
      spendingDoc: this.#batch.spendingOf(subscriberId),
      now: this.#work.now,
    };
  }

  #origin(
    { merchant, commandId }: PaymentOrder | MessageOrder,
    correlationId?: string,
  ): EventOrigin {
    return { time: this.#work.now, merchant, commandId, correlationId };
  }

  #emitLimitEvent(kind: LimitEvent["kind"], origin: EventOrigin, notice: LimitNotice): void {
    this.#work.emit(topics.limitEvents, notice.subscriber, limitEvent(kind, origin, notice));
  }
}
