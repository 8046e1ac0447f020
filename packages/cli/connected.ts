import { connect, createLog, readSettings } from "../runtime/index.ts";
import type { Connections, Logger, Settings } from "../runtime/index.ts";
import { environment } from "./surroundings.ts";

/** A command's own log goes to standard error, and says only what is wrong. */
export function commandLog(env: NodeJS.ProcessEnv): Logger {
  return createLog(env.AIRTOLL_LOG_LEVEL === "debug" ? "debug" : "warn", env, process.stderr);
}

/** Opens the installation for one command, and closes it again. */
export async function connected<Result>(
  use: (connections: Connections & { settings: Settings; log: Logger }) => Promise<Result>,
): Promise<Result> {
  const env = environment();
  const settings = readSettings(env);
  const log = commandLog(env);
  const connections = await connect(settings, log);
  try {
    return await use({ ...connections, settings, log });
  } finally {
    await connections.close();
  }
}
