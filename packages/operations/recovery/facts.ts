// Sorts the topics' records into facts about one payment, text, person, broadcast, wallet or command each.
import { bodyOf, topics, type Envelope, type Topic } from "../../contracts/index.ts";
import { deriveId, isToken, subscriberIdOf } from "../../domain/index.ts";
import { fingerprintOf, ids, plainVerdict, type CommandIdentity } from "../../rules/index.ts";
import type * as Types from "../../contracts/index.ts";

interface Origin {
  time: number;
  correlationId?: string;
}

/** A record that can be put back on its topic. Its value is in base 64. */
export interface Replayable {
  topic: string;
  key: string;
  value: string;
}

export interface Facts {
  /** About a payment and its refunds. */
  payment:
    | ({ is: "verdict"; verdict: Types.PaymentVerdict } & Origin)
    | ({ is: "order"; order: Types.PaymentOrder } & Origin)
    | ({ is: "action"; seenId: string; action: Types.PaymentAction } & Origin)
    | { is: "event"; event: Types.ChargeEvent }
    /** The restored document has a call that may have been made since. */
    | { is: "queued"; id: string };
  message:
    | ({ is: "verdict"; verdict: Types.MessageVerdict } & Origin)
    | { is: "state"; state: Types.MessageState }
    | { is: "queued" };
  person:
    | { is: "event"; event: Types.SubscriptionEvent }
    | { is: "fee"; order: Types.PaymentOrder }
    | { is: "result"; payment: Types.PaymentState }
    | { is: "token"; token: string; number: string; time: number }
    /** The date that a command or a notification gave. Only an event shows that it was accepted. */
    | { is: "deactivation"; at: number; time: number; merchant?: string; commandId?: string };
  broadcast: Extract<Types.BroadcastEvent, { kind: "BROADCAST" }>;
  wallet: Extract<Types.WalletEvent, { kind: "WALLET" }>;
  /** About a record that its service must not handle a second time. */
  command:
    | {
        is: "record";
        /** The collection, and the id under which the service notes it. */
        seenIn: string;
        seenId: string;
        fingerprint?: string;
        /** Whether its consumer group has gone past it. */
        wasRead: boolean;
        /** What is done if it was read and nothing shows its result. */
        otherwise: "remember" | "report" | Replayable;
      }
    | { is: "answer"; rejection?: Types.Failure; sequence?: number };
  erasure: { address: string; time: number };
}

export type Family = keyof Facts;
export type Filed = { [F in Family]: { family: F; subject: string; fact: Facts[F] } }[Family];

export interface Found extends Replayable {
  message: Envelope;
  wasRead: boolean;
}

/** Handling one of these late can only stop charges. */
const STOPPING = ["UNSUBSCRIBE", "BLOCK", "TERMINATE", "PAUSE", "DEACTIVATE"];

type Sorter = (found: Found, secret: string) => Filed[];

function on<Message extends Envelope>(
  topic: Topic<Message>,
  sort: (message: Message, found: Found, secret: string) => Filed[],
): [Topic, Sorter] {
  return [topic, (found, secret) => sort(found.message as Message, found, secret)];
}

