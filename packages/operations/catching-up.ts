import { topics, type Topic } from "../contracts/index.ts";
import { outboxEntries, pause, type Connections } from "../runtime/index.ts";

/** The topics on which one service's work reaches another, by their reader. */
const HANDOVERS: [service: string, topics: Topic[]][] = [
  ["subscription-manager", [topics.chargeEvents]],
  ["limits-enforcer", [topics.gateRequests, topics.renewalRequests, topics.chargeEvents]],
  ["charging-worker", [topics.chargeVerdicts, topics.renewalVerdicts]],
  ["sms-sender", [topics.smsVerdicts]],
];

/** The longest chain: a premium renewal goes to the gate, the sender, the worker and back. */
export const MAX_HANDOVERS = 4;

const LOOK_AGAIN_MS = 100;

/**
 * Waits until all that is committed now has been published, and handled by the next service. Later
 * traffic does not hold it up. Gives the name of what is still behind at the deadline.
 */
export async function catchUp(
  { store, bus }: Pick<Connections, "store" | "bus">,
  deadline: number,
  also: typeof HANDOVERS = [],
): Promise<string | undefined> {
  const comesTrue = async (look: () => Promise<boolean>): Promise<boolean> => {
    while (!(await look())) {
      if (Date.now() > deadline) return false;
      await pause(LOOK_AGAIN_MS);
    }
    return true;
  };
  const outbox = store.of(outboxEntries);
  const unpublished = { _id: { $in: await outbox.distinct("_id") } };
  if (!(await comesTrue(async () => (await outbox.countDocuments(unpublished)) === 0))) {
    return "the outbox";
  }
  return bus.admin(async (admin) => {
    for (const [service, read] of [...HANDOVERS, ...also]) {
      for (const topic of read.map(({ name }) => bus.prefix + name)) {
        const ends = await admin.fetchTopicOffsets(topic);
        const hasRead = async (): Promise<boolean> => {
          const [own] = await admin.fetchOffsets({
            groupId: bus.prefix + service,
            topics: [topic],
          });
          return ends.every(({ partition, low, high }) => {
            const offset = own?.partitions.find((one) => one.partition === partition)?.offset;
            return Math.max(Number(offset ?? 0), Number(low)) >= Number(high);
          });
        };
        if (!(await comesTrue(hasRead))) return service;
      }
    }
    return undefined;
  });
}
