// The record of what operators did. Each entry is written before the thing is done.
import { payments } from "../../../packages/collections/index.ts";
import { commandDocId, type Draft } from "../../../packages/commands/index.ts";
import type {
  ChargeEvent,
  Envelope,
  SubscriptionEvent,
  Topic,
} from "../../../packages/contracts/index.ts";
import { randomId, type Money } from "../../../packages/domain/index.ts";
import { ids, isFinal } from "../../../packages/rules/index.ts";
import type { CommandIdentity, PaymentDoc } from "../../../packages/rules/index.ts";
import { collection, type Stored } from "../../../packages/runtime/index.ts";
import type { Api } from "../api.ts";
import type { Viewer } from "../queries/index.ts";
import { maskNote } from "./notes.ts";
import { replayOutcome, type Ends } from "./queues/replay-outcome.ts";
import { Mistake, read, required, type ConsoleRequest } from "./request.ts";

export const ACTION_NAMES = {
  SIGN_IN: "Sign-in",
  SIGN_OUT: "Sign-out",
  LOOK_UP: "Look-up",
  EXPORT: "Export",
  UNSUBSCRIBE: "Unsubscribe",
  STOP_EVERYTHING: "Stop everything",
  BLOCK: "Block",
  UNBLOCK: "Unblock",
  REFUND: "Refund",
  SETTLE_MOVED: "Settlement (money moved)",
  SETTLE_FAILED: "Settlement (no money moved)",
  REPLAY: "Replay",
  CREATE_KEY: "New key",
  REVOKE_KEY: "Revoking a key",
  ADD_ENDPOINT: "New endpoint",
  CHANGE_ENDPOINT: "Changing an endpoint",
  DISABLE_ENDPOINT: "Disabling an endpoint",
  ENABLE_ENDPOINT: "Enabling an endpoint",
  DELETE_ENDPOINT: "Deleting an endpoint",
  ROTATE_SECRET: "Rotating a secret",
  RESEND_CALLBACKS: "Sending callbacks again",
  CREATE_BROADCAST: "Creating a broadcast",
  CANCEL_BROADCAST: "Cancelling a broadcast",
  USER_ADD: "New user",
  USER_CHANGE: "Change of access",
  USER_PASSWORD: "New password",
  USER_DISABLE: "Disable user",
  USER_ENABLE: "Enable user",
  USER_REMOVE: "Remove user",
  RECORD_REFUND: "Recorded refund",
  REFUND_MANY: "Refund of many",
  SETTLE_MANY: "Settling of many",
  STOP_CORRECTION: "Stop of a correction",
  PAUSE_PROVIDER: "Pause",
  RESUME_PROVIDER: "Resume",
  EXPORT_STATEMENT: "Export of a statement",
  CLOSE_MONTH: "Closing of a month",
} as const;

export interface OperatorAction extends Stored {
  at: number;
  operator: string;
  /** Set if the operator is a partner's user. That partner sees these entries and no others. */
  operatorMerchant?: string;
  kind: keyof typeof ACTION_NAMES;
  subscriberId?: string;
  /** The id of a product, merchant, payment, refund or dead letter. */
  target?: string;
  amount?: Money;
  /** With any phone number masked, because this record outlives an erasure. */
  note?: string;
  /** The merchant of its command, whose id is this document's. */
  merchant?: string;
  /** For a replay, how far the service must read to have handled the record. */
  ends?: Ends;
  /** Absent until its command is answered. */
  outcome?: { status: "DONE" | "REFUSED" | "FAILED" | "UNKNOWN"; detail?: string };
}

export const operatorActions = collection<OperatorAction>(
  "operator_actions",
  {
    erase: "nothing",
    because: "It names subscribers by a keyed hash, and numbers in its notes are masked.",
  },
  [
    { name: "by_time", key: { at: -1, _id: -1 } },
    { name: "by_subscriber", key: { subscriberId: 1, at: -1, _id: -1 } },
    { name: "by_operator", key: { operator: 1, at: -1, _id: -1 } },
    { name: "by_kind", key: { kind: 1, at: -1, _id: -1 } },
    { name: "by_merchant", key: { operatorMerchant: 1, at: -1, _id: -1 } },
    { name: "operators", key: { operatorMerchant: 1, operator: 1 } },
  ],
);

type Actor = Pick<ConsoleRequest, "api" | "operator"> & { access?: Viewer };
type Deed = Omit<OperatorAction, "_id" | "at" | "operator" | "operatorMerchant">;

export const ANSWER_WAIT_MS = 10_000;
const SENT_BEFORE = "This form was already sent with other values. Load its page again.";

