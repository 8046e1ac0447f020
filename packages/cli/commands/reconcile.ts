import { formatMoney, parseDurationMs, toDecimal } from "../../domain/index.ts";
import { billedAmount, reconcile, RECONCILE_RESULTS } from "../../operations/index.ts";
import type { Coverage, FileFormat, Finding } from "../../operations/index.ts";
import { connected } from "../connected.ts";
import { reportRows } from "../row-report.ts";
import { UsageError, warn } from "../running.ts";
import { spanOf } from "../span-options.ts";
import { findCatalogue, providerNamed, type ConfigOption } from "../surroundings.ts";

interface Options extends ConfigOption, FileFormat {
  provider: string;
  apply?: boolean;
  from?: string;
  to?: string;
  margin: string;
  report?: string;
}

const AGREEING: Finding["result"][] = [
  "matched",
  "settled",
  "still_in_doubt",
  "paid_by_other_means",
];

export async function main(file: string, options: Options): Promise<void> {
  const provider = providerNamed(findCatalogue(options), options.provider);
  const coverage = coverageOf(options, provider.market.timeZone);
  const counts = await connected((connections) =>
    reportRows<Finding>(
      {
        source: file,
        target: options.report,
        results: RECONCILE_RESULTS,
        columns: [
          ...["row", "result", "reference", "their_amount", "their_currency"],
          ...["id", "our_status", "our_amount", "our_currency", "detail"],
        ],
        cells: ({ row, result, reference, theirs, ours, detail }) => [
          ...[row, result, reference, theirs && toDecimal(theirs), theirs?.currency, ours?._id],
          ...[ours?.status, ours && toDecimal(billedAmount(ours)), ours?.amount.currency, detail],
        ],
        notable: (finding) => (finding.result === "matched" ? undefined : describe(finding)),
      },
      (watcher) => reconcile(connections, provider, file, { ...options, coverage, ...watcher }),
    ),
  );
  if (counts.has("would_settle")) warn("Nothing was changed. Add --apply to settle them.");
  if ([...counts.keys()].some((result) => !AGREEING.includes(result))) process.exitCode = 1;
}

function describe({ row, result, reference, theirs, ours, detail }: Finding): string {
  const amount = theirs ?? (ours && billedAmount(ours));
  const parts = [
    row && `Row ${row}`,
    result,
    ours?._id ?? reference,
    amount && formatMoney(amount),
  ];
  return [...parts, detail].filter(Boolean).join("  ");
}

function coverageOf(options: Options, zone: string): Coverage | undefined {
  const margin = parseDurationMs(options.margin);
  if (!margin.ok) throw new UsageError(`--margin: ${margin.problem}.`);
  const { from, to } = spanOf(options, zone);
  if (from !== undefined && to !== undefined) return { from, to, marginMs: margin.value };
  if ((from ?? to) !== undefined) throw new UsageError("Give both --from and --to, or neither.");
  return undefined;
}
