// No stretch of time is paid for twice, while paused or opted out, or above the agreed price.
// A fee must buy at least its share of a period at the agreed price, from the start that it names.
import type { SubscriptionState } from "../../../packages/contracts/index.ts";
import {
  hasEnded,
  orderedForOne,
  type Facts,
  type Fail,
  type Judge,
  type Order,
  type Person,
  type Taking,
} from "../facts.ts";
import { DAYS, euros, planAt, WALLET } from "../setup.ts";
import { DAY, HOUR, spanText, timeText } from "../time.ts";

interface Agreement {
  cents: number;
  periodMs: number;
  /** Whether periods follow the calendar, where the day on which one begins counts as a whole. */
  aligned: boolean;
  /** The next period may be short at the full price, as the plan or a realignment says. */
  shortPeriod: boolean;
  firstIsFree: boolean;
  /** The price before a cut to a third or less. A mistyped price may be put right with no notice. */
  beforeCut?: number;
}

interface Stretch {
  person: Person;
  product: string;
  subscriberId: string;
  subscriber: string;
  expiresAt: number;
  subscriptionId?: string;
  from: number;
  until: number;
  cents: number;
  agreed: Agreement;
}

/** A change of the clocks, and the hour for which an order may wait. */
const SLACK_MS = 2 * HOUR;

function repriced(agreed: Agreement, cents: number): Agreement {
  const before = agreed.beforeCut ?? agreed.cents;
  return { ...agreed, cents, beforeCut: cents * 3 <= before ? before : undefined };
}

