// The end of a number's life. Its next holder has the same id, and must inherit nothing.
import type {
  CarrierNotification,
  SubscriptionCommand,
} from "../../../../packages/contracts/index.ts";
import { DAY_MS, HOUR_MS, isToken, refusal } from "../../../../packages/domain/index.ts";
import type { Refusal } from "../../../../packages/domain/index.ts";
import { isLive, networkShownBy } from "../../../../packages/rules/index.ts";
import type { Proof, SubscriberDoc, Subscription } from "../../../../packages/rules/index.ts";
import { openOptIns, type RuleContext } from "../context.ts";
import { recordContactChange } from "../events.ts";
import { rememberContract } from "./contracts.ts";
import { cancelOptIn } from "./opt-out.ts";
import { terminate } from "./terminate.ts";

/** A date without a time stands for the end of its day, which can be this far ahead. */
const MAX_AHEAD_MS = DAY_MS + HOUR_MS;
/** Carriers let a number rest for a month or more before they give it to someone else. */
const MIN_QUARANTINE_MS = 14 * DAY_MS;
/** Keeps a person's document small. The oldest are forgotten first. */
const MAX_SUBSCRIPTION_IDS = 200;

/** It wipes opt-outs and spending for every merchant, so not every merchant may send it. */
export function deactivateByCommand(
  ctx: RuleContext,
  { merchant, time, deactivate: asked }: Extract<SubscriptionCommand, { kind: "DEACTIVATE" }>,
): Refusal | undefined {
  if (merchant !== "*" && !ctx.installation.catalogue.merchants.get(merchant)?.mayDeactivate)
    return refusal(
      "not_permitted",
      "Only the operator, or a merchant with mayDeactivate, may deactivate.",
    );
  return deactivate(ctx, asked.deactivatedAt ?? time, { note: asked.note });
}

/**
 * Some carriers report a number that was ported away as deactivated. Only a sign of life on another
 * network afterwards proves that. An earlier one does not, since the person may have moved on unseen.
 */
export function wasPortedAway(
  { person, installation }: RuleContext,
  { provider: id, line }: Extract<CarrierNotification, { kind: "LINE" }>,
  deactivatedAt: number,
): boolean {
  const provider = installation.catalogue.providers.get(id);
  const left = provider && networkShownBy(provider, line.network);
  const shown = person.networks?.find(({ source }) => source === "carrier");
  if (left === undefined || !shown || shown.network === left) return false;
  return shown.at > deactivatedAt && shown.at < deactivatedAt + MIN_QUARANTINE_MS;
}

/** Ends and forgets what the person had up to a time. What began later is the next holder's. */
export function deactivate(ctx: RuleContext, statedAt: number, proof: Proof): Refusal | undefined {
  const { person, now } = ctx;
  if (statedAt > now + MAX_AHEAD_MS)
    return refusal("invalid_command", "The deactivation is dated in the future.");
  const at = Math.min(statedAt, now);
  const isOld = ({ subscribedAt, askedAt = subscribedAt }: Subscription): boolean =>
    Math.min(askedAt, subscribedAt) <= at;
  const isNews = at > (person.deactivation?.at ?? -Infinity);
  const old = isNews ? person.subscriptions.filter(isOld) : [];
  for (const subscription of old) {
    if (isLive(subscription))
      terminate(ctx, subscription, refusal("number_deactivated"), { proof });
    rememberContract(ctx, subscription);
  }
  const oldOptIns = openOptIns(ctx).filter(({ createdAt }) => isNews && createdAt <= at);
  for (const optIn of oldOptIns) cancelOptIn(ctx, optIn, "number_deactivated");
  const merchants = old.map(({ merchant }) => merchant);
  recordContactChange(ctx, "DEACTIVATED", { merchant: "*", deactivatedAt: at }, proof, merchants);
  if (!isNews) return undefined;

  person.subscriptions = person.subscriptions.filter((one) => !old.includes(one));
  const endedIds = [...old.map(({ id }) => id), ...oldOptIns.map((one) => one.subscriptionId)];
  person.deactivation = {
    at,
    subscriptionIds: [...(person.deactivation?.subscriptionIds ?? []), ...endedIds].slice(
      -MAX_SUBSCRIPTION_IDS,
    ),
    spared: person.subscriptions.map(({ product }) => product),
  };
  forget(person, at);
  ctx.out.deactivated.add(person);
  return undefined;
}

function forget(person: SubscriberDoc, at: number): void {
  const held = person.subscriptions.map(({ product }) => product);
  person.optOuts = person.optOuts.filter((one) => one.at > at);
  person.blocks = person.blocks.filter((one) => one.at > at);
  person.networks &&= person.networks.filter((one) => one.at > at);
  person.optInTimes &&= person.optInTimes.filter((time) => time > at);
  person.trials &&= person.trials.filter((product) => held.includes(product));
  if (held.length === 0) person.language = undefined;
}

/** The tokens that stood for the earlier holder, which are those that no subscription uses. */
export function earlierTokens({ aliases, subscriptions }: SubscriberDoc): string[] {
  const used = subscriptions.map(({ token }) => token);
  return aliases.filter((alias) => isToken(alias) && !used.includes(alias));
}

/** Undoes a merge. The token's own document refuses the consents that were given under it. */
export function detachToken(person: SubscriberDoc, token: SubscriberDoc): void {
  person.aliases = person.aliases.filter((alias) => !token.aliases.includes(alias));
  person.merged = person.merged?.filter((id) => id !== token._id);
  person.detached = [...new Set([...(person.detached ?? []), token._id])];
  token.mergedInto = token.language = token.networks = token.optInTimes = undefined;
  token.deactivation = person.deactivation;
}
