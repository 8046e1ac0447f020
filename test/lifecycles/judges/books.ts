// Each contract that a carrier opened is live here or cancelled there, and each fee is booked once.
import type { CarrierNotification } from "../../../packages/contracts/index.ts";
import type { Contract, Facts, Fail, Judge, Taking } from "../facts.ts";

/** A stored subscription. */
interface Held {
  id: string;
  contractId?: string;
}

export function books(facts: Facts, fail: Fail): Judge {
  const refunded = new Map<string, number>();
  /** People and products with a dead letter that no one could have placed: an operator replays those. */
  const unplaceable = new Set<string>();

  function checkContract({ id, person, product, provider, renews }: Contract, held: Held[]): void {
    // No event tells of a contract that came in the answer to a report, so the stored one counts.
    const contractOf = (subscriptionId: string): string =>
      held.find((one) => one.id === subscriptionId)?.contractId ?? id;
    const isLive = facts
      .live(person, product)
      .some(({ state }) => state.endsAt === undefined && contractOf(state.subscriptionId) === id);
    const inDoubt = [...facts.payments.values()].some(
      (one) =>
        one.status === "UNKNOWN" &&
        one.purpose === "FIRST_FEE" &&
        one.product === product &&
        facts.personAt(one.subscriber) === person,
    );
    if (isLive || inDoubt || unplaceable.has(`${person.name} ${product}`)) return;
    const beside =
      facts.live(person, product).length > 0 ? "beside another" : "with no subscription";
    fail(
      `a contract ${renews ? "that the carrier renews " : ""}stays open ${beside}`,
      `It is ${id} at ${provider}.`,
    );
  }

  function checkTaking({ order, reference, cents, person, product }: Taking): void {
    const payments = [...facts.payments.values()].filter(
      (one) =>
        one.paymentId === order?.paymentId ||
        (reference !== "wallet" && one.providerReference === reference),
    );
    const booked = payments.filter(({ status }) => status === "SUCCEEDED");
    const inDoubt = payments.some(({ status }) => status === "UNKNOWN" || status === "PENDING");
    if (booked.length > 1 || (booked.length === 1 && inDoubt))
      fail("a fee is booked twice", reference);
    else if (booked[0] && booked[0].amount.minorUnits !== cents)
      fail("a fee is booked with another amount", reference);
    else if (booked.length === 0 && !inDoubt && !unplaceable.has(`${person.name} ${product}`))
      fail(
        order ? "a payment that took money is not booked" : "a carrier's fee is not booked",
        reference,
      );
  }

  return {
    refunded(paymentId, cents) {
      const total = (refunded.get(paymentId) ?? 0) + cents;
      refunded.set(paymentId, total);
      if (total > (facts.payments.get(paymentId)?.amount.minorUnits ?? 0))
        fail("more is refunded than was paid", paymentId);
    },
    deadLetter({ message }) {
      const notification = message as CarrierNotification;
      if (notification.kind !== "SUBSCRIPTION") return;
      const { subscriber, product = "" } = notification.subscription;
      const person = facts.personAt(subscriber);
      const wasHeld = [...facts.subscriptions.values()].some(
        (seen) => seen.state.subscriber === subscriber && seen.state.product === product,
      );
      if (!wasHeld && !facts.setup.products[product]) unplaceable.add(`${person?.name} ${product}`);
    },
    ended(stored) {
      const people = stored("subscribers") as { subscriptions: Held[] }[];
      const held = people.flatMap(({ subscriptions }) => subscriptions);
      for (const contract of facts.contracts) if (contract.open) checkContract(contract, held);
      for (const taking of facts.takings) checkTaking(taking);
      for (const { status, method, paymentId, providerReference } of facts.payments.values()) {
        if (status !== "SUCCEEDED" || method === "PREMIUM_MO") continue;
        if (
          !facts.takings.some(
            ({ order, reference }) =>
              order?.paymentId === paymentId || reference === providerReference,
          )
        )
          fail("a payment is booked that took no money", paymentId);
      }
    },
  };
}
