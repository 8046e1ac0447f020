// Who is behind a request. The user is read every time, so that a change holds at once everywhere.
import type { Request, Response } from "express";
import type { Api } from "../api.ts";
import { operatorActions, record } from "./actions.ts";
import type { ConsoleRequest } from "./request.ts";
import type { Sessions } from "./sessions.ts";
import { findUser } from "./users/directory.ts";
import { consoleUsers, sharedName, type User } from "./users/user.ts";

type Identity = Pick<ConsoleRequest, "operator" | "access" | "user">;

export async function identityIn(
  api: Api,
  sessions: Sessions,
  request: Request,
): Promise<(Identity & { sessionId: string }) | undefined> {
  const session = sessions.of(request);
  if (!session) return undefined;
  const [signOut, user] = await Promise.all([
    api.store.of(operatorActions).findOne({ _id: session.id }),
    session.user && findUser(api, { _id: session.user.id }),
  ]);
  if (signOut) return undefined;
  if (!session.user) return { ...identityOf(session.operator), sessionId: session.id };
  if (!user || sessions.stampOf(user) !== session.user.stamp || barOf(api, user)) return undefined;
  return { ...identityOf(user), sessionId: session.id };
}

/** Why a user who has proved who they are is still not let in. */
export function barOf({ catalogue }: Api, { disabledAt, merchant }: User): string | undefined {
  if (disabledAt !== undefined) return "This user is disabled. An admin can enable it again.";
  if (merchant === undefined || catalogue.merchants.has(merchant)) return undefined;
  return "This user's merchant is not in the catalogue.";
}

/** Opens a session for a user, or for a name that came with the shared password. */
export async function admit(
  api: Api,
  sessions: Sessions,
  { request, response }: { request: Request; response: Response },
  who: User | string,
): Promise<void> {
  await api.clock.sync();
  await record({ api, ...identityOf(who) }, { kind: "SIGN_IN" });
  if (typeof who !== "string") {
    const signedInAt = api.clock.now();
    await api.store.of(consoleUsers).updateOne({ _id: who._id }, { $set: { signedInAt } });
  }
  sessions.open(request, response, who);
}

function identityOf(who: User | string): Identity {
  if (typeof who === "string") return { operator: sharedName(who), access: { role: "admin" } };
  const { name, role, merchant } = who;
  return {
    operator: name,
    access: merchant === undefined ? { role } : { role, merchant },
    user: who,
  };
}
