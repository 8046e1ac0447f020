// One comparison of MongoDB with Kafka, and the checkpoint that follows it.
import { keyedHash } from "../../domain/index.ts";
import type { Connections } from "../process/connect.ts";
import { isConflict } from "../store/errors.ts";
import { readSuspensions } from "../suspensions/stored.ts";
import { CHECKPOINT_ID, CHECKPOINT_TOPIC, checkpoints } from "./checkpoint.ts";
import { kafkaFault, positionsToNote, restoreFault } from "./checkpoint.ts";
import type { Checkpoint, Marker, Positions } from "./checkpoint.ts";
import { FAULT_CAUSES, type Fault } from "./faults.ts";
import type { KafkaWitness } from "./kafka-witness.ts";
import { realNow } from "../scheduling/real-time.ts";

export type Sources = Omit<Connections, "close">;

export interface Inspection {
  marker?: Marker;
  checkpoint?: Checkpoint;
  positions: Positions;
  /** The faults for which dispatch is suspended already. */
  known: (Fault & { since: number })[];
  /** Those for which it is not suspended yet. */
  found: Fault[];
}

/** It changes nothing. Each reading comes before the one that must not be behind it. */
export async function inspect({ store, clock }: Sources, kafka: KafkaWitness): Promise<Inspection> {
  const marker = await kafka.marker();
  // A recovery mends the checkpoint and then ends the suspension, so they are read the other way.
  await clock.sync();
  const known = (await readSuspensions(store, Number.MAX_SAFE_INTEGER - 1)).flatMap((one) => {
    const cause = FAULT_CAUSES.find((fault) => fault === one.cause);
    return cause ? { cause, note: one.note ?? "", since: one.since } : [];
  });
  const checkpoint = (await store.of(checkpoints).findOne({ _id: CHECKPOINT_ID })) ?? undefined;
  const positions = await kafka.positions();
  const restored = restoreFault(marker, checkpoint);
  // An old checkpoint makes records that were read since look as if they had been skipped.
  const lost = kafkaFault(
    restored && checkpoint ? { ...checkpoint, groups: [] } : checkpoint,
    positions,
  );
  const found = [restored ?? [], lost ?? []]
    .flat()
    .filter(({ cause }) => !known.some((one) => one.cause === cause));
  return { marker, checkpoint, positions, known, found };
}

export function isRestored({ known, found }: Inspection): boolean {
  return [...known, ...found].some(({ cause }) => cause === "database_restored");
}

export function secretCheckOf(secret: string): string {
  return keyedHash(secret, "checkpoint").slice(0, 22);
}

/**
 * Stores the next checkpoint and then publishes its marker. It gives nothing if the stored one has
 * changed since the inspection, whether through another process or through a restore.
 */
export async function writeCheckpoint(
  { store, bus, secret }: Sources,
  { checkpoint, positions }: Inspection,
  serial = (checkpoint?.serial ?? 0) + 1,
): Promise<Marker | undefined> {
  const marker = { serial, at: realNow(), secretCheck: secretCheckOf(secret) };
  const next = { serial, at: marker.at, ...positionsToNote(checkpoint, positions) };
  const stored = store.of(checkpoints);
  try {
    if (!checkpoint) await stored.insertOne({ _id: CHECKPOINT_ID, ...next });
    else {
      const unchanged = { _id: CHECKPOINT_ID, serial: checkpoint.serial };
      if ((await stored.replaceOne(unchanged, next)).matchedCount === 0) return undefined;
    }
  } catch (error) {
    if (isConflict(error)) return undefined;
    throw error;
  }
  const value = Buffer.from(JSON.stringify(marker));
  await bus.publish([{ topic: CHECKPOINT_TOPIC, key: CHECKPOINT_ID, value }]);
  return marker;
}
