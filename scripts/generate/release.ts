import { readFileSync } from "node:fs";
import { allTopics } from "../../packages/contracts/index.ts";

/** Copies of today's schemas, which every later change is tested against. */
export function releasedFiles(version: string | undefined): Map<string, string> {
  if (version === undefined) return new Map();
  if (!/^[1-9]\d*$/.test(version)) throw new Error("--release takes a whole number, such as 2.");
  return new Map(
    allTopics.map(({ schemaFile }) => [
      `schemas/released/${version}/${schemaFile}`,
      readFileSync(`schemas/${schemaFile}`, "utf8"),
    ]),
  );
}
