import { readConsent } from "../../../packages/collections/index.ts";
import { failureOf, HOUR_MS } from "../../../packages/domain/index.ts";
import type { CallResult, Reason } from "../../../packages/domain/index.ts";
import { connectProviders } from "../../../packages/provider-host/index.ts";
import {
  consentTo,
  isBlocked,
  optedOutSince,
  retryWaitMs,
  routeOn,
  withMergedScopes,
} from "../../../packages/rules/index.ts";
import type { ConsentView, Installation } from "../../../packages/rules/index.ts";
import type { CallCompletion, Runtime } from "../../../packages/runtime/index.ts";
import { noteCancellationAnswered, noteCancellationTry } from "../rules/carrier-managed/echoes.ts";
import { afterUnnamedCancellation } from "../rules/carrier-managed/late-cancellation.ts";
import { afterSignupReport } from "../rules/carrier-managed/notifications.ts";
import { heldProduct, subscriptionTo, type ProviderCall } from "../rules/context.ts";
import { adoptContract, rememberContract } from "../rules/lifecycle/contracts.ts";
import { afterCall } from "../rules/opt-in/at-provider.ts";
import { providerCallQueues, scheduleNextCall } from "./provider-call-queue.ts";
import type { ProviderCallQueue } from "./provider-call-queue.ts";
import { SubscriberBatch } from "./subscriber-batch.ts";

const OPERATIONS = ["startSignup", "confirmSignup", "reportSignup", "reportOptOut"] as const;

/** A mend of the catalogue, or an instance with a newer one, can put these right. */
const SET_UP_FAULTS = new Set<Reason>(["unknown_product", "unknown_plan"]);

/** Makes the calls that move no money: steps of a provider's opt-in, and reports to its base. */
export function startProviderCalls(runtime: Runtime, installation: Installation): void {
  const { lanes, connections } = connectProviders(runtime, installation.catalogue, [...OPERATIONS]);
  runtime.dispatch({
    collection: providerCallQueues,
    lanes,
    // The calls are made in order, so those ahead of an opt-out's report must not wait either.
    scopeOf: ({ errands }) => {
      const [call] = errands;
      if (!call || errands.some(({ operation }) => operation === "reportOptOut")) return undefined;
      return needsConsent(call) ? "consent" : "all";
    },
    preSendCheck: async (queues) => {
      const people = queues.flatMap(({ errands }) => errands[0]?.subscriberId ?? []);
      const views = await readConsent(runtime.store, people);
      return queues.map(({ errands: [call] }) => {
        const reason =
          call &&
          callRefusal(
            withMergedScopes(installation.catalogue, views.get(call.subscriberId ?? "")),
            call,
          );
        return reason && { outcome: "not_sent", reason, withheld: true };
      });
    },
    needsFreshCheck: ({ errands: [call] }) => call !== undefined && needsConsent(call),
    call: async ({ job, errands: [call] }, options) =>
      (call && (await connections.get(job.lane)?.[call.operation]?.(call.request, options))) ?? {
        outcome: "declined",
        reason: "not_supported",
      },
    finish: async (work, completions) => {
      const batch = new SubscriberBatch(work, installation);
      const errands = completions.flatMap(({ sent }) => sent.errands[0] ?? []);
      const revealed = completions.flatMap(
        ({ sent, result }) => aliasesIn(sent.errands[0], result) ?? [],
      );
      await batch.load(
        [
          ...errands.flatMap(({ subscriberId }) => subscriberId ?? []),
          ...revealed.map((one) => batch.idOf(one)),
        ],
        errands.flatMap(({ optIn }) => optIn?.id ?? []),
      );
      for (const completion of completions) finish(runtime, batch, completion);
      await batch.write();
    },
    // Only an opt-in's steps expire, and the opt-in lapses by itself.
    expire: (work, queues) => {
      for (const queue of queues) scheduleNextCall(work, withoutFirstCall(queue), work.now);
    },
  });
}

/** An opt-out or a failed sign-up is always reported. */
function needsConsent({ operation, request }: ProviderCall): boolean {
  return operation !== "reportOptOut" && request.failedBecause === undefined;
}

/** No other call outlives the consent that it rests on. */
function callRefusal(view: ConsentView | undefined, call: ProviderCall): Reason | undefined {
  const { merchant, request, optIn } = call;
  const subject = { merchant, product: request.product };
  if (!needsConsent(call)) return undefined;
  if (isBlocked(view, subject)) return "blocked";
  if (optIn) return optedOutSince(view, subject, optIn.askedAt) ? "opted_out" : undefined;
  const consent = consentTo(view, request.product);
  const same =
    consent?.subscriptionId === request.subscriptionId || request.requestId !== undefined;
  return consent && same && consent.endsAt === undefined ? undefined : "no_consent";
}

