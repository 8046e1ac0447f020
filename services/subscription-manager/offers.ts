import type { Plan, Product } from "../../packages/config/index.ts";
import type { Alignment, Subscribe } from "../../packages/contracts/index.ts";
import { alignmentProblem, refusal, type Refusal } from "../../packages/domain/index.ts";
import { providerFieldsProblem } from "../../packages/hosting/index.ts";
import { isBlocked, optedOutSince, type Offer, type Terms } from "../../packages/records/index.ts";
import { liveSubscriptionTo, openOptIns, type Turn } from "./turn.ts";

type Wishes = Partial<Subscribe>;

export function termsOf({ id, price, every }: Plan): Terms {
  return { plan: id, price, every };
}

/** What a sign-up would agree to: the plan's settings, with any wishes that the plan allows. */
export function offerOf(product: Product, wishes: Wishes = {}): Offer | Refusal {
  const { language, providerFields } = wishes;
  const problem =
    providerFieldsProblem(product.provider, providerFields) ??
    (language === undefined || /^[a-z]{2,3}(-\w{2,8})*$/i.test(language)
      ? undefined
      : refusal("invalid_command", "The language must be a tag such as en or pt-BR."));
  if (problem) return problem;
  const base = { product: product.id, language, providerFields };
  if (product.plans.size === 0 && wishes.plan === undefined) {
    return { ...base, firstCharge: false, prorate: false };
  }
  const plans = [...product.plans.values()];
  const plan =
    wishes.plan === undefined
      ? (plans.find(({ open }) => open) ?? plans[0])
      : product.plans.get(wishes.plan);
  if (!plan) return refusal("unknown_plan");
  // The carrier's word is final, and a base that is taken over keeps the plans that it has.
  if (!plan.open && wishes.method !== "IMPORT" && wishes.method !== "CARRIER") {
    return refusal("plan_closed");
  }
  const { firstCharge = plan.firstCharge !== "never", alignment = plan.alignment } = wishes;
  if (!firstCharge && plan.firstCharge === "always") return refusal("charge_required");
  return (
    chargeProblem(plan, firstCharge, wishes.prorate) ??
    (wishes.alignment && realignmentProblem(plan, wishes.alignment)) ?? {
      ...base,
      terms: termsOf(plan),
      firstCharge,
      prorate: wishes.prorate ?? plan.prorate,
      alignment,
    }
  );
}

export function chargeProblem(plan: Plan, charge: boolean, prorate = false): Refusal | undefined {
  if (charge && plan.firstCharge === "never") return refusal("charge_not_allowed");
  if (prorate && !charge) return refusal("prorate_without_charge");
  return prorate && !plan.prorate ? refusal("prorate_not_allowed") : undefined;
}

export function realignmentProblem(plan: Plan, alignment: Alignment): Refusal | undefined {
  if (alignment.referenceDate !== undefined && !plan.allowReferenceDate) {
    return refusal("reference_date_not_allowed");
  }
  const problem = alignmentProblem(alignment, plan.every);
  return problem && refusal(problem);
}

/** Why a person who asks to join at this time may not. */
export function joinBar(turn: Turn, product: Product, askedAt: number): Refusal | undefined {
  const subject = { merchant: product.merchant.id, product: product.id };
  if (isBlocked(turn.person, subject)) return refusal("blocked");
  if (optedOutSince(turn.person, subject, askedAt)) {
    return refusal("opted_out", "The person has opted out since they gave this consent.");
  }
  // One that is running out can be taken up again.
  const live = liveSubscriptionTo(turn, product.id);
  return live && live.endsAt === undefined ? refusal("already_subscribed") : undefined;
}

/** A sign-up that is with the provider may have taken its first fee, so no other may start. */
export function signupBar(turn: Turn, product: string): Refusal | undefined {
  return openOptIns(turn).some(({ offer, submitted }) => submitted && offer.product === product)
    ? refusal("payment_in_progress", "The provider is still completing an earlier opt-in.")
    : undefined;
}

/** The trial that a sign-up would begin with. Each person has one for each product. */
export function trialOf({ person }: Turn, product: Product, offer: Offer): Plan["trial"] {
  if (person.trials?.includes(product.id)) return undefined;
  return product.plans.get(offer.terms?.plan ?? "")?.trial;
}
