// What a person is offered when they sign up, and the reasons for which they may not.
import type { Plan, Product } from "../../../../packages/config/index.ts";
import type { Alignment, Subscribe } from "../../../../packages/contracts/index.ts";
import { alignmentRefusalReason, isRefusal, refusal } from "../../../../packages/domain/index.ts";
import type { Refusal } from "../../../../packages/domain/index.ts";
import {
  covers,
  deactivatedSince,
  isBlocked,
  optedOutSince,
  providerFieldsRefusal,
} from "../../../../packages/rules/index.ts";
import type { Offer, Terms } from "../../../../packages/rules/index.ts";
import { liveSubscriptionTo, openOptIns, type RuleContext } from "../context.ts";

type SignupOptions = Partial<Subscribe>;

export function termsOf({ id, price, every }: Plan): Terms {
  return { plan: id, price, every };
}

/** What a sign-up would agree to: the plan's settings, with any options that the plan allows. */
export function offerOf(product: Product, options: SignupOptions = {}): Offer | Refusal {
  const { language, providerFields } = options;
  const refused =
    providerFieldsRefusal(product.provider, providerFields) ?? languageRefusal(language);
  if (refused) return refused;
  const base = {
    product: product.id,
    network: options.network ?? product.network,
    language,
    providerFields,
  };
  if (product.plans.size === 0 && options.plan === undefined) {
    return { ...base, firstCharge: false, prorate: false };
  }
  const plan = choosePlan(product, options);
  if (isRefusal(plan)) return plan;
  const { firstCharge = plan.firstCharge !== "never", alignment = plan.alignment } = options;
  if (!firstCharge && plan.firstCharge === "always") return refusal("charge_required");
  return (
    firstChargeRefusal(plan, firstCharge, options.prorate) ??
    (options.alignment && alignmentRefusal(plan, options.alignment)) ?? {
      ...base,
      terms: termsOf(plan),
      firstCharge,
      prorate: options.prorate ?? plan.prorate,
      alignment,
    }
  );
}

function languageRefusal(language: string | undefined): Refusal | undefined {
  if (language === undefined || /^[a-z]{2,3}(-\w{2,8})*$/i.test(language)) return undefined;
  return refusal("invalid_command", "The language must be a tag such as en or pt-BR.");
}

function choosePlan(product: Product, { plan: id, method }: SignupOptions): Plan | Refusal {
  const plans = [...product.plans.values()];
  const plan =
    id === undefined ? (plans.find(({ open }) => open) ?? plans[0]) : product.plans.get(id);
  if (!plan) return refusal("unknown_plan");
  // A carrier's sign-up has already happened, and an imported base keeps the plans that it has.
  return plan.open || method === "IMPORT" || method === "CARRIER" ? plan : refusal("plan_closed");
}

export function firstChargeRefusal(
  plan: Plan,
  charge: boolean,
  prorate = false,
): Refusal | undefined {
  if (charge && plan.firstCharge === "never") return refusal("charge_not_allowed");
  if (prorate && !charge) return refusal("prorate_without_charge");
  return prorate && !plan.prorate ? refusal("prorate_not_allowed") : undefined;
}

export function alignmentRefusal(plan: Plan, alignment: Alignment): Refusal | undefined {
  if (alignment.referenceDate !== undefined && !plan.allowReferenceDate) {
    return refusal("reference_date_not_allowed");
  }
  const problem = alignmentRefusalReason(alignment, plan.every);
  return problem && refusal(problem);
}

/** Why a person who asks to join at this time may not. */
export function joinRefusal(
  ctx: RuleContext,
  product: Product,
  askedAt: number,
): Refusal | undefined {
  const subject = { merchant: product.merchant.id, product: product.id };
  if (isBlocked(ctx.person, subject)) return refusal("blocked");
  if (deactivatedSince(ctx.person, askedAt)) return refusal("number_deactivated");
  if (optedOutSince(ctx.person, subject, askedAt)) {
    return refusal("opted_out", "The person has opted out since they gave this consent.");
  }
  // One that is running out can be taken up again.
  const live = liveSubscriptionTo(ctx, product.id);
  return live && live.endsAt === undefined ? refusal("already_subscribed") : undefined;
}

/** A sign-up that is with the provider may have taken its first fee, so no other may start. */
export function signupInProgressRefusal(ctx: RuleContext, product: string): Refusal | undefined {
  return openOptIns(ctx).some(({ offer, submitted }) => submitted && offer.product === product)
    ? refusal("payment_in_progress", "The provider is still completing an earlier opt-in.")
    : undefined;
}

/** The trial that a sign-up would begin with. Each person has one for each product. */
export function trialOf({ person }: RuleContext, product: Product, offer: Offer): Plan["trial"] {
  if (person.trials?.includes(product.id)) return undefined;
  return product.plans.get(offer.terms?.plan ?? "")?.trial;
}

/** Whether an opt-out covers the product, and the person has joined nothing under it from this merchant since. */
export function staysOptedOut({ person }: RuleContext, product: Product): boolean {
  const subject = { merchant: product.merchant.id, product: product.id };
  const own = person.subscriptions.filter(({ merchant }) => merchant === subject.merchant);
  return person.optOuts.some(
    ({ scope, at }) =>
      covers(scope, subject) && !own.some((one) => covers(scope, one) && one.subscribedAt > at),
  );
}
