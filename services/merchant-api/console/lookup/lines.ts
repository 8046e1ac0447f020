// A timeline entry in words. The page and the export both show these.
import type { Failure, PaymentOrder } from "../../../../packages/contracts/index.ts";
import { formatMoney, type Money } from "../../../../packages/domain/index.ts";
import type { Proof } from "../../../../packages/rules/index.ts";
import type { Change, DetailedEntry } from "../../queries/index.ts";
import { wallTime, words, type Fact } from "../parts.ts";

export interface Line {
  kind: "consent" | "payment" | "refund" | "text in" | "text out";
  title: string;
  status?: string;
  subscriber?: string;
  product?: string;
  provider?: string;
  /** Without any tax that the provider adds on top. */
  amount?: Money;
  /** What a payment takes from the person, which is its amount and that tax. */
  gross?: Money;
  /** A message, or what the person saw or wrote when they agreed. */
  text?: string;
  facts: Fact[];
}

/** Whom the lines are for. */
export interface Reader {
  zone: string;
  /** A partner, who must not learn what the person spends with others. */
  isPartner?: boolean;
}

type When = (at: number | undefined) => string | undefined;
type EntryOf<Kind> = Extract<DetailedEntry, { kind: Kind }>;

/** The changes whose proof is of a person's agreement. Any other's is of a request, such as a STOP. */
const AGREEMENTS = new Set(["SUBSCRIBED", "ACTIVATED"]);

export function lineOf(entry: DetailedEntry, reader: Reader): Line {
  const when: When = (at) => (at === undefined ? undefined : wallTime(at, reader.zone));
  const { failure, ...line } = plainLine(entry, when);
  return { ...line, facts: [...line.facts, ...failureFacts(failure, reader)] };
}

function plainLine(entry: DetailedEntry, when: When): Line & { failure?: Failure } {
  switch (entry.kind) {
    case "CHANGE":
      return { ...changeLine(entry.change, when), failure: entry.change.failure };
    case "PAYMENT":
      return paymentLine(entry, when);
    case "OPT_IN": {
      const { optIn } = entry;
      const facts: Fact[] = [
        ["Method", words(optIn.method)],
        ["Plan", optIn.plan],
      ];
      return { ...optIn, kind: "consent", title: "Opt-in started", facts };
    }
    case "REFUND":
      return refundLine(entry, when);
    case "MESSAGE": {
      const { message } = entry;
      const facts: Fact[] = [
        ["Purpose", words(message.purpose)],
        ["Premium payment", message.paymentId],
      ];
      return { ...message, kind: "text out", title: `Text from ${message.sender}`, facts };
    }
    case "INBOUND": {
      const { inbound } = entry;
      const facts: Fact[] = [
        ["Read as", inbound.optOut ? "An opt-out" : undefined],
        ["Price", money(inbound.price)],
        ["Premium payment", inbound.paymentId],
      ];
      return { ...inbound, kind: "text in", title: `They texted ${inbound.shortCode}`, facts };
    }
  }
}

/** A subscription's first fee is named so, also where the carrier reports it like any renewal. */
export function paymentTitle({
  purpose,
  firstCharge,
  firstPayment,
}: Pick<PaymentOrder, "purpose" | "firstCharge" | "firstPayment">): string {
  return words(purpose === "RENEWAL" && (firstCharge || firstPayment) ? "FIRST_FEE" : purpose);
}

/** What the person paid or got back, and whether it is with the tax that the provider adds. */
export function amountText({ amount, gross }: Pick<Line, "amount" | "gross">): string | undefined {
  return gross && gross.minorUnits !== amount?.minorUnits
    ? `${formatMoney(gross)} with tax`
    : money(amount);
}

/** A limit can count what the person spends with every merchant, so a partner is not told its use. */
export function failureFacts(
  failure: Failure | undefined,
  { isPartner }: Partial<Reader> = {},
): Fact[] {
  if (!failure) return [];
  const { reason, detail, providerCode, limit } = failure;
  const amount = (minorUnits: number): string =>
    limit?.currency ? formatMoney({ minorUnits, currency: limit.currency }) : String(minorUnits);
  const use =
    limit &&
    (isPartner
      ? `at most ${amount(limit.allowed)}`
      : `${amount(limit.used)} of ${amount(limit.allowed)} used`);
  return [
    ["Reason", detail ?? words(reason)],
    ["Provider's code", providerCode],
    ["Limit", limit && `${limit.rule}: ${use}`],
  ];
}

function changeLine(entry: Change, when: When): Line {
  const { change, merchant, product, plan, price, proof } = entry;
  const everything = merchant === "*" ? "Every merchant" : `All products of ${merchant}`;
  const facts: Fact[] = [
    ["Covers", product === undefined ? everything : undefined],
    ["Plan", plan && price ? `${plan}, ${formatMoney(price)}` : plan],
    ...proofFacts(proof, when, AGREEMENTS.has(change) ? "Agreed" : "Requested"),
  ];
  return { kind: "consent", title: words(change), product, text: proof?.text, facts };
}

function paymentLine({ payment, consent, movement }: EntryOf<"PAYMENT">, when: When): Line {
  const { amount, gross, method } = payment;
  const givenAt = payment.consentGivenAt ?? consent?.givenAt;
  const facts: Fact[] = [
    ["For", movement?.order.description],
    ["Taken by", method === "DIRECT" ? undefined : words(method)],
    ["Before tax", gross.minorUnits === amount.minorUnits ? undefined : money(amount)],
    ["Charged", when(payment.chargedAt)],
    ["Period from", when(payment.periodStartsAt)],
    ["Refunded", money(payment.refunded)],
    ["Network", payment.network],
    ["Provider's reference", payment.providerReference],
    ["Settlement", movement?.evidence],
    ...proofFacts({ ...consent, givenAt }, when, "Agreed"),
  ];
  const title = paymentTitle(movement?.order ?? payment);
  return { ...payment, kind: "payment", title, text: consent?.text, facts };
}

function refundLine({ refund, movement }: EntryOf<"REFUND">, when: When): Line {
  const { external } = refund;
  const facts: Fact[] = [
    ["Of payment", refund.paymentId],
    ["For", movement?.kind === "refund" ? movement.description : undefined],
    ["Means", external && words(external.means)],
    ["Paid by", external && words(external.paidBy)],
    ["Returned", when(refund.refundedAt)],
    ["Evidence", external?.evidence],
    ["Recorded by", external?.recordedBy],
    ["Provider's reference", refund.providerReference],
    ["Settlement", movement?.evidence],
  ];
  return { ...refund, kind: "refund", title: external ? "Refund by other means" : "Refund", facts };
}

function proofFacts(proof: Proof = {}, when: When, timeLabel: string): Fact[] {
  return [
    ["Method", proof.method && words(proof.method)],
    [timeLabel, when(proof.givenAt)],
    ["Channel", proof.channel && words(proof.channel)],
    ["Price shown", money(proof.priceShown)],
    ["We had sent", proof.sentText],
    ["IP address", proof.ipAddress],
    ["Browser", proof.userAgent],
    ["Click id", proof.clickId],
    ["Proof kept at", proof.reference],
    ["Their text", proof.moId],
    ["Carrier's notification", proof.notificationId],
    ["Carrier's code", proof.providerCode],
    ["Note", proof.note],
  ];
}

function money(amount: Money | undefined): string | undefined {
  return amount && formatMoney(amount);
}
