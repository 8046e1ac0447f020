// Each live subscription has a next step or a visible doubt, and none ends through another's fault.
import type {
  Failure,
  PaymentState,
  SubscriptionState,
} from "../../../packages/contracts/index.ts";
import { hasEnded, type Act, type Facts, type Fail, type Judge, type Seen } from "../facts.ts";
import { textsThrough, type Setup } from "../setup.ts";
import { DAY } from "../time.ts";

/** What events do not show of a stored subscription: what it waits for. */
interface Stored {
  id: string;
  status: string;
  attempt?: { paymentId: string };
  carrierRenews?: boolean;
  nextChargeAt?: number;
  graceEndsAt?: number;
  endsAt?: number;
}

interface OptOut {
  act: Act;
  readAt?: number;
  /** The catalogue under which it was read. A merge can give it effect after an edit. */
  readUnder?: Setup;
}

const PERSONS_FAILURES = [
  "insufficient_funds",
  "carrier_limit",
  "barred",
  "wallet_not_found",
  "invalid_wallet_state",
];
const DECIDED_ENDS = ["terminated_by_merchant", "blocked", "already_subscribed"];
const STRANDED = ["consent_required", "no_route"];

/** A cap that time alone will not free is filled by holds, which pass. */
function isThePersons({ reason, limit }: Failure, cents: number): boolean {
  if (reason === "cap_exceeded")
    return limit?.freesAt !== undefined || cents > (limit?.allowed ?? 0);
  return PERSONS_FAILURES.includes(reason);
}

