import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, join, resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { type Lock, tryLock } from "../lock.ts";
import { runToEnd } from "./child.ts";

export interface FetchOptions {
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  onProgress?: (line: string) => void;
}

export interface Download {
  /** Its folder in the cache. */
  name: string;
  megabytes: number;
  /** Downloads through one tool take turns: Maven's own repository is not safe to share. */
  tool: string;
  /** Fills an empty folder. `run` runs a program in it. */
  fetch(folder: string, run: (program: string, ...args: string[]) => Promise<void>): Promise<void>;
}

export function cachePath(name: string, env: NodeJS.ProcessEnv): string {
  const caches = env.XDG_CACHE_HOME || join(homedir(), ".cache");
  return resolve(env.AIRTOLL_CACHE_DIR || join(caches, "airtoll"), name);
}

/** The download's folder, fetched if need be. A folder under its final name is always whole. */
export async function cached(download: Download, options: FetchOptions): Promise<string> {
  const { name, megabytes, tool } = download;
  const env = options.env ?? process.env;
  const folder = cachePath(name, env);
  if (existsSync(folder)) return folder;

  options.onProgress?.(`Fetching ${name} (${megabytes} MB, once) into ${cachePath("", env)}`);
  const lock = await waitForLock(cachePath(tool, env), options.signal);
  const partial = `${folder}.partial`;
  try {
    if (existsSync(folder)) return folder;
    await rm(partial, { recursive: true, force: true });
    await mkdir(partial, { recursive: true });
    const place = { cwd: partial, env, logFile: `${folder}.log` };
    await download.fetch(partial, (program, ...args) =>
      runToEnd(`Fetching ${name}`, { program, args, ...place }, options.signal),
    );
    await rename(partial, folder);
    return folder;
  } finally {
    await rm(partial, { recursive: true, force: true }).finally(lock.release);
  }
}

async function waitForLock(key: string, signal?: AbortSignal): Promise<Lock> {
  const deadline = performance.now() + 45 * 60_000;
  while (performance.now() < deadline) {
    const lock = await tryLock(key);
    if (lock) return lock;
    await delay(100, undefined, { signal });
  }
  throw new Error(`Another download through ${basename(key)} has not ended in 45 minutes.`);
}

/** Checks the SHA-256 of the files' bytes, taken in the order given. */
export async function checkDigest(files: string[], expected: string): Promise<void> {
  const hash = createHash("sha256");
  for (const file of files) {
    for await (const chunk of createReadStream(file)) hash.update(chunk as Buffer);
  }
  const actual = hash.digest("hex");
  if (actual === expected) return;
  throw new Error(
    `The SHA-256 of ${files.map((file) => basename(file)).join(" + ")} is ${actual}, ` +
      `not ${expected}. It was not used. Check your Maven or pip mirror and its local cache.`,
  );
}
