// `npm start [-- --once]`: installs, builds and runs `airtoll dev`.
import { install, run, runOrExit } from "./setup.js";

await install();
await runOrExit(process.execPath, ["scripts/build.js"]);
process.exitCode = await run(process.execPath, [
  "dist/packages/cli/main.js",
  "dev",
  ...process.argv.slice(2),
]);
