// How a command that works through a file shows its progress and its results.
import { once } from "node:events";
import { createWriteStream, statSync } from "node:fs";
import type { Writable } from "node:stream";
import { finished } from "node:stream/promises";
import { quote } from "../domain/index.ts";
import {
  csvLines,
  type Cell,
  type ColumnUse,
  type Progress,
  type Watcher,
} from "../operations/index.ts";
import { print, UsageError, warn } from "./running.ts";

export interface RowReport<Entry extends { result: string }> {
  /** The file that is being read, and the one to write every entry to. */
  source: string;
  target: string | undefined;
  columns: string[];
  /** Set for a kind of file that never has a status, so that its absence is not remarked on. */
  withoutStatus?: boolean;
  cells(entry: Entry): Cell[];
  /** Every result, in the order of the summary. */
  results: readonly Entry["result"][];
  /** The line for an entry that the operator should see even without a report. */
  notable(entry: Entry): string | undefined;
}

const MAX_LINES_SHOWN = 50;
const BAR_WIDTH = 30;
/** In a log, a line now and then takes the place of the bar. */
const REDRAW_MS = process.stderr.isTTY ? 100 : 10_000;

/** Runs the work, and gives the count of each result. */
export async function reportRows<Entry extends { result: string }>(
  report: RowReport<Entry>,
  work: (watcher: Watcher) => AsyncIterable<Entry[]>,
): Promise<Map<Entry["result"], number>> {
  const { source, target } = report;
  if (target !== undefined && isSameFile(source, target)) {
    throw new UsageError("--report names the file that is being read. Give it another name.");
  }
  const out = target === undefined ? undefined : await openOutput(target);
  const say = target === "-" ? warn : print;
  const counts = new Map<Entry["result"], number>();
  const onColumns = (uses: ColumnUse[]): void => {
    for (const line of columnLines(uses, report.withoutStatus)) say(line.replace(/\p{Cc}/gu, " "));
  };
  let notable = 0;
  try {
    await write(out, csvLines([report.columns]));
    for await (const entries of work({ progress: progressBar(), onColumns })) {
      for (const entry of entries) {
        counts.set(entry.result, (counts.get(entry.result) ?? 0) + 1);
        const line = target === "-" ? undefined : report.notable(entry);
        if (line === undefined || ++notable > MAX_LINES_SHOWN) continue;
        clearBar();
        say(line.replace(/\p{Cc}/gu, " "));
      }
      if (out) await write(out, csvLines(entries.map((entry) => report.cells(entry))));
    }
  } finally {
    clearBar();
    if (out && out !== process.stdout) await finished(out.end());
  }
  if (notable > MAX_LINES_SHOWN) {
    say(`…and ${notable - MAX_LINES_SHOWN} more. ${target ?? "--report FILE"} has them all.`);
  }
  for (const result of report.results)
    if (counts.has(result)) say(`${result}: ${counts.get(result)}`);
  return counts;
}

export function columnLines(uses: ColumnUse[], withoutStatus = false): string[] {
  const read = uses.flatMap(({ heading, name, unit }) =>
    name ? `${quote(heading)} as ${name}${unit ? ` in ${unit}` : ""}` : [],
  );
  const unread = uses.flatMap(({ heading, name }) => (name ? [] : quote(heading)));
  const hasStatus = uses.some(({ name }) => name === "status");
  return [
    `Columns read: ${read.join(", ")}`,
    `Columns passed over: ${unread.join(", ") || "none"}`,
    ...(hasStatus || withoutStatus ? [] : ["No column is read as the status."]),
  ];
}

/** Only its owner may read a new file, since it holds numbers. */
export async function openOutput(path: string): Promise<Writable> {
  if (path === "-") return process.stdout;
  const file = createWriteStream(path, { mode: 0o600 });
  await once(file, "open");
  return file;
}

function write(out: Writable | undefined, text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    if (out) out.write(text, (error) => (error ? reject(error) : resolve()));
    else resolve();
  });
}

export function isSameFile(a: string, b: string): boolean {
  const [one, other] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false }));
  return one !== undefined && one.ino === other?.ino && one.dev === other.dev;
}

function progressBar(): Progress {
  let drawnAt = Date.now();
  let startedAt: number | undefined;
  return (done, total) => {
    const now = Date.now();
    if (total !== undefined) startedAt ??= now;
    if (now - drawnAt < REDRAW_MS) return;
    drawnAt = now;
    let line = `Reading: ${done} rows`;
    if (total !== undefined && startedAt !== undefined) {
      const bar = "#".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "-");
      const leftSeconds = Math.ceil(((now - startedAt) * (total - done)) / done / 1000);
      line = `[${bar}] ${done} of ${total} rows, ${leftSeconds} s left`;
    }
    clearBar();
    process.stderr.write(process.stderr.isTTY ? line : `${line}\n`);
  };
}

function clearBar(): void {
  if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
}
