import { readdirSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";

const WITHOUT_SERVERS = "test/{deployment,golden,in-memory,lifecycles}/**/*.test.ts";
const SCENARIOS = "test/{golden,in-memory}/**/*.test.ts";
const OWN_SERVERS = "test/own-servers/**/*.test.ts";

// Loading the packages afresh for each file takes longer than the tests. So files share their modules,
// unless they mock something, or read the list of adapters, to which other tests add their own.
const SHARING = ["packages", "services"]
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: "utf8" }).map((path) => `${folder}/${path}`),
  )
  .filter(
    (path) => path.endsWith(".test.ts") && !/\b(vi\.|adapters\b)/.test(readFileSync(path, "utf8")),
  );

export default defineConfig({
  test: {
    projects: [
      { test: { name: "units", include: SHARING, isolate: false, testTimeout: 60_000 } },
      { test: { name: "scenarios", include: [SCENARIOS], isolate: false, testTimeout: 60_000 } },
      {
        test: {
          name: "rules",
          include: ["{packages,services}/**/*.test.ts", WITHOUT_SERVERS],
          exclude: [...SHARING, SCENARIOS],
          testTimeout: 60_000,
        },
      },
      {
        test: {
          name: "stack",
          include: ["test/**/*.test.ts"],
          exclude: [WITHOUT_SERVERS, OWN_SERVERS],
          globalSetup: ["test/support/global-setup.ts"],
          setupFiles: ["test/support/each-file.ts"],
          isolate: false,
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
      {
        // Each file starts servers of its own, so they run one at a time, and only when they are named.
        test: {
          name: "own-servers",
          include: [OWN_SERVERS],
          sequence: { groupOrder: 1 },
          maxWorkers: 1,
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
    ],
    maxWorkers: 2,
  },
});