/** A second entry under the same id is dropped. */
export async function record(
  { api, operator, access }: Actor,
  deed: Deed,
  _id: string = randomId("act"),
): Promise<void> {
  const entry: Omit<OperatorAction, "_id"> = {
    at: api.clock.now(),
    operator,
    operatorMerchant: access?.merchant,
    outcome: { status: "DONE" },
    ...deed,
    note: deed.note ? maskNote(api, deed.note, deed.subscriberId) : undefined,
  };
  await api.store.of(operatorActions).updateOne({ _id }, { $setOnInsert: entry }, { upsert: true });
}

export async function conclude(
  { store }: Api,
  _id: string,
  outcome: OperatorAction["outcome"],
): Promise<void> {
  const open = { _id, outcome: { $exists: false } };
  await store.of(operatorActions).updateOne(open, { $set: { outcome } });
}

/** The id that a form was given when it was drawn. Sent twice, it is still one action. */
export function actionIdOf({ request }: ConsoleRequest): string {
  return read(request.body, { once: required(40).regex(/^act_[0-9a-f]{32}$/) }).once;
}

/** Records an action, sends its command, and leads to a page that tells the outcome. */
export async function command<Message extends Envelope & CommandIdentity>(
  context: ConsoleRequest,
  topic: Topic<Message>,
  draft: NoInfer<Draft<Message>> & CommandIdentity,
  { thenShow, ...deed }: Deed & { thenShow: string },
): Promise<void> {
  const { api, response } = context;
  const { id, merchant } = draft;
  await begin(context, { ...deed, merchant }, id);
  if ((await api.commands.send(topic, draft, { waitMs: ANSWER_WAIT_MS })) === "conflict") {
    throw new Mistake(SENT_BEFORE, 409);
  }
  await findAction(api, id);
  response.redirect(303, withDone(thenShow, id));
}

/** Records an action whose outcome is to come. Another action's id is refused, or this one would leave no entry. */
export async function begin(
  context: ConsoleRequest,
  deed: Deed,
  _id: string,
): Promise<OperatorAction> {
  await record(context, { ...deed, outcome: undefined }, _id);
  const stored = await context.api.store.of(operatorActions).findOne({ _id });
  const meant = { ...deed, operator: context.operator, operatorMerchant: context.access.merchant };
  const fields = ["operator", "operatorMerchant", "kind", "merchant", "target"] as const;
  if (stored && fields.every((name) => stored[name] === meant[name])) return stored;
  throw new Mistake(SENT_BEFORE, 409);
}

/** The address of a page that tells an action's outcome. `path` may have a query. */
export function withDone(path: string, id: string): string {
  return `${path}${path.includes("?") ? "&" : "?"}done=${id}`;
}

export async function findAction(
  api: Api,
  _id: string,
  viewer: Viewer = {},
): Promise<OperatorAction | undefined> {
  const action = await api.store
    .of(operatorActions)
    .findOne({ _id, operatorMerchant: viewer.merchant });
  return action ? withOutcome(api, action) : undefined;
}

/** An action as it stands at present, which may have changed since the operator's request ended. */
export async function withOutcome(api: Api, action: OperatorAction): Promise<OperatorAction> {
  const { _id: id, kind, merchant } = action;
  if (kind === "REFUND" && merchant !== undefined) {
    // A refund in doubt is settled later, and one that failed can still prove to have been paid.
    const refund = await api.store.of(payments).findOne({ _id: ids.refund({ merchant, id }) });
    if (refund) return { ...action, outcome: refundOutcome(refund) };
  }
  if (action.outcome) return action;
  const outcome = await learnOutcome(api, action);
  if (outcome && outcome.status !== "UNKNOWN") await conclude(api, id, outcome);
  return { ...action, outcome };
}

async function learnOutcome(api: Api, action: OperatorAction): Promise<OperatorAction["outcome"]> {
  const { _id: id, merchant, target = "", at, ends } = action;
  if (ends) return replayOutcome(api, { id: target, at, ends });
  if (merchant === undefined) return undefined;
  const sent = await api.commands.find(merchant, commandDocId({ merchant, id }));
  const answer = sent?.answer as ChargeEvent | SubscriptionEvent | undefined;
  if (answer?.kind === "REFUND" && action.kind === "REFUND") return refundOutcome(answer.refund);
  if (answer?.kind !== "REJECTION") return answer && { status: "DONE" };
  const { reason, detail = reason } = answer.rejection.failure;
  return { status: "REFUSED", detail };
}

export function refundOutcome({
  status,
  failure,
}: Pick<PaymentDoc, "status" | "failure">): OperatorAction["outcome"] {
  if (status === "SUCCEEDED") return { status: "DONE" };
  if (!isFinal(status)) {
    return {
      status: "UNKNOWN",
      detail: "The provider has not confirmed it. Do not send it again.",
    };
  }
  return failure?.reason === "settled_as_failed"
    ? { status: "FAILED", detail: "It was settled as not moved, so it can be sent again." }
    : { status: "REFUSED", detail: failure?.detail ?? failure?.reason };
}
