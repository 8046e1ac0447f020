// Opt-ins that the provider runs: its own code, or a hosted checkout.
import type { Product } from "../../packages/config/index.ts";
import type { Failure, PaymentOrder, PaymentState } from "../../packages/contracts/index.ts";
import { deriveId, failureOf, formatPeriod, refusal } from "../../packages/domain/index.ts";
import type { CallResult } from "../../packages/domain/index.ts";
import { addressFor, isFinal, matchKey } from "../../packages/records/index.ts";
import type { OptInDoc, Proof, Subscription } from "../../packages/records/index.ts";
import { afterPayment } from "./collecting.ts";
import { undoSignup } from "./ending.ts";
import { joinBar, trialOf } from "./offers.ts";
import { adopt, beginOptIn, complete, wrongCode, type Asking } from "./opt-ins.ts";
import { optInChanged } from "./telling.ts";
import type { Errand, Turn } from "./turn.ts";

/** Its first event waits for the provider's answer, which may hold the checkout's address. */
export function startAtProvider(turn: Turn, product: Product, asking: Asking): Failure | undefined {
  const optIn = beginOptIn(turn, product, asking);
  if ("reason" in optIn) return optIn;
  if (optIn.method === "PROVIDER_OTP") optIn.attemptsLeft = product.pin.maxAttempts;
  return void callProvider(turn, product, optIn, "startSignup");
}

/** The person has come back from a hosted checkout, with a token if they went through with it. */
export function afterCheckout(turn: Turn, product: Product, optIn: OptInDoc, token?: string): void {
  if (optIn.status !== "WAITING" || optIn.submitted) return;
  if (token !== undefined) optIn.subscriber = token;
  const problem =
    token === undefined
      ? refusal("cancelled_by_subscriber")
      : (joinBar(turn, product, optIn.createdAt) ?? adopt(turn, optIn));
  if (problem) optInChanged(turn, optIn, "FAILED", problem);
  else submit(turn, product, optIn);
}

/** Hands the code over. Where that takes the first fee, it goes through the gate like any charge. */
export function submit(turn: Turn, product: Product, optIn: OptInDoc, code?: string): void {
  const { now, cause, person, out } = turn;
  const { offer, providerReference, subscriptionId, contractId, evidence } = optIn;
  const { provider } = product;
  // They may have joined another way since the code was sent, and paid.
  const bar = joinBar(turn, product, optIn.createdAt);
  if (bar) return optInChanged(turn, optIn, "FAILED", bar);
  out.optIns.add(optIn);
  const takesFee = provider.capabilities.signup?.takesFirstFee && !trialOf(turn, product, offer);
  if (!offer.terms || !takesFee) {
    optIn.submitted = { at: now };
    return callProvider(turn, product, optIn, "confirmSignup", code);
  }
  const paymentId = deriveId("pay", optIn._id, cause.id);
  Object.assign(optIn, { submitted: { at: now, paymentId }, paymentId, lapsesAt: undefined });
  const payment: PaymentOrder = {
    ...{ paymentId, subscriptionId, contractId, evidence },
    merchant: optIn.merchant,
    product: product.id,
    provider: provider.id,
    subscriberId: person._id,
    subscriber: optIn.subscriber ?? "",
    purpose: "FIRST_FEE",
    method: "DIRECT",
    amount: offer.terms.price,
    consent: { givenAt: optIn.createdAt },
    expiresAt: now + Math.min(provider.commandTtlMs, product.confirmWithinMs),
    channel: evidence?.channel,
    plan: offer.terms.plan,
    periodStartsAt: now,
    periodPrice: offer.terms.price.minorUnits,
    firstCharge: true,
    signup: { optInId: optIn._id, providerReference, code },
    providerFields: offer.providerFields,
  };
  const { correlationId } = optIn;
  const request = { id: paymentId, time: now, correlationId, kind: "PAYMENT", payment } as const;
  out.requests.push({ key: payment.subscriber, request });
}

