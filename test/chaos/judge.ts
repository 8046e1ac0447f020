// Holds a run to the promises, from the carriers' books, the senders' acknowledgements and the
// public events. It reads none of Airtoll's tables.
import type { PaymentState, RefundState } from "../../packages/contracts/index.ts";
import type { Books } from "../../packages/simulator/index.ts";
import type { Freeze } from "./faults.ts";
import type { Acknowledged } from "./load.ts";
import { CODES, DAY_CAP, FEE, FREE_PARTS_PER_TEXT, PREMIUM_PRICE } from "./world.ts";
import { ROLLING_CAP, ROLLING_MS, ZONE_OFFSET_MS } from "./world.ts";

const DAY_MS = 86_400_000;
const ALLOWED_LAG_MS = 2000;

export interface Evidence {
  books: Record<string, Pick<Books, "charges" | "refunds" | "messages" | "calls">>;
  acknowledged: Acknowledged;
  /** `<subject>/<command id>` for each event that answered a command. */
  answered: Set<string>;
  /** The words of each inbound text that had its event. */
  heard: Set<string>;
  /** The latest state of each. */
  payments: PaymentState[];
  refunds: RefundState[];
  /** When the harness read each number's opt-out event, in real time. */
  optedOutAt: Map<string, number>;
  freezes: Freeze[];
}

/** Each finding is a line that says where to look. */
export function judge(evidence: Evidence) {
  const doubts = [...evidence.payments, ...evidence.refunds].filter(inDoubt);
  return {
    doubleCharges: doubleCharges(evidence),
    lost: lost(evidence),
    capBreaches: capBreaches(evidence),
    ratioBreaches: ratioBreaches(evidence),
    afterOptOut: afterOptOut(evidence),
    misbooked: [...misbooked(evidence, "charges"), ...misbooked(evidence, "refunds")],
    unknown: doubts.map((doubt) => JSON.stringify(doubt)),
    unknownButSettleable: doubts
      .filter((doubt) => couldBeSettled(evidence, doubt))
      .map((doubt) => JSON.stringify(doubt)),
  };
}

function doubleCharges({ books, payments }: Evidence): string[] {
  const charges = entries(books, "charges");
  const purchases = charges.filter(
    ({ minorUnits }) => minorUnits !== FEE && minorUnits !== PREMIUM_PRICE,
  );
  const fees = [
    ...groups(
      charges.filter(({ minorUnits }) => minorUnits === FEE),
      ({ number }) => number,
    ),
  ];
  const paidPeriods = payments.filter(
    ({ status, periodStartsAt }) => status === "SUCCEEDED" && periodStartsAt,
  );
  return [
    ...repeats(purchases, ({ number, minorUnits }) => `purchase of ${minorUnits} by ${number}`),
    ...repeats(
      charges.filter(({ minorUnits }) => minorUnits === FEE),
      ({ reference }) => `fee ${reference}`,
    ),
    ...repeats(books.smsc?.messages ?? [], ({ text }) => `premium text ${text}`),
    ...repeats(entries(books, "refunds"), ({ reference }) => `refund ${reference}`),
    ...repeats(
      paidPeriods,
      ({ subscriber, periodStartsAt }) => `period ${periodStartsAt} of ${subscriber}`,
    ),
    // The first fee may be paid late in its day, so one more fits than the days between them.
    ...fees.flatMap(([number, own]) =>
      own.length > 2 + (own.at(-1)!.at - own[0]!.at) / DAY_MS
        ? `more fees than days for ${number}`
        : [],
    ),
  ];
}

function lost({ acknowledged, answered, heard }: Evidence): string[] {
  const commands = new Set(
    acknowledged.commands.map(({ topic, id }) => `${topic.split(".")[0]}/${id}`),
  );
  return [
    ...[...commands].filter((id) => !answered.has(id)),
    ...acknowledged.texts.map(({ text }) => text).filter((text) => !heard.has(text)),
  ];
}

function capBreaches({ books }: Evidence): string[] {
  const dayOf = (at: number) => Math.floor((at + ZONE_OFFSET_MS) / DAY_MS);
  return [...groups(entries(books, "charges"), ({ number }) => number)].flatMap(([number, own]) =>
    own.flatMap(({ at }) => {
      const until = own.filter((other) => other.at <= at);
      const day = sum(until.filter((other) => dayOf(other.at) === dayOf(at)));
      const rolling = sum(until.filter((other) => other.at > at - ROLLING_MS));
      return day > DAY_CAP || rolling > ROLLING_CAP
        ? `${number} at ${at}: ${day} in the day, ${rolling} in 72 hours`
        : [];
    }),
  );
}