export function overpayment(facts: Facts, fail: Fail): Judge {
  const agreements = new Map<string, Agreement>();
  const stretches: Stretch[] = [];
  /** The times in which a subscription was neither paused, running out nor ended. */
  const served: { id: string; person?: Person; product: string; from: number; until: number }[] =
    [];
  const pricesShown = new Map<string, number>();
  const notices: string[] = [];
  const walletEndedAt = new Map<Person | undefined, number>();

  function agreementTo(product: string, planId = "", cents: number): Agreement {
    const plan = facts.firstSetup.products[product]?.plans[planId];
    const aligned = plan?.alignment !== undefined;
    return {
      cents,
      periodMs: plan ? DAYS[plan.every] * DAY : 0,
      aligned,
      shortPeriod: aligned && !plan.prorate,
      firstIsFree: plan?.firstCharge === "never",
    };
  }

  function follow(state: SubscriptionState): void {
    const { subscriptionId: id, product, plan, change, price } = state;
    const open = served.find((one) => one.id === id && one.until === Infinity);
    const serves = !hasEnded(state) && state.status !== "PAUSED" && state.endsAt === undefined;
    if (open && !serves) open.until = facts.now;
    if (!open && serves)
      served.push({
        id,
        person: facts.personAt(state.subscriber),
        product,
        // An imported subscription was running already, however long its command waited.
        from: state.method === "IMPORT" && change === "SUBSCRIBED" ? state.subscribedAt : facts.now,
        until: Infinity,
      });
    const agreed = agreements.get(id);
    if (!price || facts.subscriptions.get(id)?.state.sequence === state.sequence) return;
    const cents = price.minorUnits;
    if (!agreed) agreements.set(id, agreementTo(product, plan, cents));
    else if (change === "TRANSFERRED")
      agreements.set(id, {
        ...agreed,
        cents,
        beforeCut: undefined,
        periodMs: agreementTo(product, plan, cents).periodMs,
      });
    else if (change === "REALIGNED")
      agreements.set(id, { ...agreed, aligned: true, shortPeriod: true });
    else if (
      cents > Math.max(agreed.cents, agreed.beforeCut ?? 0) &&
      !notices.some((text) => text.includes(`${product} costs ${euros(cents)}`))
    )
      fail("a price rises with no notice", `It is ${euros(cents)}.`);
    else agreements.set(id, repriced(agreed, cents));
  }

  function checkFee({ person, product, cents }: Taking, order: Order, namedStart: number): void {
    const { subscriberId, subscriptionId = "" } = order;
    // A provider's sign-up takes its fee before there is a subscription.
    const agreed =
      agreements.get(subscriptionId) ??
      agreementTo(
        product,
        order.plan,
        Math.max(
          cents,
          order.periodPrice ?? 0,
          facts.setup.products[product]?.plans[order.plan ?? ""]?.price ?? 0,
        ),
      );
    const how = order.signup ? "a provider's sign-up" : "a fee";
    if (order.purpose === "FIRST_FEE" && agreed.firstIsFree && order.signup)
      fail(`${how} charges a free first period`, "");
    const others = stretches.filter(
      (one) =>
        one.person === person && one.product === product && orderedForOne(person, order, one),
    );
    // Where the provider decides the amount, its fee must buy the time after what is paid already.
    const isFixed =
      order.signup && !facts.setup.carriers[order.provider]?.can.signup?.takesAnyAmount;
    const follows =
      isFixed ||
      (order.signup &&
        planAt(facts.setup, order.provider, product, order.plan)?.renewedBy === "carrier");
    const from = follows
      ? Math.max(namedStart, ...others.map(({ until }) => until + 1))
      : namedStart;
    const begun = others.find((one) => one.from === from);
    const stretch = begun ?? {
      person,
      product,
      subscriberId,
      subscriber: order.subscriber,
      expiresAt: order.expiresAt,
      subscriptionId,
      from,
      until: from,
      cents: 0,
      agreed: { ...agreed },
    };
    stretch.cents += cents;
    const most = Math.max(agreed.cents, stretch.agreed.cents);
    if (stretch.cents > most)
      fail(
        "a period costs more than was agreed",
        `It took ${euros(stretch.cents)} of ${euros(most)}.`,
      );
    const lengthMs = stretch.agreed.shortPeriod
      ? 0
      : (stretch.agreed.periodMs * stretch.cents) / most - (stretch.agreed.aligned ? DAY : 0);
    stretch.until = from + Math.max(lengthMs, 0);
    for (const other of others) {
      const twiceMs =
        other === stretch ? 0 : Math.min(other.until, stretch.until) - Math.max(other.from, from);
      if (twiceMs <= SLACK_MS) continue;
      const whose = other.subscriptionId === subscriptionId ? "its own" : "an earlier";
      fail(
        `${how} pays for time that ${whose} subscription has paid for`,
        `${spanText(twiceMs)} were bought from ${timeText(other.from)} as well.`,
      );
    }
    if (begun) return;
    stretches.push(stretch);
    if (agreements.has(subscriptionId) || order.signup)
      agreements.set(subscriptionId, { ...agreed, shortPeriod: false });
    const past = Math.min(stretch.until, facts.now);
    const servedMs = served.reduce(
      (sum, one) =>
        sum +
        (one.person === person && one.product === product
          ? Math.max(0, Math.min(one.until, past) - Math.max(one.from, from))
          : 0),
      0,
    );
    if (past - from - servedMs > SLACK_MS)
      fail(
        "a fee pays for time without the subscription",
        `${spanText(past - from - servedMs)} of it were paused or not subscribed.`,
      );
  }

  return {
    acted({ meaning }) {
      if (meaning.is === "request" && meaning.priceShown)
        pricesShown.set(meaning.commandId, meaning.priceShown);
    },
    published(event) {
      if (event.kind === "SUBSCRIPTION") follow(event.subscription);
      if (event.kind === "WALLET" && event.wallet.status === "TERMINATED")
        walletEndedAt.set(facts.personAt(event.wallet.subscriber), facts.now);
    },
    called({ operation, request }) {
      if (operation === "sendSms" && request.order.purpose === "NOTICE")
        notices.push(request.order.text);
    },
    took(taking) {
      const { order, cents, person } = taking;
      if (!order) return;
      if (facts.takings.some((one) => one.order?.paymentId === order.paymentId))
        fail("a payment is taken twice", order.paymentId);
      const shown = pricesShown.get(order.commandId ?? "") ?? Infinity;
      if (cents > shown)
        fail(
          "a purchase costs more than was shown",
          `It took ${euros(cents)} for ${euros(shown)}.`,
        );
      const startedAt = facts.subscriptions.get(order.subscriptionId ?? "")?.startedAt ?? Infinity;
      if (
        order.provider === WALLET &&
        order.purpose === "RENEWAL" &&
        startedAt < (walletEndedAt.get(person) ?? 0) - HOUR
      )
        fail("a new wallet pays for the plan of one that was terminated", "");
      if (order.periodStartsAt !== undefined) checkFee(taking, order, order.periodStartsAt);
    },
  };
}
