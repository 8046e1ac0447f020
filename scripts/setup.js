// What `npm start`, `npm test` and the build share. It must run before anything is installed.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Runs a program on this terminal, passes signals on to it, and resolves with its exit code. */
export function run(program, args, env = {}) {
  const shell = process.platform === "win32" && program === "npm";
  const child = spawn(program, args, {
    cwd: root,
    stdio: "inherit",
    shell,
    env: { ...process.env, ...env },
  });
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"];
  const passOn = (signal) => child.kill(signal);
  for (const signal of signals) process.on(signal, passOn);
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("exit", (code, signal) => {
      for (const one of signals) process.off(one, passOn);
      resolve(code ?? 128 + constants.signals[signal]);
    });
  });
}

export async function runOrExit(program, args, env) {
  const code = await run(program, args, env);
  if (code !== 0) process.exit(code);
}

/** Installs the dependencies, unless those of this lockfile are there. */
export async function install() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    console.error(`Airtoll needs Node 20.19 or later, and this is ${process.versions.node}.`);
    process.exit(1);
  }
  const mark = join(root, "node_modules", ".airtoll-lockfile");
  const wanted = createHash("sha256")
    .update(readFileSync(join(root, "package-lock.json")))
    .digest("hex");
  if (existsSync(mark) && readFileSync(mark, "utf8") === wanted) return;
  console.log("Installing dependencies (about a minute, once)");
  await runOrExit("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
  writeFileSync(mark, wanted);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await install();