function ratioBreaches({ books, acknowledged }: Evidence): string[] {
  const texts = groups(
    acknowledged.texts.filter(({ to }) => to === CODES.quiz),
    ({ number }) => number.slice(1),
  );
  return [...groups(books.plain?.messages ?? [], ({ number }) => number)].flatMap(
    ([number, own]) => {
      let parts = 0;
      return own.flatMap(({ text, arrivedAt }) => {
        parts += text.length <= 160 ? 1 : Math.ceil(text.length / 153);
        const earned =
          FREE_PARTS_PER_TEXT *
          (texts.get(number) ?? []).filter(({ sentAt }) => sentAt <= arrivedAt).length;
        return parts > earned ? `${number}: ${parts} free parts of ${earned}` : [];
      });
    },
  );
}

/** A call is excused only if its process was frozen before it was late, and sent it on waking. */
function afterOptOut({ books, optedOutAt, freezes }: Evidence): string[] {
  const senders: Record<string, string> = { charge: "charging-worker", sms: "sms-sender" };
  return entries(books, "calls").flatMap(({ operation, number, arrivedAt, reference }) => {
    const lateAt = (optedOutAt.get(`+${number}`) ?? Infinity) + ALLOWED_LAG_MS;
    if (!(operation in senders) || arrivedAt <= lateAt) return [];
    const excused = freezes.some(
      ({ service, from, until }) =>
        service === senders[operation] &&
        from <= lateAt &&
        arrivedAt >= until &&
        arrivedAt <= until + ALLOWED_LAG_MS,
    );
    return excused
      ? []
      : `${operation} ${reference} for ${number}, ${arrivedAt - lateAt} ms late at ${new Date(arrivedAt).toISOString()}`;
  });
}

/** For each person and amount, the carrier has all that we call succeeded, and no more than may have. */
function misbooked(evidence: Evidence, list: "charges" | "refunds"): string[] {
  const theirs = groups(
    entries(evidence.books, list),
    ({ provider, number, minorUnits }) => `${provider} +${number} ${minorUnits}`,
  );
  const ours = groups<PaymentState | RefundState>(
    list === "charges" ? evidence.payments : evidence.refunds,
    keyOf,
  );
  return [...new Set([...theirs.keys(), ...ours.keys()])].flatMap((key) => {
    const moved = theirs.get(key)?.length ?? 0;
    const succeeded = ours.get(key)?.filter(({ status }) => status === "SUCCEEDED").length ?? 0;
    const open = ours.get(key)?.filter(inDoubt).length ?? 0;
    return moved < succeeded || moved > succeeded + open
      ? `${list} ${key}: ${moved} moved, ${succeeded} booked, ${open} in doubt`
      : [];
  });
}

/**
 * CAMARA can be asked about whatever it has, and a premium text that was acknowledged gets a
 * receipt. A call that never arrived cannot be told from one that a frozen process still holds.
 */
function couldBeSettled({ books }: Evidence, doubt: PaymentState | RefundState): boolean {
  if (doubt.provider === "smsc") return doubt.status === "PENDING";
  if (doubt.provider !== "modern") return false;
  const id = "refundId" in doubt ? doubt.refundId : doubt.paymentId;
  return [...books.modern!.charges, ...books.modern!.refunds].some(({ reference }) =>
    reference.includes(id),
  );
}

function inDoubt({ status }: { status: string }): boolean {
  return status === "UNKNOWN" || status === "PENDING";
}

function keyOf({ provider, subscriber, amount }: PaymentState | RefundState): string {
  return `${provider} ${subscriber} ${amount.minorUnits}`;
}

function entries<List extends "charges" | "refunds" | "calls">(
  books: Evidence["books"],
  list: List,
) {
  return Object.entries(books).flatMap(([provider, own]) =>
    own[list].map((entry) => ({ ...entry, provider })),
  ) as (Books[List][number] & { provider: string })[];
}

function groups<Item>(items: Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const found = new Map<string, Item[]>();
  for (const item of items) found.set(keyOf(item), [...(found.get(keyOf(item)) ?? []), item]);
  return found;
}

function repeats<Item>(items: Item[], keyOf: (item: Item) => string): string[] {
  return [...groups(items, keyOf)].flatMap(([key, same]) => same.slice(1).map(() => key));
}

function sum(charges: { minorUnits: number }[]): number {
  return charges.reduce((total, { minorUnits }) => total + minorUnits, 0);
}
