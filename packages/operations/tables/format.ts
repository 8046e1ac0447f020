import type { DecimalMark } from "./amounts.ts";
import type { DateOrder } from "./times.ts";

/** What the operator says of a file, where the file cannot say it itself. */
export interface FileFormat {
  encoding?: string;
  dates?: DateOrder;
  decimal?: DecimalMark;
}

/** Told of each batch. `total` is absent while the file is first being looked through. */
export type Progress = (done: number, total?: number) => void;
