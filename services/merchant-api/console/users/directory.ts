// Adding, changing and removing users. The console and `airtoll users` both come here.
import { MongoServerError, type ClientSession, type Filter } from "mongodb";
import { randomId } from "../../../../packages/domain/index.ts";
import type { Sources } from "../../api.ts";
import type { Viewer } from "../../queries/index.ts";
import type { PasswordHash } from "./passwords.ts";
import { consoleUsers, isSiteAdmin, nameProblem, type User } from "./user.ts";

type Keeping = Pick<Sources, "store" | "clock">;

export type NewUser = Pick<User, "name" | "role" | "merchant"> &
  Partial<Pick<User, "refundLimits">> & { password: PasswordHash };

/** A field that is left out stays as it is, and `merchant: undefined` opens every merchant. */
export type UserChange = Partial<
  Pick<User, "role" | "merchant" | "refundLimits" | "password" | "disabledAt">
>;

export interface UserRefusal {
  reason: "unknown" | "name" | "lastAdmin" | "singleSignOn";
  problem: string;
}

export interface Authority {
  /** With a merchant, the users of any other merchant and of the site do not exist. */
  viewer: Viewer;
  /** Lets the last admin of the site go. */
  force?: boolean;
  /** The user must still have this stamp, so that a session which has just been ended changes nothing. */
  stamp?: string;
}

const DUPLICATE_KEY = 11_000;
const TRANSACTION_MS = 10_000;

const UNKNOWN: UserRefusal = { reason: "unknown", problem: "There is no such user." };

export function isDuplicate(error: unknown): boolean {
  return error instanceof MongoServerError && error.code === DUPLICATE_KEY;
}

export function seenBy({ merchant }: Viewer): Filter<User> {
  return merchant === undefined ? {} : { merchant };
}

export async function findUser(
  { store }: Pick<Sources, "store">,
  which: { name: string } | { _id: string },
  viewer: Viewer = {},
): Promise<User | undefined> {
  return (await store.of(consoleUsers).findOne({ ...which, ...seenBy(viewer) })) ?? undefined;
}

export async function hasUsers({ store }: Pick<Sources, "store">): Promise<boolean> {
  return (await store.of(consoleUsers).findOne({}, { projection: { _id: 1 } })) !== null;
}

/** In the order of their names. */
export function listUsers(
  { store }: Pick<Sources, "store">,
  viewer: Viewer,
  { after = "", limit = 0 } = {},
): Promise<User[]> {
  const filter = { ...seenBy(viewer), name: { $gt: after } };
  return store.of(consoleUsers).find(filter).sort({ name: 1 }).limit(limit).toArray();
}

export async function addUser(
  { store, clock }: Keeping,
  { refundLimits = [], ...wishes }: NewUser,
): Promise<User | UserRefusal> {
  const problem = nameProblem(wishes.name, wishes.merchant);
  if (problem) return { reason: "name", problem };
  const own = { _id: randomId("staff"), stamp: randomId("stamp"), createdAt: clock.now() };
  const user: User = { ...own, ...wishes, refundLimits };
  try {
    await store.of(consoleUsers).insertOne(user);
    return user;
  } catch (error) {
    if (!isDuplicate(error)) throw error;
    return { reason: "name", problem: `There is already a user named ${user.name}.` };
  }
}

export function changeUser(
  keeping: Keeping,
  id: string,
  change: UserChange,
  authority: Authority,
): Promise<User | UserRefusal> {
  return withUser(keeping, id, authority, async (user, session) => {
    const endsSessions = change.password !== undefined || change.disabledAt !== undefined;
    const changed = { ...user, ...change, stamp: endsSessions ? randomId("stamp") : user.stamp };
    const refusal =
      refusalOf(user, changed) ??
      (isSiteAdmin(changed) ? undefined : await keepAnAdmin(keeping, user, authority, session));
    if (refusal) return refusal;
    await keeping.store.of(consoleUsers).replaceOne({ _id: id }, changed, { session });
    return changed;
  });
}

export function removeUser(
  keeping: Keeping,
  id: string,
  authority: Authority,
): Promise<User | UserRefusal> {
  return withUser(keeping, id, authority, async (user, session) => {
    const refusal = await keepAnAdmin(keeping, user, authority, session);
    if (refusal) return refusal;
    await keeping.store.of(consoleUsers).deleteOne({ _id: id }, { session });
    return user;
  });
}

function refusalOf(user: User, changed: User): UserRefusal | undefined {
  if (user.password) {
    const problem = nameProblem(changed.name, changed.merchant);
    return problem === undefined ? undefined : { reason: "name", problem };
  }
  if (!changed.password && changed.role === user.role && changed.merchant === user.merchant) {
    return undefined;
  }
  const problem = `${user.name} comes by single sign-on, so the role, the merchant and the password are set at the identity provider.`;
  return { reason: "singleSignOn", problem };
}

/** In one transaction, so that the user cannot move to another merchant after the check. */
function withUser(
  { store }: Keeping,
  _id: string,
  { viewer, stamp }: Authority,
  act: (user: User, session: ClientSession) => Promise<User | UserRefusal>,
): Promise<User | UserRefusal> {
  return store.client.withSession((session) =>
    session.withTransaction(
      async () => {
        const filter = { _id, ...seenBy(viewer), ...(stamp !== undefined && { stamp }) };
        const user = await store.of(consoleUsers).findOne(filter, { session });
        return user ? act(user, session) : UNKNOWN;
      },
      { timeoutMS: TRANSACTION_MS },
    ),
  );
}

/** It writes to the admin who stays, so two admins who remove each other at once conflict. */
async function keepAnAdmin(
  { store }: Keeping,
  leaving: User,
  { force }: Authority,
  session: ClientSession,
): Promise<UserRefusal | undefined> {
  if (force || !isSiteAdmin(leaving)) return undefined;
  const absent = { $exists: false };
  const { matchedCount } = await store
    .of(consoleUsers)
    .updateOne(
      { _id: { $ne: leaving._id }, role: "admin", merchant: absent, disabledAt: absent },
      { $inc: { version: 1 } },
      { session },
    );
  if (matchedCount > 0) return undefined;
  const problem = `${leaving.name} is the last admin of the whole site. Make another one first.`;
  return { reason: "lastAdmin", problem };
}
