import { writeFileSync } from "node:fs";
import { Command, InvalidArgumentError, Option } from "commander";
import { findProgram } from "../../packages/local-stack/index.ts";
import { startDisposableStack } from "../support/own-stack.ts";
import { ingress } from "./ingress.ts";
import { latency, overload, peak, single } from "./latency.ts";
import type { Row } from "./measure.ts";
import { reports, type ReportOptions } from "./reports.ts";
import { confineToOneCore } from "./processor.ts";
import { broadcast, sms } from "./sms.ts";
import * as rates from "./throughput.ts";

interface Workload {
  run: (operations: number) => Promise<Row>;
  unit: string;
  target?: string;
  needs?: string[];
  /** Runs only when it is named. */
  extra?: true;
}

const WORKLOADS: Record<string, Workload> = {
  charges: { run: rates.charges, unit: "/s", target: "0.55 x, processor at most 2 x" },
  renewals: { run: rates.renewals, unit: "/s", target: "0.42 x, processor at most 2.8 x" },
  batching: { run: rates.batching, unit: "/s", target: "15 x" },
  ingress: { run: ingress, unit: "/s", target: "0.8 x", needs: ["wrk"] },
  sms: { run: sms, unit: "/s", target: "0.55 x", needs: ["wrk", "bearerbox"] },
  broadcast: { run: broadcast, unit: "/s", target: "0.9 x" },
  single: { run: single, unit: "µs", target: "at most 3 x" },
  latency: { run: latency, unit: "ms", target: "at most 3 x" },
  scale: { run: rates.scale, unit: "/s", target: "0.8 x" },
  peak: { run: peak, unit: "ms", target: "at most 3 x" },
  latencyOneCore: {
    run: onOneCore(latency),
    unit: "ms",
    target: "at most 3 x",
    needs: ["taskset"],
  },
  peakOneCore: { run: onOneCore(peak), unit: "ms", needs: ["taskset"] },
  overload: { run: onOneCore(overload), unit: "ms", target: "about 1 x", needs: ["taskset"] },
  isolation: { run: rates.isolation, unit: "/s", target: "0.9 x" },
  slowCarrier: { run: rates.slowCarrier, unit: "/s", target: "0.85 x" },
  million: { run: rates.million, unit: "/s", extra: true },
  backlog: { run: rates.backlog, unit: "MB", target: "under 1 x", extra: true },
  reports: { run: () => reports(options), unit: "ms", target: "under 1 x", extra: true },
  idle: { run: rates.idle, unit: "%", target: "under 1 x", extra: true },
};

function onOneCore(run: Workload["run"]): Workload["run"] {
  return async (operations) => {
    const release = confineToOneCore();
    return await run(operations).finally(release);
  };
}

function operationsOf(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 100) return Number(text);
  throw new InvalidArgumentError("Give a whole number, 100 or more.");
}

const options = new Command("npm run bench --")
  .option("--operations <n>", "in each round", operationsOf, 20_000)
  .addOption(new Option("--only <name...>", "these workloads").choices(Object.keys(WORKLOADS)))
  .option("--payments <n>", "in the year of the workload reports", operationsOf, 10_000_000)
  .option("--store-payments", "in reports, store them and rebuild the totals from them")
  .option("--json <file>", "write the results here")
  .parse()
  .opts<{ operations: number; only?: string[]; json?: string } & ReportOptions>();

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));
const stack = await startDisposableStack();
const results: Record<string, Row> = {};
try {
  for (const [name, { run, unit, target, needs = [], extra }] of Object.entries(WORKLOADS)) {
    if (options.only ? !options.only.includes(name) : extra) continue;
    const missing = needs.filter(
      (program) => !findProgram(program, { PATH: `${process.env.PATH}:/usr/sbin` }),
    );
    console.error(
      missing.length > 0
        ? `${name} is skipped: install ${missing.join(" and ")} (Debian's wrk, kannel and util-linux).`
        : name,
    );
    if (missing.length > 0) continue;
    const { ours, reference, ratio, ...details } = (results[name] = await run(options.operations));
    const more = Object.keys(details).length > 0 ? ` ${JSON.stringify(details)}` : "";
    console.log(
      `${name}: ${ours} ${unit} against ${reference} ${unit}: ${ratio} x${target ? ` (target ${target})` : ""}${more}`,
    );
    if (options.json) writeFileSync(options.json, `${JSON.stringify(results, undefined, 2)}\n`);
  }
} finally {
  await stack.stop();
}
process.exit();
