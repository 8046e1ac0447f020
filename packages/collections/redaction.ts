// Each document without its personal data. Amounts, times, statuses and our own ids stay.
import type { Failure, PaymentOrder } from "../contracts/index.ts";
import { Mentions } from "../domain/index.ts";
import type { HistoryEntry, InboundDoc, MessageDoc, OptInDoc } from "../rules/index.ts";
import type { PaymentDoc, SubscriberDoc } from "../rules/index.ts";

export function barePayment(doc: PaymentDoc, known = mentionsIn(doc.order)): PaymentDoc {
  const shared = {
    order: bareOrder(doc.order, known),
    commandId: known.unless(doc.commandId),
    correlationId: known.unless(doc.correlationId),
    providerReference: known.unless(doc.providerReference),
    matchKey: known.unless(doc.matchKey),
    failure: bareFailure(doc.failure),
    evidence: known.unless(doc.evidence),
    call: doc.call && { ...doc.call, code: undefined, extra: undefined },
  };
  if (doc.kind === "payment") {
    return {
      ...doc,
      ...shared,
      revealedNumber: undefined,
      contractId: known.unless(doc.contractId),
    };
  }
  const paymentReference = known.unless(doc.paymentReference);
  // The evidence may name a bank account, which no search for the number would find.
  const external = doc.external && {
    means: doc.external.means,
    paidBy: doc.external.paidBy,
    recordedBy: known.unless(doc.external.recordedBy) ?? "",
  };
  const dropped = { description: undefined, providerFields: undefined };
  return { ...doc, ...shared, ...dropped, paymentReference, external };
}

export function bareMessage(doc: MessageDoc, known = mentionsIn(doc.order)): MessageDoc {
  const { order, job } = doc;
  return {
    ...doc,
    order: {
      ...order,
      ...{ subscriber: "", text: "", number: undefined, providerFields: undefined },
      commandId: known.unless(order.commandId),
      contractId: known.unless(order.contractId),
      payment: order.payment && bareOrder(order.payment, known),
    },
    // One that still waits has nowhere to go, so sms-sender gives it up.
    job: job && job.queue !== "calling" ? { ...job, expiresAt: 0 } : job,
    correlationId: known.unless(doc.correlationId),
    providerReference: known.unless(doc.providerReference),
    matchKeys: known.without(doc.matchKeys),
    delivered: known.without(doc.delivered),
    network: undefined,
    failure: bareFailure(doc.failure),
  };
}

export function bareInbound(doc: InboundDoc): InboundDoc {
  return { ...doc, subscriber: "", text: "", network: undefined };
}

export function bareOptIn(doc: OptInDoc, known = mentionsIn(doc)): OptInDoc {
  return {
    ...doc,
    ...{ subscriber: undefined, evidence: undefined, sentText: undefined, pinHash: undefined },
    ...{ redirectUrl: undefined, offer: { ...doc.offer, providerFields: undefined } },
    commandId: known.unless(doc.commandId),
    correlationId: known.unless(doc.correlationId),
    providerReference: known.unless(doc.providerReference),
    contractId: known.unless(doc.contractId),
    carrierSignup: undefined,
    matchKeys: known.without(doc.matchKeys),
    failure: bareFailure(doc.failure),
  };
}

export function bareHistory(doc: HistoryEntry, known: Mentions): HistoryEntry {
  const { method, givenAt, channel, priceShown, optInId, moId } = doc.proof ?? {};
  const notificationId = known.unless(doc.proof?.notificationId);
  return {
    ...doc,
    proof: doc.proof && { method, givenAt, channel, priceShown, optInId, moId, notificationId },
    campaign: known.unless(doc.campaign ?? doc.proof?.campaign),
    commandId: known.unless(doc.commandId),
    failure: bareFailure(doc.failure),
  };
}

/** Opt-outs and blocks stay, under an id that the number still leads to. */
export function bareSubscriber(doc: SubscriberDoc, known: Mentions): SubscriberDoc {
  return {
    ...doc,
    aliases: [],
    language: undefined,
    networks: undefined,
    tags: known.without(doc.tags),
    formerContracts: doc.formerContracts?.filter(({ contractId }) => known.unless(contractId)),
    subscriptions: doc.subscriptions.map((one) => ({
      ...one,
      ...{ token: undefined, clickId: undefined, providerFields: undefined },
      campaign: known.unless(one.campaign),
      source: known.unless(one.source),
      contractId: known.unless(one.contractId),
      providerReference: known.unless(one.providerReference),
      signupFeeReference: known.unless(one.signupFeeReference),
      failure: bareFailure(one.failure),
    })),
  };
}

function bareOrder(order: PaymentOrder, known: Mentions): PaymentOrder {
  return {
    ...order,
    ...{ subscriber: "", number: undefined, description: undefined, evidence: undefined },
    providerFields: undefined,
    clickId: undefined,
    campaign: known.unless(order.campaign ?? order.evidence?.campaign),
    source: known.unless(order.source ?? order.evidence?.source),
    wallet: order.wallet && { ...order.wallet, extra: undefined, timeZone: undefined },
    signup: order.signup && { optInId: order.signup.optInId },
    commandId: known.unless(order.commandId),
    contractId: known.unless(order.contractId),
  };
}

/** A provider's own words can repeat the number. */
function bareFailure(failure: Failure | undefined): Failure | undefined {
  return failure && { ...failure, detail: undefined };
}

function mentionsIn({ subscriber, number }: { subscriber?: string; number?: string }): Mentions {
  return new Mentions([subscriber ?? "", number ?? ""]);
}
