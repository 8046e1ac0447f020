import type { Document } from "mongodb";
import type { Store } from "./collection.ts";

/** This is far longer than a live process ever stays idle inside a transaction. */
const IDLE_MICROS = 2_500_000;
/** An overloaded process must not undo its own work. After this long, that work's connection is lost. */
const OWN_IDLE_MICROS = 20_000_000;

/**
 * Aborts this installation's transactions whose process has died or frozen, and says how many.
 * MongoDB would keep their documents locked for up to 90 seconds, and a STOP among them. It is safe
 * even if the process is only slow: its commit fails, and it does the batch again.
 */
export async function abortOrphans({ client, appName, sharded, writing }: Store): Promise<number> {
  const own = [...writing].flatMap(({ id }) => id?.id ?? []);
  const admin = client.db("admin");
  // For a user's own sessions, neither command needs a privilege. A shard, however, shows them only
  // among those of all users, which needs `inprog`. Even so, only this user's can be killed.
  const orphans = await admin
    .aggregate<{ lsid: { id: Document } }>(
      [
        { $currentOp: { idleSessions: true, allUsers: sharded } },
        {
          $match: {
            appName,
            active: false,
            $or: [
              { "lsid.id": { $nin: own } },
              { "transaction.timeInactiveMicros": { $gt: OWN_IDLE_MICROS } },
            ],

            "transaction.timeInactiveMicros": { $gt: IDLE_MICROS },
          },
        },
        { $project: { "lsid.id": 1 } },
      ],
      { readConcern: "local", promoteBuffers: false },
    )
    .toArray();
  // An empty list would end every session of the user.
  if (orphans.length > 0) await admin.command({ killSessions: orphans.map(({ lsid }) => lsid) });
  return orphans.length;
}
