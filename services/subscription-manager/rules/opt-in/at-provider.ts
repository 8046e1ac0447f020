// Opt-ins that the provider runs: its own code, or a hosted checkout.
import type { Product } from "../../../../packages/config/index.ts";
import type { Failure, PaymentOrder, PaymentState } from "../../../../packages/contracts/index.ts";
import {
  addPeriod,
  deriveId,
  failureOf,
  formatPeriod,
  refusal,
} from "../../../../packages/domain/index.ts";
import type { CallResult, Money, Refusal } from "../../../../packages/domain/index.ts";
import {
  addressFor,
  hasPaid,
  isFinal,
  matchKey,
  routeOn,
} from "../../../../packages/rules/index.ts";
import type { Offer, OptInDoc, Proof, Subscription } from "../../../../packages/rules/index.ts";
import { afterPayment } from "../billing/payment-result.ts";
import { productIn, subscriptionTo, type ProviderCall, type RuleContext } from "../context.ts";
import { setOptInStatus } from "../events.ts";
import { cancelContract, formerContract, undoSignup } from "../lifecycle/contracts.ts";
import { firstFeeOf } from "../lifecycle/start.ts";
import { joinRefusal, trialOf } from "./offer.ts";
import { attachOptIn, beginOptIn, completeOptIn, wrongCode } from "./pin-and-prompt.ts";
import type { OptInRequest } from "./pin-and-prompt.ts";

/** Its first event waits for the provider's answer, which may hold the checkout's address. */
export function startAtProvider(
  ctx: RuleContext,
  product: Product,
  request: OptInRequest,
): Failure | undefined {
  const optIn = fixedFeeRefusal(ctx, product, request.offer) ?? beginOptIn(ctx, product, request);
  if ("reason" in optIn) return optIn;
  optIn.provider = product.provider.id;
  if (optIn.method === "PROVIDER_OTP") optIn.attemptsLeft = product.pin.maxAttempts;
  return void callProvider(ctx, product, optIn, "startSignup");
}

/** What the provider's sign-up call takes, if anything. */
function signupFeeOf(ctx: RuleContext, product: Product, offer: Offer): Money | undefined {
  const { signup } = product.provider.capabilities;
  if (!offer.terms || !signup?.takesFirstFee || trialOf(ctx, product, offer)) return undefined;
  if (!signup.takesAnyAmount) return offer.terms.price;
  const minorUnits = firstFeeOf(ctx, product, offer);
  return minorUnits > 0 ? { ...offer.terms.price, minorUnits } : undefined;
}

/** A provider that always takes the whole price cannot give a first period that is free or pro-rated. */
function fixedFeeRefusal(ctx: RuleContext, product: Product, offer: Offer): Refusal | undefined {
  const { id, capabilities } = product.provider;
  if (capabilities.signup?.takesAnyAmount || !signupFeeOf(ctx, product, offer)) return undefined;
  if (offer.firstCharge && !(offer.prorate && offer.alignment)) return undefined;
  return refusal("not_supported", `${id} takes the whole price when it signs a person up.`);
}

/** The person has come back from a hosted checkout, with a token if they went through with it. */
export function afterCheckout(
  ctx: RuleContext,
  product: Product,
  optIn: OptInDoc,
  token?: string,
): void {
  if (optIn.status !== "WAITING" || optIn.submitted) return;
  if (token !== undefined) optIn.subscriber = token;
  const problem =
    token === undefined
      ? refusal("cancelled_by_subscriber")
      : (joinRefusal(ctx, product, optIn.createdAt) ?? attachOptIn(ctx, optIn));
  if (problem) setOptInStatus(ctx, optIn, "FAILED", problem);
  else submitToProvider(ctx, routeOn(product, optIn.offer.network), optIn);
}

