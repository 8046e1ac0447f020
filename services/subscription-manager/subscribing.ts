// The two commands that lead to consent.
import type { Product } from "../../packages/config/index.ts";
import type { Failure, Subscribe } from "../../packages/contracts/index.ts";
import { DAY_MS, MAX_MINOR_UNITS, refusal } from "../../packages/domain/index.ts";
import { isRefusal } from "../../packages/hosting/index.ts";
import { ids, optedOutSince } from "../../packages/records/index.ts";
import type { CommandIdentity, Offer, OptInDoc } from "../../packages/records/index.ts";
import { join } from "./joining.ts";
import { joinBar, offerOf, signupBar } from "./offers.ts";
import { ask, checkPin } from "./opt-ins.ts";
import { startAtProvider, submit } from "./provider-opt-ins.ts";
import type { Turn } from "./turn.ts";

/** Ten years. Anything further is a mistake of units. */
const MAX_DISTANCE_MS = 3653 * DAY_MS;

export function subscribe(
  turn: Turn,
  product: Product,
  command: CommandIdentity & { time: number; subscribe: Subscribe },
): Failure | undefined {
  const { subscribe: wishes } = command;
  const { method, evidence } = wishes;
  if (!product.optIn.includes(method)) return refusal("opt_in_not_accepted");
  const offer = offerOf(product, wishes);
  if (isRefusal(offer)) return offer;
  // A time in the future would outlive a STOP.
  const askedAt = Math.min(evidence?.givenAt ?? command.time, turn.now);
  const problem =
    joinBar(turn, product, askedAt) ?? signupBar(turn, product.id) ?? priceProblem(offer, wishes);
  if (problem) return problem;
  const subscriptionId = ids.subscription(command);
  const asking = { id: ids.optIn(command), subscriptionId, offer, askedAt, evidence };
  switch (method) {
    case "PIN":
    case "INVITATION":
      return ask(turn, product, { ...asking, method }, wishes);
    case "PROVIDER_OTP":
    case "CHECKOUT":
      return startAtProvider(turn, product, { ...asking, method });
    case "MERCHANT":
    case "IMPORT": {
      if (!evidence) return refusal("evidence_required");
      const admission = {
        offer,
        proof: { ...evidence, method, givenAt: askedAt },
        known: { id: subscriptionId },
      };
      if (method === "IMPORT") return takeOver(turn, product, admission, wishes);
      return void join(turn, product, admission);
    }
    default:
      return refusal("opt_in_not_accepted", `Only the person or the carrier can start ${method}.`);
  }
}

export function confirm(
  turn: Turn,
  product: Product,
  optIn: OptInDoc | undefined,
  code: string,
): Failure | undefined {
  if (optIn?.offer.product !== product.id) return refusal("opt_in_not_found");
  if (optIn.status === "EXPIRED" || (optIn.status === "WAITING" && optIn.expiresAt <= turn.now)) {
    return refusal("code_expired");
  }
  if (optIn.status === "FAILED") return optIn.failure;
  if (optIn.status !== "WAITING") return refusal("opt_in_not_found", "The code has been used.");
  if (optIn.method !== "PIN" && optIn.method !== "PROVIDER_OTP") {
    return refusal("wrong_state", "Only the person's own answer can confirm this opt-in.");
  }
  if (optIn.submitted || optIn.sequence === 0) {
    return {
      ...refusal("wrong_state", "The provider has not answered the last step yet."),
      retryable: true,
    };
  }
  if (code.trim() === "" || code.length > 64)
    return refusal("invalid_command", "The code is empty or too long.");
  Object.assign(optIn, { commandId: turn.cause.commandId, failure: undefined });
  optIn.correlationId = turn.cause.correlationId ?? optIn.correlationId;
  if (optIn.method === "PIN") checkPin(turn, product, optIn, code);
  else submit(turn, product, optIn, code.trim());
  return undefined;
}

/** A base that is taken over keeps its price and its dates, and nobody who left comes back. */
function takeOver(
  turn: Turn,
  product: Product,
  admission: Parameters<typeof join>[2],
  { takeover, evidence }: Subscribe,
): Failure | undefined {
  const { offer, known } = admission;
  const subject = { merchant: product.merchant.id, product: product.id };
  if (optedOutSince(turn.person, subject, -Infinity)) return refusal("opted_out");
  const nextChargeAt = takeover?.nextChargeAt;
  if (offer.terms && !(Math.abs((nextChargeAt ?? Infinity) - turn.now) < MAX_DISTANCE_MS)) {
    return refusal("invalid_command", "takeover.nextChargeAt must be set, and within ten years.");
  }
  const terms = offer.terms && { ...offer.terms, price: evidence?.priceShown ?? offer.terms.price };
  return void join(turn, product, {
    ...admission,
    offer: { ...offer, terms },
    known: { ...known, contractId: takeover?.contractId },
    takeover: { nextChargeAt },
  });
}

function priceProblem({ terms }: Offer, { evidence, method }: Subscribe): Failure | undefined {
  const shown = evidence?.priceShown;
  if (!shown || !terms) return undefined;
  const fits =
    method === "IMPORT"
      ? shown.minorUnits > 0 && shown.minorUnits <= MAX_MINOR_UNITS
      : shown.minorUnits === terms.price.minorUnits;
  return fits && shown.currency === terms.price.currency ? undefined : refusal("price_mismatch");
}
