// The free ratio: how many free messages a short code may send for the billable texts it receives.
import type { Catalogue, Product, ShortCode } from "../../../packages/config/index.ts";
import type { MessageOrder, RatioCredit } from "../../../packages/contracts/index.ts";
import { refusal } from "../../../packages/domain/index.ts";
import { addressFor, isRequiredReply, ratioId } from "../../../packages/rules/index.ts";
import type { RatioDoc } from "../../../packages/rules/index.ts";
import { addressRefusal } from "./address.ts";
import type { DecisionContext, MessageDecision } from "./decisions.ts";
import { partsOf } from "./orders.ts";

type RatioRule = NonNullable<ShortCode["ratio"]>;

export interface Ratio {
  id: string;
  rule: RatioRule;
  /** The subscriber's id, if the ratio is kept for each subscriber. */
  owner?: string;
}

/** The short code whose ratio counts a free message. Other senders use the product's own code. */
function rationedCode(product: Product, sender: string): ShortCode | undefined {
  const code = product.smsProvider.shortCodes.get(sender) ?? product.shortCode;
  return code?.ratio && code;
}

/**
 * Counts a free message against its ratio. If too little is left, it takes the short code's paid
 * route. Without one it is refused, unless it is a required reply, which overdraws the ratio.
 */
export function applyFreeRatio(
  order: MessageOrder,
  { product, consentView }: DecisionContext,
  ratio: RatioDoc | undefined,
): Omit<MessageDecision, "spendingDoc"> {
  const code = rationedCode(product, order.sender);
  if (!code || !ratio) return { order };
  const used = ratio.used + partsOf(order);
  if (used <= ratio.earned) return { order, ratio: { ...ratio, used } };

  if (code.paidRoute) {
    const address = addressFor(consentView, code.paidRoute.provider, order.subscriber);
    const paid = { ...order, number: undefined, ...code.paidRoute, ...address, merchantPaid: true };
    if (!addressRefusal(paid)) return { order: paid };
  }
  const limit = { rule: `ratio on ${code.code}`, used: ratio.used, allowed: ratio.earned };
  return isRequiredReply(order)
    ? { order, ratio: { ...ratio, used }, overdrawn: { ...limit, used } }
    : { order, refusal: { ...refusal("ratio_exceeded"), limit } };
}

/** The ratio that a message counts against. A premium message counts against none. */
export function ratioUsedBy(
  order: MessageOrder,
  product: Product,
  subscriberId: string,
): Ratio | undefined {
  const code = order.payment ? undefined : rationedCode(product, order.sender);
  return code?.ratio && ratioOn(order.provider, code.code, code.ratio, subscriberId);
}

/** The ratio that an inbound text adds to, if its short code has one. */
export function ratioCreditedBy(
  catalogue: Catalogue,
  { provider, shortCode, subscriberId }: RatioCredit,
): Ratio | undefined {
  const rule = catalogue.providers.get(provider)?.shortCodes.get(shortCode)?.ratio;
  return rule && ratioOn(provider, shortCode, rule, subscriberId);
}

function ratioOn(provider: string, code: string, rule: RatioRule, subscriberId: string): Ratio {
  const owner = rule.perSubscriber ? subscriberId : undefined;
  return { id: ratioId(provider, code, owner), rule, owner };
}

/** Adds one billable inbound text. */
export function creditRatio(ratio: RatioDoc, rule: RatioRule): RatioDoc {
  const texts = ratio.texts + 1;
  return texts < rule.mo
    ? { ...ratio, texts }
    : { ...ratio, texts: 0, earned: ratio.earned + rule.mt };
}
