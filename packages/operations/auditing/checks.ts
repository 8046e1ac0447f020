// What must agree between one person's payments, spending and subscriptions.
import type { Catalogue } from "../../config/index.ts";
import { DAY_MS, formatMoney } from "../../domain/index.ts";
import { grossOf, isFinal, isLive } from "../../rules/index.ts";
import type {
  Payee,
  Payment,
  PaymentDoc,
  SpendingDoc,
  Subscription,
  UndoneFee,
} from "../../rules/index.ts";
import { byId, grouped } from "../batches.ts";
import type { Difference } from "./difference.ts";
import { overduePending } from "./pending.ts";
import { standstills } from "./standstills.ts";
import { unreturnedFees } from "./undone-fees.ts";

/** All that is stored about one person's money, under every id that they have had, at one instant. */
export interface Ledger {
  subscriberId: string;
  movements: PaymentDoc[];
  spending: SpendingDoc[];
  subscriptions: Subscription[];
  undoneFees?: UndoneFee[];
  /** Premium messages that wait to be sent have no payment yet. These are their payments' ids. */
  unsent: Set<string>;
  catalogue?: Catalogue;
  now: number;
}

/** The gate keeps 30 days, and may move a charge to later in its day. */
const COUNTED_MS = 28 * DAY_MS;
const MOVED_BY_MS = 26 * 3_600_000;

export function differencesIn(ledger: Ledger): Difference[] {
  const paid = byId(ledger.movements.filter((doc) => doc.kind === "payment"));
  return [
    holds,
    spend,
    refunds,
    periods,
    renewals,
    overduePending,
    standstills,
    unreturnedFees,
  ].flatMap((check) => [...check(ledger, paid)]);
}

type Payments = Map<string, Payment>;

function found(check: string, subject: string, detail: string): Difference {
  return { check, subject, detail };
}

function* holds({ spending, unsent }: Ledger, payments: Payments): Generator<Difference> {
  const open = spending.flatMap((doc) => doc.holds);
  for (const { paymentId: id, minorUnits, currency } of open) {
    const payment = payments.get(id);
    const held = formatMoney({ minorUnits, currency });
    if (!payment) {
      if (!unsent.has(id))
        yield found("hold_without_payment", id, `${held} is held for no payment.`);
    } else if (isFinal(payment.status)) {
      yield found(
        "hold_not_released",
        id,
        `${held} is held, but the payment is ${payment.status}.`,
      );
    } else if (minorUnits !== grossOf(payment.order)) {
      const asked = formatMoney({ minorUnits: grossOf(payment.order), currency });
      yield found("hold_of_other_amount", id, `${held} is held for a payment of ${asked}.`);
    }
  }
  for (const { _id, status, unheld } of payments.values()) {
    if (isFinal(status) || unheld || open.some(({ paymentId }) => paymentId === _id)) continue;
    yield found("payment_without_hold", _id, `It is ${status}, but counts against no cap.`);
  }
}

function* spend(ledger: Ledger, payments: Payments): Generator<Difference> {
  const { subscriberId, spending, now } = ledger;
  const from = now - COUNTED_MS;
  const keyOf = ({ merchant, product, provider, currency }: Payee): string =>
    JSON.stringify([currency, product, provider, merchant]);
  const held = new Set(spending.flatMap((doc) => doc.holds.map(({ paymentId }) => paymentId)));
  const moved = [...payments.values()]
    .filter(({ _id, status }) => status === "SUCCEEDED" && !held.has(_id))
    .map(({ order, amount, movedAt = 0, gross }) => {
      return { key: keyOf({ ...order, ...amount }), at: movedAt, booked: gross, counted: 0 };
    });
  const counted = spending
    .flatMap(({ accounts }) => accounts)
    .flatMap((account) =>
      account.charges.map(([at, counted]) => ({ key: keyOf(account), at, booked: 0, counted })),
    );
  for (const [key, entries] of grouped([...moved, ...counted], (entry) => entry.key)) {
    const [currency = "", product = ""] = JSON.parse(key) as string[];
    const since = (side: "booked" | "counted", time: number): number =>
      sum(entries.map((entry) => (entry.at >= time ? entry[side] : 0)));
    const short = since("booked", from) - since("counted", from - MOVED_BY_MS);
    const over = since("counted", from) - since("booked", from - MOVED_BY_MS);
    if (short <= 0 && over <= 0) continue;
    const amount = formatMoney({ minorUnits: Math.max(short, over), currency });
    const side = short > 0 ? "less" : "more";
    const detail = `The caps count ${amount} ${side} for ${product} than was charged.`;
    yield found("spend_miscounted", subscriberId, detail);
  }
}