/** The topics that a recovery reads, each with what its records say. */
export const SORTERS = new Map<Topic, Sorter>([
  on(topics.subscriptionCommands, (command, found, secret) => {
    const filed = commandFacts(command, found, secret, "subscription_seen");
    if (command.kind === "DEACTIVATE") {
      const { merchant, id: commandId, time } = command;
      const { subscriber, deactivatedAt: at = time } = command.deactivate;
      return [...filed, deactivationFact(secret, subscriber, { at, time, merchant, commandId })];
    }
    if (command.kind !== "UNSUBSCRIBE" || command.merchant !== "*") return filed;
    if (!command.id.startsWith("erase_")) return filed;
    const fact = { address: command.unsubscribe.subscriber, time: command.time };
    return [...filed, { family: "erasure", subject: subscriberIdOf(secret, fact.address), fact }];
  }),
  on(topics.chargeCommands, (one, found, secret) => commandFacts(one, found, secret, "gate_seen")),
  on(topics.smsCommands, (one, found, secret) => commandFacts(one, found, secret, "gate_seen")),
  on(topics.walletCommands, (one, found, secret) =>
    commandFacts(one, found, secret, "wallet_seen"),
  ),
  on(topics.broadcastCommands, (one, found, secret) =>
    commandFacts(one, found, secret, "broadcast_seen"),
  ),
  on(topics.broadcastEvents, (event) => {
    const answer = answerTo(topics.broadcastCommands, event);
    if (event.kind === "REJECTION") return answer;
    return [...answer, { family: "broadcast", subject: event.broadcast.broadcastId, fact: event }];
  }),
  on(topics.gateRequests, requestFacts),
  on(topics.renewalRequests, requestFacts),
  on(topics.chargeVerdicts, verdictFacts),
  on(topics.renewalVerdicts, verdictFacts),
  on(topics.smsVerdicts, messageVerdictFacts),
  on(topics.chargeEvents, chargeEventFacts),
  on(topics.subscriptionEvents, (event) => {
    const { subscriberId, sequence } = bodyOf(event) as Partial<Types.ContactChange>;
    const isContact = ["OPTED_OUT", "BLOCKED", "UNBLOCKED", "DEACTIVATED"].includes(event.kind);
    const answer = answerTo(topics.subscriptionCommands, event, isContact ? sequence : undefined);
    if (subscriberId === undefined) return answer;
    return [...answer, { family: "person", subject: subscriberId, fact: { is: "event", event } }];
  }),
  on(topics.smsEvents, (event) => {
    if (event.kind === "INBOUND")
      return [{ family: "command", subject: event.inbound.moId, fact: { is: "answer" } }];
    if (event.kind === "REJECTION") return answerTo(topics.smsCommands, event);
    const state = event.message;
    return [{ family: "message", subject: state.messageId, fact: { is: "state", state } }];
  }),
  on(topics.walletEvents, (event) => {
    const answer = answerTo(topics.walletCommands, event);
    if (event.kind === "REJECTION" || event.id.endsWith(".opener")) return answer;
    return [...answer, { family: "wallet", subject: event.wallet.walletId, fact: event }];
  }),
  on(topics.carrierSubscribers, (notice, found, secret) => {
    const { subscriber, revealedNumber } = bodyOf(notice) as Partial<Types.MoNotice>;
    const isOptOut =
      notice.kind === "SUBSCRIPTION" && notice.subscription.change === "UNSUBSCRIBED";
    const isText = notice.kind === "MO";
    const { time } = notice;
    const line = notice.kind === "LINE" ? notice.line : undefined;
    const at = line?.deactivatedAt;
    // A date that lay ahead counted from when it was handled, and would now reach further.
    const isLineNews = line !== undefined && (at ?? time) <= time;
    const otherwise = isText || isOptOut || isLineNews ? replayable(found) : "remember";
    const seen = { seenIn: "subscription_seen", seenId: notice.id, wasRead: found.wasRead };
    const subject = isText ? deriveId("mo", notice.id) : notice.id;
    return [
      { family: "command", subject, fact: { is: "record", ...seen, otherwise } },
      ...tokenFacts(secret, time, subscriber, revealedNumber),
      ...(line && at !== undefined
        ? [deactivationFact(secret, line.subscriber, { at, time })]
        : []),
    ];
  }),
  on(topics.carrierPayments, (notice, found) => again(notice.id, found)),
]);

function replayable({ topic, key, value }: Found): Replayable {
  return { topic, key, value };
}

/** For a report, which changes a payment only if it is news. */
function again(id: string, found: Found): Filed[] {
  const { wasRead } = found;
  const fact = { seenIn: "actions_seen", seenId: id, wasRead, otherwise: replayable(found) };
  return [{ family: "command", subject: `report ${id}`, fact: { is: "record", ...fact } }];
}

/** For what is known to have been handled, and has no fingerprint. */
function handled(seenId: string, wasRead = true): Filed {
  const fact = {
    is: "record",
    seenIn: "gate_seen",
    seenId,
    wasRead,
    otherwise: "remember",
  } as const;
  return { family: "command", subject: seenId, fact };
}

function commandFacts(
  command: CommandIdentity & Envelope,
  found: Found,
  secret: string,
  seenIn: string,
): Filed[] {
  const seenId = ids.command({ name: found.topic }, command);
  // A late opt-in or unblock could undo an opt-out that came after it.
  const mayRepeat = seenIn !== "subscription_seen" || STOPPING.includes(command.kind);
  const fact = {
    ...{ seenIn, seenId, fingerprint: fingerprintOf(secret, command), wasRead: found.wasRead },
    otherwise: mayRepeat ? replayable(found) : ("report" as const),
  };
  return [{ family: "command", subject: seenId, fact: { is: "record", ...fact } }];
}

