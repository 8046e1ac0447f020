import { topics, type Failure, type SubscriptionCommand } from "../../packages/contracts/index.ts";
import { deriveId, refusal } from "../../packages/domain/index.ts";
import { isRefusal } from "../../packages/hosting/index.ts";
import { fingerprintOf, ids, type Seen } from "../../packages/records/index.ts";
import { collection, type Store } from "../../packages/runtime/index.ts";
import { obey, reachOf, targetOf, type Target } from "./commands.ts";
import type { Desk } from "./desk.ts";
import { announceContact } from "./ending.ts";
import { publish, restate, restateOptIn } from "./telling.ts";
import { openOptIn, subscriptionTo, type Turn } from "./turn.ts";
import { barredByWallets } from "./wallets.ts";

interface Handled extends Seen {
  /** What a repeat is answered with: an opt-in, a change to contact, or else the subscription. */
  optInId?: string;
  sequence?: number;
}

/** The commands and notifications that have been dealt with. */
export const subscriptionSeen = collection<Handled>("subscription_seen");

const CONTACT = { UNSUBSCRIBE: "OPTED_OUT", BLOCK: "BLOCKED", UNBLOCK: "UNBLOCKED" } as const;

export async function takeCommands(
  desk: Desk,
  store: Store,
  commands: SubscriptionCommand[],
): Promise<void> {
  if (commands.length === 0) return;
  const { work, site } = desk;
  const all = commands.map((command) => ({
    command,
    seenId: ids.command(topics.subscriptionCommands, command),
    target: targetOf(site, command),
  }));
  await work.load(
    subscriptionSeen,
    all.map(({ seenId }) => seenId),
  );
  const targets = all.flatMap(({ target }) => (isRefusal(target) ? [] : target));
  await desk.load(
    targets.flatMap(({ subscriberId }) => subscriberId ?? []),
    [
      ...targets.flatMap(({ optInId }) => optInId ?? []),
      ...all.flatMap(({ seenId }) => work.get(subscriptionSeen, seenId)?.optInId ?? []),
    ],
  );
  const barred = await barredByWallets(desk, store, all);

  for (const { command, seenId, target: named } of all) {
    const target: Target = isRefusal(named) ? {} : named;
    const { merchant, id: commandId, correlationId } = command;
    const subscriberId = desk.optIn(target.optInId)?.subscriberId ?? target.subscriberId;
    const turn = desk.turn(
      { id: seenId, merchant, commandId, correlationId },
      subscriberId,
      target.subscriber,
    );
    const fingerprint = fingerprintOf(site.secret, command);
    let handled = work.get(subscriptionSeen, seenId);
    if (!handled) {
      const rejection = isRefusal(named) ? named : barred.get(command);
      handled = {
        _id: seenId,
        fingerprint,
        ...(rejection ? { rejection } : carryOut(turn, command, target)),
      };
      work.put(subscriptionSeen, handled);
    } else if (handled.fingerprint !== fingerprint) {
      handled = { _id: seenId, rejection: refusal("id_conflict") };
    } else if (!handled.rejection) {
      answerAgain(turn, command, target, handled);
    }
    if (handled.rejection)
      reject(turn, command, deriveId("rej", seenId, fingerprint), handled.rejection);
  }
}

function carryOut(turn: Turn, command: SubscriptionCommand, target: Target): Partial<Handled> {
  const named =
    target.optInId === undefined
      ? openOptIn(turn, target.product?.id ?? "")
      : turn.optIns.get(target.optInId);
  const before = turn.person.sequence;
  const rejection = obey(turn, command, target, named);
  if (rejection) return { rejection };
  if (command.kind === "CONFIRM") return { optInId: named?._id };
  if (command.kind === "SUBSCRIBE") return { optInId: turn.optIns.get(ids.optIn(command))?._id };
  return { sequence: turn.person.sequence > before ? turn.person.sequence : undefined };
}

function answerAgain(
  turn: Turn,
  command: SubscriptionCommand,
  target: Target,
  handled: Handled,
): void {
  const { optInId, sequence } = handled;
  const optIn = optInId === undefined ? undefined : turn.optIns.get(optInId);
  if (optIn) {
    const unanswered =
      optIn.commandId === command.id && !optIn.failure && (optIn.sequence === 0 || optIn.submitted);
    if (!unanswered) restateOptIn(turn, optIn, command.id);
  } else if (sequence !== undefined && command.kind in CONTACT) {
    const reach = { ...reachOf(command, target), merchant: command.merchant };
    announceContact(turn, CONTACT[command.kind as keyof typeof CONTACT], reach, sequence);
  } else {
    const own = turn.person.subscriptions.find(({ merchant }) => merchant === command.merchant);
    const subscription = target.product ? subscriptionTo(turn, target.product.id) : own;
    if (subscription) restate(turn, subscription);
  }
}

function reject(
  turn: Turn,
  { merchant, kind }: SubscriptionCommand,
  id: string,
  failure: Failure,
): void {
  publish(turn, { id, merchant, kind: "REJECTION", rejection: { commandKind: kind, failure } });
}
