import type { Command } from "commander";
import { lazily } from "./running.ts";

type Flag = readonly [flags: string, description: string];

export function addProviderTools(group: Command, config: Flag): void {
  const load = (): Promise<typeof import("./commands/provider.ts")> =>
    import("./commands/provider.ts");
  group
    .command("pause")
    .description("suspend calls to a provider; opt-out reports and goodbyes go on")
    .argument("<provider>")
    .option("--until <time>", "when to resume, in the market's time zone (default: when told)")
    .option("--renewals-only", "suspend only renewals and their retries")
    .option("--note <text>", "why, in up to 200 characters")
    .option(...config)
    .action(lazily(async () => ({ main: (await load()).pause })));
  group
    .command("resume")
    .description("end a pause")
    .argument("<provider>")
    .option(...config)
    .action(lazily(async () => ({ main: (await load()).resume })));
  group
    .command("list")
    .description("list the suspensions in force, whatever their cause")
    .option("--json", "print JSON Lines")
    .action(lazily(async () => ({ main: (await load()).list })));
}
