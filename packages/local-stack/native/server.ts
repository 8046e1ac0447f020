import { existsSync, renameSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import type { Server } from "../stack.ts";
import { type Child, type Command, spawnTethered, withLog } from "./child.ts";

const startTimeoutMs = 180_000;
const stopTimeoutMs = 10_000;

export interface ServerPlan extends Pick<Server, "name" | "kind" | "port"> {
  command: Command;
  /** A rejection counts as "not yet". */
  isReady: () => Promise<boolean>;
}

export interface NativeServer extends Server {
  stop(): Promise<void>;
}

export function superviseServer(plan: ServerPlan, onFailure: (error: Error) => void): NativeServer {
  const { name, kind, port, command } = plan;
  const { logFile } = command;
  let child: Child | undefined;
  let starting = Promise.resolve();
  let expectedUp = false;

  async function launch(): Promise<void> {
    if (existsSync(logFile)) renameSync(logFile, `${logFile}.previous`);
    let ending: string | undefined;
    child = spawnTethered(command);
    void child.ended.then((how) => {
      ending = how;
      child = undefined;
      if (expectedUp) onFailure(withLog(`${name} died (${how})`, logFile));
      expectedUp = false;
    });
    const deadline = performance.now() + startTimeoutMs;
    for (;;) {
      const ready = await plan.isReady().catch(() => false);
      if (ending) throw withLog(`${name} ended while starting (${ending})`, logFile);
      if (ready) break;
      if (performance.now() > deadline) {
        await end("SIGKILL");
        throw withLog(`${name} was not ready after ${startTimeoutMs / 1000} s`, logFile);
      }
      await delay(100);
    }
    expectedUp = true;
  }

  async function end(signal: NodeJS.Signals): Promise<void> {
    const running = child;
    if (!running) return;
    expectedUp = false;
    running.signal(signal);
    const deadline = setTimeout(() => running.signal("SIGKILL"), stopTimeoutMs);
    await running.ended;
    clearTimeout(deadline);
  }

  return {
    name,
    kind,
    port,
    logFile,
    start: () => (child ? starting : (starting = launch())),
    kill: () => end("SIGKILL"),
    stop: () => end("SIGTERM"),
  };
}
