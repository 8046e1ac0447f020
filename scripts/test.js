// `npm test [-- WORD]`: installs, and runs the test files whose path has the word, or all.
import { install, run, runOrExit } from "./setup.js";

await install();
await runOrExit(process.execPath, ["scripts/build.js"]);
const vitest = "node_modules/vitest/vitest.mjs";
process.exitCode = await run(process.execPath, [vitest, "run", ...process.argv.slice(2)], {
  TEST_BUILT: "1",
});
