import { spawn } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";

export interface Command {
  program: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  logFile: string;
}

export interface Child {
  /** Resolves with how it ended: "exit code 0", "SIGKILL". */
  ended: Promise<string>;
  signal(name: NodeJS.Signals): void;
}

// The subshell waits on a pipe from this process, which the kernel closes even after `kill -9`,
// and then kills its process group. `exec` gives the program the pid that Node knows.
const tether = `exec 3<&0
(read -r _ <&3; kill -s KILL 0) >/dev/null 2>&1 &
exec "$@" </dev/null 3<&-`;

/**
 * Starts a program that cannot outlive this process. It has a process group of its own, so Ctrl-C
 * does not take a server away from services that are still shutting down.
 */
export function spawnTethered({ program, args, cwd, env, logFile }: Command): Child {
  const log = openSync(logFile, "w");
  const child = spawn("/bin/sh", ["-c", tether, "sh", program, ...args], {
    cwd,
    env,
    detached: true,
    stdio: ["pipe", log, log],
  });
  closeSync(log);
  const ended = new Promise<string>((resolve) => {
    child.once("error", (error) => resolve(error.message));
    child.once("exit", (code, signal) => resolve(signal ?? `exit code ${code}`));
  });
  return { ended, signal: (name) => void child.kill(name) };
}

export async function runToEnd(
  purpose: string,
  command: Command,
  signal?: AbortSignal,
): Promise<void> {
  signal?.throwIfAborted();
  const child = spawnTethered(command);
  const kill = () => child.signal("SIGKILL");
  const deadline = setTimeout(kill, 20 * 60_000);
  signal?.addEventListener("abort", kill);
  const ending = await child.ended;
  clearTimeout(deadline);
  signal?.removeEventListener("abort", kill);
  signal?.throwIfAborted();
  if (ending !== "exit code 0") throw withLog(`${purpose} failed (${ending})`, command.logFile);
}

export function withLog(message: string, logFile: string): Error {
  return new Error(`${message}. The end of ${logFile}:\n${tail(logFile)}`);
}

function tail(logFile: string): string {
  try {
    const lines = readFileSync(logFile).subarray(-32_768).toString().trimEnd().split("\n");
    return lines
      .slice(-20)
      .map((line) => `  ${line.slice(0, 400)}`)
      .join("\n");
  } catch {
    return "  (it cannot be read)";
  }
}
