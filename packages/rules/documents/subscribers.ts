// The stored form of a subscriber and their subscriptions.
import type {
  CarrierChange,
  Channel,
  Cohort,
  Failure,
  Money,
  OptInMethod,
  SubscriptionChange,
  SubscriptionState,
  SubscriptionStatus,
} from "../../contracts/index.ts";
import { formatPeriod, type Period, type Schedule } from "../../domain/index.ts";
import type { Stored } from "../../runtime/index.ts";
import type { ConsentView, Scope } from "../consent.ts";
import { matchKey } from "../ids.ts";

/** What a subscriber agreed to pay. A change to the catalogue does not change it. */
export interface Terms {
  plan: string;
  price: Money;
  every: Period;
}

/** The period that is being collected. */
export interface Bill {
  startsAt: number;
  endsAt: number;
  /** Minor units, like `paid`. */
  price: number;
  paid: number;
  /** Another subscription of the person's has paid for some of its time, so the rest is not asked for. */
  waived?: true;
}

/** A subscription's one unsettled payment. */
export interface Attempt {
  paymentId: string;
  /** 0 for the whole bill, and one more for each smaller amount that is tried. */
  step: number;
  /** What a step-down buys instead of the bill's period. */
  buys?: Period;
  /** The wallet was topped up meanwhile, perhaps just too late for this try. */
  toppedUp?: true;
  /** The subscription was ported meanwhile, so a failure is not held against the person. */
  ported?: true;
  /** Counts against the provider's renewals in flight until this time. */
  inFlightUntil?: number;
  /** When it began, if grace was running. The time that it waits under a suspension is given back. */
  startedInGraceAt?: number;
}

/** A try that was given up as failed, and has taken money after all. */
export interface LatePayment {
  paymentId: string;
  minorUnits: number;
  periodStartsAt: number;
  chargedAt?: number;
  /** What it was to buy, if that is not the plan's period. */
  buys?: Period;
  /** The person has been given its time. */
  credited?: true;
}

export interface Subscription {
  id: string;
  merchant: string;
  product: string;
  provider: string;
  /** Changed only by subscription-manager's `setStatus`. */
  readonly status: SubscriptionStatus;
  change: SubscriptionChange;
  sequence: number;
  method: OptInMethod;
  subscribedAt: number;
  /** Absent from one that an earlier version stored, until the totals are rebuilt. */
  cohort?: Cohort;
  /** The start of the latest period that a payment was tried for. */
  triedPeriodAt?: number;
  /** When its opt-in was asked for, if it had one. An opt-out since then beats the answer. */
  askedAt?: number;
  /** Absent for a product without plans. */
  terms?: Terms;
  schedule?: Schedule;
  /** The schedule follows the calendar, so a pause does not move it. */
  aligned?: true;
  /** A short period costs its share. */
  prorate?: true;
  /** The end of what is paid for, or given free. */
  paidUntil?: number;
  /** Something has been collected. */
  collected?: true;
  /** The person paid for the product under an earlier subscription. */
  paidBefore?: true;
  /** The end of the time that an earlier subscription paid for, if this one has not paid as far itself. */
  paidEarlierUntil?: number;
  bill?: Bill;
  attempt?: Attempt;
  /** Unsettled payments that a merge brought along while `attempt` was open. Each takes its place in turn. */
  mergedAttempts?: { attempt: Attempt; bill: Bill | undefined }[];
  /** The latest few. They wait while an attempt is open, and are kept so that each counts once. */
  latePayments?: LatePayment[];
  /** The start of a period that the gate found paid, by a late payment whose event is still to come. */
  paidUnseenFrom?: number;
  /** Payments started, which makes each one's id. */
  attempts?: number;
  /** The tries on the latest local day that had any, if the carrier limits them. */
  tries?: { day: number; count: number };
  /** When the carrier's rules end it, unless it is paid first. */
  unpaidEndsAt?: number;
  /** Failed tries in a row. */
  failures?: number;
  /** Why it cannot be charged, when that is not the subscriber's doing, and since when. */
  fault?: { reason: string; since: number };
  /** When it was last resumed or taken up again. Unpaid time before this is never billed. */
  restartedAt?: number;
  /** What the reminder said that a period would cost, which is the most that it can. */
  reminded?: Pick<Bill, "startsAt" | "price">;
  /** The plan was handed to the carrier, which has not charged yet: when to read the plan again. */
  recheckAt?: number;
  nextChargeAt?: number;
  remindAt?: number;
  graceEndsAt?: number;
  endsAt?: number;
  /** A higher price that has been announced, and the text that did it. */
  rise?: { price: Money; announcedAt: number; messageId: string };
  /** The price in minor units before a severalfold cut, while that may still prove to be a mistake. */
  cut?: { from: number; at: number };
  carrierRenews?: true;
  /** When the carrier's latest change happened, by its own clock. */
  carrierAt?: number;
  /** When they last asked to join, by the carrier's clock. */
  carrierJoinedAt?: number;
  /** When our latest report of the sign-up ended. The provider may echo it as a sign-up of its own. */
  signupReportedAt?: number;
  /** When a sign-up with neither a date nor a contract's id was last reported while it was live. */
  signupRepeatedAt?: number;
  /** The latest fee that the carrier took, by which a repeat without an id is recognised. */
  carrierFee?: { at: number; first: boolean; reference?: string };
  /** The carrier's latest change under a transaction id that it may use again, and when it reached us. */
  carrierTransaction?: { id: string; change: CarrierChange; at: number };
  contractId?: string;
  /** The token that the provider knows this subscription by. */
  token?: string;
  /** The carrier's request that waits for our report. */
  requestId?: string;
  /** The provider's id for the opt-in, if it ran it. */
  providerReference?: string;
  /** The payment that the provider's sign-up call made. */
  signupPaymentId?: string;
  /** The provider's id for that payment, which tells it from any other first fee. */
  signupFeeReference?: string;
  channel?: Channel;
  clickId?: string;
  campaign?: string;
  source?: string;
  /** The network that it is billed on, which is its route if the product has routes. */
  network?: string;
  /** Why it cannot be charged on the network that it was ported to. It is then running out. */
  stranded?: "no_route" | "consent_required";
  providerFields?: Record<string, string>;
  failure?: Failure;
}

