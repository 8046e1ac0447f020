// What ends a doubt that a reply's code caused, once the catalogue says what that code means.
import type { CodeSource, Provider } from "../../config/index.ts";
import type { Failure } from "../../contracts/index.ts";
import { deriveId, failureOf, randomId, type CallResult } from "../../domain/index.ts";
import { meaningOf } from "../../provider-host/index.ts";
import { soleCodeInDoubt } from "../../rules/index.ts";
import type { MessageDoc, OptInDoc, PaymentDoc } from "../../rules/index.ts";
import { endsPayment, likelyMovedAt } from "../settlements.ts";
import { ANOTHER_SEND, isConclusive, type Doubt, type Remedy } from "./remedy.ts";

type Codes = Pick<Provider, "id" | "codes">;

function meaningOfFailure(
  provider: Codes,
  source: CodeSource,
  failure: Failure | undefined,
): (CallResult & { code: string }) | undefined {
  const code = failure?.providerCode;
  const meaning = meaningOf(provider, source, code);
  if (!meaning || code === undefined || failure?.reason === "unreadable_reply") return undefined;
  return isConclusive(meaning.outcome) ? { ...meaning, code } : undefined;
}

/** A payment with no call of ours is a fee that the carrier reported. */
function sourceOf({ call, order }: PaymentDoc): CodeSource {
  if (!call) return "notification";
  if (order.signup && call.step === "charge") return "confirmSignup";
  return call.step === "code" ? "submitCode" : call.step;
}

export function paymentRemedy(provider: Codes, doc: PaymentDoc, now: number): Remedy | undefined {
  const meaning = meaningOfFailure(provider, sourceOf(doc), doc.failure);
  if (!meaning || doc.status !== "UNKNOWN") return undefined;
  const { code, outcome } = meaning;
  const doubt: Doubt = { kind: doc.kind, id: doc._id, code, outcome, amount: doc.amount };
  const succeeded = outcome === "succeeded";
  if (soleCodeInDoubt(doc) !== code) return { doubt, by: "nothing", because: ANOTHER_SEND };
  if (!endsPayment(doc, succeeded))
    return { doubt, by: "nothing", because: "its reservation may still be open" };
  const settle = {
    paymentId: doc.order.paymentId,
    refundId: doc.kind === "refund" ? doc._id : undefined,
    succeeded,
    evidence: `${provider.id} answered ${code}, which the catalogue maps to ${outcome}`,
    chargedAt: succeeded ? likelyMovedAt(doc) : undefined,
    providerCode: code,
    reason: "reason" in meaning ? meaning.reason : undefined,
  };
  const { merchant } = doc.order;
  const command = { id: randomId("settle"), time: now, merchant, kind: "SETTLE", settle } as const;
  return { doubt, by: "command", command };
}

/** A premium text is settled as a receipt would settle it, so that its payment follows. */
export function textRemedy(provider: Codes, doc: MessageDoc, now: number): Remedy | undefined {
  const meaning = meaningOfFailure(provider, "sendSms", doc.failure);
  if (!meaning || doc.status !== "UNKNOWN") return undefined;
  const { code, outcome } = meaning;
  const doubt: Doubt = {
    kind: "text",
    id: doc._id,
    code,
    outcome,
    amount: doc.order.payment?.amount,
  };
  if (doc.parts > 1) return { doubt, by: "nothing", because: "some of its parts may have left" };
  const fate =
    "reason" in meaning
      ? ({ status: "FAILED", failure: failureOf(meaning) } as const)
      : ({ status: "SENT" } as const);
  const notification = {
    ...{ id: deriveId("ntf", "mapped", doc._id), time: now, provider: provider.id },
    kind: "RECEIPT",
    receipt: { messageId: doc._id, ...fate },
  } as const;
  return { doubt, by: "notification", notification, sequence: doc.sequence };
}

/** For a sign-up that takes no fee. One that takes a fee follows its payment. */
export function signupRemedy(provider: Codes, doc: OptInDoc): Remedy | undefined {
  const meaning = meaningOfFailure(provider, "confirmSignup", doc.failure);
  if (!meaning || !doc.submitted || doc.submitted.paymentId !== undefined) return undefined;
  const { code, outcome } = meaning;
  const change = outcome === "succeeded" ? "SUBSCRIBED" : "SIGNUP_FAILED";
  const notification = {
    id: deriveId("ntf", "mapped", doc._id),
    // It is dated when the provider answered, so that any opt-out since then prevails.
    time: doc.submitted.at,
    provider: provider.id,
    kind: "SUBSCRIPTION",
    subscription: { change, optInId: doc._id, product: doc.offer.product, providerCode: code },
  } as const;
  const doubt: Doubt = { kind: "sign-up", id: doc._id, code, outcome };
  return { doubt, by: "notification", notification, sequence: doc.sequence };
}
