import { migrate, readSettings } from "../../runtime/index.ts";
import { commandLog } from "../connected.ts";
import { print } from "../running.ts";
import { collections } from "../services.ts";
import { environment } from "../surroundings.ts";

export async function main(): Promise<void> {
  const env = environment();
  await migrate({ settings: readSettings(env), log: commandLog(env), collections, onStep: print });
}
