import type { Process } from "./process.ts";
import type { Work } from "./store/work.ts";

/** What timers and lanes need from the service that runs them. */
export interface Workshop extends Pick<
  Process,
  "settings" | "log" | "store" | "clock" | "metrics" | "polling"
> {
  readonly service: string;
  /** Aborts when shutdown begins. */
  readonly stopping: AbortSignal;
  commit<Result>(fill: (work: Work) => Promise<Result> | Result): Promise<Result>;
  outboxRoom(): Promise<void>;
}
