import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { freePort } from "./ports.ts";
import { atUsualPriority } from "./priority.ts";
import { until } from "./upstream.ts";

const pathOf = (file: string) => fileURLToPath(new URL(`../../${file}`, import.meta.url));

/** Node's arguments for `airtoll`. The npm scripts build first, because compiled code starts faster. */
export const CLI = process.env.TEST_BUILT
  ? [pathOf("dist/packages/cli/main.js")]
  : ["--import", import.meta.resolve("tsx"), pathOf("packages/cli/main.ts")];

process.setMaxListeners(100);

export type Child = Awaited<ReturnType<typeof spawnServices>>;

/** Resolves once `airtoll run` says that it is ready. */
export async function spawnServices(
  names: string[],
  env: NodeJS.ProcessEnv,
  keep: (line: string) => void,
) {
  const port = await freePort();
  const child = atUsualPriority(() =>
    spawn(process.execPath, [...CLI, "run", ...names], {
      env: { ...env, AIRTOLL_HEALTH_PORT: String(port) },
      stdio: ["ignore", "pipe", "pipe"],
    }),
  );
  const said: string[] = [];
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => {
      said.push(line);
      keep(`${line}\n`);
    });
  }
  const exited = once(child, "exit").then(([code]) => code as number | null);
  const end = () => child.kill("SIGKILL");
  process.on("exit", end);
  void exited.then(() => process.off("exit", end));
  const healthUrl = `http://127.0.0.1:${port}`;
  await until(
    () => {
      if (child.exitCode !== null || child.signalCode !== null)
        throw new Error(`${names} ended:\n${said.join("\n")}`);
      // The log line, because polling /readyz would take the processor from a process that is starting.
      return said.some((line) => line.includes('"msg":"Ready"'));
    },
    `${names} to be ready`,
    180_000,
  );
  return {
    healthUrl,
    pid: child.pid!,
    exited,
    signal: (signal: NodeJS.Signals) => child.kill(signal),
    /** Resolves with the exit code. */
    kill(signal: NodeJS.Signals = "SIGKILL") {
      child.kill(signal);
      return exited;
    },
  };
}
