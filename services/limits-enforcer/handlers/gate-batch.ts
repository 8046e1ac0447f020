// Loads the consent, spending and ratios that one batch of the gate needs.
import {
  inboundMessages,
  ratios,
  readConsent,
  spending,
} from "../../../packages/collections/index.ts";
import type { Catalogue } from "../../../packages/config/index.ts";
import type { MessageOrder, RatioCredit } from "../../../packages/contracts/index.ts";
import { presentRatio, presentSpending, routeOn } from "../../../packages/rules/index.ts";
import type { ConsentView, RatioDoc, Seen, SpendingDoc } from "../../../packages/rules/index.ts";
import { collection, type Store, type UnitOfWork } from "../../../packages/runtime/index.ts";
import { creditRatio, ratioCreditedBy, ratioUsedBy, type Ratio } from "../rules/free-ratio.ts";
import { mergeSpending } from "../rules/spend.ts";
import type { FinishedPayment, TaskRequest } from "./intake.ts";

/** The commands, requests, credits and unheld payments that the gate has dealt with. */
export const gateSeen = collection<Seen>("gate_seen", {
  erase: "nothing",
  because: "It holds only hashes and outcomes of commands.",
});

export function unheldId(paymentId: string): string {
  return `${paymentId}.unheld`;
}

/** Marks that a charge command has had its verdict, for the actions that name only the payment. */
export function orderedId(paymentId: string): string {
  return `${paymentId}.ordered`;
}

/** Everything that one batch decides on, loaded with one query for each collection. */
export class GateBatch {
  readonly #work: UnitOfWork;
  readonly #catalogue: Catalogue;
  #views = new Map<string, ConsentView>();

  constructor(work: UnitOfWork, catalogue: Catalogue) {
    this.#work = work;
    this.#catalogue = catalogue;
  }

  async load(store: Store, requests: TaskRequest[], results: FinishedPayment[]): Promise<void> {
    const work = this.#work;
    const tasks = requests.map(({ task }) => task);
    const orders = tasks.flatMap((task) => ("order" in task ? task.order : []));
    const texts = tasks.flatMap((task) => (task.to === "send" ? task.order : []));
    const answered = texts.flatMap(({ inReplyTo }) => inReplyTo ?? []);
    const payments = results.map(({ payment }) => payment);
    const unheld = payments.filter((payment) => payment.unheld);
    // The number may have changed hands since, and then its success is not the next holder's.
    const succeeded = payments.filter(({ status }) => status === "SUCCEEDED");
    const idsOf = (all: { subscriberId: string }[]): string[] => all.map((one) => one.subscriberId);
    const people = idsOf([...orders, ...payments]);
    const seenIds = requests.flatMap(({ seenId, task, command }) => {
      if (task.to === "forward") return [seenId, orderedId(task.action.paymentId)];
      return command && task.to === "charge" ? [seenId, orderedId(task.order.paymentId)] : seenId;
    });
    const sentCredits = tasks.flatMap((task) => (task.to === "credit" ? task.credit : []));
    const owners = sentCredits.flatMap((one) => ratioCreditedBy(this.#catalogue, one)?.owner ?? []);
    [this.#views] = await Promise.all([
      readConsent(store, [...idsOf([...orders, ...unheld, ...succeeded]), ...owners]),
      work.load(gateSeen, [...seenIds, ...answered, ...unheld.map((p) => unheldId(p.paymentId))]),
      work.load(spending, people),
      work.load(inboundMessages, answered),
    ]);
    const credits = [...sentCredits, ...answered.flatMap((moId) => this.#creditOf(moId) ?? [])];
    await Promise.all([
      work.load(spending, [
        ...people.flatMap((id) => work.get(spending, id)?.mergedInto ?? []),
        ...[...this.#views.values()].flatMap((consentView) =>
          consentView.merged ? [consentView._id, ...consentView.merged] : [],
        ),
      ]),
      work.load(ratios, [
        ...credits.flatMap((one) => ratioCreditedBy(this.#catalogue, one)?.id ?? []),
        ...texts.flatMap((order) => this.#ratioUsedBy(order)?.id ?? []),
      ]),
    ]);
  }

  consentViewOf(subscriberId: string): ConsentView | undefined {
    return this.#views.get(subscriberId);
  }

  /** The person's document, with all their tokens' spending joined in. */
  spendingOf(subscriberId: string): SpendingDoc {
    const consentView = this.consentViewOf(subscriberId);
    const deactivation = consentView?.deactivation;
    const { mergedInto } = presentSpending(this.#storedSpending(subscriberId), deactivation);
    const id = mergedInto ?? consentView?._id ?? subscriberId;
    let spendingDoc = presentSpending(this.#storedSpending(id), deactivation);
    if (deactivation && spendingDoc !== this.#work.get(spending, id))
      this.#work.put(spending, spendingDoc);
    for (const token of consentView?.merged ?? []) {
      if (spendingDoc.merged?.includes(token)) continue;
      spendingDoc = mergeSpending(
        spendingDoc,
        presentSpending(this.#storedSpending(token), deactivation),
      );
      // Written even if it is new, so that an instance that has not heard of the merge conflicts.
      this.#work.put(spending, { _id: token, holds: [], accounts: [], mergedInto: id });
      this.#work.put(spending, spendingDoc);
    }
    return spendingDoc;
  }

  ratioOf(order: MessageOrder): RatioDoc | undefined {
    const ratio = this.#ratioUsedBy(order);
    return ratio && this.#ratio(ratio, order.subscriberId);
  }

  /** Credits the inbound text that a reply answers, in case the reply overtook that credit. */
  creditAnswered(moId: string): void {
    const earned = this.#creditOf(moId);
    if (!earned || this.#work.get(gateSeen, moId)) return;
    this.#work.put(gateSeen, { _id: moId });
    this.credit(earned);
  }

  credit(earned: RatioCredit): void {
    const ratio = ratioCreditedBy(this.#catalogue, earned);
    if (ratio)
      this.#work.put(ratios, creditRatio(this.#ratio(ratio, earned.subscriberId), ratio.rule));
  }

  #creditOf(moId: string): RatioCredit | undefined {
    const inbound = this.#work.get(inboundMessages, moId);
    return inbound?.billable ? { ...inbound, moId } : undefined;
  }

  #ratioUsedBy(order: MessageOrder): Ratio | undefined {
    const product = this.#catalogue.products.get(order.product);
    const person = this.consentViewOf(order.subscriberId)?._id ?? order.subscriberId;
    return product && ratioUsedBy(order, routeOn(product, order.network), person);
  }

  #storedSpending(_id: string): SpendingDoc {
    return this.#work.get(spending, _id) ?? { _id, holds: [], accounts: [] };
  }

  #ratio({ id: _id, owner }: Ratio, subscriberId: string): RatioDoc {
    const doc = this.#work.get(ratios, _id) ?? { _id, texts: 0, earned: 0, used: 0 };
    if (owner === undefined) return doc;
    return presentRatio(doc, this.consentViewOf(subscriberId)?.deactivation);
  }
}
