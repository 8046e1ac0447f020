import type { Command } from "commander";
import { lazily } from "./running.ts";

type Flag = readonly [flags: string, description: string];

const ROLE: Flag = ["--role <role>", "viewer, support, finance, operator or admin"];
const MERCHANT: Flag = ["--merchant <id>", "let them see this merchant alone"];
const LIMIT: Flag = [
  "--refund-limit <amounts>",
  'what support may refund in 24 hours: "20 EUR, 500 LKR", or none',
];
const GENERATE: Flag = ["--generate", "make a random password and print it, in place of asking"];
const FORCE: Flag = ["--force", "even if it is the last admin of the whole site"];

export function addUserCommands(users: Command, config: Flag): void {
  const load = (): Promise<typeof import("./commands/users.ts")> => import("./commands/users.ts");
  const named = (name: string): Command => users.command(name).argument("<name>");
  named("add")
    .description("add a user, whose password is asked for or read from standard input")
    .requiredOption(...ROLE)
    .option(...MERCHANT)
    .option(...LIMIT)
    .option(...GENERATE)
    .option(...config)
    .action(lazily(async () => ({ main: (await load()).add })));
  users
    .command("list")
    .description("list users with their role, merchant, state and refund limit")
    .argument("[merchant]")
    .option("--json", "print JSON Lines")
    .action(lazily(async () => ({ main: (await load()).list })));
  named("set")
    .description("change a user's role, merchant or refund limit, from their next request on")
    .option(...ROLE)
    .option(...MERCHANT)
    .option("--every-merchant", "let them see every merchant")
    .option(...LIMIT)
    .option(...FORCE)
    .option(...config)
    .action(lazily(async () => ({ main: (await load()).set })));
  named("password")
    .description("give a user a new password, and end their sessions")
    .option(...GENERATE)
    .action(lazily(async () => ({ main: (await load()).password })));
  named("disable")
    .description("end a user's sessions, and keep them out")
    .option(...FORCE)
    .action(lazily(async () => ({ main: (await load()).disable })));
  named("enable")
    .description("let a disabled user sign in again")
    .action(lazily(async () => ({ main: (await load()).enable })));
  named("remove")
    .description("delete a user for good; their name stays on what they did")
    .option(...FORCE)
    .action(lazily(async () => ({ main: (await load()).remove })));
}
