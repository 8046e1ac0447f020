import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { freePort } from "./ports.ts";
import { until } from "./upstream.ts";

export const CLI = [
  "--import",
  "tsx",
  fileURLToPath(new URL("../../packages/cli/main.ts", import.meta.url)),
];

export type Child = Awaited<ReturnType<typeof spawnServices>>;

/** Resolves once `airtoll run` says that it is ready. */
export async function spawnServices(
  names: string[],
  env: NodeJS.ProcessEnv,
  keep: (line: string) => void,
) {
  const port = await freePort();
  const child = spawn(process.execPath, [...CLI, "run", ...names], {
    env: { ...env, AIRTOLL_HEALTH_PORT: String(port) },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const said: string[] = [];
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => {
      said.push(line);
      keep(`${line}\n`);
    });
  }
  const exited = once(child, "exit").then(([code]) => code as number | null);
  const healthUrl = `http://127.0.0.1:${port}`;
  await until(async () => {
    if (child.exitCode !== null) throw new Error(`${names} ended:\n${said.join("\n")}`);
    return (await fetch(`${healthUrl}/readyz`).catch(() => undefined))?.ok;
  }, `${names} to be ready`);
  return {
    healthUrl,
    signal: (signal: NodeJS.Signals) => child.kill(signal),
    /** Resolves with the exit code. */
    kill(signal: NodeJS.Signals = "SIGKILL") {
      child.kill(signal);
      return exited;
    },
  };
}