function* refunds({ movements }: Ledger, payments: Payments): Generator<Difference> {
  const all = movements.filter((doc) => doc.kind === "refund");
  const byPayment = grouped(all, ({ order }) => order.paymentId);
  for (const { _id, order } of all) {
    if (payments.get(order.paymentId)?.status === "SUCCEEDED") continue;
    yield found("refund_without_payment", _id, `${order.paymentId} took no money.`);
  }
  for (const { _id, amount, refunded = 0, refunding = 0 } of payments.values()) {
    const own = byPayment.get(_id) ?? [];
    const total = (docs: PaymentDoc[]): number => sum(docs.map((doc) => doc.amount.minorUnits));
    const given = total(own.filter(({ status }) => status === "SUCCEEDED"));
    const open = total(own.filter(({ status }) => !isFinal(status)));
    const money = (minorUnits: number): string => formatMoney({ ...amount, minorUnits });
    if (given + open > amount.minorUnits) {
      const external = total(own.filter((doc) => doc.external));
      const part = external > 0 ? `, of which ${money(external)} by other means,` : "";
      const detail = `Refunds of ${money(given + open)}${part} exceed ${formatMoney(amount)}.`;
      yield found("refunds_exceed_payment", _id, detail);
    } else if (given !== refunded || open !== refunding) {
      const detail = `It notes ${money(refunded)} refunded and ${money(refunding)} open, but its refunds have ${money(given)} and ${money(open)}.`;
      yield found("refunds_miscounted", _id, detail);
    }
  }
}

/** What has been given back no longer counts, so that a refund mends the difference. */
function* periods(_ledger: Ledger, payments: Payments): Generator<Difference> {
  const fees = [...payments.values()].filter(
    ({ status, order }) => status === "SUCCEEDED" && order.periodPrice !== undefined,
  );
  const keyOf = ({ order }: Payment): string => `${order.subscriptionId} ${order.periodStartsAt}`;
  for (const [first, ...others] of grouped(fees, keyOf).values()) {
    if (!first) continue;
    const all = [first, ...others];
    const minorUnits = sum(all.map(({ amount, refunded = 0 }) => amount.minorUnits - refunded));
    const price = Math.max(...all.map(({ order }) => order.periodPrice ?? 0));
    if (minorUnits <= price) continue;
    const { currency } = first.amount;
    const [took, cost] = [minorUnits, price].map((one) =>
      formatMoney({ minorUnits: one, currency }),
    );
    const detail = `A period of ${cost} collected ${took}: ${all.map(({ _id }) => _id).join(", ")}.`;
    yield found("period_overpaid", first.order.subscriptionId ?? first._id, detail);
  }
}

function* renewals({ subscriptions, unsent }: Ledger, payments: Payments): Generator<Difference> {
  for (const subscription of subscriptions.filter(isLive)) {
    const { id, attempt } = subscription;
    const payment = attempt && payments.get(attempt.paymentId);
    if (attempt && !payment && !unsent.has(attempt.paymentId)) {
      yield found(
        "renewal_stalled",
        id,
        `It waits for ${attempt.paymentId}, which does not exist.`,
      );
    } else if (payment && isFinal(payment.status)) {
      yield found(
        "renewal_stalled",
        id,
        `It waits for ${payment._id}, which is ${payment.status}.`,
      );
    }
  }
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