export function progress(facts: Facts, fail: Fail): Judge {
  const optOuts: OptOut[] = [];
  /** The payments and subscriptions that the person has failed to pay, that the carrier has suspended, or that their merchant has put in grace. */
  const inArrears = new Set<string>();
  /** The subscriptions that were ported to a network on which they cannot be charged. */
  const stranded = new Set<string>();
  const lastFailures = new Map<string, string>();
  /** The short codes that each product has had. */
  const codes = new Set<string>();

  function mayEnd(
    { act: { meaning, text }, readUnder = facts.setup }: OptOut,
    product: string,
  ): boolean {
    if (meaning.is === "opt-out") return meaning.products.includes(product);
    if (meaning.is !== "stop") return false;
    // A code that the provider has no product on stands for all of the provider's.
    const isUsed = Object.values(readUnder.products).some(
      (one) => one.shortCode === text?.shortCode && textsThrough(one, text.provider),
    );
    return meaning.all === true || !isUsed || codes.has(`${product} ${text?.shortCode}`);
  }

  /** Whether a port, a deactivation or a carrier's rule accounts for the end. */
  function followsFromNetwork({ person, state, startedAt }: Seen, reason = ""): boolean {
    if (reason === "number_deactivated") return (person.deactivatedAt ?? 0) >= startedAt;
    if (reason === "unpaid_too_long") return facts.now - (state.paidUntil ?? startedAt) >= 20 * DAY;
    return stranded.has(state.subscriptionId) && STRANDED.includes(reason);
  }

  function checkEnd({
    subscriptionId,
    status,
    product,
    failure,
    subscriber,
  }: SubscriptionState): void {
    const seen = facts.subscriptions.get(subscriptionId);
    if (!seen || hasEnded(seen.state) || followsFromNetwork(seen, failure?.reason)) return;
    if (status === "UNSUBSCRIBED") {
      const isNew = ({ act, readAt = Infinity }: OptOut): boolean =>
        readAt >= seen.startedAt ||
        act.address !== seen.state.subscriber ||
        subscriber !== seen.state.subscriber;
      if (
        !optOuts.some((one) => one.act.person === seen.person && mayEnd(one, product) && isNew(one))
      )
        fail("a subscription ends with no opt-out", subscriptionId);
    } else if (
      !DECIDED_ENDS.includes(failure?.reason ?? "") &&
      !PERSONS_FAILURES.includes(failure?.reason ?? "") &&
      !inArrears.has(subscriptionId)
    ) {
      fail(
        `a subscription is terminated after ${lastFailures.get(subscriptionId) ?? failure?.reason}`,
        subscriptionId,
      );
    }
  }

  function followPayment({
    paymentId,
    subscriptionId = "",
    failure,
    status,
    amount,
    purpose,
  }: PaymentState): void {
    if (purpose === "PURCHASE" || !failure || status === "UNKNOWN") return;
    lastFailures.set(subscriptionId, failure.reason);
    if (isThePersons(failure, amount.minorUnits)) inArrears.add(subscriptionId).add(paymentId);
  }

  /** The carrier took the cancellation of a token's sign-up for the number's contract, or the reverse. */
  function wasUndoneUnderOtherAddress({ person, address, state }: Seen): boolean {
    return [...facts.optIns.values()].some(
      ({ product, subscriber, method, status }) =>
        product === state.product &&
        (method === "CHECKOUT" || method === "PROVIDER_OTP") &&
        (status === "EXPIRED" || status === "FAILED") &&
        subscriber !== address &&
        facts.personAt(subscriber) === person,
    );
  }

  function stuckBecause(stored: Stored): string | undefined {
    const seen = facts.subscriptions.get(stored.id);
    if (!seen) return "was never announced";
    if (stored.attempt) {
      const status = facts.payments.get(stored.attempt.paymentId)?.status ?? "unknown to all";
      return ["UNKNOWN", "PENDING", "QUEUED"].includes(status)
        ? undefined
        : `waits for a payment that is ${status}`;
    }
    if (stored.status === "PAUSED" || stored.status === "UNAVAILABLE") return undefined;
    if (stored.carrierRenews && stored.endsAt === undefined) {
      const { person, state } = seen;
      const contracts = facts.contracts.filter(
        (one) => one.person === person && one.product === state.product,
      );
      if (contracts.some(({ open }) => open)) return undefined;
      // The carrier knew that a token and a number were one person, and kept one contract for both.
      const subscriptions = [...facts.subscriptions.values()].filter(
        (one) => one.person === person && one.state.product === state.product,
      );
      if ([...contracts, ...subscriptions].some(({ address }) => address !== seen.address))
        return undefined;
      if (wasUndoneUnderOtherAddress(seen)) return undefined;
      // An edit to `renewedBy: carrier` says that the carrier has taken the base over, which these carriers never do.
      const { renewedBy } = facts.setup.products[state.product]?.plans[state.plan ?? ""] ?? {};
      if (renewedBy === "carrier" && !seen.beganWithCarrier) return undefined;
      return contracts.length > 0
        ? "is left to a carrier that has ended its contract"
        : "is left to a carrier that does not renew it";
    }
    const dueAt = stored.endsAt ?? stored.nextChargeAt ?? stored.graceEndsAt;
    return dueAt === undefined ? "has no next step" : dueAt < facts.now ? "is overdue" : undefined;
  }

  function noteCodes(): void {
    for (const [id, { shortCode }] of Object.entries(facts.setup.products))
      codes.add(`${id} ${shortCode}`);
  }

  noteCodes();
  return {
    deployed: noteCodes,
    acted(act) {
      if (act.meaning.is === "stop" || act.meaning.is === "opt-out") optOuts.push({ act });
    },
    consumed(act) {
      const read = optOuts.find((one) => one.act === act);
      if (!read) return;
      read.readAt = facts.now;
      read.readUnder = facts.setup;
    },
    published(event) {
      if (event.kind === "PAYMENT") followPayment(event.payment);
      if (event.kind !== "SUBSCRIPTION") return;
      const state = event.subscription;
      const key = state.subscriptionId;
      if (state.change === "MOVED_TO_GRACE" && event.commandId !== undefined) inArrears.add(key);
      // One that continues a paid period also takes over its open payment.
      if (state.paymentId !== undefined && inArrears.has(state.paymentId)) inArrears.add(key);
      if (state.change === "PORTED" && state.failure) stranded.add(key);
      else if (state.change === "PORTED") stranded.delete(key);
      if (state.change === "SUSPENDED") inArrears.add(key);
      if (state.change === "RENEWED" || state.change === "ACTIVATED") inArrears.delete(key);
      if (hasEnded(state)) checkEnd(state);
    },
    ended(stored) {
      for (const { subscriptions } of stored("subscribers") as { subscriptions: Stored[] }[]) {
        for (const subscription of subscriptions) {
          const because = hasEnded(subscription) ? undefined : stuckBecause(subscription);
          if (because) fail(`a live subscription ${because}`, subscription.id);
        }
      }
    },
  };
}
