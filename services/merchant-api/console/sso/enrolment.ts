// The stored user of someone who comes by single sign-on. It is made at their first sign-in.
import { deriveId, randomId } from "../../../../packages/domain/index.ts";
import type { Sources } from "../../api.ts";
import type { Access } from "../permissions.ts";
import { findUser, isDuplicate } from "../users/directory.ts";
import { consoleUsers, MAX_NAME_LENGTH, SSO_PREFIX, type User } from "../users/user.ts";
import type { Claims } from "./provider.ts";

type Keeping = Pick<Sources, "store" | "clock">;

const ENDING_LENGTH = 8;

/** By issuer and subject, because an address or a name can pass to another person. */
export function ssoUserId(issuer: string, { sub }: Claims): string {
  return deriveId("staff", issuer, sub);
}

export function ssoName({ email, email_verified, preferred_username, sub }: Claims): string {
  const offered = [email_verified === false ? undefined : email, preferred_username];
  const given = offered.find((one): one is string => typeof one === "string" && one !== "") ?? sub;
  const plain = given.toLowerCase().replace(/[^a-z0-9._@+-]/g, "_");
  return (SSO_PREFIX + plain).slice(0, MAX_NAME_LENGTH - ENDING_LENGTH - 1);
}

/** The user with the access that their groups give today. Their name stays the first one. */
export async function enrol(
  keeping: Keeping,
  _id: string,
  name: string,
  { role, merchant }: Access,
): Promise<User> {
  const users = keeping.store.of(consoleUsers);
  const createdAt = keeping.clock.now();
  const fresh = { role, merchant, refundLimits: [], stamp: randomId("stamp"), createdAt };
  // Another person may have the name already.
  for (const tried of [name, `${name}-${_id.slice(-ENDING_LENGTH)}`]) {
    try {
      await users.updateOne({ _id }, { $setOnInsert: { ...fresh, name: tried } }, { upsert: true });
      break;
    } catch (error) {
      if (!isDuplicate(error)) throw error;
    }
  }
  // One pipeline, so that no request sees the new role with the old merchant. A refund limit was
  // granted for one merchant's money, and does not move with the user.
  const staysPut = { $eq: [{ $ifNull: ["$merchant", ""] }, merchant ?? ""] };
  const refundLimits = { $cond: [staysPut, "$refundLimits", []] };
  await users.updateOne({ _id }, [
    { $set: { role, merchant: merchant ?? "$$REMOVE", refundLimits } },
  ]);
  const user = await findUser(keeping, { _id });
  if (!user) throw new Error("A user of single sign-on could not be stored.");
  return user;
}

export async function endSessions({ store }: Keeping, _id: string): Promise<void> {
  await store.of(consoleUsers).updateOne({ _id }, { $set: { stamp: randomId("stamp") } });
}
