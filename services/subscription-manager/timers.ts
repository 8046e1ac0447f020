// What time alone does to a person's subscriptions.
import type { MessageStatus } from "../../packages/contracts/index.ts";
import { formatMoney, formatPeriod, localDate, refusal } from "../../packages/domain/index.ts";
import { isLive, type Subscription } from "../../packages/records/index.ts";
import { billed, chargeNow, type Billed } from "./billing.ts";
import { optOut, terminate } from "./ending.ts";
import { chargeDueAt, graceDueAt } from "./person.ts";
import { changed, textSubscriber } from "./telling.ts";
import type { Turn } from "./turn.ts";

/** Where a message that we sent stands, if it is known. */
export type StatusOf = (messageId: string) => MessageStatus | undefined;

export function renewDue(turn: Turn, provider: string, statusOf: StatusOf): void {
  for (const subscription of turn.person.subscriptions) {
    const dueAt = isLive(subscription) ? chargeDueAt(subscription) : undefined;
    if (subscription.provider !== provider || dueAt === undefined || dueAt > turn.now) continue;
    const about = billed(turn, subscription);
    if (about && subscription.status !== "PENDING") reprice(turn, about, statusOf);
    chargeNow(turn, subscription, { bulk: true });
  }
}

export function doChores(turn: Turn): void {
  const isDue = (at: number | undefined): boolean => at !== undefined && at <= turn.now;
  for (const subscription of turn.person.subscriptions.filter(isLive)) {
    const { merchant, product } = subscription;
    if (isDue(subscription.endsAt)) {
      // The opt-out was recorded when it was made, and consent given since then stands.
      const at = subscription.subscribedAt;
      optOut(turn, { merchant, product, at, sparesAfter: at, proof: {}, silent: true });
    } else if (isDue(graceDueAt(subscription))) {
      const { failure } = subscription;
      terminate(turn, subscription, {
        ...refusal("grace_ended"),
        providerCode: failure?.providerCode,
      });
    } else if (isDue(subscription.remindAt)) {
      remind(turn, subscription);
    }
  }
}

function remind(turn: Turn, subscription: Subscription): void {
  subscription.remindAt = undefined;
  const { nextChargeAt = 0 } = subscription;
  const zone = billed(turn, subscription)?.product.market.timeZone;
  if (zone === undefined || nextChargeAt <= turn.now) return;
  textSubscriber(turn, subscription, "reminder", { date: localDate(nextChargeAt, zone) });
}

/** A lower price applies at once. A higher one only when its notice has been sent and has run. */
function reprice(turn: Turn, about: Billed, statusOf: StatusOf): void {
  const { subscription, terms, plan, product } = about;
  const { price, priceRiseNoticeMs: noticeMs } = plan;
  const comparable =
    price.currency === terms.price.currency &&
    formatPeriod(plan.every) === formatPeriod(terms.every);
  const difference = comparable ? price.minorUnits - terms.price.minorUnits : 0;
  const rise =
    subscription.rise?.price.minorUnits === price.minorUnits ? subscription.rise : undefined;
  const told = rise && ["SENT", "DELIVERED"].includes(statusOf(rise.messageId) ?? "");
  subscription.rise = told ? rise : undefined;
  if (difference === 0 || (difference > 0 && noticeMs === undefined)) return;
  if (difference < 0 || (told && turn.now >= rise.announcedAt + (noticeMs ?? 0))) {
    Object.assign(subscription, { terms: { ...terms, price }, rise: undefined });
    return changed(turn, subscription, "PRICE_CHANGED");
  }
  if (told) return;
  const messageId = textSubscriber(turn, subscription, "priceNotice", {
    price: formatMoney(price),
    oldPrice: formatMoney(terms.price),
    date: localDate(turn.now + (noticeMs ?? 0), product.market.timeZone),
  });
  if (messageId !== undefined) subscription.rise = { price, announcedAt: turn.now, messageId };
}
