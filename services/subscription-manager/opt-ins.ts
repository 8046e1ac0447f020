// Opt-ins that Airtoll runs itself: a prompt, an invitation or a PIN, and then the person's answer.
import { randomInt } from "node:crypto";
import { textOf, type Product } from "../../packages/config/index.ts";
import type { Evidence, Failure, OptInMethod, Subscribe } from "../../packages/contracts/index.ts";
import { deriveId, keyedHash, refusal, sameSecret, splitSms } from "../../packages/domain/index.ts";
import { addressOf, velocityRefusal, withAttempt } from "../../packages/records/index.ts";
import type { Offer, OptInDoc, Proof, Subscription } from "../../packages/records/index.ts";
import { undoSignup } from "./ending.ts";
import { join, type Admission } from "./joining.ts";
import { joinBar, signupBar } from "./offers.ts";
import { compose, optInChanged, priceValues, send } from "./telling.ts";
import { openOptIn, type Turn } from "./turn.ts";

const PIN_LENGTHS = { min: 4, max: 12 };
const MAX_TEXT_PARTS = 4;
const TEXTS = { PIN: "pin", INVITATION: "invitation", DOUBLE_SMS: "prompt" } as const;

export interface Asking {
  id: string;
  subscriptionId: string;
  method: OptInMethod;
  offer: Offer;
  askedAt: number;
  evidence?: Evidence;
}

/** Texts the person the PIN, the invitation or the prompt. */
export function ask(
  turn: Turn,
  product: Product,
  asking: Asking & { method: keyof typeof TEXTS },
  wishes: Pick<Subscribe, "text" | "sender" | "pinLength"> = {},
): Failure | undefined {
  const { offer, method } = asking;
  const name = TEXTS[method];
  const { pinLength = product.pin.length, sender = product.senders[0] } = wishes;
  const values = { ...priceValues(offer.terms), pin: "{pin}" };
  const sentText =
    wishes.text ?? textOf(product, name, offer.language ?? turn.person.language, values);
  if (sender === undefined || !product.senders.includes(sender)) return refusal("invalid_sender");
  if (!sentText?.trim() || splitSms(sentText).parts.length > MAX_TEXT_PARTS) {
    return refusal("invalid_text", `The ${name} text must take 1 to ${MAX_TEXT_PARTS} parts.`);
  }
  if (method === "PIN" && !sentText.includes("{pin}")) {
    return refusal("invalid_text", "The text must hold {pin}.");
  }
  if (!(pinLength >= PIN_LENGTHS.min && pinLength <= PIN_LENGTHS.max)) {
    return refusal(
      "invalid_command",
      `pinLength must be ${PIN_LENGTHS.min} to ${PIN_LENGTHS.max}.`,
    );
  }
  const optIn = beginOptIn(turn, product, asking);
  if ("reason" in optIn) return optIn;

  let text = sentText;
  if (method === "PIN") {
    const pin = String(randomInt(10 ** pinLength)).padStart(pinLength, "0");
    text = sentText.replaceAll("{pin}", pin);
    optIn.pinHash = hashOf(turn, optIn, pin);
    optIn.attemptsLeft = product.pin.maxAttempts;
    optIn.expiresAt = optIn.lapsesAt = turn.now + product.pin.expiresInMs;
  }
  const { expiresAt } = optIn;
  const consent = { givenAt: asking.askedAt };
  const message = compose(turn, product, name, {
    text,
    sender,
    consent,
    expiresAt,
    language: offer.language,
  });
  send(turn, message);
  Object.assign(optIn, { sentText, messageId: message?.messageId });
  return void optInChanged(turn, optIn, "WAITING");
}

/**
 * Makes it the person's one open opt-in for the product. The velocity limit is kept here and not at
 * the gate, because each new PIN is also a new round of guesses, and a provider's never passes it.
 */
export function beginOptIn(turn: Turn, product: Product, asking: Asking): OptInDoc | Failure {
  const { person, now } = turn;
  const limits = product.market.velocity.optIns;
  const problem = velocityRefusal(limits, person.optInTimes, now);
  if (problem) return problem;
  const optIn = newOptIn(turn, product, asking);
  const busy = adopt(turn, optIn);
  if (busy) return busy;
  person.optInTimes = withAttempt(limits, person.optInTimes, now);
  return optIn;
}

