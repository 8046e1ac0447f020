#!/usr/bin/env node
import { program } from "./program.ts";
import { fail } from "./running.ts";

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  error.code === "EPIPE" ? process.exit() : fail(error),
);
await program.parseAsync().catch(fail);
