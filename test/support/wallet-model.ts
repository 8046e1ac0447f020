// A wallet as three numbers, written apart from the real rules so that it can judge them.

/** In the order of spending: bonus that expires with the day, bonus that stays, and cash. */
type Pots = [number, number, number];

export interface Operation {
  kind: "credit" | "bonus" | "charge" | "reserve" | "confirm" | "revoke" | "refund";
  /** The command, payment or refund. */
  id: string;
  /** The payment that it is about. */
  payment: string;
  /** Minor units, or for a reservation and its confirmation, units. */
  size: number;
  ignoreLimits?: boolean;
}

export const UNIT_PRICE = 7;
export const MAX_RESERVATIONS = 3;

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

export class WalletModel {
  readonly pots: Pots = [0, 0, 0];
  readonly reserved = new Map<string, Pots>();
  readonly paid = new Map<string, Pots>();

  /** What the bonus and cash balances must show. */
  get balances() {
    const held = (pot: number) => sum([...this.reserved.values()].map((pots) => pots[pot]!));
    const [expiring, lasting, cash] = this.pots;
    return [
      { unreserved: expiring + lasting, total: expiring + lasting + held(0) + held(1) },
      { unreserved: cash, total: cash + held(2) },
    ];
  }

  allows({ kind, payment, size, ignoreLimits }: Operation): boolean {
    const funds = sum(this.pots.map((value) => Math.max(value, 0)));
    const held = this.reserved.get(payment);
    if (kind === "charge") return ignoreLimits === true || size <= funds;
    if (kind === "reserve")
      return this.reserved.size < MAX_RESERVATIONS && size * UNIT_PRICE <= funds;
    if (kind === "confirm") return held !== undefined && size * UNIT_PRICE <= sum(held);
    if (kind === "revoke") return held !== undefined;
    return kind !== "refund" || size <= sum(this.paid.get(payment) ?? []);
  }

  apply({ kind, payment, size }: Operation) {
    if (kind === "credit") this.pots[2] += size;
    else if (kind === "bonus") this.pots[0] += size;
    else if (kind === "charge") this.paid.set(payment, take(this.pots, size));
    else if (kind === "reserve") this.reserved.set(payment, take(this.pots, size * UNIT_PRICE));
    else if (kind === "refund") this.#giveBack(take(this.paid.get(payment)!, size, [2, 1, 0]));
    else {
      const held = this.reserved.get(payment)!;
      this.reserved.delete(payment);
      if (kind === "confirm") this.paid.set(payment, take(held, size * UNIT_PRICE));
      this.#giveBack(held);
    }
  }

  endDay() {
    for (const held of this.reserved.values()) this.#giveBack(held);
    this.reserved.clear();
    this.pots[0] = 0;
    for (const [id, [expired, lasting, cash]] of this.paid) {
      this.paid.set(id, [0, expired + lasting, cash]);
    }
  }

  #giveBack(pots: Pots) {
    for (const pot of [0, 1, 2] as const) this.pots[pot] += pots[pot];
  }
}

function take(from: Pots, value: number, order: (0 | 1 | 2)[] = [0, 1, 2]): Pots {
  const taken: Pots = [0, 0, 0];
  for (const pot of order) {
    const wanted = value - sum(taken);
    taken[pot] = pot === order.at(-1) ? wanted : Math.min(wanted, from[pot]);
    from[pot] -= taken[pot];
  }
  return taken;
}
