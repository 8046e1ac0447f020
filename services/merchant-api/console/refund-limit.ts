// What the role `support` may refund: up to the user's own limit in each currency, in any 24 hours.
import { payments } from "../../../packages/collections/index.ts";
import { apiCommands, commandDocId } from "../../../packages/commands/index.ts";
import { DAY_MS, formatMoney, type Money } from "../../../packages/domain/index.ts";
import { FINAL_STATUSES, ids, type CommandIdentity } from "../../../packages/rules/index.ts";
import { collection, type Stored } from "../../../packages/runtime/index.ts";
import type { Api } from "../api.ts";
import { Mistake, type ConsoleRequest } from "./request.ts";
import { isDuplicate } from "./users/directory.ts";
import type { User } from "./users/user.ts";

/** A refund by its command's merchant and id. */
export interface AskedRefund extends CommandIdentity {
  paymentId: string;
  amount: Money;
}

export interface CountedRefund extends AskedRefund {
  askedAt: number;
}

/** One user's recent refunds, under the user's id. */
export interface RecentRefunds extends Stored {
  refunds: CountedRefund[];
  discardAt: Date;
}

export const recentRefunds = collection<RecentRefunds>(
  "console_refunds",
  { erase: "nothing", because: "It holds the ids and amounts of the last day's refunds by staff." },
  [{ name: "discarding", key: { discardAt: 1 }, expireAfterSeconds: 0 }],
);

/** Refused ones included, which bounds the document. */
export const MAX_REFUNDS_A_DAY = 1000;
const MAX_CONFLICTS = 20;

/**
 * Counts a refund against the user's limit before it is sent, or says why it may not be sent. The
 * same form sent again counts once. Other roles have no limit.
 */
export async function countRefund(
  { api, access, user }: ConsoleRequest,
  asked: AskedRefund,
): Promise<string | undefined> {
  if (access.role !== "support") return undefined;
  if (!user) throw new Error("The role support belongs to named users alone.");
  for (let conflicts = 0; conflicts < MAX_CONFLICTS; conflicts++) {
    const { version, refunds } = await recentOf(api, user);
    const earlier = refunds.find((one) => ids.refund(one) === ids.refund(asked));
    if (earlier) return demandSame(earlier, asked);
    if (refunds.length >= MAX_REFUNDS_A_DAY) {
      return `You may ask for ${MAX_REFUNDS_A_DAY} refunds in 24 hours.`;
    }
    const problem = overLimit(user.refundLimits, await notRefused(api, refunds), asked.amount);
    if (problem) return problem;
    const counted = [...refunds, { ...asked, askedAt: api.clock.now() }];
    if (await storeIfUnchanged(api, user, version, counted)) return undefined;
  }
  throw new Mistake("Too many of your refunds are under way at once. Send this one again.", 409);
}

/** What is left of each of the user's limits. */
export async function refundsLeft(api: Api, user: User): Promise<Money[]> {
  const refunds = await notRefused(api, (await recentOf(api, user)).refunds);
  return user.refundLimits.map((limit) => leftOf(limit, refunds));
}

export function overLimit(
  limits: Money[],
  refunds: Pick<AskedRefund, "amount">[],
  amount: Money,
): string | undefined {
  const limit = limits.find(({ currency }) => currency === amount.currency);
  if (!limit) {
    return `You have no refund limit in ${amount.currency}, so you cannot refund in it. An admin can set one.`;
  }
  const left = leftOf(limit, refunds);
  if (amount.minorUnits <= left.minorUnits) return undefined;
  return `You may refund ${formatMoney(limit)} in 24 hours, and ${formatMoney(left)} of that is left.`;
}

function leftOf({ minorUnits, currency }: Money, refunds: Pick<AskedRefund, "amount">[]): Money {
  const used = refunds
    .filter(({ amount }) => amount.currency === currency)
    .reduce((sum, { amount }) => sum + amount.minorUnits, 0);
  return { minorUnits: Math.max(0, minorUnits - used), currency };
}

/** Otherwise a larger refund could travel under the id of a smaller one that has been counted. */
function demandSame(earlier: AskedRefund, { paymentId, amount }: AskedRefund): undefined {
  if (earlier.paymentId === paymentId && earlier.amount.minorUnits === amount.minorUnits) return;
  throw new Mistake("This form was already sent with other values. Load its page again.", 409);
}

async function recentOf(
  { store, clock }: Api,
  { _id }: User,
): Promise<{ version: number; refunds: CountedRefund[] }> {
  const stored = await store.of(recentRefunds).findOne({ _id });
  const refunds = stored?.refunds.filter(({ askedAt }) => askedAt > clock.now() - DAY_MS) ?? [];
  return { version: stored?.version ?? 0, refunds };
}

/** It is asked afresh each time: a refund in doubt can fail later, and a failed one prove paid. */
async function notRefused({ store }: Api, refunds: CountedRefund[]): Promise<CountedRefund[]> {
  if (refunds.length === 0) return [];
  const unpaid = FINAL_STATUSES.filter((status) => status !== "SUCCEEDED");
  const [failed, rejected] = await Promise.all([
    store
      .of(payments)
      .distinct("_id", { _id: { $in: refunds.map(ids.refund) }, status: { $in: unpaid } }),
    store
      .of(apiCommands)
      .distinct("_id", { _id: { $in: refunds.map(commandDocId) }, "answer.kind": "REJECTION" }),
  ]);
  const refused = new Set([...failed, ...rejected]);
  return refunds.filter((one) => !refused.has(ids.refund(one)) && !refused.has(commandDocId(one)));
}

/** Of two requests that read the same version, on any instances, only one gets through. */
async function storeIfUnchanged(
  { store }: Api,
  { _id }: User,
  version: number,
  refunds: CountedRefund[],
): Promise<boolean> {
  const fields = { version: version + 1, refunds, discardAt: new Date(Date.now() + 2 * DAY_MS) };
  try {
    if (version === 0)
      return (await store.of(recentRefunds).insertOne({ _id, ...fields })).acknowledged;
    const result = await store.of(recentRefunds).updateOne({ _id, version }, { $set: fields });
    return result.matchedCount > 0;
  } catch (error) {
    if (isDuplicate(error)) return false;
    throw error;
  }
}
