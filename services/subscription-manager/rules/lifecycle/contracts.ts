// A contract is a carrier's own record of a subscription. Each one that a person has ever had is
// either their live subscription's, or has been cancelled at its carrier and is remembered here.
import type { Catalogue } from "../../../../packages/config/index.ts";
import type { Failure } from "../../../../packages/contracts/index.ts";
import { knownProduct } from "../../../../packages/rules/index.ts";
import type {
  FormerContract,
  OptInDoc,
  SubscriberDoc,
  Subscription,
} from "../../../../packages/rules/index.ts";
import { subscriptionTo, type RuleContext } from "../context.ts";
import { noteUndoneFee } from "../opt-in/undone-fees.ts";
import { queueProviderReport, type ReportSubject } from "../provider-reports.ts";
import { isContinuing, update } from "./status.ts";

/** Keeps a person's document small. The oldest are forgotten first. */
const MAX_FORMER_CONTRACTS = 100;

/** Cancels a contract that no live subscription rests on, and remembers it. */
export function cancelContract(ctx: RuleContext, contract: ReportSubject): void {
  rememberContract(ctx, contract);
  queueProviderReport(ctx, contract, "reportOptOut");
}

/** Cancels the contract of a subscription that goes on without it. */
export function leaveContract(ctx: RuleContext, subscription: Subscription): void {
  cancelContract(ctx, subscription);
  const former = formerContract(ctx.person, subscription.provider, subscription.contractId);
  if (former) former.leftBy = subscription.id;
}

/** Keeps a contract's id, so that the carrier's later notifications about it are recognised. */
export function rememberContract(
  { person, now }: RuleContext,
  { provider, product, contractId }: Pick<ReportSubject, "provider" | "product" | "contractId">,
  endedAt = now,
): void {
  if (contractId !== undefined) inheritContract(person, { provider, product, contractId, endedAt });
}

/** Keeps a former contract as it is, unless it is known already. */
export function inheritContract(person: SubscriberDoc, former: FormerContract): void {
  if (formerContract(person, former.provider, former.contractId)) return;
  person.formerContracts = [...(person.formerContracts ?? []), former].slice(-MAX_FORMER_CONTRACTS);
}

export function formerContract(
  person: SubscriberDoc,
  provider: string,
  contractId: string | undefined,
): FormerContract | undefined {
  return person.formerContracts?.find(
    (one) => one.provider === provider && one.contractId === contractId,
  );
}

/** Has the provider undo a sign-up that it may have completed. */
export function undoSignup(ctx: RuleContext, optIn: OptInDoc): void {
  const contract = contractOf(ctx, optIn);
  const { provider, product, terms } = contract;
  const { paymentId, minorUnits = terms?.price.minorUnits ?? 0 } = optIn.submitted ?? {};
  if (paymentId !== undefined)
    noteUndoneFee(ctx.person, {
      paymentId,
      signup: { provider, product, minorUnits, undoneAt: ctx.now },
    });
  if (!isLiveContract(ctx, contract)) cancelContract(ctx, contract);
}

/** Tells a carrier that a sign-up which it reported has come to nothing. */
export function refuseCarrierSignup(
  ctx: RuleContext,
  contract: ReportSubject,
  { reason }: Failure,
): void {
  const { requestId } = contract;
  const isLive = isLiveContract(ctx, contract);
  if (!isLive) rememberContract(ctx, contract);
  if (requestId !== undefined)
    queueProviderReport(ctx, contract, "reportSignup", { requestId, failedBecause: reason });
  else if (!isLive) queueProviderReport(ctx, contract, "reportOptOut");
}

/** What the provider knows of an opt-in. */
export function contractOf(ctx: RuleContext, optIn: OptInDoc): ReportSubject {
  const { subscriptionId: id, merchant, offer, contractId, providerReference } = optIn;
  const { product, terms, providerFields } = offer;
  return {
    ...{ id, merchant, product, terms, providerFields, contractId, providerReference },
    provider: providerOfOptIn(ctx.installation.catalogue, optIn) ?? "",
    requestId: optIn.carrierSignup?.requestId,
    token: optIn.subscriber,
  };
}

/** An opt-in stays with the provider at which it began, even if its product has moved since. */
export function providerOfOptIn(catalogue: Catalogue, optIn: OptInDoc): string | undefined {
  const product = knownProduct(catalogue, optIn.offer.product);
  return optIn.provider ?? product?.provider.id;
}

/** Where a provider has no contract ids, a cancellation would end the person's live subscription. */
function isLiveContract(
  ctx: RuleContext,
  { product, provider, contractId }: ReportSubject,
): boolean {
  const live = subscriptionTo(ctx, product);
  if (!live || !isContinuing(live) || live.provider !== provider) return false;
  return contractId === undefined || contractId === live.contractId;
}

/** The product has moved: the old provider's contract is cancelled, and the new provider is told. */
export function moveToProvider(
  ctx: RuleContext,
  subscription: Subscription,
  provider: string,
): void {
  leaveContract(ctx, subscription);
  update(subscription, { provider, contractId: undefined, providerReference: undefined });
  if (subscription.status !== "PENDING") queueProviderReport(ctx, subscription, "reportSignup");
}

/** The provider has answered a report of a sign-up, perhaps with a contract that it has just opened. */
export function adoptContract(
  ctx: RuleContext,
  subscription: Subscription,
  contractId: string | undefined,
): void {
  if (contractId === undefined || contractId === subscription.contractId) return;
  if (subscription.contractId !== undefined) {
    if (formerContract(ctx.person, subscription.provider, contractId)) return;
    if (!isContinuing(subscription)) return cancelContract(ctx, { ...subscription, contractId });
    leaveContract(ctx, subscription);
    const former = formerContract(ctx.person, subscription.provider, subscription.contractId);
    if (former) former.superseded = true;
  }
  subscription.contractId = contractId;
}