function finish(
  { log }: Runtime,
  batch: SubscriberBatch,
  { sent, result }: CallCompletion<ProviderCallQueue>,
): void {
  const { work, installation } = batch;
  const [call] = sent.errands;
  if (!call) return;
  const queue = work.get(providerCallQueues, sent._id);
  const waitMs = retryAfterMs(installation, call, result, sent.tries);
  if (queue?.job?.queue === "calling" && queue.job.claim === sent.job.claim) {
    if (waitMs === undefined) scheduleNextCall(work, withoutFirstCall(queue), work.now);
    else scheduleNextCall(work, { ...queue, tries: queue.tries + 1 }, work.now + waitMs);
  }
  if (call.operation === "reportSignup" && result.outcome !== "not_sent") {
    const { reference: id, product } = call.request;
    const subscription = subscriptionTo(batch.contextFor({ id }, call.subscriberId), product);
    if (subscription?.provider === call.provider) subscription.signupReportedAt = work.now;
  }
  if (call.operation === "reportOptOut" && result.outcome !== "not_sent") {
    const ctx = batch.contextFor({ id: call.request.reference }, call.subscriberId);
    noteCancellationTry(ctx, call, result.outcome, sent.job.at);
  }
  if (waitMs !== undefined) return;
  if (call.operation === "reportOptOut" && result.outcome === "declined") {
    const { provider, subscriberId } = call;
    const about = { provider, subscriberId, reason: result.reason, code: result.providerCode };
    work.afterCommit(() => log.warn(about, "A provider refused an opt-out report"));
  }
  applyCallResult(batch, call, result);
}

/** A report is made until it is acknowledged. An opt-in's step is never sent twice. */
function retryAfterMs(
  installation: Installation,
  call: ProviderCall,
  result: CallResult,
  tries: number,
): number | undefined {
  const provider = installation.catalogue.providers.get(call.provider);
  if (!provider || result.outcome === "succeeded" || result.outcome === "pending") return undefined;
  if (result.outcome === "not_sent")
    return result.withheld ? undefined : retryWaitMs(provider, result, tries);
  const again =
    result.outcome === "unknown" ||
    (call.operation === "reportOptOut" &&
      (failureOf(result).retryable || SET_UP_FAULTS.has(result.reason)));
  return again && !call.optIn ? Math.min(provider.lane.retryMs * 2 ** tries, HOUR_MS) : undefined;
}

function applyCallResult(batch: SubscriberBatch, call: ProviderCall, result: CallResult): void {
  const { operation, request } = call;
  const cause = { id: `${request.reference}/${operation}` };
  if (operation === "reportOptOut") {
    if (result.outcome !== "succeeded") return;
    if (request.contractId === undefined)
      afterUnnamedCancellation(batch.contextFor(cause, call.subscriberId), call.provider, request);
    if (!echoesCancellations(batch, call)) return;
    const ctx = batch.contextFor(cause, call.subscriberId);
    return noteCancellationAnswered(ctx, { ...request, provider: call.provider });
  }
  const [token, number] = aliasesIn(call, result) ?? [];
  batch.mergeToken(cause, token, number);
  const ctx = batch.contextFor(cause, call.subscriberId);
  const product = heldProduct(ctx, request.product);
  const optIn = batch.optIn(call.optIn?.id);
  if (optIn && product)
    afterCall(ctx, routeOn(product, optIn.offer.network), optIn, { operation, result });
  const subscription = subscriptionTo(ctx, request.product);
  if (subscription?.id !== request.subscriptionId) return;
  const { provider } = call;
  // The subscription has moved on, and a cancellation is queued behind this call.
  if (subscription.provider !== provider)
    return rememberContract(ctx, {
      provider,
      product: request.product,
      contractId: result.contractId,
    });
  if (operation === "reportSignup") adoptContract(ctx, subscription, result.contractId);
  else subscription.contractId ??= result.contractId;
  if (operation !== "reportSignup") return;
  if (result.outcome === "succeeded") afterSignupReport(ctx, subscription);
  else if (result.outcome === "declined") afterSignupReport(ctx, subscription, failureOf(result));
}

function echoesCancellations(
  { installation }: SubscriberBatch,
  { provider }: ProviderCall,
): boolean {
  return installation.catalogue.providers.get(provider)?.capabilities.echoesCancellations === true;
}

/** A token and a number that the call has shown to be one person. */
function aliasesIn(
  call: ProviderCall | undefined,
  result: CallResult,
): [string, string] | undefined {
  const { subscriber, number = subscriber } = call?.request ?? {};
  const { revealedNumber, revealedToken } = result;
  if (revealedToken !== undefined && number !== undefined) return [revealedToken, number];
  return revealedNumber !== undefined && subscriber !== undefined
    ? [subscriber, revealedNumber]
    : undefined;
}

function withoutFirstCall(queue: ProviderCallQueue): ProviderCallQueue {
  return { ...queue, errands: queue.errands.slice(1), tries: 0 };
}
