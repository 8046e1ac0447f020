// Asks for a subscription's money: for which period, how much, and when.
import type { Plan } from "../../../../packages/config/index.ts";
import type { PaymentOrder, PaymentState } from "../../../../packages/contracts/index.ts";
import { deriveId, formatMoney, formatPeriod, HOUR_MS } from "../../../../packages/domain/index.ts";
import type { Period } from "../../../../packages/domain/index.ts";
import { addressOf, attributionOf, hasPaid, nextTry } from "../../../../packages/rules/index.ts";
import type { Attempt, Bill, Subscription, Terms } from "../../../../packages/rules/index.ts";
import { productIn, type RuleContext } from "../context.ts";
import { moveToProvider } from "../lifecycle/contracts.ts";
import { deferOpenAttempt } from "../lifecycle/paid-time.ts";
import { update } from "../lifecycle/status.ts";
import { composeText, priceValues, queueText } from "../texts.ts";
import { nextBill, scheduleOf, skipFreeRest, skipUnbilledTime } from "./bills.ts";
import type { PlannedSubscription } from "./bills.ts";
import { endIfLongUnpaid, takeTry } from "./carrier-rules.ts";

export type { PlannedSubscription };

/** An attempt whose payment has reached a final status. */
export interface AttemptResult {
  planned: PlannedSubscription;
  bill: Bill;
  attempt: Attempt;
  payment: PaymentState;
}

export function hasSamePeriod(terms: Terms, plan: Plan): boolean {
  return formatPeriod(plan.every) === formatPeriod(terms.every);
}

/** Gives nothing if the subscription has no plan, or if its plan has left the catalogue. */
export function withPlan(
  ctx: RuleContext,
  subscription: Subscription,
): PlannedSubscription | undefined {
  const { terms } = subscription;
  const product = productIn(ctx, subscription.product);
  const plan = terms && product?.plans.get(terms.plan);
  return terms && product && plan && { subscription, terms, product, plan };
}

/** Sets the next renewal, and the reminder before it. */
export function renewAt(ctx: RuleContext, subscription: Subscription, at: number): void {
  const beforeMs = withPlan(ctx, subscription)?.plan.remindBeforeMs;
  subscription.nextChargeAt = at;
  subscription.recheckAt = undefined;
  subscription.remindAt =
    beforeMs !== undefined && at - beforeMs > ctx.now ? at - beforeMs : undefined;
}

/**
 * Starts the schedule again where the carrier's own fee runs out, and drops the open bill. An open
 * attempt keeps its bill, and its result plans the renewal.
 */
export function renewFrom(ctx: RuleContext, subscription: Subscription, anchorAt: number): void {
  update(subscription, { schedule: { anchorAt }, aligned: undefined });
  if (subscription.attempt) return deferOpenAttempt(subscription, anchorAt);
  subscription.bill = undefined;
  renewAt(ctx, subscription, anchorAt);
}

/** Starts the attempt that is due. `bulk` counts it against the provider's renewals in flight. */
export function chargeNow(
  ctx: RuleContext,
  subscription: Subscription,
  { bulk = false } = {},
): void {
  const { now } = ctx;
  const planned = withPlan(ctx, subscription);
  subscription.remindAt = undefined;
  if (!planned) return waitForPlan(ctx, subscription);
  const { product, plan } = planned;
  if (plan.renewedBy === "carrier") {
    return update(subscription, {
      carrierRenews: true,
      recheckAt: now + HOUR_MS,
      fault: undefined,
    });
  }
  update(subscription, { carrierRenews: undefined, recheckAt: undefined });
  const { provider } = product;
  if (subscription.provider !== provider.id) moveToProvider(ctx, subscription, provider.id);
  skipUnbilledTime(subscription);
  const open = subscription.bill;
  const partlyPaid = open && open.paid > 0 && open.endsAt > now;
  if (!partlyPaid && subscription.status !== "PENDING" && skipFreeRest(planned, now)) {
    return renewAt(ctx, subscription, subscription.paidUntil ?? now);
  }
  if (endIfLongUnpaid(ctx, planned) || !takeTry(ctx, planned)) return;
  const bill = partlyPaid ? open : openBill(planned, now);
  startAttempt(ctx, planned, bill, { step: 0, minorUnits: bill.price - bill.paid }, bulk);
}

