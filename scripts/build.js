// Compiles the source to dist/, unless it has not changed.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { root } from "./setup.js";

const dist = join(root, "dist");
const mark = join(dist, ".sources");
const files = ["packages", "services"]
  .flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file)),
  )
  .filter(
    (file) => !/\.(test|fixture)\.ts$|fixtures/.test(file) && statSync(join(root, file)).isFile(),
  )
  .sort();

const hash = createHash("sha256");
for (const file of [...files, "tsconfig.json"])
  hash.update(file).update(readFileSync(join(root, file)));
const digest = hash.digest("hex");

if (!existsSync(mark) || readFileSync(mark, "utf8") !== digest) {
  console.error("Building Airtoll");
  rmSync(dist, { recursive: true, force: true });
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  // Types are checked by `npm run typecheck`.
  execFileSync(process.execPath, [tsc, "--project", "tsconfig.build.json", "--noCheck"], {
    cwd: root,
    stdio: ["ignore", 2, 2],
  });
  for (const asset of files.filter((file) => !file.endsWith(".ts"))) {
    cpSync(join(root, asset), join(dist, asset));
  }
  chmodSync(join(dist, "packages", "cli", "main.js"), 0o755);
  writeFileSync(mark, digest);
}
