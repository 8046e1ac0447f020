import { failureOf, HOUR_MS, type CallResult, type Reason } from "../../packages/domain/index.ts";
import { openLines, retryWaitMs, type Site } from "../../packages/hosting/index.ts";
import { consentTo, isBlocked, optedOutSince, readConsent } from "../../packages/records/index.ts";
import type { ConsentView } from "../../packages/records/index.ts";
import type { Ending, Runtime } from "../../packages/runtime/index.ts";
import { Desk } from "./desk.ts";
import { errandQueues, schedule, type ErrandQueue } from "./errand-queue.ts";
import { afterSignupReport } from "./mirror.ts";
import { afterCall } from "./provider-opt-ins.ts";
import { productIn, subscriptionTo, type Errand } from "./turn.ts";

const OPERATIONS = ["startSignup", "confirmSignup", "reportSignup", "reportOptOut"] as const;

/** Makes the calls that move no money: steps of a provider's opt-in, and reports to its base. */
export function startErrands(runtime: Runtime, site: Site): void {
  const { lanes, connections } = openLines(runtime, site.catalogue, [...OPERATIONS]);
  runtime.dispatch({
    collection: errandQueues,
    lanes,
    clear: async (queues) => {
      const people = queues.flatMap(({ errands }) => errands[0]?.subscriberId ?? []);
      const views = await readConsent(runtime.store, people);
      return queues.map(({ errands: [errand] }) => {
        const reason = errand && bar(views.get(errand.subscriberId ?? ""), errand);
        return reason && { outcome: "not_sent", reason, withheld: true };
      });
    },
    call: async ({ job, errands: [errand] }, signal) =>
      (errand &&
        (await connections.get(job.lane)?.[errand.operation]?.(errand.request, signal))) ?? {
        outcome: "declined",
        reason: "not_supported",
      },
    finish: async (work, endings) => {
      const desk = new Desk(work, site);
      const errands = endings.flatMap(({ sent }) => sent.errands[0] ?? []);
      const revealed = endings.flatMap(
        ({ sent, result }) => aliasesIn(sent.errands[0], result) ?? [],
      );
      await desk.load(
        [
          ...errands.flatMap(({ subscriberId }) => subscriberId ?? []),
          ...revealed.map((one) => desk.idOf(one)),
        ],
        errands.flatMap(({ optIn }) => optIn?.id ?? []),
      );
      for (const ending of endings) finish(runtime, desk, ending);
      await desk.write();
    },
    // Only an opt-in's steps expire, and the opt-in lapses by itself.
    expire: (work, queues) => {
      for (const queue of queues) schedule(work, rest(queue), work.now);
    },
  });
}

/** An opt-out is always reported. Nothing else outlives the consent that it rests on. */
function bar(view: ConsentView | undefined, errand: Errand): Reason | undefined {
  const { merchant, operation, request, optIn } = errand;
  const subject = { merchant, product: request.product };
  if (operation === "reportOptOut" || request.failedBecause !== undefined) return undefined;
  if (isBlocked(view, subject)) return "blocked";
  if (optIn) return optedOutSince(view, subject, optIn.askedAt) ? "opted_out" : undefined;
  const consent = consentTo(view, request.product);
  const same =
    consent?.subscriptionId === request.subscriptionId || request.requestId !== undefined;
  return consent && same && consent.endsAt === undefined ? undefined : "no_consent";
}

function finish({ log }: Runtime, desk: Desk, { sent, result }: Ending<ErrandQueue>): void {
  const { work, site } = desk;
  const [errand] = sent.errands;
  if (!errand) return;
  const queue = work.get(errandQueues, sent._id);
  const waitMs = retryAfterMs(site, errand, result, sent.tries);
  if (queue?.job?.queue === "calling" && queue.job.claim === sent.job.claim) {
    if (waitMs === undefined) schedule(work, rest(queue), work.now);
    else schedule(work, { ...queue, tries: queue.tries + 1 }, work.now + waitMs);
  }
  if (waitMs !== undefined) return;
  if (errand.operation === "reportOptOut" && result.outcome === "declined") {
    const { provider, subscriberId } = errand;
    const about = { provider, subscriberId, reason: result.reason, code: result.providerCode };
    work.afterCommit(() => log.warn(about, "A provider refused an opt-out report"));
  }
  apply(desk, errand, result);
}

/** A report is made until it is acknowledged. An opt-in's step is never sent twice. */
function retryAfterMs(
  site: Site,
  errand: Errand,
  result: CallResult,
  tries: number,
): number | undefined {
  const provider = site.catalogue.providers.get(errand.provider);
  if (!provider || result.outcome === "succeeded" || result.outcome === "pending") return undefined;
  if (result.outcome === "not_sent")
    return result.withheld ? undefined : retryWaitMs(provider, result, tries);
  const again =
    result.outcome === "unknown" ||
    (errand.operation === "reportOptOut" && failureOf(result).retryable);
  return again && !errand.optIn ? Math.min(provider.lane.retryMs * 2 ** tries, HOUR_MS) : undefined;
}

function apply(desk: Desk, errand: Errand, result: CallResult): void {
  const { operation, request } = errand;
  if (operation === "reportOptOut") return;
  const cause = { id: `${request.reference}/${operation}` };
  const [token, number] = aliasesIn(errand, result) ?? [];
  desk.reveal(cause, token, number);
  const turn = desk.turn(cause, errand.subscriberId);
  const product = productIn(turn, request.product);
  const optIn = desk.optIn(errand.optIn?.id);
  if (optIn && product) afterCall(turn, product, optIn, { operation, result });
  const subscription = subscriptionTo(turn, request.product);
  if (subscription?.id !== request.subscriptionId) return;
  subscription.contractId ??= result.contractId;
  if (operation !== "reportSignup") return;
  if (result.outcome === "succeeded") afterSignupReport(turn, subscription);
  else if (result.outcome === "declined") afterSignupReport(turn, subscription, failureOf(result));
}

/** A token and a number that the call has shown to be one person. */
function aliasesIn(errand: Errand | undefined, result: CallResult): [string, string] | undefined {
  const { subscriber, number = subscriber } = errand?.request ?? {};
  const { revealedNumber, revealedToken } = result;
  if (revealedToken !== undefined && number !== undefined) return [revealedToken, number];
  return revealedNumber !== undefined && subscriber !== undefined
    ? [subscriber, revealedNumber]
    : undefined;
}

function rest(queue: ErrandQueue): ErrandQueue {
  return { ...queue, errands: queue.errands.slice(1), tries: 0 };
}
