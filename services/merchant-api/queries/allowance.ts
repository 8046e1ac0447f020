import { spending } from "../../../packages/collections/index.ts";
import type { Cap, Product } from "../../../packages/config/index.ts";
import { leavesWindowAt, type Money } from "../../../packages/domain/index.ts";
import { capUse, presentSpending, type SpendingDoc } from "../../../packages/rules/index.ts";
import type { Sources } from "../api.ts";
import type { Person } from "./people.ts";

export interface Allowance {
  product: string;
  /** The least that any cap has left. Absent if there is no cap. */
  remaining?: Money;
  transactionCap?: Money;
  caps: {
    rule: string;
    scope: Cap["scope"];
    allowed: Money;
    remaining: Money;
    resetsAt?: number;
  }[];
}

export type Spent = Pick<SpendingDoc, "holds" | "accounts">;

/** What counts against the caps of a number's present holder, with every merchant. */
export async function spendingOf({ store }: Sources, person: Person): Promise<Spent> {
  // The gate merges two ids' spending only when it next decides for one of them.
  const filter = { _id: { $in: person.ids }, mergedInto: { $exists: false } };
  const stored = await store.of(spending).find(filter).toArray();
  const docs = stored.map((doc) => presentSpending(doc, person.doc?.deactivation));
  return {
    holds: docs.flatMap(({ holds }) => holds),
    accounts: docs.flatMap(({ accounts }) => accounts),
  };
}

/** What each product's caps have left for a person. A shared cap gives a total and no more. */
export async function allowances(
  sources: Sources,
  person: Person,
  products: Product[],
): Promise<Allowance[]> {
  const [spent] = await Promise.all([spendingOf(sources, person), sources.clock.sync()]);
  const now = sources.clock.now();
  return products.map((product) => {
    const { currency, timeZone } = product.market;
    const money = (minorUnits: number): Money => ({ minorUnits, currency });
    const caps = product.caps.map((cap) => ({
      rule: cap.name,
      scope: cap.scope,
      allowed: money(cap.minorUnits),
      remaining: money(Math.max(0, cap.minorUnits - capUse(spent, cap, product, now).used)),
      resetsAt:
        cap.window.kind === "calendar" ? leavesWindowAt(cap.window, timeZone, now) : undefined,
    }));
    const left = caps.map(({ remaining }) => remaining.minorUnits);
    const { id, transactionCap } = product;
    return {
      product: id,
      remaining: left.length > 0 ? money(Math.min(...left)) : undefined,
      transactionCap: transactionCap === undefined ? undefined : money(transactionCap),
      caps,
    };
  });
}
