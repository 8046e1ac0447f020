import { createRequire } from "node:module";
import { Command } from "commander";
import { addCatalogueCommands } from "./catalogue-commands.ts";
import { addCorrectionTools } from "./correction-tools.ts";
import { addGoingLive } from "./going-live.ts";
import { addOperatorTools } from "./operator-tools.ts";
import { addPreviews } from "./previews.ts";
import { addProviderTools } from "./provider-tools.ts";
import { addCodeTools } from "./provider-codes.ts";
import { addStatementCommands } from "./statement-commands.ts";
import { lazily } from "./running.ts";
import { addUserCommands } from "./user-commands.ts";

const { version, description } = createRequire(import.meta.url)("airtoll/package.json") as {
  version: string;
  description: string;
};

const CONFIG = [
  "-c, --config <file>",
  "the catalogue (default: $AIRTOLL_CONFIG, or ./airtoll.yaml)",
] as const;

const WITHOUT_CREDIT = [
  "--without-credit <percent>",
  "the share of simulated phones that start with no credit (default: 0)",
] as const;

export const program = new Command("airtoll").description(description).version(version);
program.showHelpAfterError("Run it with --help to see what it takes.");

program
  .command("dev")
  .description("run everything on this machine, with simulated carriers, and play a short story")
  .option(
    "--once",
    "exit once all has started; the story is played and the books are compared only for the example catalogue, and 0 then means that they agree",
  )
  .option(...WITHOUT_CREDIT)
  .option("--data <folder>", "where the data is kept (default: $AIRTOLL_DATA_DIR, or ./.airtoll)")
  .option("--port <port>", "the port of the API and the console (default: 8080)")
  .option(...CONFIG)
  .action(lazily(() => import("./commands/dev.ts")));

program
  .command("run")
  .description("run services until SIGTERM or Ctrl-C")
  .argument("<service...>", "their names, or all")
  .option(...CONFIG)
  .action(lazily(() => import("./commands/run.ts")));

program
  .command("migrate")
  .description("create the topics, schemas, indexes and totals that are missing; safe to repeat")
  .option(...CONFIG)
  .action(lazily(() => import("./commands/migrate.ts")));

program
  .command("check")
  .description(
    "check the catalogue, and the connections, rights, replicas and retention of the servers",
  )
  .option("--offline", "check only the catalogue")
  .option(...CONFIG)
  .action(lazily(() => import("./commands/check.ts")));

program
  .command("send")
  .description("produce a JSON command, or a file of them")
  .argument("<command>", "JSON, a JSON or JSON Lines file, or - for standard input")
  .option("--wait", "print the event that answers each command")
  .option("--timeout <seconds>", "how long --wait waits", "30")
  .option("--dry-run", "check the commands and print them as JSON Lines, but send nothing")
  .option("--json", "print JSON Lines")
  .action(lazily(() => import("./commands/send.ts")));

program
  .command("tail")
  .description("print events as they happen")
  .argument("[topic...]", "charge, sms, subscription, limit or wallet (default: all)")
  .option("--from-beginning", "start with the oldest event that Kafka has")
  .option("--no-follow", "stop at the newest event")
  .option("--json", "print JSON Lines")
  .action(lazily(() => import("./commands/tail.ts")));

program
  .command("simulate")
  .description("simulate each provider whose address in the catalogue is on loopback")
  .option(...WITHOUT_CREDIT)
  .option(...CONFIG)
  .action(lazily(() => import("./commands/simulate.ts")));

program
  .command("ask")
  .description("put a read-only question to a provider, such as a balance or the size of its base")
  .argument("<provider>")
  .argument("[question]", "leave it out to list them")
  .argument("[values...]", "name=value")
  .option(...CONFIG)
  .action(lazily(() => import("./commands/ask.ts")));

const listed = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(",").map((one) => one.trim()),
];
const keys = program.command("keys").description("manage merchants' API keys");
keys
  .command("create")
  .description("make a key and print it, this once")
  .argument("<merchant>")
  .option("--name <name>", "what it is for")
  .option("--rate <requests>", "the most requests a second on each instance (default: 100)")
  .option("--read-only", "let it read, and nothing else")
  .option("--scope <names>", "let it do only these, such as read,charge; may be repeated", listed)
  .option("--product <ids>", "keep it to these products; may be repeated", listed)
  .option(...CONFIG)
  .action(lazily(async () => ({ main: (await import("./commands/keys.ts")).create })));
keys
  .command("list")
  .description("list keys with their last characters, scopes and products")
  .argument("[merchant]")
  .action(lazily(async () => ({ main: (await import("./commands/keys.ts")).list })));
keys
  .command("revoke")
  .description("make a key stop working at once")
  .argument("<id>", "from the list")
  .action(lazily(async () => ({ main: (await import("./commands/keys.ts")).revoke })));

addUserCommands(program.command("users").description("manage the console's users"), CONFIG);

const premium = program.command("premium").description("move a merchant to the Premium API routes");
premium
  .command("key")
  .description("take over the key that the merchant already has")
  .argument("<merchant>")
  .argument("<file>", "holds the key; - is standard input")
  .option("--product <id>", "the one product that it opens (default: all of the merchant's)")
  .option("--name <name>", "what it is for")
  .option("--rate <requests>", "the most requests a second on each instance (default: 100)")
  .option(...CONFIG)
  .action(lazily(async () => ({ main: (await import("./commands/premium.ts")).takeKey })));
premium
  .command("ids")
  .description("take over the subscriber ids that the merchant already has")
  .argument("<merchant>")
  .argument("[file]", "CSV with the columns subscriberId and msisdn; - is standard input")
  .option("--above <id>", "keep new ids of every kind above this one")
  .option(...CONFIG)
  .action(lazily(async () => ({ main: (await import("./commands/premium.ts")).takeIds })));
premium
  .command("callbacks")
  .description("set or show a product's callback URLs")
  .argument("<product>")
  .option("--mo <url>", "for texts from people, or off")
  .option("--dlr <url>", "for delivery reports, or off")
  .option(...CONFIG)
  .action(lazily(async () => ({ main: (await import("./commands/premium.ts")).setCallbacks })));

addCatalogueCommands(
  program.command("catalogue").description("change the catalogue without a restart"),
  CONFIG,
);
const provider = program.command("provider").description("act on one provider");
addProviderTools(provider, CONFIG);
addCodeTools(provider, CONFIG);
addOperatorTools(program, CONFIG);
addCorrectionTools(program, CONFIG);
addStatementCommands(program, CONFIG);
addPreviews(program.command("preview").description("see what Airtoll would do, offline"), CONFIG);
addGoingLive(program, CONFIG);
