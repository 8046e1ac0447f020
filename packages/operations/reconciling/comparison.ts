// The rules of reconciling. They are shown every line, and then our payments that no line paid.
import type { SettlePayment } from "../../contracts/index.ts";
import { formatMoney, isToken, type Money } from "../../domain/index.ts";
import type { PaymentDoc } from "../../rules/index.ts";
import { DigestSet } from "../digest-set.ts";
import { billedAmount } from "../movements.ts";
import type { Line } from "./statement.ts";

export const RECONCILE_RESULTS = [
  "matched",
  "settled",
  "would_settle",
  "still_in_doubt",
  "paid_by_other_means",
  "missing_here",
  "missing_there",
  "other_amount",
  "other_number",
  "other_status",
  "repeated",
  "invalid",
] as const;

export interface Finding {
  result: (typeof RECONCILE_RESULTS)[number];
  /** The statement's row and reference. */
  row?: number;
  reference?: string;
  theirs?: Money;
  ours?: PaymentDoc;
  detail?: string;
  /** What `would_settle` would send. */
  settle?: SettlePayment;
}

/** The period that the operator says the statement covers in full. */
export interface Coverage {
  from: number;
  to: number;
  /** How far from its edges a payment must lie for its absence to mean anything. */
  marginMs: number;
}

export class Comparison {
  readonly #source: string;
  readonly #coverage: Coverage | undefined;
  readonly #said = { moved: new DigestSet(), failed: new DigestSet(), open: new DigestSet() };
  /** Whose money moved in lines that match nothing, and how much where the line names nobody. */
  readonly #strays = { numbers: new DigestSet(), unnamed: false, any: false };
  /** The references that a row shows as charged, and those of them that a later row takes back. */
  readonly #references = { charged: new DigestSet(), takenBack: new DigestSet() };
  #unreadable = false;
  #hasRefunds = false;

  /** `source` names the statement in each settlement's evidence. */
  constructor(source: string, coverage?: Coverage) {
    this.#source = source;
    this.#coverage = coverage;
  }

  /** Is shown every line beforehand, so that no line settles what a later one takes back. */
  study({ reference, kind, says }: Pick<Line, "reference" | "kind" | "says">): void {
    const { charged, takenBack } = this.#references;
    const takesBack = says === (kind === "refund" ? "moved" : "failed");
    if (takesBack && charged.has(reference)) takenBack.add(reference);
    else if (kind === "payment" && says === "moved") charged.add(reference);
  }

  unreadable(row: number, reference: string | undefined, detail: string): Finding {
    this.#unreadable = true;
    return { result: "invalid", row, reference, detail };
  }

  /** A failed line settles nothing yet: a later line may show that a resend went through. */
  line(line: Line, candidates: PaymentDoc[]): Finding | undefined {
    const { row, reference, amount: theirs, says } = line;
    const fresh = candidates.filter(({ _id }) => !this.#said.moved.has(_id));
    const ours = bestOf(fresh, line) ?? candidates[0];
    const about = { row, reference, theirs, ours };
    this.#hasRefunds ||= line.kind === "refund";
    if (!ours) {
      if (says !== "failed") this.#stray(line);
      const reverses = line.kind === "refund" && this.#references.takenBack.has(reference);
      const why = reverses && { detail: "it reverses an earlier row, and we made no refund" };
      return says === "moved" ? { ...about, result: "missing_here", ...why } : undefined;
    }
    const isNew = this.#said[says].add(ours._id);
    if (says === "failed" && this.#said.moved.has(ours._id)) {
      const detail = "an earlier row says that the money moved, and this one that it did not";
      return { ...about, result: "other_status", detail };
    }
    if (says !== "moved") return undefined;
    if (!isNew) return { ...about, result: "repeated", detail: "an earlier row has it too" };
    return this.#moved(line, ours);
  }

  /** The first line that shows the money of one of ours. */
  #moved(line: Line, ours: PaymentDoc): Finding {
    const { row, reference, amount: theirs } = line;
    const about = { row, reference, theirs, ours };
    const number = numberOf(ours);
    if (number && line.address && !isToken(line.address) && line.address !== number) {
      return { ...about, result: "other_number", detail: "the row names another subscriber" };
    }
    if (!hasAmount(ours, theirs)) {
      return {
        ...about,
        result: "other_amount",
        detail: `ours is ${formatMoney(billedAmount(ours))}`,
      };
    }
    if (ours.status === "SUCCEEDED") return { ...about, result: "matched" };
    if (!isInDoubt(ours)) {
      return {
        ...about,
        result: "other_status",
        detail: `the money moved, but ours is ${ours.status}`,
      };
    }
    if (line.kind === "payment" && this.#references.takenBack.has(reference)) {
      return { ...about, result: "still_in_doubt", detail: "a later row cancels or reverses it" };
    }
    // The later of the two is the stricter for caps, and it cannot have moved before it was made.
    const chargedAt = line.time && Math.max(line.time.latest, ours.createdAt);
    const evidence = `Row ${row} of ${this.#source} shows it.`;
    return { ...about, ...settling(ours, { succeeded: true, evidence, chargedAt }) };
  }