/** Hands the code over. Where that takes the first fee, it goes through the gate like any charge. */
export function submitToProvider(
  ctx: RuleContext,
  product: Product,
  optIn: OptInDoc,
  code?: string,
): void {
  const { now, cause, person, out } = ctx;
  const { offer, providerReference, subscriptionId, contractId, evidence } = optIn;
  const { provider } = product;
  // They may have joined another way since the code was sent, and paid.
  const moved = (optIn.provider ?? provider.id) !== provider.id || !productIn(ctx, product.id);
  const refused =
    joinRefusal(ctx, product, optIn.createdAt) ??
    (moved
      ? refusal("opt_in_expired", "The product has left the provider that began this opt-in.")
      : undefined);
  if (refused) return setOptInStatus(ctx, optIn, "FAILED", refused);
  out.optIns.add(optIn);
  const amount = signupFeeOf(ctx, product, offer);
  if (!offer.terms || !amount) {
    optIn.submitted = { at: now };
    return callProvider(ctx, product, optIn, "confirmSignup", code);
  }
  const paymentId = deriveId("pay", optIn._id, cause.id);
  optIn.submitted = { at: now, paymentId, minorUnits: amount.minorUnits };
  optIn.paymentId = paymentId;
  optIn.lapsesAt = undefined;
  const payment: PaymentOrder = {
    ...{ paymentId, subscriptionId, contractId, evidence },
    merchant: optIn.merchant,
    product: product.id,
    provider: provider.id,
    subscriberId: person._id,
    subscriber: optIn.subscriber ?? "",
    network: offer.network,
    purpose: "FIRST_FEE",
    method: "DIRECT",
    amount,
    consent: { givenAt: optIn.createdAt },
    expiresAt: now + Math.min(provider.commandTtlMs, product.confirmWithinMs),
    channel: evidence?.channel,
    plan: offer.terms.plan,
    periodStartsAt: now,
    periodPrice: amount.minorUnits,
    firstCharge: true,
    firstPayment: !hasPaid(subscriptionTo(ctx, product.id)) || undefined,
    cohort: { kind: "SIGN_UP", startedAt: now, product: product.id, network: offer.network },
    signup: { optInId: optIn._id, providerReference, code },
    providerFields: offer.providerFields,
  };
  const { correlationId } = optIn;
  const request = { id: paymentId, time: now, correlationId, kind: "PAYMENT", payment } as const;
  out.requests.push({ key: payment.subscriber, request });
}

/** The answer to `startSignup`, or to a `confirmSignup` that takes no money. */
export function afterCall(
  ctx: RuleContext,
  product: Product,
  optIn: OptInDoc,
  { operation, result }: { operation: ProviderCall["operation"]; result: CallResult },
): void {
  saveProviderIds(ctx, product, optIn, result);
  const taken = result.outcome === "succeeded" || result.outcome === "pending";
  // The cancellation sent at expiry had no contract id, so it is sent again.
  if (
    (optIn.status === "EXPIRED" || optIn.status === "FAILED") &&
    taken &&
    operation === "confirmSignup"
  )
    undoSignup(ctx, optIn);
  if (optIn.status !== "WAITING") return;
  if (taken) {
    if (operation === "confirmSignup") return void acceptProviderSignup(ctx, product, optIn);
    optIn.redirectUrl = result.redirectUrl;
    return setOptInStatus(ctx, optIn, "WAITING");
  }
  // A sign-up in doubt waits for the provider's notification, and is undone if none comes.
  const inDoubt = result.outcome === "unknown" && operation === "confirmSignup";
  if (inDoubt) setOptInStatus(ctx, optIn, "WAITING", failureOf(result));
  else refused(ctx, optIn, failureOf(result));
}

export function afterFirstFee(
  ctx: RuleContext,
  product: Product,
  optIn: OptInDoc,
  payment: PaymentState,
): void {
  saveProviderIds(ctx, product, optIn, { contractId: payment.contractId });
  if (payment.status === "SUCCEEDED" || payment.status === "PENDING") {
    const subscription = acceptProviderSignup(ctx, product, optIn);
    if (subscription) afterPayment(ctx, subscription, payment);
  } else if (isFinal(payment.status)) {
    refused(ctx, optIn, payment.failure ?? refusal("declined"));
  } else if (payment.status === "UNKNOWN" && !optIn.failure) {
    optIn.lapsesAt = endOfDoubt(optIn, ctx.now, product.market.timeZone);
    setOptInStatus(ctx, optIn, "WAITING", payment.failure);
  }
}