/** A carrier's contract that no subscription rests on any more. */
export interface FormerContract extends CancellationCalls {
  provider: string;
  product: string;
  contractId: string;
  endedAt: number;
  /** The subscription that went on without it, at another provider or on another route. */
  leftBy?: string;
  /** The provider answered a report with another contract, so the person may have ended this one. */
  superseded?: true;
}

/** An opt-out that was reported to a provider without a contract's id. */
export interface Cancellation extends CancellationCalls {
  provider: string;
  product: string;
  at: number;
  /** When its call went through, if that was later. */
  sentAt?: number;
}

/** The first fee of a provider's sign-up that was undone. If it took money, that bought nothing. */
export interface UndoneFee {
  paymentId: string;
  refundAsked?: true;
  /** What tells the provider's notification of it from others. It is dropped if the payment fails. */
  signup?: {
    provider: string;
    product: string;
    minorUnits: number;
    undoneAt: number;
    contractId?: string;
    /** The provider's id for the fee, once a notification has named it. */
    reference?: string;
  };
}

/** One person. It holds only the latest of everything, so it does not grow with history. */
export interface SubscriberDoc extends ConsentView, Stored {
  /** Counts opt-outs, blocks and unblocks. */
  sequence: number;
  /** The latest for each product, ended or not. */
  subscriptions: Subscription[];
  /** Their contracts that were replaced or refused, oldest first. */
  formerContracts?: FormerContract[];
  cancellations?: Cancellation[];
  undoneFees?: UndoneFee[];
  /** The open opt-in for each product. */
  optIns?: { product: string; optInId: string }[];
  /** When their latest opt-ins were asked for. */
  optInTimes?: number[];
  /** The products whose free trial they have had. */
  trials?: string[];
  /** What they can be found by. See `tagsOf`. */
  tags?: string[];
  /** The earliest due time in each lane. */
  timers?: { lane: string; dueAt: number }[];
}

/** One index serves all these searches, because each renewal pays twice for every index. */
export const tag = {
  product: (id: string): string => `product ${id}`,
  blocked: (scope: Scope): string => `blocked ${scope}`,
  contract: (key: string): string => `contract ${key}`,
  fault: "fault",
};

export function tagsOf({ subscriptions, formerContracts = [], blocks }: SubscriberDoc): string[] {
  const tags = blocks.map(({ scope }) => tag.blocked(scope));
  for (const { product, provider, contractId } of subscriptions) {
    tags.push(tag.product(product));
    if (contractId !== undefined) tags.push(tag.contract(matchKey(provider, contractId)));
  }
  for (const { provider, contractId } of formerContracts)
    tags.push(tag.contract(matchKey(provider, contractId)));
  if (subscriptions.some(({ fault }) => fault)) tags.push(tag.fault);
  return tags;
}

export function isLive({ status }: Subscription): boolean {
  return status !== "TERMINATED" && status !== "UNSUBSCRIBED";
}

/** How events name a person: by their number once it is known. */
export function addressOf({ aliases }: Pick<ConsentView, "aliases">): string {
  return aliases.find((alias) => alias.startsWith("+")) ?? aliases.at(-1) ?? "";
}

/** A subscription as the public sees it. */
export function subscriptionState(
  person: SubscriberDoc,
  subscription: Subscription,
  paymentId?: string,
): SubscriptionState {
  return {
    subscriptionId: subscription.id,
    sequence: subscription.sequence,
    change: subscription.change,
    status: subscription.status,
    subscriberId: person._id,
    subscriber: addressOf(person),
    product: subscription.product,
    provider: subscription.provider,
    method: subscription.method,
    subscribedAt: subscription.subscribedAt,
    plan: subscription.terms?.plan,
    price: subscription.terms?.price,
    period: subscription.terms && formatPeriod(subscription.terms.every),
    paidUntil: subscription.paidUntil,
    nextChargeAt: subscription.nextChargeAt,
    endsAt: subscription.endsAt,
    carrierRenews: subscription.carrierRenews,
    contractId: subscription.contractId,
    clickId: subscription.clickId,
    campaign: subscription.campaign,
    source: subscription.source,
    network: subscription.network,
    paymentId,
    failure: subscription.failure,
  };
}

/** What became of the calls that carried our cancellation of a contract. */
export interface CancellationCalls {
  /** When the first call began that the provider accepted. */
  triedAt?: number;
  /** When its acceptance came. */
  answeredAt?: number;
  /** When the first call began that got no answer. */
  unansweredAt?: number;
  /** When the first call began that the provider declined. */
  declinedAt?: number;
}
