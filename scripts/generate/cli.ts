// The reference at the end of docs/cli.md, from the commands themselves.
import { readFileSync } from "node:fs";
import type { Command } from "commander";
import { program } from "../../packages/cli/program.ts";
import { code, table } from "./catalogue.ts";

const PAGE = "docs/cli.md";
const MARK = "<!-- Generated from here on by `npm run generate`. -->";

export function cliReference(): Map<string, string> {
  const [written] = readFileSync(PAGE, "utf8").split(MARK);
  const sections = program.commands.flatMap((command) => sectionsOf(command, "airtoll"));
  return new Map([[PAGE, `${written}${MARK}\n\n${sections.join("\n\n")}\n`]]);
}

function sectionsOf(command: Command, parent: string): string[] {
  const name = `${parent} ${command.name()}`;
  if (command.commands.length > 0) return command.commands.flatMap((one) => sectionsOf(one, name));
  const help = command.createHelp();
  const rows = [
    ...command.registeredArguments
      .filter(({ description }) => description)
      .map((one) => [one.name(), help.argumentDescription(one)]),
    ...command.options.map((one) => [
      one.flags,
      help.optionDescription(one) + (one.mandatory ? " (required)" : ""),
    ]),
  ].map(([term = "", meaning = ""]) => [code(term), meaning].map(inCell));
  const title = code(`${name} ${command.usage()}`.replace(" [options]", "").trim());
  const lead = `${title}\n\n${capital(command.description())}.`;
  return [rows.length > 0 ? table(lead, ["Takes", "Meaning"], rows) : `### ${lead}`];
}

function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function inCell(text: string): string {
  return text.replaceAll("|", "\\|");
}
