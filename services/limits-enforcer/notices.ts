import { periodText, type Product } from "../../packages/config/index.ts";
import type { LimitEvent, LimitNotice, MessageOrder } from "../../packages/contracts/index.ts";
import { fieldOfKind } from "../../packages/contracts/index.ts";
import { deriveId, formatMoney, localDate } from "../../packages/domain/index.ts";
import { ownText, type OwnText } from "../../packages/hosting/index.ts";
import { consentTo, type ConsentView } from "../../packages/records/index.ts";
import type { Finding, Settlement } from "./settle.ts";

export interface Origin {
  time: number;
  merchant: string;
  commandId?: string;
  correlationId?: string;
}

export function limitEvent(
  kind: LimitEvent["kind"],
  origin: Origin,
  notice: LimitNotice,
): LimitEvent {
  const id = deriveId("lim", kind, notice.messageId ?? notice.paymentId ?? "", notice.limit.rule);
  return { ...origin, id, kind, [fieldOfKind(kind)]: notice } as LimitEvent;
}

/** Whether a payment's success can lead to a text, for which the gate must read consent. */
export function textsAfterPayments(product: Product): boolean {
  return (
    product.caps.some((cap) => cap.remindAtPercent.length > 0) ||
    [...product.texts.values()].some((texts) => texts.receipt !== undefined)
  );
}

/** The receipt and the spend reminder that follow a payment. */
export function textsAfter(
  { payment, product, now }: Settlement,
  found: Finding[],
  view: ConsentView | undefined,
): MessageOrder[] {
  if (!product) return [];
  const consent = consentTo(view, product.id);
  const chargedAt = payment.chargedAt ?? now;
  // A purchase with a consent of its own covers its receipt. Else the subscription must still stand.
  const unasked = payment.method === "PREMIUM_MO" || payment.method === "CARRIER";
  const givenAt = unasked ? chargedAt : payment.consentGivenAt;
  if (!consent && (payment.purpose !== "PURCHASE" || givenAt === undefined)) return [];
  const to = (name: string): OwnText => ({
    messageId: deriveId("msg", name, payment.paymentId),
    subscriberId: payment.subscriberId,
    subscriber: payment.subscriber,
    language: view?.language,
    consent: consent ? undefined : { givenAt },
  });
  const texts: (MessageOrder | undefined)[] = [];
  if (payment.method !== "PREMIUM_MT") {
    const plan = product.plans.get(payment.plan ?? "");
    const values = {
      amount: formatMoney(payment.gross),
      date: localDate(chargedAt, product.market.timeZone),
      ...(plan && { period: periodText(plan.every), price: formatMoney(payment.amount) }),
    };
    texts.push(ownText(product, "receipt", now, { ...to("receipt"), values }));
  }
  const limit = found.find(({ kind }) => kind === "THRESHOLD_REACHED")?.limit;
  if (limit) {
    const inWords = (minorUnits: number): string => formatMoney({ ...payment.gross, minorUnits });
    const values = { spent: inWords(limit.used), limit: inWords(limit.allowed) };
    texts.push(ownText(product, "spendReminder", now, { ...to("spendReminder"), values }));
  }
  return texts.filter((text) => text !== undefined);
}