/** Ties an opt-in to the person, in place of an earlier one. */
export function adopt(turn: Turn, optIn: OptInDoc): Failure | undefined {
  const { person } = turn;
  const { product } = optIn.offer;
  const earlier = openOptIn(turn, product);
  const busy = signupBar(turn, product);
  if (busy) return busy;
  if (earlier && earlier !== optIn)
    optInChanged(turn, earlier, "FAILED", refusal("opt_in_replaced"));
  turn.optIns.set(optIn._id, optIn);
  turn.out.optIns.add(optIn);
  if (person.aliases.length === 0) return undefined;
  const others = (person.optIns ?? []).filter((open) => open.product !== product);
  person.optIns = [...others, { product, optInId: optIn._id }];
  optIn.subscriberId = person._id;
  optIn.subscriber ??= addressOf(person);
  return undefined;
}

/** Tells the merchant of a sign-up by text or at the carrier that came to nothing. */
export function turnAway(
  turn: Turn,
  product: Product,
  method: OptInMethod,
  failure: Failure,
): void {
  const { person, now } = turn;
  const id = deriveId("opt", turn.cause.id);
  const offer = { product: product.id, firstCharge: false, prorate: false };
  const optIn = newOptIn(turn, product, { id, subscriptionId: "", method, offer, askedAt: now });
  Object.assign(optIn, { subscriberId: person._id, subscriber: addressOf(person), expiresAt: now });
  optInChanged(turn, optIn, "FAILED", failure);
}

export function checkPin(turn: Turn, product: Product, optIn: OptInDoc, code: string): void {
  if (!sameSecret(hashOf(turn, optIn, code.trim()), optIn.pinHash ?? ""))
    return wrongCode(turn, optIn);
  complete(turn, product, optIn, { givenAt: turn.now });
}

export function wrongCode(turn: Turn, optIn: OptInDoc, providerCode?: string): void {
  const attemptsLeft = (optIn.attemptsLeft ?? 1) - 1;
  Object.assign(optIn, { attemptsLeft, submitted: undefined, lapsesAt: optIn.expiresAt });
  if (attemptsLeft > 0)
    optInChanged(turn, optIn, "WAITING", { ...refusal("wrong_code"), providerCode });
  else optInChanged(turn, optIn, "FAILED", { ...refusal("too_many_attempts"), providerCode });
}

/** The person has answered. Their consent counts only if no opt-out has come since they were asked. */
export function complete(
  turn: Turn,
  product: Product,
  optIn: OptInDoc,
  answer: Proof & { givenAt: number },
  provider?: Admission["provider"],
): Subscription | undefined {
  const { subscriptionId: id, createdAt: askedAt } = optIn;
  const bar = joinBar(turn, product, askedAt);
  if (bar) {
    if (provider && bar.reason !== "already_subscribed") undoSignup(turn, optIn);
    return void optInChanged(turn, optIn, "FAILED", bar);
  }
  const { _id: optInId, method, offer, evidence, sentText, contractId, providerReference } = optIn;
  const token = optIn.subscriber?.startsWith("+") ? undefined : optIn.subscriber;
  optInChanged(turn, optIn, "CONFIRMED");
  return join(turn, product, {
    offer,
    proof: { ...evidence, ...answer, method, optInId, sentText },
    known: { id, askedAt, contractId, providerReference, token },
    provider,
  });
}

export function lapse(turn: Turn, optIn: OptInDoc): void {
  if (optIn.submitted) undoSignup(turn, optIn);
  optInChanged(turn, optIn, "EXPIRED", refusal("opt_in_expired"));
}

function newOptIn({ now, cause }: Turn, product: Product, asking: Asking): OptInDoc {
  const { id, subscriptionId, method, offer, evidence, askedAt } = asking;
  const expiresAt = now + product.confirmWithinMs;
  return {
    ...{ _id: id, subscriptionId, method, offer, evidence, expiresAt },
    merchant: product.merchant.id,
    status: "WAITING",
    sequence: 0,
    createdAt: askedAt,
    lapsesAt: expiresAt,
    commandId: cause.commandId,
    correlationId: cause.correlationId,
  };
}

function hashOf({ site }: Turn, optIn: OptInDoc, pin: string): string {
  return keyedHash(site.secret, "pin", optIn._id, pin);
}
