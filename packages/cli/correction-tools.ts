import { Option, type Command } from "commander";
import { lazily } from "./running.ts";

type Flag = readonly [flags: string, description: string];

const BY: Flag = ["--by <name>", "who does this (default: the name of your account)"];
const REPORT: Flag = [
  "--report <file>",
  "write each one's outcome there, as CSV; - for standard output",
];

export function addCorrectionTools(program: Command, config: Flag): void {
  const group = program.command("corrections").description("refund or settle many payments");
  const load = (): Promise<typeof import("./commands/corrections.ts")> =>
    import("./commands/corrections.ts");
  const each = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  const selecting = (name: string): Command =>
    group
      .command(name)
      .argument("[id...]", "in place of a filter")
      .option("--ids <file>", "a list of ids, or a CSV or .xlsx file with a column of them")
      .option("--column <id=heading>", "which column has the ids", each)
      .option("--ignore-column <heading>", "pass a column over; may be repeated", each)
      .option("--sheet <name>", "which sheet to read, if a workbook has several")
      .option("--merchant <id>", "only this merchant's")
      .option("--product <id>", "only this product's")
      .option("--provider <name>", "only this provider's")
      .option("--network <id>", "only this network's")
      .addOption(
        new Option("--purpose <kind>", "only those made for this").choices([
          "purchase",
          "first_fee",
          "renewal",
        ]),
      )
      .option("--from <time>", "the first day or moment")
      .option("--to <time>", "the last day, or the first moment to leave out")
      .option("--zone <name>", "the time zone of those two", "UTC")
      .option(...REPORT)
      .option(...BY)
      .option(...config);
  selecting("refund")
    .description("make a dry run of refunding many payments")
    .requiredOption("--reason <text>", "why, for the record")
    .action(lazily(async () => ({ main: (await load()).refund })));
  const result = new Option("--as <result>", "whether the money moved");
  selecting("settle")
    .description("make a dry run of settling many payments and refunds in doubt")
    .addOption(result.choices(["moved", "failed"]).makeOptionMandatory())
    .requiredOption("--evidence <text>", "what shows it")
    .addOption(
      new Option("--kind <kind>", "only payments or only refunds").choices(["payment", "refund"]),
    )
    .action(lazily(async () => ({ main: (await load()).settle })));
  group
    .command("confirm")
    .description("carry out a dry run and follow it to its end; safe to repeat")
    .argument("<correction>")
    .requiredOption("--total <amounts>", 'the total that the dry run gave, such as "12.50 EUR"')
    .option("--no-wait", "leave the work to merchant-api")
    .option(...REPORT)
    .option(...BY)
    .option(...config)
    .action(lazily(async () => ({ main: (await load()).confirm })));
  group
    .command("show")
    .description("show how far a correction has come")
    .argument("<correction>")
    .option(...REPORT)
    .action(lazily(async () => ({ main: (await load()).show })));
  group
    .command("stop")
    .description("send nothing more for a correction")
    .argument("<correction>")
    .option(...BY)
    .action(lazily(async () => ({ main: (await load()).stop })));
  group
    .command("list")
    .description("list the confirmed corrections, newest first")
    .option("--limit <n>", "how many", "50")
    .action(lazily(async () => ({ main: (await load()).list })));

  const means = new Option("--means <how>", "how it was paid");
  const payer = new Option(
    "--paid-by <who>",
    "the merchant's statement deducts what the operator paid",
  );
  program
    .command("record-refund")
    .description("record a refund that was paid by other means; safe to repeat")
    .argument("<payment>", "its id")
    .requiredOption("--amount <decimal>", "in the payment's currency, such as 4.99")
    .addOption(means.choices(["bank-transfer", "voucher", "cash", "other"]).makeOptionMandatory())
    .addOption(payer.choices(["operator", "merchant"]).makeOptionMandatory())
    .requiredOption("--evidence <text>", "what shows it, such as the transfer's reference")
    .option("--paid <time>", "the day or moment, in UTC (default: now)")
    .option(...BY)
    .action(lazily(() => import("./commands/record-refund.ts")));
}
