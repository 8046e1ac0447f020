// Generated from schemas/idl/dead-letter.avdl.

/** A record that could not be decoded or applied. */
export interface DeadRecord {
  /** The service that gave up on it. */
  service: string;
  /** A stable code such as undecodable. */
  reason: string;
  /** The cause in a sentence. */
  detail: string;
  /** The topic that it came from and is replayed to, without the prefix. */
  topic: string;
  /** Its partition, if it was given up as it was read. */
  partition?: number;
  /** Its offset, if it was given up as it was read. */
  offset?: string;
  /** Its key. */
  key?: Buffer;
  /** Its value as it was. */
  value: Buffer;
  /** True if the value was too large to keep whole. */
  truncated?: boolean;
}

/** What a dead letter holds. */
export type DeadLetterKind = "UNKNOWN" | "RECORD";

/** Something that needs an operator. Its value can hold personal data and PINs. */
export type DeadLetter = {
  /** The same if the same record fails again. */
  id: string;
  /** When it was given up. */
  time: number;
} & {
  kind: "RECORD";
  /** The record. */
  record: DeadRecord;
};