  /** One of ours that has succeeded, within the statement's period. */
  booked(ours: PaymentDoc): Finding | undefined {
    const { moved, failed } = this.#said;
    if (ours.kind === "refund" && ours.external && !moved.has(ours._id)) {
      return { result: "paid_by_other_means", ours, detail: "no statement should show it" };
    }
    if (moved.has(ours._id) || (ours.kind === "refund" && !this.#hasRefunds)) return undefined;
    return failed.has(ours._id)
      ? { result: "other_status", ours, detail: "the statement says that it failed" }
      : { result: "missing_there", ours };
  }

  /** One of ours that is unknown or pending. */
  doubted(ours: PaymentDoc): Finding | undefined {
    if (this.#said.moved.has(ours._id)) return undefined;
    const failed = this.#said.failed.has(ours._id);
    const detail = this.#reasonToWait(ours) ?? (failed ? undefined : this.#absenceProblem(ours));
    if (detail) return { result: "still_in_doubt", ours, detail };
    const { from = 0, to = 0 } = this.#coverage ?? {};
    const period = [from, to].map((at) => new Date(at).toISOString()).join(" to ");
    const evidence = failed
      ? `${this.#source} shows it as failed.`
      : `It is absent from ${this.#source}, which covers ${period}.`;
    return { ours, ...settling(ours, { succeeded: false, evidence }) };
  }

  #reasonToWait(ours: PaymentDoc): string | undefined {
    const strays = this.#strays;
    const number = numberOf(ours);
    if (this.#unreadable) return "a row that cannot be read could be this one";
    if (this.#said.open.has(ours._id)) return "the statement has no result for it either";
    if (ours.job && !ours.call?.asking) return "it is still being sent";
    const couldBeStray = strays.unnamed || (number ? strays.numbers.has(number) : strays.any);
    return couldBeStray ? "a row that matches no payment could be this one" : undefined;
  }

  #absenceProblem({ status, kind, order, createdAt, call }: PaymentDoc): string | undefined {
    if (!this.#coverage)
      return "it is not on the statement, whose period --from and --to would give";
    if (status === "PENDING") return "the provider has accepted it, and can still complete it";
    if (order.method !== "DIRECT" || !["charge", "confirm", "refund"].includes(call?.step ?? "")) {
      return "a statement need not show this kind of call under our reference";
    }
    if (kind === "refund" && !this.#hasRefunds) return "the statement shows no refunds";
    const { from, to, marginMs } = this.#coverage;
    const inside = createdAt >= from + marginMs && (call?.expiresAt ?? Infinity) + marginMs <= to;
    return inside ? undefined : "it could have been sent outside the period, or too near its edge";
  }

  #stray({ address }: Line): void {
    this.#strays.any = true;
    if (address && !isToken(address)) this.#strays.numbers.add(address);
    else this.#strays.unnamed = true;
  }
}

function settling(
  { _id, kind, order }: PaymentDoc,
  settle: Omit<SettlePayment, "paymentId">,
): Pick<Finding, "result" | "detail" | "settle"> {
  return {
    result: "would_settle",
    detail: settle.succeeded ? "as succeeded" : "as failed",
    settle: {
      ...settle,
      paymentId: order.paymentId,
      refundId: kind === "refund" ? _id : undefined,
    },
  };
}

function bestOf(docs: PaymentDoc[], { amount, address }: Line): PaymentDoc | undefined {
  const rank = (doc: PaymentDoc): number =>
    (address !== undefined && address === numberOf(doc) ? 8 : 0) +
    (hasAmount(doc, amount) ? 4 : 0) +
    (doc.status === "SUCCEEDED" ? 2 : Number(isInDoubt(doc)));
  return docs.toSorted((a, b) => rank(b) - rank(a))[0];
}

/** Carriers that add tax on top list a charge with it or without it. */
function hasAmount(doc: PaymentDoc, { minorUnits, currency }: Money): boolean {
  const ours = [doc.amount.minorUnits, billedAmount(doc).minorUnits];
  return currency === doc.amount.currency && ours.includes(minorUnits);
}

function isInDoubt({ status }: PaymentDoc): boolean {
  return status === "UNKNOWN" || status === "PENDING";
}

function numberOf({ order }: PaymentDoc): string | undefined {
  return order.subscriber.startsWith("+") ? order.subscriber : order.number;
}
