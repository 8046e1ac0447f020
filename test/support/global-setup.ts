import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startStack } from "../../packages/local-stack/index.ts";

/** One stack for all test files. Workers inherit its variables. */
export default async function setup() {
  const dataDir = await mkdtemp(join(tmpdir(), "airtoll-stack-"));
  const stack = await startStack({ dataDir, disposable: true, onProgress: console.log });
  Object.assign(process.env, stack.env);
  // It names the way in which this stack was made, and would have children make their own.
  delete process.env.AIRTOLL_STACK;
  return async () => {
    await stack.stop();
    await rm(dataDir, { recursive: true, force: true });
  };
}