function answerTo(
  topic: Topic,
  answer: { merchant: string; commandId?: string; rejection?: Types.Rejection },
  sequence?: number,
): Filed[] {
  const { merchant, commandId: id } = answer;
  const rejection = answer.rejection?.failure;
  if (id === undefined || rejection?.reason === "id_conflict") return [];
  const subject = ids.command(topic, { merchant, id });
  return [{ family: "command", subject, fact: { is: "answer", rejection, sequence } }];
}

function deactivationFact(
  secret: string,
  address: string,
  report: Omit<Extract<Facts["person"], { is: "deactivation" }>, "is">,
): Filed {
  const fact = { is: "deactivation", ...report } as const;
  return { family: "person", subject: subscriberIdOf(secret, address), fact };
}

function tokenFacts(secret: string, time: number, token?: string, number?: string): Filed[] {
  if (token === undefined || number === undefined || !isToken(token) || isToken(number)) return [];
  const fact = { is: "token", token, number, time } as const;
  return [{ family: "person", subject: subscriberIdOf(secret, number), fact }];
}

function feeFacts(order: Types.PaymentOrder | undefined): Filed[] {
  if (order?.subscriptionId === undefined) return [];
  return [{ family: "person", subject: order.subscriberId, fact: { is: "fee", order } }];
}

function requestFacts(request: Types.GateRequest, { wasRead }: Found): Filed[] {
  if (request.kind === "CREDIT") return [handled(request.id, wasRead)];
  return feeFacts(request.kind === "PAYMENT" ? request.payment : request.message.payment);
}

function verdictFacts(given: Types.ChargeVerdict, found: Found, secret: string): Filed[] {
  const record = plainVerdict(given);
  const { id, time, correlationId } = record;
  if (record.kind === "REPEAT") return [];
  if (record.kind === "ACTION") {
    const { action } = record;
    const fact = { is: "action", seenId: id, action, time, correlationId } as const;
    return [
      { family: "payment", subject: action.paymentId, fact },
      ...answerTo(topics.chargeCommands, action),
    ];
  }
  if (record.kind === "REPORT") {
    const { order } = record.report;
    const fact = { is: "order", order, time, correlationId } as const;
    return [{ family: "payment", subject: order.paymentId, fact }, ...again(id, found)];
  }
  const { order } = record.payment;
  const fact = { is: "verdict", verdict: record.payment, time, correlationId } as const;
  return [
    { family: "payment", subject: order.paymentId, fact },
    handled(order.commandId === undefined ? id : `${id}.ordered`),
    ...answerTo(topics.chargeCommands, order),
    ...feeFacts(order),
    ...tokenFacts(secret, time, order.subscriber, order.number),
  ];
}

function messageVerdictFacts(record: Types.SmsVerdict, _found: Found, secret: string): Filed[] {
  if (record.kind === "REPEAT") return [];
  const { time, correlationId, message } = record;
  const order = {
    ...message.order,
    text: message.order.purpose === "PIN" ? "" : message.order.text,
  };
  const fact = { is: "verdict", verdict: { ...message, order }, time, correlationId } as const;
  return [
    { family: "message", subject: order.messageId, fact },
    handled(order.messageId),
    ...answerTo(topics.smsCommands, order),
    ...feeFacts(order.payment),
    ...tokenFacts(secret, time, order.subscriber, order.number),
  ];
}

function chargeEventFacts(event: Types.ChargeEvent, { key }: Found, secret: string): Filed[] {
  const about = (subject: string): Filed => {
    return { family: "payment", subject, fact: { is: "event", event } };
  };
  if (event.kind === "REFUND") return [about(event.refund.paymentId)];
  // charging-worker's rejections are keyed by their payment, and the others are the gate's.
  if (event.kind === "REJECTION")
    return event.id.endsWith(".rejected") ? [about(key)] : answerTo(topics.chargeCommands, event);
  const { payment } = event;
  const filed = [
    about(payment.paymentId),
    ...tokenFacts(secret, event.time, payment.subscriber, payment.revealedNumber),
  ];
  if (payment.subscriptionId === undefined) return filed;
  const fact = { is: "result", payment } as const;
  return [...filed, { family: "person", subject: payment.subscriberId, fact }];
}
