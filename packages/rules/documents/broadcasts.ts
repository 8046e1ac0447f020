// The stored form of a broadcast, and its public state.
import type {
  BroadcastState,
  BroadcastStatus,
  CreateBroadcast,
  Failure,
} from "../../contracts/index.ts";
import type { Stored } from "../../runtime/index.ts";

/** One pass over a product's subscribers, in the order of their ids. */
export interface BroadcastRun {
  /** 1 for the first. */
  number: number;
  startedAt: number;
  /** The id of the last subscriber that it has considered. */
  after: string;
  /** When it last read a page of subscribers. */
  pagedAt?: number;
  /** It has considered them all, and waits only for its texts to leave. */
  exhausted?: true;
  /** The texts that have been passed to the gate and are not known to have left. */
  inFlight: { messageId: string; expiresAt: number }[];
  recipients: number;
  parts: number;
  unreachable: number;
}

export interface BroadcastDoc extends Stored {
  merchant: string;
  request: CreateBroadcast;
  status: BroadcastStatus;
  sequence: number;
  createdAt: number;
  correlationId?: string;
  /** When its next run starts, or its run goes on. Absent once it has ended. */
  dueAt?: number;
  /** The latest. */
  run?: BroadcastRun;
  failure?: Failure;
}

export function broadcastState(doc: BroadcastDoc): BroadcastState {
  const { _id: broadcastId, sequence, status, request, createdAt, run, failure } = doc;
  return {
    ...{ broadcastId, sequence, status, request, createdAt, failure },
    nextRunAt: status === "SCHEDULED" ? doc.dueAt : undefined,
    runs: run?.number ?? 0,
    startedAt: run?.startedAt,
    recipients: run?.recipients ?? 0,
    parts: run?.parts ?? 0,
    unreachable: run?.unreachable ?? 0,
  };
}