/** The answer to `startSignup`, or to a `confirmSignup` that takes no money. */
export function afterCall(
  turn: Turn,
  product: Product,
  optIn: OptInDoc,
  { operation, result }: { operation: Errand["operation"]; result: CallResult },
): void {
  note(turn, product, optIn, result);
  const taken = result.outcome === "succeeded" || result.outcome === "pending";
  // The undoing at its lapse could not name the contract, which is known only now.
  if (optIn.status === "EXPIRED" && taken && operation === "confirmSignup") undoSignup(turn, optIn);
  if (optIn.status !== "WAITING") return;
  if (taken) {
    if (operation === "confirmSignup") return void accept(turn, product, optIn);
    optIn.redirectUrl = result.redirectUrl;
    return optInChanged(turn, optIn, "WAITING");
  }
  // A sign-up in doubt waits for the provider's notification, and is undone if none comes.
  const inDoubt = result.outcome === "unknown" && operation === "confirmSignup";
  if (inDoubt) optInChanged(turn, optIn, "WAITING", failureOf(result));
  else refused(turn, optIn, failureOf(result));
}

export function afterFirstFee(
  turn: Turn,
  product: Product,
  optIn: OptInDoc,
  payment: PaymentState,
): void {
  note(turn, product, optIn, { contractId: payment.contractId });
  if (payment.status === "SUCCEEDED" || payment.status === "PENDING") {
    const subscription = accept(turn, product, optIn);
    if (subscription) afterPayment(turn, subscription, payment);
  } else if (isFinal(payment.status)) {
    refused(turn, optIn, payment.failure ?? refusal("declined"));
  } else if (payment.status === "UNKNOWN" && !optIn.failure) {
    optInChanged(turn, optIn, "WAITING", payment.failure);
  }
}

/** The provider has the person subscribed. */
export function accept(
  turn: Turn,
  product: Product,
  optIn: OptInDoc,
  proof: Proof = {},
): Subscription | undefined {
  const { at = turn.now, paymentId } = optIn.submitted ?? {};
  const trial = paymentId === undefined && trialOf(turn, product, optIn.offer) !== undefined;
  const payment = paymentId === undefined ? undefined : { id: paymentId, startsAt: at };
  return complete(turn, product, optIn, { ...proof, givenAt: at }, { trial, payment });
}

/** Keeps the provider's ids, so that its notifications can be matched. */
export function note(
  turn: Turn,
  product: Product,
  optIn: OptInDoc,
  said: { providerReference?: string; contractId?: string },
): void {
  optIn.providerReference ??= said.providerReference;
  optIn.contractId = said.contractId ?? optIn.contractId;
  const ids = [optIn.providerReference ?? [], optIn.contractId ?? []].flat();
  if (ids.length > 0)
    optIn.matchKeys = [...new Set(ids)].map((id) => matchKey(product.provider.id, id));
  turn.out.optIns.add(optIn);
}

function refused(turn: Turn, optIn: OptInDoc, failure: Failure): void {
  if (failure.reason === "wrong_code") wrongCode(turn, optIn, failure.providerCode);
  else optInChanged(turn, optIn, "FAILED", failure);
}

function callProvider(
  turn: Turn,
  product: Product,
  optIn: OptInDoc,
  operation: Errand["operation"],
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
  const trial = trialOf(turn, product, offer);
  turn.out.errands.push({
    ...{ provider, merchant, subscriberId, operation },
    optIn: { id, askedAt: createdAt, expiresAt },
    request: {
      ...{ subscriptionId, providerReference, contractId, code },
      ...(subscriber !== undefined && addressFor(turn.person, provider, subscriber)),
      reference: id,
      product: product.id,
      plan: offer.terms?.plan,
      price: offer.terms?.price,
      trial: trial && formatPeriod(trial),
      channel: evidence?.channel,
      language: offer.language,
      clickId: evidence?.clickId,
      providerFields: offer.providerFields,
    },
  });
}
