// Invents the stored records of a subscription business, the same ones each time.
import { history, payments, subscribers } from "../../packages/collections/index.ts";
import { DAY_MS, HOUR_MS } from "../../packages/domain/index.ts";
import { cohortOf } from "../../packages/rules/index.ts";
import type { HistoryEntry, PaymentDoc, SubscriberDoc } from "../../packages/rules/index.ts";
import type { Store } from "../../packages/runtime/index.ts";
import { eur } from "../support/dizlee.ts";

export interface Trade {
  /** Each product's merchant. */
  products: Record<string, string>;
  networks: string[];
  provider: (network: string) => string;
  /** For each product. The first few bring most of its sign-ups. */
  campaigns: string[];
  payments: number;
  days: number;
  endsAt: number;
}

export interface Life {
  subscriber: SubscriberDoc;
  entries: HistoryEntry[];
  movements: PaymentDoc[];
}

const PLANS = [
  { plan: "daily", everyMs: DAY_MS, price: 49 },
  { plan: "weekly", everyMs: 7 * DAY_MS, price: 299 },
];
const ENDINGS = [
  { change: "UNSUBSCRIBED", proof: { moId: "mo" } },
  { change: "UNSUBSCRIBED", proof: { moId: "mo" } },
  { change: "UNSUBSCRIBED", proof: { notificationId: "ntf" } },
  { change: "UNSUBSCRIBED", proof: {} },
  { change: "TERMINATED", failure: { reason: "grace_ended", retryable: false } },
  { change: "TERMINATED", failure: { reason: "number_deactivated", retryable: false } },
] as const;
const NO_FUNDS = { reason: "insufficient_funds", retryable: true };

/** One subscription after another, until they have exactly this many payments. */
export function* lives(trade: Trade): Generator<Life> {
  let state = 1;
  const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
  const pick = <Item>(items: readonly Item[], skew = 1) =>
    items[Math.floor(random() ** skew * items.length)]!;
  const newId = (prefix: string) => `${prefix}_${Math.floor(random() * 2 ** 31).toString(16)}`;
  const products = Object.entries(trade.products);

  for (let left = trade.payments; left > 0;) {
    const [product, merchant] = pick(products);
    const network = pick(trade.networks);
    const provider = trade.provider(network);
    const campaign = random() < 0.2 ? undefined : pick(trade.campaigns, 3);
    const { plan, everyMs, price } = pick(PLANS);
    const [subscriberId, subscriptionId] = [newId("usr"), newId("sub")];
    const at = trade.endsAt - Math.ceil(random() * trade.days * DAY_MS);
    const endsAt = at - Math.round(Math.log(random()) * 45 * DAY_MS);
    const isTrial = random() < 0.3;
    const cohort = cohortOf({ at, product, network, status: isTrial ? "TRIAL" : "PENDING" });
    const entry = { subscriberId, subscriptionId, merchant, product, cohort, campaign };
    const entries: HistoryEntry[] = [
      { _id: `${subscriptionId}.1`, at, change: "SUBSCRIBED", ...entry },
    ];
    const ending = endsAt < trade.endsAt ? pick(ENDINGS) : undefined;
    if (ending) entries.push({ _id: `${subscriptionId}.9`, at: endsAt, ...ending, ...entry });

    const movements: PaymentDoc[] = [];
    const chance = 0.7 - 0.1 * trade.networks.indexOf(network);
    const amount = eur(price);
    let neverPaid = true;
    const until = Math.min(endsAt, trade.endsAt) - HOUR_MS;
    for (let startsAt = isTrial ? at + 7 * DAY_MS : at; startsAt < until; startsAt += everyMs) {
      for (let tries = 0, isPaid = false; tries < 2 && !isPaid && left > 0; tries++, left--) {
        isPaid = random() < chance / (1 + 2 * tries);
        const _id = newId("pay");
        const createdAt = startsAt + tries * HOUR_MS;
        const billingPeriod = { startsAt, firstTry: tries === 0, unpaid: true, neverPaid };
        // prettier-ignore
        const order = {
          paymentId: _id, merchant, product, provider, subscriberId, subscriber: "+306900000000",
          purpose: "RENEWAL", method: "DIRECT", amount, expiresAt: createdAt + HOUR_MS, subscriptionId,
          plan, periodStartsAt: startsAt, periodPrice: price, network, campaign, cohort, billingPeriod,
        } as const;
        // prettier-ignore
        movements.push({
          _id, kind: "payment", order, sequence: 1, createdAt, amount, gross: price,
          status: isPaid ? "SUCCEEDED" : "DECLINED", movedAt: isPaid ? createdAt : undefined,
          failure: isPaid ? undefined : NO_FUNDS,
        });
        neverPaid &&= !isPaid;
      }
    }
    const status = ending?.change ?? "ACTIVE";
    const subscription = {
      id: subscriptionId,
      merchant,
      product,
      provider,
      network,
      status,
      cohort,
    };
    const subscriber = { _id: subscriberId, subscriptions: [subscription] } as SubscriberDoc;
    yield { subscriber, entries, movements };
  }
}

/** Inserts the records behind the services' backs, so only a rebuild counts them. */
export async function storeLives(store: Store, all: Iterable<Life>): Promise<void> {
  const waiting: Life[] = [];
  const flush = async () => {
    const some = waiting.splice(0);
    const movements = some.flatMap((life) => life.movements);
    if (some.length === 0) return;
    await store.of(subscribers).insertMany(some.map(({ subscriber }) => subscriber));
    await store.of(history).insertMany(some.flatMap(({ entries }) => entries));
    if (movements.length > 0) await store.of(payments).insertMany(movements);
  };
  for (const life of all) if (waiting.push(life) === 300) await flush();
  await flush();
}