/**
 * A first fee in doubt holds off other sign-ups until the period that it would have bought is over,
 * so that no period is paid for twice. The opt-in then expires, which cancels it at the provider.
 */
export function endOfDoubt(optIn: OptInDoc, since: number, zone: string): number {
  const { terms } = optIn.offer;
  return Math.max(optIn.expiresAt, terms ? addPeriod(since, terms.every, zone) : since);
}

/** A first fee has proved paid after its opt-in ended, and names a contract that was not known then. */
export function cancelLateContract(
  ctx: RuleContext,
  product: Product,
  payment: PaymentState,
): void {
  const { subscriptionId: id, provider, contractId, status, purpose } = payment;
  if (purpose !== "FIRST_FEE" || status !== "SUCCEEDED" || id === undefined) return;
  // A subscription that was ported while its sign-up's fee was open does not hold that contract.
  const hasLeft = (one: Subscription): boolean =>
    one.signupPaymentId === payment.paymentId && one.provider !== provider;
  const isHeld = ctx.person.subscriptions.some(
    (one) => (one.id === id && !hasLeft(one)) || one.contractId === contractId,
  );
  if (contractId === undefined || isHeld || formerContract(ctx.person, provider, contractId))
    return;
  cancelContract(ctx, {
    id,
    provider,
    contractId,
    merchant: product.merchant.id,
    product: product.id,
  });
}

/** The provider has the person subscribed. */
export function acceptProviderSignup(
  ctx: RuleContext,
  product: Product,
  optIn: OptInDoc,
  proof: Proof = {},
): Subscription | undefined {
  const { at = ctx.now, paymentId, minorUnits } = optIn.submitted ?? {};
  const trial = paymentId === undefined && trialOf(ctx, product, optIn.offer) !== undefined;
  const payment = paymentId === undefined ? undefined : { id: paymentId, startsAt: at, minorUnits };
  return completeOptIn(ctx, product, optIn, { ...proof, givenAt: at }, { trial, payment });
}

/** Keeps the provider's ids, so that its notifications can be matched. */
export function saveProviderIds(
  ctx: RuleContext,
  product: Product,
  optIn: OptInDoc,
  said: { providerReference?: string; contractId?: string },
): void {
  optIn.providerReference ??= said.providerReference;
  optIn.contractId = said.contractId ?? optIn.contractId;
  const ids = [optIn.providerReference ?? [], optIn.contractId ?? []].flat();
  if (ids.length > 0)
    optIn.matchKeys = [...new Set(ids)].map((id) =>
      matchKey(optIn.provider ?? product.provider.id, id),
    );
  ctx.out.optIns.add(optIn);
}

function refused(ctx: RuleContext, optIn: OptInDoc, failure: Failure): void {
  if (failure.reason === "wrong_code") wrongCode(ctx, optIn, failure.providerCode);
  else setOptInStatus(ctx, optIn, "FAILED", failure);
}

function callProvider(
  ctx: RuleContext,
  product: Product,
  optIn: OptInDoc,
  operation: ProviderCall["operation"],
  code?: string,
): void {
  const {
    _id: id,
    offer,
    subscriber,
    subscriberId,
    merchant,
    evidence,
    createdAt,
    expiresAt,
  } = optIn;
  const { subscriptionId, providerReference, contractId } = optIn;
  const provider = product.provider.id;
  const trial = trialOf(ctx, product, offer);
  const { signup } = product.provider.capabilities;
  const namesFee = signup?.takesFirstFee && signup.takesAnyAmount;
  ctx.out.providerCalls.push({
    ...{ provider, merchant, subscriberId, operation },
    optIn: { id, askedAt: createdAt, expiresAt },
    request: {
      ...{ subscriptionId, providerReference, contractId, code },
      ...(subscriber !== undefined && addressFor(ctx.person, provider, subscriber)),
      reference: id,
      product: product.id,
      plan: offer.terms?.plan,
      price: namesFee && !trial ? signupFeeOf(ctx, product, offer) : offer.terms?.price,
      trial: trial && formatPeriod(trial),
      channel: evidence?.channel,
      language: offer.language,
      clickId: evidence?.clickId,
      providerFields: offer.providerFields,
    },
  });
}
