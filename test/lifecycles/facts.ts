// What can be seen from outside Airtoll: what people did, what was published, and what carriers took.
import type * as Contracts from "../../packages/contracts/index.ts";
import type { DeadLetter, ProviderRequest } from "../in-memory/index.ts";
import type { Setup } from "./setup.ts";
import { HOUR } from "./time.ts";

export interface Person {
  name: string;
  number: string;
  token: string;
  /** When subscription-manager read that the token and the number are one person. */
  linkedAt?: number;
  /** The network that they are really on. */
  network: string;
  /** When subscription-manager last read that the number had been taken back. */
  deactivatedAt?: number;
}

/** What a command, a text or a notification means, as the one who sent it knows. */
export type Meaning =
  /** The person agrees to subscribe to one of these. */
  | { is: "consent"; products: readonly string[] }
  /** The person asks for one thing, such as a purchase or a PIN. */
  | { is: "request"; product: string; commandId: string; priceShown?: number }
  | { is: "opt-out"; products: readonly string[]; atPeriodEnd?: boolean; contractId?: string }
  /** The carrier has taken the number back, and whoever acts next is another person. */
  | { is: "deactivation" }
  | {
      is: "stop";
      all?: boolean;
      named?: string;
      /** Whether the name is surely meant as one. */ narrows?: boolean;
    }
  /** A carrier says that there is a subscription, which need not be news. */
  | { is: "sign-up notice"; product: string; timed: boolean }
  | { is: "nothing" };

export interface Act {
  person: Person;
  address: string;
  meaning: Meaning;
  /** Rises in the order in which things really happened, however late Airtoll hears of them. */
  order: number;
  /** The merchants that it is addressed to, or that sent it. */
  merchants?: readonly string[];
  text?: { provider: string; shortCode: string };
  revealsNumber?: boolean;
}

/** Money that left a person's account. */
export interface Taking {
  person: Person;
  product: string;
  cents: number;
  at: number;
  /** The carrier's id for it. */
  reference: string;
  /** Absent if the carrier took it by itself. */
  order?: Order;
  contract?: Contract;
}

export type Order = Contracts.PaymentOrder;

/** A carrier's own record of a subscription. */
export interface Contract {
  id: string;
  provider: string;
  person: Person;
  address: string;
  product: string;
  plan: string;
  open: boolean;
  /** Set if the carrier renews it. */
  renews?: { cents: number; everyMs: number };
}

export type PublicEvent =
  | Contracts.SubscriptionEvent
  | Contracts.ChargeEvent
  | Contracts.SmsEvent
  | Contracts.WalletEvent
  | Contracts.LimitEvent;

/** A subscription as its latest event shows it. */
export interface Seen {
  person: Person;
  state: Contracts.SubscriptionState;
  startedAt: number;
  /** The address under which it began. */
  address: string;
  beganWithCarrier: boolean;
  /** The short code that its product had when it began. */
  shortCode?: string;
}

export class Violation extends Error {
  readonly judge: string;
  /** The same for failures of one kind. */
  readonly signature: string;

  constructor(judge: string, signature: string, detail: string) {
    super(`${judge}: ${signature}. ${detail}`);
    this.judge = judge;
    this.signature = signature;
  }
}

export type Fail = (signature: string, detail: string) => void;

/** A judge is told of each fact as it happens, and calls its `Fail` when a promise is broken. */
export interface Judge {
  deployed?(): void;
  acted?(act: Act): void;
  /** subscription-manager is about to read it for the first time, alone or in a batch. */
  consumed?(act: Act, alone: boolean): void;
  /** `Facts` does not show the event yet. */
  published?(event: PublicEvent): void;
  called?(call: ProviderRequest): void;
  took?(taking: Taking): void;
  refunded?(paymentId: string, cents: number): void;
  deadLetter?(letter: DeadLetter): void;
  /** Everything has been delivered, and some quiet days have passed. */
  ended?(stored: (collection: string) => unknown[]): void;
}

export class Facts {
  readonly people: Person[] = ["Ann", "Bob"].map((name, index) => ({
    name,
    number: `+30690000000${index + 1}`,
    network: "north",
    token: `token:south:${name.toLowerCase()}`,
  }));
  readonly subscriptions = new Map<string, Seen>();
  readonly payments = new Map<string, Contracts.PaymentState>();
  readonly optIns = new Map<string, Contracts.OptInState>();
  readonly takings: Taking[] = [];
  readonly contracts: Contract[] = [];
  readonly firstSetup: Setup;
  now: number;
  setup: Setup;
  editedAt = -Infinity;

  constructor(setup: Setup, now: number) {
    this.setup = this.firstSetup = setup;
    this.now = now;
  }

  personAt(address: string | undefined): Person | undefined {
    return this.people.find(({ number, token }) => address === number || address === token);
  }

  /** The person's subscriptions that have not ended. */
  live(person: Person, product?: string): Seen[] {
    return [...this.subscriptions.values()].filter(
      (seen) =>
        seen.person === person &&
        (product ?? seen.state.product) === seen.state.product &&
        !hasEnded(seen.state),
    );
  }

  note(event: PublicEvent): void {
    if (event.kind === "PAYMENT") keepNewest(this.payments, event.payment.paymentId, event.payment);
    if (event.kind === "OPT_IN") keepNewest(this.optIns, event.optIn.optInId, event.optIn);
    if (event.kind !== "SUBSCRIPTION") return;
    const state = event.subscription;
    const seen = this.subscriptions.get(state.subscriptionId);
    const person = this.personAt(state.subscriber);
    if (seen) seen.state = state;
    else if (person) {
      const shortCode = this.setup.products[state.product]?.shortCode;
      this.subscriptions.set(state.subscriptionId, {
        person,
        state,
        startedAt: this.now,
        address: state.subscriber,
        beganWithCarrier: state.carrierRenews === true,
        shortCode,
      });
    }
  }
}

function keepNewest<State extends { sequence: number }>(
  states: Map<string, State>,
  id: string,
  state: State,
): void {
  if (state.sequence >= (states.get(id)?.sequence ?? 0)) states.set(id, state);
}

export function hasEnded({ status }: { status: string }): boolean {
  return status === "TERMINATED" || status === "UNSUBSCRIBED";
}

/** Whether Airtoll can know that two of a person's addresses are the same person. */
export function knownAsOne(
  person: Person,
  one: string | undefined,
  other: string | undefined,
): boolean {
  return one === other || person.linkedAt !== undefined;
}

/** Whether Airtoll knew, when it made an order, that an earlier one was for the same person. */
export function orderedForOne(
  person: Person,
  order: Order,
  earlier: { subscriberId?: string; subscriber?: string; expiresAt: number },
): boolean {
  // What was ordered before a deactivation was for an earlier holder of the number.
  const firstMadeAt = Math.min(order.expiresAt, earlier.expiresAt) - HOUR;
  if (firstMadeAt <= (person.deactivatedAt ?? -Infinity)) return false;
  const [linkedAt, madeAt] = [person.linkedAt ?? -Infinity, order.expiresAt - HOUR];
  // The gate gives an order the id of the number behind its token, however recently that was revealed.
  if (order.subscriberId === earlier.subscriberId)
    return order.subscriber === earlier.subscriber || linkedAt <= madeAt;
  return person.linkedAt !== undefined && linkedAt < madeAt;
}
