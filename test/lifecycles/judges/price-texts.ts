// A text that names a price names the one that is then taken.
import type { MessageOrder, SubscriptionState } from "../../../packages/contracts/index.ts";
import type { Facts, Fail, Judge } from "../facts.ts";
import { euros } from "../setup.ts";
import { DAY } from "../time.ts";

export function priceTexts(facts: Facts, fail: Fail): Judge {
  /** The price in each PIN, prompt and invitation, by the id of its message. */
  const offers = new Map<string, number>();
  /** The price in the offer that was just accepted, until its subscription is announced. */
  let accepted: { product: string; cents: number; at: number } | undefined;
  /** The price that each subscription was last told of, until its next fee. */
  const told = new Map<string, { purpose: string; cents: number; at: number }>();
  const transferredAt = new Map<string, number>();

  function read({
    text,
    purpose,
    messageId,
    subscriptionId,
    subscriber,
    product,
    payment,
  }: MessageOrder): void {
    const [, whole, fraction] = /(\d+)\.(\d\d) EUR/.exec(text) ?? [];
    if (whole === undefined) return;
    const cents = Number(whole + fraction);
    if (purpose === "PIN" || purpose === "PROMPT" || purpose === "INVITATION")
      offers.set(messageId, cents);
    else if (purpose === "RECEIPT") {
      const person = facts.personAt(subscriber);
      const wasTaken = facts.takings.some(
        (one) => one.person === person && one.product === product && one.cents === cents,
      );
      if (
        payment ? payment.amount.minorUnits !== cents : !wasTaken && cents !== facts.setup.moPrice
      )
        fail("a receipt names an amount that was not taken", text);
    } else if (
      subscriptionId !== undefined &&
      (purpose === "WELCOME" || text.includes(" renews on "))
    ) {
      // A text can wait through the quiet hours, and the person can agree to another plan meanwhile.
      if ((transferredAt.get(subscriptionId) ?? 0) < facts.now - DAY)
        told.set(subscriptionId, { purpose, cents, at: facts.now });
    } else if (purpose === "NOTICE") told.delete(subscriptionId ?? "");
  }

  function follow({ subscriptionId, change, price, product }: SubscriptionState): void {
    if (change === "TRANSFERRED") {
      transferredAt.set(subscriptionId, facts.now);
      told.delete(subscriptionId);
    }
    if (
      accepted?.product !== product ||
      accepted.at !== facts.now ||
      facts.subscriptions.has(subscriptionId)
    )
      return;
    if (price && price.minorUnits !== accepted.cents)
      fail(
        "a subscription has another price than its offer named",
        `The offer named ${euros(accepted.cents)}.`,
      );
    accepted = undefined;
  }

  return {
    called({ operation, request }) {
      if (operation === "sendSms") read(request.order);
    },
    published(event) {
      if (event.kind === "SUBSCRIPTION") follow(event.subscription);
      if (event.kind !== "OPT_IN" || event.optIn.status !== "CONFIRMED") return;
      const cents = offers.get(event.optIn.messageId ?? "");
      offers.delete(event.optIn.messageId ?? "");
      accepted =
        cents === undefined ? undefined : { product: event.optIn.product, cents, at: facts.now };
    },
    took({ order, cents }) {
      const id = order?.subscriptionId ?? "";
      const text = told.get(id);
      if (!text) return;
      told.delete(id);
      // A reminder speaks of one renewal, which may have been missed.
      if (text.purpose === "REMINDER" && (order?.periodStartsAt ?? 0) > text.at + DAY) return;
      // So may a short period that passes while the billing hours are closed, or while every try fails.
      const { paidUntil = Infinity } = facts.subscriptions.get(id)?.state ?? {};
      if (text.purpose === "REMINDER" && (order?.periodStartsAt ?? 0) > paidUntil) return;
      const price = facts.subscriptions.get(id)?.state.price?.minorUnits ?? text.cents;
      const detail = `It named ${euros(text.cents)}, and ${euros(cents)} was taken.`;
      // A part of the price may be taken, and the catalogue may have lowered it since the text.
      if (cents > text.cents) fail(`more is taken than the ${text.purpose} named`, detail);
      else if (text.purpose === "REMINDER" && price < text.cents && facts.editedAt < text.at - DAY)
        fail("the REMINDER named a price that had been lowered", detail);
    },
  };
}