/** A plan that is missing from the catalogue is more likely a mistake than a decision. */
export function waitForPlan(ctx: RuleContext, subscription: Subscription): void {
  const reason = productIn(ctx, subscription.product) ? "unknown_plan" : "unknown_product";
  subscription.fault = { reason, since: subscription.fault?.since ?? ctx.now };
  if (subscription.carrierRenews) subscription.recheckAt = ctx.now + HOUR_MS;
  else subscription.nextChargeAt = Math.max(ctx.now + HOUR_MS, subscription.paidUntil ?? 0);
}

function openBill(planned: PlannedSubscription, now: number): Bill {
  const { subscription, terms } = planned;
  subscription.schedule = scheduleOf(planned, subscription.paidUntil ?? now);
  let bill = nextBill(planned, now);
  // A share so small that it rounds to nothing is given with the period after it.
  if (bill.price === 0 && terms.price.minorUnits > 0) {
    subscription.paidUntil = bill.endsAt;
    bill = nextBill(planned, bill.endsAt);
  }
  subscription.bill = bill;
  return bill;
}

export function startAttempt(
  ctx: RuleContext,
  planned: PlannedSubscription,
  bill: Bill,
  { step, minorUnits, buys }: { step: number; minorUnits: number; buys?: Period },
  bulk: boolean,
): void {
  const { subscription, terms, product, plan } = planned;
  const { person, now, cause, out } = ctx;
  const premium = plan.billing === "premium_sms";
  const provider = premium ? product.smsProvider : product.provider;
  subscription.attempts = (subscription.attempts ?? 0) + 1;
  const payment: PaymentOrder = {
    paymentId: deriveId("pay", subscription.id, String(subscription.attempts)),
    merchant: subscription.merchant,
    product: product.id,
    provider: provider.id,
    subscriberId: person._id,
    subscriber: subscription.token ?? addressOf(person),
    purpose: subscription.status === "PENDING" ? "FIRST_FEE" : "RENEWAL",
    method: premium ? "PREMIUM_MT" : "DIRECT",
    amount: { minorUnits, currency: terms.price.currency },
    consent: { subscriptionId: subscription.id },
    expiresAt: now + provider.commandTtlMs,
    network: product.routes.size > 0 ? product.network : subscription.network,
    channel: subscription.channel,
    sender: premium ? product.senders[0] : undefined,
    subscriptionId: subscription.id,
    contractId: subscription.contractId,
    plan: plan.id,
    periodStartsAt: bill.startsAt,
    period: buys || !hasSamePeriod(terms, plan) ? formatPeriod(buys ?? terms.every) : undefined,
    periodPrice: bill.price,
    firstCharge: !subscription.collected,
    firstPayment: !hasPaid(subscription) || undefined,
    ...attributionOf(subscription),
    cohort: subscription.cohort,
    billingPeriod: nextTry(subscription, bill),
    providerFields: subscription.providerFields,
  };
  const { paymentId, expiresAt } = payment;
  subscription.triedPeriodAt = bill.startsAt;
  subscription.attempt = { paymentId, step, buys, inFlightUntil: bulk ? expiresAt : undefined };
  if (subscription.graceEndsAt !== undefined) subscription.attempt.startedInGraceAt = now;
  subscription.nextChargeAt = undefined;
  if (premium) return sendPremium(ctx, planned, payment);
  const { correlationId } = cause;
  const request = { id: paymentId, time: now, correlationId, kind: "PAYMENT", payment } as const;
  out.requests.push({ key: payment.subscriber, request });
}

/** The receipt is the message that is billed. */
function sendPremium(
  ctx: RuleContext,
  { product, terms }: PlannedSubscription,
  payment: PaymentOrder,
): void {
  const { paymentId, subscriber, consent, subscriptionId, contractId } = payment;
  const amount = formatMoney(payment.amount);
  const given = {
    ...{ subscriber, consent, subscriptionId, contractId, payment },
    messageId: deriveId("msg", paymentId),
    sender: payment.sender ?? product.id,
    values: { ...priceValues(terms), amount: payment.amount, date: { at: ctx.now } },
  };
  queueText(
    ctx,
    composeText(ctx, product, "receipt", given) ??
      composeText(ctx, product, "receipt", { ...given, text: `${product.name}: ${amount}` }),
  );
}
