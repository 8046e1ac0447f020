// Opens a subscription once its consent is complete.
import type { Product } from "../../packages/config/index.ts";
import type { OptInMethod } from "../../packages/contracts/index.ts";
import { addPeriod, alignedSchedule, periodAt, type Period } from "../../packages/domain/index.ts";
import { isLive, type Offer, type Proof, type Subscription } from "../../packages/records/index.ts";
import type { Terms } from "../../packages/records/index.ts";
import { chargeNow, renewAt } from "./billing.ts";
import { trialOf } from "./offers.ts";
import { changed, report, textSubscriber } from "./telling.ts";
import { subscriptionTo, type Turn } from "./turn.ts";

export interface Admission {
  offer: Offer;
  proof: Proof & { method: OptInMethod; givenAt: number };
  /** Its id, and what the provider knows it by. */
  known: Pick<Subscription, "id"> & Partial<Subscription>;
  /** The provider's own word on a trial and on the first fee, where it ran the sign-up. */
  provider?: { trial: boolean; feeOpen?: boolean; payment?: { id: string; startsAt: number } };
  /** For a subscription that is taken over: when it is next due. */
  takeover?: { nextChargeAt?: number };
}

export function join(turn: Turn, product: Product, admission: Admission): Subscription {
  const { offer, proof, known } = admission;
  const { person } = turn;
  const plan = product.plans.get(offer.terms?.plan ?? "");
  const previous = subscriptionTo(turn, product.id);
  if (previous && isLive(previous)) {
    Object.assign(previous, { status: "UNSUBSCRIBED", endsAt: turn.now });
    changed(turn, previous, "UNSUBSCRIBED");
  }
  const subscription: Subscription = {
    merchant: product.merchant.id,
    product: product.id,
    provider: product.provider.id,
    status: "ACTIVE",
    change: "SUBSCRIBED",
    sequence: 0,
    method: proof.method,
    subscribedAt: proof.givenAt,
    terms: offer.terms,
    prorate: offer.prorate || undefined,
    carrierRenews: plan?.renewedBy === "carrier" || undefined,
    channel: proof.channel,
    clickId: proof.clickId,
    providerFields: offer.providerFields,
    ...known,
  };
  person.subscriptions = [...person.subscriptions.filter((one) => one !== previous), subscription];
  person.language = offer.language ?? person.language;
  if (offer.terms) begin({ turn, product, subscription, terms: offer.terms }, admission, previous);

  const asksCarrier = subscription.carrierRenews && !admission.provider && !admission.takeover;
  if (asksCarrier && report(turn, subscription, "reportSignup")) subscription.status = "PENDING";
  changed(turn, subscription, "SUBSCRIBED", {
    proof: { priceShown: offer.terms?.price, ...proof },
  });
  if (subscription.status !== "PENDING") {
    if (!admission.takeover) welcome(turn, subscription);
  } else if (!subscription.carrierRenews && !subscription.attempt) {
    chargeNow(turn, subscription);
  }
  return subscription;
}

/** The subscription has started: the person is told, and so is a provider that does not know. */
export function welcome(turn: Turn, subscription: Subscription): void {
  textSubscriber(turn, subscription, "welcome");
  const { method, requestId, carrierRenews, providerReference } = subscription;
  const askedAlready = carrierRenews && providerReference === undefined;
  if (requestId !== undefined || (method !== "CARRIER" && !askedAlready)) {
    report(turn, subscription, "reportSignup", { requestId });
  }
  subscription.requestId = undefined;
}

interface Opening {
  turn: Turn;
  product: Product;
  subscription: Subscription;
  terms: Terms;
}

/** Decides what the first period is, and whether it is to be paid. */
function begin(opening: Opening, admission: Admission, previous: Subscription | undefined): void {
  const { turn, product, subscription, terms } = opening;
  const { offer, provider, takeover } = admission;
  const { now } = turn;
  const zone = product.market.timeZone;
  const scheduleFrom = (at: number): void => {
    subscription.paidUntil = at;
    subscription.aligned = offer.alignment && !takeover ? true : undefined;
    subscription.schedule =
      offer.alignment && !takeover
        ? alignedSchedule(offer.alignment, terms.every, zone, at)
        : { anchorAt: at };
  };
  const trial = trialFor(opening, admission);
  const oursToBill = !subscription.carrierRenews && !provider?.trial && !provider?.feeOpen;

  if (takeover) {
    scheduleFrom(takeover.nextChargeAt ?? now);
    subscription.collected = true;
    turn.person.trials = [...new Set([...(turn.person.trials ?? []), product.id])];
  } else if (provider?.payment) {
    const { id: paymentId, startsAt } = provider.payment;
    const endsAt = addPeriod(startsAt, terms.every, zone);
    Object.assign(subscription, { paidUntil: startsAt, schedule: { anchorAt: startsAt } });
    subscription.bill = { startsAt, endsAt, price: terms.price.minorUnits, paid: 0 };
    subscription.attempt = { paymentId, step: 0 };
    subscription.signupPaymentId = paymentId;
    subscription.status = "PENDING";
  } else if (oursToBill && resumes(previous, terms, now)) {
    const { schedule, aligned, paidUntil, collected, bill, attempt } = previous;
    Object.assign(subscription, { schedule, aligned, paidUntil, collected, bill, attempt });
    if (attempt) subscription.status = "PENDING";
  } else if (trial) {
    scheduleFrom(addPeriod(now, trial, zone));
    subscription.status = "TRIAL";
    turn.person.trials = [...new Set([...(turn.person.trials ?? []), product.id])];
  } else {
    scheduleFrom(now);
    const owed = subscription.carrierRenews ? provider?.feeOpen : offer.firstCharge;
    if (owed) subscription.status = "PENDING";
    else
      subscription.paidUntil = periodAt(
        subscription.schedule ?? { anchorAt: now },
        terms.every,
        zone,
        now,
      ).endsAt;
  }
  if (subscription.status !== "PENDING") renewAt(turn, subscription, subscription.paidUntil ?? now);
}

function trialFor(
  { turn, product, subscription, terms }: Opening,
  admission: Admission,
): Period | undefined {
  const { offer, provider } = admission;
  if (provider?.trial) return product.plans.get(terms.plan)?.trial ?? terms.every;
  return provider && subscription.carrierRenews ? undefined : trialOf(turn, product, offer);
}

/** Someone who comes back within a period that is paid, or being paid, does not pay it again. */
function resumes(
  previous: Subscription | undefined,
  terms: Terms,
  now: number,
): previous is Subscription {
  if (!previous || previous.carrierRenews || previous.terms?.plan !== terms.plan) return false;
  const isPaid = previous.collected === true && (previous.paidUntil ?? 0) > now;
  return isPaid || previous.attempt !== undefined;
}
