import { pipeline } from "node:stream/promises";
import type { Catalogue } from "../../config/index.ts";
import type { PaymentStatus } from "../../contracts/index.ts";
import { exportPayments, exportSubscribers, type ExportFilter } from "../../operations/index.ts";
import type { Store } from "../../runtime/index.ts";
import { connected } from "../connected.ts";
import { openOutput } from "../row-report.ts";
import { UsageError, warn } from "../running.ts";
import { spanOf } from "../span-options.ts";
import { findCatalogue, type ConfigOption } from "../surroundings.ts";

type Options = ConfigOption & ExportFilter & { output?: string };

const STATUSES: PaymentStatus[] = [
  ...(["QUEUED", "PENDING", "AWAITING_CODE", "RESERVED", "UNKNOWN"] as const),
  ...(["SUCCEEDED", "DECLINED", "REFUSED", "CANCELLED"] as const),
];

export function payments(
  options: Options & { status?: string; from?: string; to?: string; zone: string },
): Promise<void> {
  const status = STATUSES.find((one) => one === options.status?.toUpperCase());
  if (options.status !== undefined && !status) {
    throw new UsageError(`--status must be one of ${STATUSES.join(", ").toLowerCase()}.`);
  }
  const { from, to } = spanOf(options, options.zone);
  const filter = { ...options, from, to, status };
  return write(options, (store, catalogue) => exportPayments(store, catalogue, filter));
}

export function subscribers(options: Options & { all?: boolean }): Promise<void> {
  return write(options, (store, catalogue) => exportSubscribers(store, catalogue, options));
}

async function write(
  options: Options,
  csv: (store: Store, catalogue: Catalogue) => AsyncIterable<string>,
): Promise<void> {
  const catalogue = findCatalogue(options);
  // Only a warning: what has left the catalogue still has records.
  for (const kind of ["merchant", "product", "provider"] as const) {
    const id = options[kind];
    if (id !== undefined && !catalogue[`${kind}s`].has(id))
      warn(`The catalogue has no ${kind} ${id}.`);
  }
  await connected(async ({ store }) => {
    const out = await openOutput(options.output ?? "-");
    await pipeline(csv(store, catalogue), out, { end: out !== process.stdout });
  });
}
