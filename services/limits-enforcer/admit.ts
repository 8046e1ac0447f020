import type { Product, ShortCode } from "../../packages/config/index.ts";
import type { Failure, LimitUse, MessageOrder } from "../../packages/contracts/index.ts";
import { nextOpenAt, refusal } from "../../packages/domain/index.ts";
import { addressFor, consentTo, messageBar } from "../../packages/records/index.ts";
import { velocityRefusal, withAttempt } from "../../packages/records/index.ts";
import type { RatioDoc, SpendingDoc } from "../../packages/records/index.ts";
import { addressProblem, authorisePayment, type Standing } from "./authorise.ts";
import { partsOf } from "./orders.ts";

export interface MessageDecision {
  order: MessageOrder;
  refusal?: Failure;
  deferredUntil?: number;
  spent: SpendingDoc;
  /** After the parts that this message takes. */
  ratio?: RatioDoc;
  /** Set if a legally required reply went past the ratio. */
  overdrawn?: LimitUse;
}

/** The short code whose ratio a free message counts against. Another sender is no way round it. */
export function rationedCode(product: Product, sender: string): ShortCode | undefined {
  const code = product.smsProvider.shortCodes.get(sender) ?? product.shortCode;
  return code?.ratio && code;
}

/** Adds one billable inbound text. */
export function credit(ratio: RatioDoc, rule: NonNullable<ShortCode["ratio"]>): RatioDoc {
  const texts = ratio.texts + 1;
  return texts < rule.mo
    ? { ...ratio, texts }
    : { ...ratio, texts: 0, earned: ratio.earned + rule.mt };
}

/** Lets a message through, defers it, or says which rule forbids it. */
export function admitMessage(
  asked: MessageOrder,
  standing: Standing,
  ratio: RatioDoc | undefined,
): MessageDecision {
  const { product, view, spent, now } = standing;
  const order = addressed(asked, standing);
  const bar = messageBar(view, order, now);
  const refused = (bar && refusal(bar)) ?? addressProblem(order);
  if (refused) return { order, refusal: refused, spent };
  const decision = order.payment
    ? admitPremium(order, order.payment, standing)
    : admitFree(order, standing, ratio);
  const { quietHours, timeZone } = product.market;
  if (decision.refusal || order.purpose !== "MARKETING" || !quietHours) return decision;
  const opensAt = nextOpenAt(quietHours, timeZone, now);
  return opensAt > now ? { ...decision, deferredUntil: opensAt } : decision;
}

function addressed(asked: MessageOrder, { product, view }: Standing): MessageOrder {
  const order = {
    ...asked,
    ...addressFor(view, asked.provider, asked.subscriber),
    subscriberId: view?._id ?? asked.subscriberId,
    language: asked.language ?? view?.language,
  };
  const consent = consentTo(view, product.id);
  if (!consent || order.consent || isRequiredReply(order)) return order;
  const { subscriptionId, contractId } = consent;
  return { ...order, consent: { subscriptionId }, subscriptionId, contractId };
}

function admitPremium(
  order: MessageOrder,
  payment: NonNullable<MessageOrder["payment"]>,
  standing: Standing,
): MessageDecision {
  if (partsOf(order) > 1) {
    const why = "A premium message must fit one SMS, since networks bill each part.";
    return { order, refusal: refusal("invalid_text", why), spent: standing.spent };
  }
  const decision = authorisePayment(payment, standing);
  return { ...decision, order: { ...order, payment: decision.order } };
}

function admitFree(
  order: MessageOrder,
  { product, view, spent: before, now }: Standing,
  ratio: RatioDoc | undefined,
): MessageDecision {
  const required = isRequiredReply(order);
  let spent = before;
  if (required) {
    const { replies: limits } = product.market.velocity;
    const tooMany = velocityRefusal(limits, spent.recent?.replies, now);
    if (tooMany) return { order, refusal: tooMany, spent };
    const replies = withAttempt(limits, spent.recent?.replies, now);
    spent = { ...spent, recent: { ...spent.recent, replies } };
  }
  const code = rationedCode(product, order.sender);
  if (!code || !ratio) return { order, spent };
  const used = ratio.used + partsOf(order);
  if (used <= ratio.earned) return { order, spent, ratio: { ...ratio, used } };

  if (code.paidRoute) {
    const address = addressFor(view, code.paidRoute.provider, order.subscriber);
    const paid = { ...order, number: undefined, ...code.paidRoute, ...address, merchantPaid: true };
    if (!addressProblem(paid)) return { order: paid, spent };
  }
  const limit = { rule: `ratio on ${code.code}`, used: ratio.used, allowed: ratio.earned };
  return required
    ? { order, spent, ratio: { ...ratio, used }, overdrawn: { ...limit, used } }
    : { order, spent, refusal: { ...refusal("ratio_exceeded"), limit } };
}

function isRequiredReply({ purpose }: MessageOrder): boolean {
  return purpose === "GOODBYE" || purpose === "HELP";
}
