// Tells providers that keep a base of their own about sign-ups and opt-outs.
import { can, deriveId, formatPeriod } from "../../../packages/domain/index.ts";
import type { SubscriptionRequest } from "../../../packages/providers/index.ts";
import { addressFor, addressOf } from "../../../packages/rules/index.ts";
import type { Cancellation, SubscriberDoc, Subscription } from "../../../packages/rules/index.ts";
import { productIn, type RuleContext } from "./context.ts";

/** What a report needs to know. A sign-up that was refused has no more than this. */
export type ReportSubject = Pick<Subscription, "id" | "merchant" | "product" | "provider"> &
  Partial<Subscription>;

/** Tells a provider that keeps a base of its own, until it acknowledges. */
export function queueProviderReport(
  ctx: RuleContext,
  about: ReportSubject,
  operation: "reportSignup" | "reportOptOut",
  own: Partial<SubscriptionRequest> = {},
): boolean {
  const { installation, person, cause, out } = ctx;
  const { merchant, product, provider, terms, contractId, channel, clickId } = about;
  const known = installation.catalogue.providers.get(provider);
  // An opt-out waits for a provider that this catalogue lacks, which may be mid-deploy or a mistake.
  const takesIt = known ? can(known, operation) : operation === "reportOptOut" && provider !== "";
  if (!takesIt || person.aliases.length === 0) return false;
  const trial =
    about.status === "TRIAL" && productIn(ctx, product)?.plans.get(terms?.plan ?? "")?.trial;
  const request: SubscriptionRequest = {
    ...{ product, contractId, channel, clickId },
    ...addressFor(person, provider, about.token ?? addressOf(person)),
    reference: deriveId("rep", cause.id, about.id, operation),
    subscriptionId: about.id,
    plan: terms?.plan,
    price: terms?.price,
    trial: trial ? formatPeriod(trial) : undefined,
    providerReference: about.providerReference,
    language: person.language,
    providerFields: about.providerFields,
    ...own,
  };
  if (operation === "reportOptOut" && contractId === undefined)
    noteCancellation(person, { provider, product, at: ctx.now });
  out.providerCalls.push({ provider, merchant, subscriberId: person._id, operation, request });
  return true;
}

/** Keeps the latest for each provider and product. */
export function noteCancellation(person: SubscriberDoc, cancellation: Cancellation): void {
  const { provider, product, at } = cancellation;
  const known = person.cancellations?.find(
    (one) => one.provider === provider && one.product === product,
  );
  if (!known) (person.cancellations ??= []).push(cancellation);
  else if (at > known.at) {
    known.at = at;
    known.triedAt = cancellation.triedAt;
    known.unansweredAt = cancellation.unansweredAt;
    known.declinedAt = cancellation.declinedAt;
    known.answeredAt = cancellation.answeredAt;
  }
}
