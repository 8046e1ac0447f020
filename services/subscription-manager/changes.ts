// A merchant's changes to a subscription that stands.
import type { Realign, Transfer } from "../../packages/contracts/index.ts";
import { alignedSchedule, formatPeriod, periodAt, refusal } from "../../packages/domain/index.ts";
import type { Refusal } from "../../packages/domain/index.ts";
import { isRefusal } from "../../packages/hosting/index.ts";
import type { Proof, Subscription } from "../../packages/records/index.ts";
import { billed, renewAt, type Billed } from "./billing.ts";
import { chargeProblem, realignmentProblem, termsOf } from "./offers.ts";
import { changed } from "./telling.ts";
import type { Turn } from "./turn.ts";

export function moveToGrace(
  turn: Turn,
  subscription: Subscription,
  proof: Proof,
): Refusal | undefined {
  const about = ours(turn, subscription, ["ACTIVE", "TRIAL", "UNAVAILABLE"]);
  if (isRefusal(about)) return about;
  subscription.status = "GRACE";
  subscription.graceEndsAt = Math.max(turn.now, subscription.paidUntil ?? 0) + about.plan.graceMs;
  return void changed(turn, subscription, "MOVED_TO_GRACE", { proof });
}

export function pause(turn: Turn, subscription: Subscription, proof: Proof): Refusal | undefined {
  const about = ours(turn, subscription, ["ACTIVE", "TRIAL", "GRACE", "UNAVAILABLE"]);
  if (isRefusal(about)) return about;
  const idle = {
    nextChargeAt: undefined,
    remindAt: undefined,
    graceEndsAt: undefined,
    failures: undefined,
  };
  Object.assign(subscription, idle, { status: "PAUSED" });
  return void changed(turn, subscription, "PAUSED", { proof });
}

/** The time that it was paused is never billed. */
export function resume(turn: Turn, subscription: Subscription, proof: Proof): Refusal | undefined {
  const about = ours(turn, subscription, ["PAUSED"]);
  if (isRefusal(about)) return about;
  const { now } = turn;
  Object.assign(subscription, { status: "ACTIVE", failure: undefined });
  // An open try decides for itself what comes next.
  if (!subscription.attempt) {
    if ((subscription.paidUntil ?? 0) < now) {
      subscription.paidUntil = now;
      if (!subscription.aligned) subscription.schedule = { anchorAt: now };
    }
    renewAt(turn, subscription, subscription.paidUntil ?? now);
  }
  return void changed(turn, subscription, "RESUMED", { proof });
}

/** What is paid stays paid. The days from there to the new day are free unless they are charged. */
export function realign(
  turn: Turn,
  subscription: Subscription,
  asked: Realign,
): Refusal | undefined {
  const about = settled(turn, subscription, ["ACTIVE", "TRIAL", "GRACE"]);
  if (isRefusal(about)) return about;
  const { alignment, charge = false, prorate } = asked;
  const { terms, product } = about;
  const plan = { ...about.plan, every: terms.every };
  const problem = chargeProblem(plan, charge, prorate) ?? realignmentProblem(plan, alignment);
  if (problem) return problem;
  const zone = product.market.timeZone;
  const from = Math.max(subscription.paidUntil ?? 0, turn.now);
  const schedule = alignedSchedule(alignment, terms.every, zone, from);
  const { startsAt, endsAt } = periodAt(schedule, terms.every, zone, from);
  const paidUntil = charge || startsAt === from ? from : endsAt;
  Object.assign(subscription, {
    schedule,
    paidUntil,
    aligned: true,
    prorate: prorate || undefined,
    bill: undefined,
  });
  if (subscription.graceEndsAt !== undefined) subscription.graceEndsAt += paidUntil - from;
  renewAt(turn, subscription, paidUntil);
  return void changed(turn, subscription, "REALIGNED");
}

/** The new plan is first charged when the old one's paid period ends. */
export function transfer(
  turn: Turn,
  subscription: Subscription,
  asked: Transfer,
): Refusal | undefined {
  if (subscription.status !== "ACTIVE") return refusal("not_active");
  const about = settled(turn, subscription, ["ACTIVE"]);
  if (isRefusal(about)) return about;
  const { terms, product } = about;
  const plan = product.plans.get(asked.plan);
  if (!plan) return refusal("unknown_plan");
  if (plan.id === terms.plan) return refusal("same_plan");
  if (!plan.open) return refusal("plan_closed");
  if (plan.renewedBy === "carrier")
    return refusal("not_supported", "The carrier renews that plan.");
  const samePeriod = formatPeriod(plan.every) === formatPeriod(terms.every);
  const cheaper = samePeriod && plan.price.minorUnits <= terms.price.minorUnits;
  const { evidence } = asked;
  if (!cheaper && !evidence) {
    return refusal(
      "evidence_required",
      "A higher price or another period needs the person's agreement.",
    );
  }
  const shown = evidence?.priceShown ?? plan.price;
  if (shown.minorUnits !== plan.price.minorUnits || shown.currency !== plan.price.currency) {
    return refusal("price_mismatch");
  }
  const from = Math.max(subscription.paidUntil ?? 0, turn.now);
  if (!samePeriod)
    Object.assign(subscription, {
      schedule: { anchorAt: from },
      aligned: undefined,
      paidUntil: from,
    });
  Object.assign(subscription, { terms: termsOf(plan), rise: undefined, bill: undefined });
  renewAt(turn, subscription, from);
  return void changed(turn, subscription, "TRANSFERRED", { proof: evidence });
}

function ours(
  turn: Turn,
  subscription: Subscription,
  from: Subscription["status"][],
): Billed | Refusal {
  const about = billed(turn, subscription);
  if (!about) return refusal("unknown_plan", "The subscription has no plan.");
  if (subscription.carrierRenews) return refusal("not_supported", "The carrier runs its renewals.");
  if (subscription.endsAt !== undefined) return refusal("wrong_state", "It is running out.");
  const { status } = subscription;
  return from.includes(status) ? about : refusal("wrong_state", `It is ${status}.`);
}

function settled(
  turn: Turn,
  subscription: Subscription,
  from: Subscription["status"][],
): Billed | Refusal {
  return subscription.attempt ? refusal("payment_in_progress") : ours(turn, subscription, from);
}
