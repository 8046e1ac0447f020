import type { Command } from "commander";
import { lazily } from "./running.ts";

type Flag = readonly [flags: string, description: string];

const MONTH = ["<month>", "such as 2027-01"] as const;
const MERCHANT = ["--merchant <id>", "only this merchant's"] as const;
const PROVIDER = ["--provider <id>", "only this provider's"] as const;

export function addStatementCommands(program: Command, config: Flag): void {
  const load = (): Promise<typeof import("./commands/statements.ts")> =>
    import("./commands/statements.ts");
  const group = program
    .command("statements")
    .description("show and close the monthly statements of merchants and providers");
  group
    .command("list")
    .description("list the months that have statements, with their totals")
    .option(...MERCHANT)
    .option(...PROVIDER)
    .option(...config)
    .action(lazily(async () => ({ main: (await load()).list })));
  group
    .command("show")
    .description(
      "show one party's statement, or every party's totals; exit with 2 if a rate is missing",
    )
    .argument(...MONTH)
    .option(...MERCHANT)
    .option(...PROVIDER)
    .option("--csv", "print every line as CSV")
    .option(...config)
    .action(lazily(async () => ({ main: (await load()).show })));
  group
    .command("close")
    .description(
      "freeze a month's statements for good; without --confirm, show them and exit with 2",
    )
    .argument(...MONTH)
    .option("--confirm", "close it")
    .option(...config)
    .action(lazily(async () => ({ main: (await load()).close })));
}
