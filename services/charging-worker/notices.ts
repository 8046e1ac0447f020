import type { CarrierNotification, PaymentOrder } from "../../packages/contracts/index.ts";
import { deriveId, MINUTE_MS, subscriberIdOf } from "../../packages/domain/index.ts";
import type { Site } from "../../packages/hosting/index.ts";
import { matchKey, payments, type PaymentDoc } from "../../packages/records/index.ts";
import type { Work } from "../../packages/runtime/index.ts";
import { loadParents, save } from "./ledger.ts";
import { afterNews, newPayment } from "./news.ts";

type Notice = Extract<CarrierNotification, { kind: "PAYMENT" }>;

/** How long a notice waits for the reply that names it, before it counts as not ours. */
const OURS_WITHIN_MS = 2 * MINUTE_MS;

/** Applies providers' news of payments, and gives back what matches none. */
export async function applyNotices(
  work: Work,
  site: Site,
  notifications: CarrierNotification[],
): Promise<CarrierNotification[]> {
  const notices = notifications.filter((notification) => notification.kind === "PAYMENT");
  if (notices.length === 0) return [];
  const keys = notices.flatMap((notice) => keyOf(notice) ?? []);
  const named = notices.flatMap((notice) =>
    [notice.payment.reference ?? [], foreignId(notice)].flat(),
  );
  await work.load(payments, named);
  const keyed = await work.find(payments, { matchKey: { $in: keys } });
  await loadParents(work, [...keyed, ...named.map((id) => work.get(payments, id))]);

  const matchOf = (notice: Notice): PaymentDoc | undefined => {
    const { reference, refund } = notice.payment;
    const key = keyOf(notice);
    const byKey = keyed.filter((doc) => doc.matchKey === key).map(({ _id }) => _id);
    return [reference ?? [], byKey, foreignId(notice)]
      .flat()
      .map((id) => work.get(payments, id))
      .find(
        (doc) => doc?.order.provider === notice.provider && (doc.kind === "refund") === !!refund,
      );
  };

  return notices.filter((notice) => {
    const doc = matchOf(notice) ?? foreignPayment(site, notice, work.now);
    if (!doc) return true;
    const news = { ...notice.payment, chargedAt: notice.time };
    const provider = site.catalogue.providers.get(notice.provider);
    save(work, afterNews(doc, news, { now: work.now, provider }));
    return false;
  });
}

function keyOf({ provider, payment: { providerReference } }: Notice): string | undefined {
  return providerReference && matchKey(provider, providerReference);
}

function foreignId({ id, provider, payment }: Notice): string {
  return deriveId("pay", "purchase", provider, payment.providerReference ?? id);
}

/** A purchase that Airtoll did not start cannot be refused, so it is booked and counted. */
function foreignPayment(site: Site, notice: Notice, now: number): PaymentDoc | undefined {
  const { subscriber, amount, status, refund } = notice.payment;
  const product = site.catalogue.products.get(notice.payment.product ?? "");
  const whole = subscriber && amount && product && status === "SUCCEEDED" && !refund;
  if (!whole || now - notice.time < OURS_WITHIN_MS) return undefined;
  const order: PaymentOrder = {
    paymentId: foreignId(notice),
    merchant: product.merchant.id,
    product: product.id,
    provider: notice.provider,
    subscriberId: subscriberIdOf(site.secret, subscriber),
    subscriber,
    purpose: "PURCHASE",
    method: "CARRIER",
    amount,
    expiresAt: notice.time,
  };
  return { ...newPayment(order, now), unheld: true };
}
