import { pipeline } from "node:stream/promises";
import type { Catalogue } from "../../config/index.ts";
import {
  advanceCorrections,
  catalogueInUse,
  confirmCorrection,
  correctionCsv,
  describeIntent,
  describeSelection,
  explainOutcome,
  findCorrection,
  formatTotals,
  listCorrections,
  parseIds,
  planCorrection,
  progressOf,
  PURPOSES,
  readIdFile,
  stopCorrection,
} from "../../operations/index.ts";
import type {
  Correction,
  FileFormat,
  Intent,
  OutcomeGroup,
  Selection,
} from "../../operations/index.ts";
import { pause, type Connections, type Store } from "../../runtime/index.ts";
import { authorOf } from "../author.ts";
import { connected } from "../connected.ts";
import { columnLines, isSameFile, openOutput } from "../row-report.ts";
import { print, UsageError, warn, wholeNumber } from "../running.ts";
import { spanOf } from "../span-options.ts";
import { findCatalogue, type ConfigOption } from "../surroundings.ts";

interface Common extends ConfigOption {
  by?: string;
  report?: string;
}

interface Selecting extends Common, FileFormat, Omit<Selection, "from" | "to" | "purpose"> {
  ids?: string;
  purpose?: string;
  from?: string;
  to?: string;
  zone: string;
}

const LOOK_AGAIN_MS = 250;
const TELL_EVERY_MS = 5000;

export function refund(ids: string[], options: Selecting & { reason: string }): Promise<void> {
  return dryRun({ kind: "refund" }, options.reason, ids, options);
}

export function settle(
  ids: string[],
  options: Selecting & { as: "moved" | "failed"; evidence: string },
): Promise<void> {
  const intent = { kind: "settle", succeeded: options.as === "moved" } as const;
  return dryRun(intent, options.evidence, ids, options);
}

async function dryRun(
  intent: Intent,
  note: string,
  named: string[],
  options: Selecting,
): Promise<void> {
  const file = findCatalogue(options);
  const { merchant, product, provider, network, kind } = options;
  const purpose = PURPOSES.find((one) => one === options.purpose?.toUpperCase());
  const span = spanOf(options, options.zone);
  const selection = { merchant, product, provider, network, purpose, kind, ...span };
  const ids = await idsOf(named, options);
  const request = { intent, selection, ids, note, createdBy: authorOf(options) };
  await connected(async (connections) => {
    const catalogue = await catalogueInUse(connections, file);
    // Only a warning: what has left the catalogue still has payments.
    for (const name of ["merchant", "product", "provider"] as const) {
      const id = selection[name];
      if (id && !catalogue[`${name}s`].has(id)) warn(`The catalogue has no ${name} ${id}.`);
    }
    await tell(connections.store, await planCorrection(connections, catalogue, request), options);
  });
}

async function idsOf(named: string[], options: Selecting): Promise<string[] | undefined> {
  const { ids: path, report, column, ignoreColumn, sheet } = options;
  if (path === undefined) return named.length > 0 ? parseIds(named.join(" ")) : undefined;
  if (named.length > 0) throw new UsageError("Give the ids either in a file or as arguments.");
  if (report !== undefined && isSameFile(path, report)) {
    throw new UsageError("--report would overwrite the file of ids.");
  }
  return readIdFile(path, {
    ...{ column, ignoreColumn, sheet },
    onColumns: (uses) => columnLines(uses, true).forEach((line) => warn(line)),
  });
}

export async function confirm(
  id: string,
  options: Common & { total: string; wait: boolean },
): Promise<void> {
  const file = findCatalogue(options);
  const confirmation = { total: options.total, by: authorOf(options) };
  await connected(async (connections) => {
    const { store } = connections;
    await confirmCorrection(connections, await named(store, id), confirmation);
    if (options.wait) await follow(connections, await catalogueInUse(connections, file), id);
    const groups = await tell(store, await named(store, id), options);
    const unfinished = ["failed", "in_doubt", "stopped"];
    if (options.wait && groups.some(({ outcome }) => unfinished.includes(outcome)))
      process.exitCode = 1;
  });
}

/** It takes steps too, so that a site which does not run merchant-api can make corrections. */
async function follow(connections: Connections, catalogue: Catalogue, id: string): Promise<void> {
  const { store, clock } = connections;
  warn(`Ctrl-C ends only this command. To stop the work, run: airtoll corrections stop ${id}`);
  let toldAt = Date.now();
  while (await advanceCorrections(connections, catalogue, id)) {
    await pause(LOOK_AGAIN_MS);
    if (Date.now() < toldAt + TELL_EVERY_MS) continue;
    toldAt = Date.now();
    await clock.sync();
    const groups = await progressOf(store, await named(store, id));
    warn(groups.map(({ outcome, count }) => `${outcome}: ${count}`).join(", "));
  }
}

export async function show(id: string, options: Common): Promise<void> {
  await connected(async ({ store }) => tell(store, await named(store, id), options));
}

export async function stop(id: string, options: Common): Promise<void> {
  const by = authorOf(options);
  await connected(async (connections) => {
    const { store } = connections;
    const { status } = await named(store, id);
    if (status !== "RUNNING") throw new UsageError(`${id} is not running: it is ${status}.`);
    await stopCorrection(connections, id, by);
    await tell(store, await named(store, id), {});
  });
}

export async function list(options: { limit: string }): Promise<void> {
  const limit = wholeNumber("--limit", options.limit, 1, 1000);
  const all = await connected(({ store }) => listCorrections(store, { limit }));
  for (const one of all) {
    const { _id, status, confirmedAt = 0, confirmedBy, planned } = one;
    const what = `${describeIntent(one)}: ${planned.count}, ${formatTotals(planned.totals)}`;
    print([_id, new Date(confirmedAt).toISOString(), status, what, confirmedBy].join("  "));
  }
  if (all.length === 0) warn("No correction has been confirmed.");
}

async function named(store: Store, id: string): Promise<Correction> {
  const correction = await findCorrection(store, id);
  if (correction) return correction;
  throw new UsageError(`There is no correction ${id}. Run: airtoll corrections list`);
}

async function tell(
  store: Store,
  correction: Correction,
  { report }: Common,
): Promise<OutcomeGroup[]> {
  const { _id, status, planned, stoppedBy } = correction;
  const say = report === "-" ? warn : print;
  const groups = await progressOf(store, correction);
  say(`${_id}  ${status}  ${describeIntent(correction)}: ${describeSelection(correction)}`);
  for (const { outcome, reason, count, totals } of groups) {
    const name = status === "DRAFT" && outcome === "waiting" ? "to_do" : outcome;
    const parts = [`${name}: ${count}`, formatTotals(totals), reason && explainOutcome(reason)];
    say(parts.filter(Boolean).join("  "));
  }
  if (stoppedBy) say(`It was stopped by ${stoppedBy}. What was sent before is still carried out.`);
  if (report !== undefined)
    await pipeline(correctionCsv(store, correction), await openOutput(report));
  if (status === "DRAFT" && planned.count === 0) say("There is nothing to do.");
  else if (status === "DRAFT") {
    say("Nothing was changed. To go ahead, within an hour of the dry run, run:");
    say(`airtoll corrections confirm ${_id} --total "${formatTotals(planned.totals)}"`);
  }
  return groups;
}
