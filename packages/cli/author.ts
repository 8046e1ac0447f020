import { userInfo } from "node:os";
import { UsageError } from "./running.ts";

const MAX_NAME_LENGTH = 100;

/** Who is named as the author of a change that is made on the command line. */
export function authorOf({ by = accountName() }: { by?: string }): string {
  if (by.trim() !== "" && by.length <= MAX_NAME_LENGTH && !/\p{Cc}/u.test(by)) return by.trim();
  throw new UsageError(`--by must be a name of 1 to ${MAX_NAME_LENGTH} characters.`);
}

/** A container may run under a user id that has no name. */
function accountName(): string {
  try {
    return userInfo().username;
  } catch {
    throw new UsageError("Your account has no name, so say who you are with --by.");
  }
}
