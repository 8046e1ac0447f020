import { catalogueInUse, findFaults, type Installation } from "../../operations/index.ts";
import {
  closeMonth,
  isObstacle,
  listMonths,
  missingRatesOf,
  parseMonth,
  previewClosing,
  readMonth,
  statementCsv,
  statementOf,
} from "../../statements/index.ts";
import type { Month, Obstacle, Party, Sources } from "../../statements/index.ts";
import { connected } from "../connected.ts";
import { print, UsageError, warn } from "../running.ts";
import {
  doubtsTable,
  linesTable,
  monthsTable,
  partiesTable,
  statusText,
} from "../statement-tables.ts";
import { findCatalogue, type ConfigOption } from "../surroundings.ts";

type Options = ConfigOption & { merchant?: string; provider?: string };

const NEEDS_ATTENTION = 2;

export function list(options: Options): Promise<void> {
  const party = partyOf(options);
  return withSources(options, async (sources) => {
    const { months, obstacle } = await listMonths(sources, party);
    if (months.length > 0) print(monthsTable(months).join("\n"));
    if (obstacle) throw new UsageError(`The open months are left out. ${obstacle.detail}`);
    if (months.length > 0) return;
    checkKnown(sources, party);
    print("No money has moved.");
  });
}

export function show(typed: string, options: Options & { csv?: boolean }): Promise<void> {
  const [name, party] = [monthOf(typed), partyOf(options)];
  return withSources(options, async (sources) => {
    const month = unhindered(await readMonth(sources, name, party));
    if (month.lines.length + month.doubts.length === 0) checkKnown(sources, party);
    if (options.csv) process.stdout.write(statementCsv(month));
    else printMonth(month, party);
    const missing = missingRatesOf(month.lines);
    if (missing.length === 0) return;
    warn(`Some amounts are left out, because the catalogue lacks: ${missing.join(", ")}.`);
    process.exitCode = NEEDS_ATTENTION;
  });
}

export function close(typed: string, options: ConfigOption & { confirm?: boolean }): Promise<void> {
  const name = monthOf(typed);
  return withSources(options, async (sources) => {
    // No service may have run since a restore, so this looks for itself.
    const [fault] = await findFaults(sources);
    if (fault) throw new UsageError(`${fault.note} Run airtoll recover before closing a month.`);
    if (options.confirm) {
      const { closed, isNew } = unhindered(await closeMonth(sources, name));
      printMonth(closed);
      return print(isNew ? `\nClosed ${name}.` : `\n${name} was closed already.`);
    }
    const month = unhindered(await previewClosing(sources, name));
    printMonth(month);
    if (month.closedAt !== undefined) return print(`\n${name} was closed already.`);
    warn("\nNothing was closed. Closing cannot be undone: to go ahead, add --confirm.");
    process.exitCode = NEEDS_ATTENTION;
  });
}

/** The rates are those that the services go by, so that the console shows the same figures. */
function withSources(
  options: ConfigOption,
  use: (sources: Sources & Installation) => Promise<void>,
): Promise<void> {
  const file = findCatalogue(options);
  return connected(async (installation) =>
    use({
      ...installation,
      catalogue: await catalogueInUse(installation, file),
    }),
  );
}

function printMonth(month: Month, party?: Party): void {
  print(`${month.month}${party ? `, ${party.kind} ${party.id}` : ""}: ${statusText(month)}\n`);
  const table = party ? linesTable(statementOf(month, party)) : partiesTable(month);
  print(month.lines.length > 0 ? table.join("\n") : "No money moved.");
  if (month.doubts.length > 0) print(`\n${doubtsTable(month.doubts).join("\n")}`);
}

function monthOf(typed: string): string {
  const month = parseMonth(typed);
  if (!month.ok) throw new UsageError(`${month.problem}.`);
  return month.value;
}

function partyOf({ merchant, provider }: Options): Party | undefined {
  if (merchant !== undefined && provider !== undefined) {
    throw new UsageError("A statement has one party. Give --merchant or --provider, not both.");
  }
  if (merchant !== undefined) return { kind: "merchant", id: merchant };
  return provider === undefined ? undefined : { kind: "provider", id: provider };
}

/** One that has left the catalogue still has statements, so this is asked only if none was found. */
function checkKnown({ catalogue }: Sources, party: Party | undefined): void {
  if (!party || catalogue[`${party.kind}s`].has(party.id)) return;
  throw new UsageError(`The catalogue has no ${party.kind} ${party.id}.`);
}

function unhindered<Result extends object>(result: Result | Obstacle): Result {
  if (isObstacle(result)) throw new UsageError(result.detail);
  return result;
}
