import { findProgram } from "../../packages/local-stack/index.ts";

/** For `it.skipIf`. Says what is skipped; with CI=true a missing program fails instead. */
export function lacks(...programs: string[]): boolean {
  const missing = programs.filter((program) => !findProgram(program)).join(" and ");
  if (!missing) return false;
  if (process.env.CI === "true") throw new Error(`These tests need ${missing}. See .ci/run.`);
  console.warn(`Skipping the tests that need ${missing}, which is not installed.`);
  return true;
}
