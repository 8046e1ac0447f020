import { mkdir, realpath } from "node:fs/promises";
import { chooseWay, givenEnv } from "./choice.ts";
import { dockerProblem, startContainers } from "./containers.ts";
import { tryLock } from "./lock.ts";
import { missingForNative } from "./native/requirements.ts";
import { startNative } from "./native/start.ts";
import type { Stack, StackOptions } from "./stack.ts";

/** Gets Kafka, a schema registry and a MongoDB replica set, in the first way that applies. */
export async function startStack(options: StackOptions): Promise<Stack> {
  const env = options.env ?? process.env;
  const replicas = options.replicas ?? 1;
  const given = replicas === 1 ? givenEnv(env) : undefined;
  if (given) return { kind: "given", env: given, servers: [], stop: () => Promise.resolve() };

  await mkdir(options.dataDir, { recursive: true });
  const dataDir = await realpath(options.dataDir);
  const lock = await tryLock(dataDir);
  if (!lock) {
    throw new Error(
      `Another local stack is running on ${dataDir}. Stop it first, or use another data folder.`,
    );
  }
  try {
    const way = await chooseWay(env, replicas, { dockerProblem, missingForNative });
    const start = way === "containers" ? startContainers : startNative;
    const stack = await start({ ...options, dataDir, env });
    let stopped: Promise<void> | undefined;
    return { ...stack, stop: () => (stopped ??= stack.stop().finally(lock.release)) };
  } catch (error) {
    await lock.release();
    throw error;
  }
}
