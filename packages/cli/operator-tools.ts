import { Option, type Command } from "commander";
import { lazily } from "./running.ts";

type Flag = readonly [flags: string, description: string];

export function addOperatorTools(program: Command, config: Flag): void {
  program
    .command("audit")
    .description("cross-check the books, and exit with 1 if they differ")
    .option("--wait <seconds>", "how long the services get to finish work in flight", "60")
    .option("--json", "print JSON Lines")
    .option(...config)
    .action(lazily(() => import("./commands/audit.ts")));

  program
    .command("totals")
    .description("look after the totals that reports and statements come from")
    .command("rebuild")
    .description("count the stored records again and correct the totals, while the services run")
    .option("--wait <seconds>", "how long another rebuild or audit gets to end", "60")
    .action(lazily(() => import("./commands/totals.ts")));

  program
    .command("retry")
    .description("try failed renewals again now, once their cause is mended")
    .option("--product <name>", "only this product's")
    .option("--provider <name>", "only this provider's")
    .option("--reason <code>", "only those that last failed for this reason")
    .option("--dry-run", "count them, and change nothing")
    .action(lazily(() => import("./commands/retry.ts")));

  readsFile(program.command("reconcile"))
    .description("compare a carrier's statement with our payments, and exit with 1 if they differ")
    .requiredOption("--provider <name>", "its id in the catalogue")
    .option("--apply", "settle the payments in doubt that the statement decides")
    .option("--from <time>", "the first day or moment that it covers, in the market's time zone")
    .option("--to <time>", "the last day or moment that it covers")
    .option("--margin <duration>", "how far inside that period an absent payment must lie", "24h")
    .option(...config)
    .action(lazily(() => import("./commands/reconcile.ts")));

  program
    .command("recover")
    .description("show how to recover from a restore, lost topics or a lost registry")
    .option("--apply", "carry the plan out, and then lift the suspension")
    .option("--statement <provider=file...>", "settle payments in doubt from carriers' statements")
    .option("--encoding <name>", "the statements' code page, if it is not Unicode")
    .addOption(new Option("--dates <order>", "how to read 01/02/2027").choices(["dmy", "mdy"]))
    .addOption(new Option("--decimal <mark>", "how to read 1.250").choices(["point", "comma"]))
    .option("--restored", "MongoDB was restored, but Kafka went back too and cannot show it")
    .option("--wait <seconds>", "how long the services get to catch up", "60")
    .option("--json", "print every step as JSON Lines")
    .option(...config)
    .action(lazily(() => import("./commands/recover.ts")));

  const importing = program.command("import").description("take over data from another system");
  readsFile(importing.command("subscribers"))
    .description("take over a subscriber base; safe to repeat")
    .option("--dry-run", "report what would happen, and change nothing")
    .option("--charge-time <hh:mm>", "for a next charge with only a date (default: the day's end)")
    .option(...config)
    .action(lazily(() => import("./commands/import.ts")));
  readsFile(importing.command("deactivations"))
    .description("end the lives of the numbers that a carrier has taken back; safe to repeat")
    .option("--dry-run", "report what would happen, and change nothing")
    .option("--market <id>", "whose spellings and time zone the file uses, if there are several")
    .option(...config)
    .action(lazily(() => import("./commands/import-deactivations.ts")));

  addExports(program.command("export").description("write records as CSV"), config);
  addDeadLetters(program.command("dead-letters").description("deal with records that failed"));

  program
    .command("merge-products")
    .description(
      "move everyone from the products in a product's mergedFrom into it; safe to repeat",
    )
    .argument("<product>")
    .option("--dry-run", "count what would happen, and change nothing")
    .option(...config)
    .action(lazily(() => import("./commands/merge-products.ts")));

  program
    .command("erase")
    .description("opt a person out of everything and remove their personal data, for good")
    .argument("<number>", "in any spelling, or a token")
    .option("--wait <seconds>", "how long work that needs the number gets to finish", "60")
    .option("--force", "then give up any reports, callbacks and texts that are still owed")
    .option(...config)
    .action(lazily(() => import("./commands/erase.ts")));

  program
    .command("prune")
    .description("remove what is older than the AIRTOLL_KEEP_* settings allow")
    .option("--dry-run", "count it, and change nothing")
    .action(lazily(() => import("./commands/prune.ts")));
}

function readsFile(command: Command): Command {
  const dates = new Option("--dates <order>", "how to read 01/02/2027");
  const decimal = new Option("--decimal <mark>", "how to read 1.250");
  const each = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  return command
    .argument("<file>", "CSV or .xlsx")
    .option("--column <name=heading>", "what a column is: status=Outcome; may be repeated", each)
    .option("--ignore-column <heading>", "pass a column over; may be repeated", each)
    .option("--status <value=status>", "what a status means: 00=charged; may be repeated", each)
    .option("--sheet <name>", "which sheet to read, if a workbook has several")
    .option("--report <file>", "write every row's result there, as CSV; - for standard output")
    .option("--encoding <name>", "the code page of a file that is not Unicode: windows-1253")
    .addOption(dates.choices(["dmy", "mdy"]))
    .addOption(decimal.choices(["point", "comma"]));
}

function addExports(group: Command, config: Flag): void {
  const load = (): Promise<typeof import("./commands/export.ts")> => import("./commands/export.ts");
  const filtered = (name: string): Command =>
    group
      .command(name)
      .option("--merchant <id>", "only this merchant's")
      .option("--product <id>", "only this product's")
      .option("--provider <name>", "only this provider's")
      .option("-o, --output <file>", "where to write (default: standard output)")
      .option(...config);
  filtered("payments")
    .description("payments and refunds")
    .option("--status <status>", "only those with this status, such as succeeded or unknown")
    .option("--from <time>", "the first day or moment")
    .option("--to <time>", "the last day or moment")
    .option("--zone <name>", "the time zone of those two", "UTC")
    .action(lazily(async () => ({ main: (await load()).payments })));
  filtered("subscribers")
    .description("those who are still to be charged, with all that a carrier needs to take over")
    .option("--all", "also those that are pending, paused, ending or over")
    .action(lazily(async () => ({ main: (await load()).subscribers })));
}

function addDeadLetters(group: Command): void {
  const load = (): Promise<typeof import("./commands/dead-letters.ts")> =>
    import("./commands/dead-letters.ts");
  const filtered = (name: string): Command =>
    group
      .command(name)
      .option("--service <name>", "only those that this service gave up")
      .option("--reason <code>", "only those with this reason")
      .option("--topic <name>", "only those from this topic");
  const acting = (name: string): Command =>
    filtered(name).argument("[id...]").option("--all", "every open letter that the filters leave");
  filtered("list")
    .description("list the open letters, newest first")
    .option("--replayed", "list those that were replayed instead")
    .option("--limit <n>", "how many", "50")
    .option("--json", "print JSON Lines")
    .action(lazily(async () => ({ main: (await load()).list })));
  group
    .command("show")
    .description("print a letter and its record as JSON")
    .argument("<id>")
    .action(lazily(async () => ({ main: (await load()).show })));
  acting("replay")
    .description("put records back on their topics")
    .action(lazily(async () => ({ main: (await load()).replay })));
  acting("discard")
    .description("give records up for good")
    .action(lazily(async () => ({ main: (await load()).discard })));
}
